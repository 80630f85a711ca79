// Reads columns: every row of a type through a cursor, or chosen rows in one query.
import { count, InputError, quote } from "../../core/errors.js";
import { NUMBER_ARRAYS, widthOf, type Attribute, type NumberArray } from "../../graph/attributes.js";
import type { Pairs } from "../../graph/pairs.js";
import type { Session } from "../connection/database.js";
import { eachPiece, rowsAtOnce, type Advance } from "../pieces.js";
import { identifier, joinSql, sql, type Sql } from "../sql.js";
import { readProperty, unpackRow } from "./cells.js";
import type { Column } from "./columns.js";
import { belongsTo, type StoredType } from "./layout.js";
import { entryIn } from "./numbering.js";

export function totalWidth(columns: readonly { shape: number[] }[]): number {
  return columns.reduce((sum, { shape }) => sum + widthOf({ shape: [1, ...shape] }), 0);
}

export function changedError(caller: string, what: string): InputError {
  return new InputError(`${caller}: ${what} since the graph was read; call source() or loadGraph() again.`);
}

/** Selects some columns of the table called `alias`, and puts the cells that come back into attributes. */
export class ColumnReader {
  readonly fields: Sql[];
  readonly joins: Sql;
  readonly #columns: readonly Column[];

  constructor(columns: readonly Column[], alias: Sql = sql`t`) {
    this.#columns = columns;
    this.fields = columns.flatMap(({ property, table }, at) => {
      // Base 64 skips the space, which tells a row of no bytes from no row.
      const bytes = sql`' ' || encode(${identifier(`r${at}`)}.bytes, 'base64')`;
      return [sql`${alias}.properties -> ${property}::text`, ...(table ? [bytes] : [])];
    });
    const joins = columns.flatMap(({ table }, at) => {
      return table ? [sql`left join ${table} ${identifier(`r${at}`)} on ${identifier(`r${at}`)}.id = ${alias}.id`] : [];
    });
    this.joins = joinSql(joins, " ");
  }

  allocate(rows: number): Attribute[] {
    return this.#columns.map(({ array, shape }) => {
      const length = rows * widthOf({ shape: [rows, ...shape] });
      const values = array === "text" ? new Array(length).fill(null) : new NUMBER_ARRAYS[array](length);
      return { values, shape: [rows, ...shape] };
    });
  }

  /** `cells` has the columns' from `at` onward. `describe` names the row, for a message. */
  fill(into: Attribute[], row: number, cells: string[], at: number, describe: () => string): void {
    this.#columns.forEach((column, j) => {
      const [text, bytes] = [cells[at++], column.table ? cells[at++] : null];
      const [attribute, width] = [into[j], widthOf(into[j])];
      const numbers = attribute.values as NumberArray;
      if (text !== null && text !== "null") {
        if (readProperty(attribute, row, width, text)) return;
        const wanted = column.shape.length > 0 ? `a list of ${count(width, "value")}` : `a number of a ${column.array}`;
        const problem = `has ${quote(text)} as ${quote(column.property)}, where the others have ${wanted}`;
        throw new InputError(`${describe()} ${problem}; correct it, and read the graph again.`);
      }
      const [start, end] = [row * width, (row + 1) * width];
      if (bytes !== null) unpackRow(numbers.subarray(start, end), column.saved!.array, Buffer.from(bytes, "base64"));
      else if (column.array.startsWith("Float")) numbers.fill(NaN, start, end);
      else if (column.array === "Int32Array") throw changedError(describe(), `it has lost ${quote(column.property)}`);
    });
  }
}

export function describeRow({ caller }: Session, { label, ids }: StoredType, index: number): string {
  return `${caller}: the ${label.kind} with id ${ids.idAt(index)}`;
}

// The embedded Postgres spends more on sending a row than on finding it, so many are sent as one text. agtype escapes
// the two separators.
const [CELL, LINE] = ["\x1f", "\x1e"];

