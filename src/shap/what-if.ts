import * as is from "../core/options.js";
import type { Table } from "../table/table.js";
import { locate } from "./names.js";

/** New values for some of a row's columns, by name. Null is a missing value. */
export type Changes = Record<string, number | string | boolean | null>;

/** A table of one row: row `row` of `data`, with the changes made. */
export function changedRow(data: Table, row: number, changes: Changes): Table {
  is.checkValue("whatIf: the row", row, is.isInteger(0, data.rowCount - 1));
  is.checkValue("whatIf: the changes", changes, is.isObject);
  for (const name of Object.keys(changes)) locate("whatIf", "column", name, data.columnNames);
  return data
    .slice(row, row + 1)
    .withColumns(Object.fromEntries(Object.entries(changes).map(([name, value]) => [name, [value]])));
}
