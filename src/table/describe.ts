import { count } from "../core/errors.js";
import { formatNumber, type Summary } from "../core/summary.js";
import type { Column, Table } from "./table.js";

const SHOWN_ROWS = 5;
const SHOWN_COLUMNS = 12;
const LONGEST_CELL = 28;

/** A table's size and source, each column's kind and missing count, and its first rows. */
export function describeTable(table: Table): Summary {
  const names = table.columnNames.slice(0, SHOWN_COLUMNS);
  const columns = names.map((name) => table.column(name));
  const numeric = columns.map((column) => column instanceof Float64Array);
  const rows = Array.from({ length: Math.min(SHOWN_ROWS, table.rowCount) }, (_, row) => [
    String(row),
    ...columns.map((column) => shown(column[row])),
  ]);
  if (table.rowCount > SHOWN_ROWS) rows.push(["…", ...names.map(() => "")]);
  rows.push(["kind", ...numeric.map((isNumber) => (isNumber ? "number" : "text"))]);
  rows.push(["missing", ...columns.map((column) => missingCount(column).toLocaleString("en-US"))]);
  const hidden = table.columnNames.length - names.length;
  const cut = hidden > 0 ? [`${count(hidden, "more column is", "more columns are")} not shown; see columnNames.`] : [];
  const size = `Table of ${count(table.rowCount, "row")} and ${count(table.columnNames.length, "column")}`;
  return {
    title: table.source ? `${size}, from ${table.source}` : size,
    grid: { header: ["", ...names.map(shown)], rows, numeric: [false, ...numeric] },
    notes: [...cut, ...table.notes],
  };
}

function shown(value: number | string | null): string {
  if (value === null || Number.isNaN(value)) return "";
  if (typeof value === "number") return formatNumber(value);
  return value.length > LONGEST_CELL ? `${value.slice(0, LONGEST_CELL - 1)}…` : value;
}

function missingCount(column: Column): number {
  let missing = 0;
  for (let row = 0; row < column.length; row++) if (column[row] === null || Number.isNaN(column[row])) missing++;
  return missing;
}
