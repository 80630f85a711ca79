import { InputError, quote } from "../core/errors.js";
import { checkValue, isList, isRecord } from "../core/options.js";
import { arrowColumns, isArrowTable, type ArrowTable } from "./arrow.js";
import type { Cells } from "./cells.js";
import { distinctNames } from "./names.js";
import { Table, type Origin } from "./table.js";
import { cellsFromValues } from "./values.js";

/**
 * A table from an array of objects, one a row; from arrays by column name; or from a table of apache-arrow or
 * Flechette. Rows that are arrays make a table with no header. A Float64Array is used as it is, not copied.
 */
export function tableFrom(
  data: readonly object[] | Record<string, ArrayLike<unknown>> | ReadonlyMap<string, ArrayLike<unknown>> | ArrowTable,
): Table {
  if (data instanceof Table) return data;
  if (Array.isArray(data)) {
    const columns = columnsOfRows(data, (row) => `tableFrom: data[${row}]`);
    const cells = Array.from(columns, ([name, values]) => [name, cellsFromValues(values)] as const);
    return namedTable(cells, undefined, { headerless: isList.accepts(data[0]) });
  }
  if (isArrowTable(data)) return namedTable(arrowColumns(data));
  if (!isRecord(data) || data instanceof Promise) {
    const remedy = typeof data === "string" ? "; read a file with await readTable(path)" : "";
    throw new InputError(
      `tableFrom takes an array of objects, arrays by name or an Arrow table, not ${quote(data)}${remedy}.`,
    );
  }
  const entries: [unknown, ArrayLike<unknown>][] = data instanceof Map ? [...data] : Object.entries(data);
  for (const [name, values] of entries) checkValue(`tableFrom: column ${quote(name)}`, values, isList);
  return namedTable(entries.map(([name, values]) => [String(name), cellsFromValues(values)]));
}

/** A table from columns whose names may repeat. */
export function namedTable(columns: readonly (readonly [string, Cells])[], source?: string, origin?: Origin): Table {
  const { names, repeats } = distinctNames(columns.map(([name]) => name));
  return new Table(new Map(names.map((name, j) => [name, columns[j][1]])), source, { ...origin, repeats });
}

/** The name of a column that has none. */
export function madeUpName(position: number): string {
  return `column_${position + 1}`;
}

/** Rows as columns, after those already `known`. A key that a row lacks is missing there. */
export function columnsOfRows(
  rows: readonly unknown[],
  where: (row: number) => string,
  known: readonly string[] = [],
  onNewColumn?: (columnCount: number) => void,
): Map<string, unknown[]> {
  const columns = new Map<string, unknown[]>(known.map((name) => [name, new Array(rows.length)]));
  const put = (name: string, row: number, value: unknown): void => {
    if (!columns.has(name)) {
      onNewColumn?.(columns.size + 1);
      columns.set(name, new Array(rows.length));
    }
    columns.get(name)![row] = value;
  };
  const width = isList.accepts(rows[0]) ? (rows[0] as unknown[]).length : undefined;
  for (let row = 0; row < rows.length; row++) {
    const item = rows[row];
    if (width === undefined && isRecord(item)) for (const name of Object.keys(item)) put(name, row, item[name]);
    else if (isList.accepts(item) && (item as unknown[]).length === width) {
      (item as unknown[]).forEach((value, j) => put(madeUpName(j), row, value));
    } else {
      const wanted =
        width === undefined ? "an object of values by column name" : `an array of ${width}, as the first is`;
      throw new InputError(`${where(row)} is ${quote(item)}; each row must be ${wanted}.`);
    }
  }
  return columns;
}
