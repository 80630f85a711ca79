import { tableFrom } from "explainlab";

/** Repeats a table up to `rowCount` rows. Each copy is scaled a little, so that no row repeats. */
export function enlarge(table, rowCount) {
  if (rowCount === table.rowCount) return table;
  const grow = (cells) =>
    new Float64Array(rowCount).map((_, i) => cells[i % cells.length] * (1 + Math.floor(i / cells.length) / 1000));
  return tableFrom(Object.fromEntries(table.columnNames.map((name) => [name, grow(table.column(name))])));
}
