import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count, InputError, quote } from "../core/errors.js";
import { checkValue, isArrayOf, isFunction, isList, isRecord, isText, rule, type Rule } from "../core/options.js";
import type { TaskOptions } from "../core/progress.js";
import { INSPECT, summaryBundle, summaryText } from "../core/summary.js";
import { cellsOf, concatCells, lengthOf, sliceCells, takeCells, viewOf, writtenTexts } from "./cells.js";
import type { Cells, Column } from "./cells.js";
import { describeTable } from "./describe.js";
import { looseKey, suggestColumn } from "./names.js";
import { cellsFromValues } from "./values.js";

export type { Column } from "./cells.js";

/** One row, by column name. Missing numbers are NaN and missing text is null. */
export type Row = Record<string, number | string | null>;

/** What a reader knows of a table beyond its cells. */
export interface Origin {
  /** Where a row stands in the file, such as "line 12". */
  place?: (row: number) => string;
  /** What the user should know about how the file was read: one sentence each. */
  notes?: readonly string[];
  /** The file has no header, so the names are made up. */
  headerless?: boolean;
  /** The column in which pandas or R wrote its row labels. */
  index?: string;
  /** For each name that the header repeats, the names that those columns were given. */
  repeats?: ReadonlyMap<string, readonly string[]>;
}

// Kept beside the class so that the rest of this folder can reach them, and users' completions do not show them.
const insides = new WeakMap<Table, { columns: Map<string, Cells>; origin: Origin }>();

/** Named columns of equal length. A table never changes: its methods return new ones. */
export class Table {
  readonly rowCount: number;
  readonly columnNames: string[];
  /** The file that the table came from, for messages. */
  readonly source: string | undefined;
  /** What was skipped or assumed in reading the file: one sentence each. */
  readonly notes: readonly string[];

  /** Use `readTable` or `tableFrom` to make a table. @internal */
  constructor(columns: ReadonlyMap<string, Column | Cells>, source?: string, origin: Origin = {}) {
    const stored = new Map(Array.from(columns, ([name, column]) => [name, cellsOf(column)]));
    const lengths = Array.from(stored.values(), lengthOf);
    this.columnNames = [...stored.keys()];
    this.rowCount = lengths[0] ?? 0;
    this.source = source;
    this.notes = origin.notes ?? [];
    insides.set(this, { columns: stored, origin });
    const odd = lengths.findIndex((length) => length !== this.rowCount);
    if (odd < 0) return;
    const [found, first] = [odd, 0].map((j) => `${quote(this.columnNames[j])} has ${count(lengths[j], "value")}`);
    throw new InputError(
      `${source ? `${source}: column` : "Column"} ${found} but ${first}; give each one value a row.`,
    );
  }

  /** A Float64Array, with NaN for missing, or an array of text, with null. It is the table's own: do not change it. */
  column(name: string): Column {
    return viewOf(storedCells(this, name));
  }

  /** A column as the file wrote it, such as "007" or "1.50", with null for blanks. Use it for keys. */
  text(name: string): readonly (string | null)[] {
    return writtenTexts(storedCells(this, name));
  }

  /** Rows from `start` up to `end`, counted as by Array.slice. */
  slice(start: number = 0, end: number = this.rowCount): Table {
    const [from, to] = [start, end].map((bound) => {
      checkValue(
        "slice: a bound",
        bound,
        rule("a number", (value) => typeof value === "number" && !Number.isNaN(value)),
      );
      const whole = Math.trunc(bound);
      return whole < 0 ? Math.max(0, this.rowCount + whole) : Math.min(whole, this.rowCount);
    });
    return withRows(this, (cells) => sliceCells(cells, from, to), shiftedBy(from));
  }

