import { InputError, quote, quoteList } from "../core/errors.js";

/** Numbers, with NaN for missing, or text, with null for missing. */
export type Column = Float64Array | readonly (string | null)[];

/** Named columns of equal length. */
export class Table {
  readonly rowCount: number;
  readonly columnNames: string[];
  /** The file that the table came from, for messages. */
  readonly source: string | undefined;
  readonly #columns: Map<string, Column>;

  constructor(columns: Map<string, Column>, source?: string) {
    this.#columns = columns;
    this.columnNames = [...columns.keys()];
    this.rowCount = columns.values().next().value?.length ?? 0;
    this.source = source;
  }

  column(name: string): Column {
    const column = this.#columns.get(name);
    if (column) return column;
    throw new InputError(`There is no column ${quote(name)}; the columns are ${quoteList(this.columnNames)}.`);
  }

  /** Rows from `start` up to `end`, counted as by Array.slice. */
  slice(start?: number, end?: number): Table {
    return new Table(
      new Map([...this.#columns].map(([name, column]) => [name, column.slice(start, end)])),
      this.source,
    );
  }

  /** The given rows, in the given order. */
  take(rows: ArrayLike<number>): Table {
    const pick = (column: Column): Column =>
      column instanceof Float64Array
        ? Float64Array.from(rows, (row) => column[row])
        : Array.from(rows, (row) => column[row]);
    return new Table(new Map([...this.#columns].map(([name, column]) => [name, pick(column)])), this.source);
  }
}