/** concat() takes at most 100 arguments. */
function lineOf(fields: readonly Sql[]): Sql {
  if (fields.length > 40) return lineOf([lineOf(fields.slice(0, 40)), ...fields.slice(40)]);
  return sql`concat(${joinSql(fields, ", chr(31), ")})`;
}

function cellsOf(line: string): string[] {
  return line.split(CELL).map((cell) => cell || (null as never));
}

/** One query for some ids, called n, and what is joined to them. Each row starts with its id's place, from 1. */
export async function rowsFor(session: Session, ids: Sql, fields: readonly Sql[], joins: Sql): Promise<string[][]> {
  const groups = await session.rows(sql`
    select string_agg(${lineOf([sql`n.place`, ...fields])}, chr(30))
    from unnest(${ids}) with ordinality n(id, place) ${joins} group by n.place / 256`);
  return groups.flatMap(([text]) => text.split(LINE).map(cellsOf));
}

export interface ReadRows {
  attributes: Attribute[];
  /** Of edges, if asked for. */
  pairs: Pairs;
}

export interface Wanted {
  columns?: readonly Column[];
  ends?: boolean;
}

function rowsOf(session: Session, type: StoredType, { columns = [], ends = false }: Wanted, size: number) {
  const reader = new ColumnReader(columns);
  const pairs = { source: new Int32Array(ends ? size : 0), target: new Int32Array(ends ? size : 0) };
  const result: ReadRows = { attributes: reader.allocate(size), pairs };
  const endFields = ends ? [entryIn(sql`t.start_id`), entryIn(sql`t.end_id`)] : [];
  const take = (row: number, index: number, cells: string[]): void => {
    const describe = (): string => describeRow(session, type, index);
    reader.fill(result.attributes, row, cells, ends ? 3 : 1, describe);
    if (!ends) return;
    pairs.source[row] = type.ends![0].ids.indexOfEntry(Number(cells[1]));
    pairs.target[row] = type.ends![1].ids.indexOfEntry(Number(cells[2]));
    if (pairs.source[row] >= 0 && pairs.target[row] >= 0) return;
    throw new InputError(`${describe()} joins a node that does not exist; delete the edge.`);
  };
  return { result, take, fields: [...endFields, ...reader.fields], joins: reader.joins };
}

/** In the transaction that numbered the type. */
export async function readAll(session: Session, type: StoredType, wanted: Wanted, advance?: Advance) {
  const { result, take, fields, joins } = rowsOf(session, type, wanted, type.ids.count);
  const query = sql`
    select ${lineOf([entryIn(sql`t.id`), ...fields])} from only ${type.label.table} t ${joins} where ${belongsTo(type)}`;
  await eachPiece(session, query, rowsAtOnce(totalWidth(wanted.columns ?? [])), (rows) => {
    for (const cells of rows.map(([line]) => cellsOf(line))) {
      const index = type.ids.indexOfEntry(Number(cells[0]));
      if (index >= 0) take(index, index, cells);
    }
    return advance?.(rows.length);
  });
  return result;
}

/** A row for each of `indices`, which may repeat. */
export async function readSome(session: Session, type: StoredType, wanted: Wanted, indices: Int32Array) {
  const { result, take, fields, joins } = rowsOf(session, type, wanted, indices.length);
  const step = 16 * rowsAtOnce(totalWidth(wanted.columns ?? []));
  for (let start = 0; start < indices.length; start += step) {
    const part = indices.subarray(start, start + step);
    const joined = sql`join only ${type.label.table} t on t.id = n.id ${joins}`;
    const rows = await rowsFor(session, type.ids.arrayOf(part), fields, joined);
    if (rows.length < part.length) throw changedError(session.caller, `${type.label.kind}s were deleted`);
    for (const cells of rows) take(start + Number(cells[0]) - 1, part[Number(cells[0]) - 1], cells);
  }
  return result;
}