  /** The given rows, counted from 0, in the given order. */
  take(rows: ArrayLike<number>): Table {
    checkValue("take: rows", rows, isList);
    for (let i = 0; i < rows.length; i++) {
      if (Number.isInteger(rows[i]) && rows[i] >= 0 && rows[i] < this.rowCount) continue;
      const size = count(this.rowCount, "row");
      throw new InputError(`take: there is no row ${quote(rows[i])}; the table has ${size}, counted from 0.`);
    }
    const chosen = Uint32Array.from(rows);
    return withRows(this, (cells) => takeCells(cells, chosen), pickedFrom(chosen));
  }

  /** The rows for which `test` is true. */
  filter(test: (row: Row, index: number) => unknown): Table {
    checkValue("filter: the test", test, isFunction);
    const rowAt = rowReader(this);
    const kept: number[] = [];
    for (let row = 0; row < this.rowCount; row++) {
      const answer = test(rowAt(row), row);
      // A promise counts as true, so an async test would keep every row.
      if (answer instanceof Promise)
        throw new InputError("filter: the test returned a promise; give one that is not async.");
      if (answer) kept.push(row);
    }
    return this.take(kept);
  }

  /** The named columns, in the given order. */
  select(names: readonly string[]): Table {
    checkValue("select: names", names, isArrayOf(isText));
    const columns = new Map(names.map((name) => [name, storedCells(this, name)]));
    return new Table(columns, this.source, originOf(this));
  }

  /** All but the named columns. */
  drop(names: readonly string[]): Table {
    checkValue("drop: names", names, isArrayOf(isText));
    const dropped = new Set(names.map((name) => ownName(this, name)));
    return this.select(this.columnNames.filter((name) => !dropped.has(name)));
  }

  /** The table with new names for some columns: `{ old: "new" }`. */
  rename(names: Record<string, string>): Table {
    checkValue("rename: names", names, rule("an object of new names by old name", isRenaming));
    const renamed = new Map(Object.entries(names).map(([old, name]) => [ownName(this, old), name]));
    const columns = new Map<string, Cells>();
    for (const old of this.columnNames) {
      const name = renamed.get(old) ?? old;
      if (columns.has(name)) throw new InputError(`rename: two columns would be named ${quote(name)}; drop one first.`);
      columns.set(name, storedCells(this, old));
    }
    return new Table(columns, this.source, { ...originOf(this), headerless: false });
  }

  /** The table with one column added or replaced: its values, or a function that gives each row's. */
  withColumn(name: string, values: ArrayLike<unknown> | ((row: Row, index: number) => unknown)): Table {
    checkValue("withColumn: the name", name, isText);
    return this.withColumns({ [name]: values });
  }

  /** The same for several columns, by name. */
  withColumns(added: Record<string, ArrayLike<unknown> | ((row: Row, index: number) => unknown)>): Table {
    checkValue("withColumns: the columns", added, rule("an object of columns by name", isRecord));
    const columns = new Map(insides.get(this)!.columns);
    for (const [name, given] of Object.entries(added)) {
      const rowAt = rowReader(this);
      const values =
        typeof given === "function" ? Array.from({ length: this.rowCount }, (_, row) => given(rowAt(row), row)) : given;
      checkValue(`Column ${quote(name)}`, values, isList);
      columns.set(name, cellsFromValues(values));
    }
    return new Table(columns, this.source, originOf(this));
  }

  toObjects(): Row[] {
    const rowAt = rowReader(this);
    return Array.from({ length: this.rowCount }, (_, row) => rowAt(row));
  }

  /** Writes a .csv, .tsv, .parquet or .arrow file, whole or not at all. */
  async save(path: string | URL, options?: TaskOptions): Promise<void> {
    const { writeTable } = await import("./write/index.js");
    await writeTable(this, path, options);
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(describeTable(this));
  }

  [INSPECT](): string {
    return summaryText(describeTable(this));
  }
}

export const isTable: Rule = rule("a Table, from readTable or tableFrom", (value) => value instanceof Table);

