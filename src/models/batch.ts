// The forms in which a user's function is given its rows.
import { InputError } from "../core/errors.js";
import type { FeatureMatrix } from "../table/schema.js";
import { Table, type Column } from "../table/table.js";

/**
 * A row's values, by place and by name: `row[0]` and `row.age` are the same. A number is NaN when missing, and a label
 * is text or null. Only the user knows which a column holds, so the type does not say.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type BatchRow = any[] & Record<string, any>;

/** An array of rows, which can be read by column too. */
export type RowBatch = BatchRow[] & Pick<Table, "rowCount" | "columnNames" | "column">;

/** "rows" is a RowBatch; "objects" is one whose rows are plain objects, for JSON; "table" is a Table. */
export type BatchForm = "rows" | "objects" | "table";

/** Each batch is the function's own, to keep or to change. */
export function batchMaker(features: readonly string[], form: BatchForm): (matrix: FeatureMatrix) => RowBatch | Table {
  const tableOf = (matrix: FeatureMatrix): Table =>
    new Table(new Map(features.map((name, i) => [name, decode(matrix, i)])));
  if (form === "table") return tableOf;
  const makeRow = form === "rows" ? arrayRows(features) : objectRows(features);
  return (matrix) => {
    const table = tableOf(matrix);
    const columns = features.map((name) => table.column(name));
    const rows: BatchRow[] = [];
    for (let row = 0; row < matrix.rowCount; row++) rows.push(makeRow(columns, row));
    return Object.defineProperties(rows, {
      rowCount: { value: table.rowCount },
      columnNames: { value: table.columnNames },
      column: { value: (name: string) => table.column(name) },
    }) as RowBatch;
  };
}

function decode({ columns, labels }: FeatureMatrix, feature: number): Column {
  const known = labels[feature];
  return known
    ? Array.from(columns[feature], (code) => (Number.isNaN(code) ? null : String(known[code])))
    : columns[feature].slice();
}

type RowMaker = (columns: Column[], row: number) => BatchRow;

function arrayRows(features: readonly string[]): RowMaker {
  if (features.includes("length")) {
    throw new InputError(
      'modelFrom: a row is an array, whose own length hides the feature "length"; pass input: "objects" or "table".',
    );
  }
  class Row extends Array<unknown> {
    static override get [Symbol.species](): ArrayConstructor {
      return Array;
    }
  }
  features.forEach((name, i) => {
    // A name such as "0" is a place already, and a getter for it would stop the place from being filled.
    if (/^\d+$/.test(name) && Number(name) < features.length) return;
    Object.defineProperty(Row.prototype, name, {
      get(this: Row) {
        return this[i];
      },
    });
  });
  return (columns, row) => {
    const values = new Row(columns.length);
    for (let i = 0; i < columns.length; i++) values[i] = columns[i][row];
    return values as BatchRow;
  };
}

function objectRows(features: readonly string[]): RowMaker {
  // Copying a template gives every row one shape, and makes even "__proto__" a plain key.
  const template = Object.fromEntries(features.map((name): [string, unknown] => [name, null]));
  return (columns, row) => {
    const values = { ...template };
    for (let i = 0; i < columns.length; i++) values[features[i]] = columns[i][row];
    return values as BatchRow;
  };
}