/** Refuses anything but a table, and says how to make one from what was given. */
export function checkTable(what: string, value: unknown): asserts value is Table {
  if (value instanceof Table) return;
  const problem = `${what} must be a Table, not ${quote(value)}`;
  if (value instanceof Promise) throw new InputError(`${problem}.`);
  if (typeof value === "string") throw new InputError(`${problem}; read the file first, with await readTable(path).`);
  throw new InputError(`${problem}; make one with tableFrom(data) or await readTable(path).`);
}

/** The table's own spelling of a name, which may differ in case, spacing or Unicode form if only one column fits. */
export function ownName(table: Table, name: string): string {
  if (insides.get(table)!.columns.has(name)) return name;
  const alike = typeof name === "string" ? table.columnNames.filter((own) => looseKey(own) === looseKey(name)) : [];
  if (alike.length === 1) return alike[0];
  const start = table.source ? `${table.source}: there` : "There";
  throw new InputError(`${start} is no column ${quote(name)}; ${suggestColumn(name, table.columnNames)}`);
}

export function storedCells(table: Table, name: string): Cells {
  return insides.get(table)!.columns.get(ownName(table, name))!;
}

export function originOf(table: Table): Origin {
  return insides.get(table)!.origin;
}

export function withOrigin(table: Table, change: Origin): Table {
  return new Table(insides.get(table)!.columns, table.source, { ...originOf(table), ...change });
}

/** Where a row stands in its file: "line 12", or "row 11", counted from 1, where there are no lines. */
export function placeOf(table: Table, row: number): string {
  return (originOf(table).place ?? rowPlace)(row);
}

export function rowPlace(row: number): string {
  return `row ${row + 1}`;
}

/** Tables one below another, by column name. A column that a table lacks is missing in its rows. */
export function concatTables(tables: readonly Table[]): Table {
  const [first] = tables;
  if (tables.length === 1) return first;
  const names = new Set(tables.flatMap((table) => table.columnNames));
  const cellsIn = (table: Table, name: string): Cells =>
    insides.get(table)!.columns.get(name) ?? { numbers: new Float64Array(table.rowCount).fill(NaN) };
  const joined = (name: string): Cells => concatCells(tables.map((table) => cellsIn(table, name)));
  const source = tables.every((table) => table.source === first.source) ? first.source : undefined;
  const place = source ? joinedPlaces(tables.map((table) => [table.rowCount, originOf(table).place])) : undefined;
  const notes = [...new Set(tables.flatMap((table) => table.notes))];
  const columns = new Map(Array.from(names, (name) => [name, joined(name)]));
  return new Table(columns, source, { ...originOf(first), place, notes });
}

// A closure keeps alive all that its scope holds, so those below are made where no table is in scope.
type Place = (row: number) => string;

const shiftedBy = (start: number) => (place: Place) => (row: number) => place(start + row);
const pickedFrom = (rows: Uint32Array) => (place: Place) => (row: number) => place(rows[row]);

function joinedPlaces(parts: [number, Place | undefined][]): Place {
  return (row) => {
    let part = 0;
    let rest = row;
    while (rest >= parts[part][0]) rest -= parts[part++][0];
    return parts[part][1]?.(rest) ?? rowPlace(row);
  };
}

function withRows(table: Table, pick: (cells: Cells) => Cells, move: (place: Place) => Place): Table {
  const origin = originOf(table);
  const columns = new Map(table.columnNames.map((name) => [name, pick(storedCells(table, name))]));
  return new Table(columns, table.source, { ...origin, place: move(origin.place ?? rowPlace) });
}

function rowReader(table: Table): (row: number) => Row {
  const columns = table.columnNames.map((name) => [name, table.column(name)] as const);
  // fromEntries, unlike assignment, treats "__proto__" as any other name.
  return (row) => Object.fromEntries(columns.map(([name, column]) => [name, column[row]]));
}

function isRenaming(value: unknown): boolean {
  return isRecord(value) && Object.values(value).every(isText.accepts);
}
