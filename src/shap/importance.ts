import { Table, type Column } from "../table/table.js";
import type { Explanation } from "./explanation.js";
import { freeName } from "./names.js";

/**
 * Named amounts, each laid out as [feature][output], as a table with a row for each feature, the largest first. With
 * several outputs, each has its own run of rows.
 */
export function importanceTable(
  { features, outputs }: Pick<Explanation, "features" | "outputs">,
  amounts: [string, Float64Array][],
): Table {
  const total = (cell: number): number => amounts.reduce((sum, [, column]) => sum + column[cell], 0);
  const cells = outputs.flatMap((_, k) =>
    features.map((_, i) => i * outputs.length + k).sort((a, b) => total(b) - total(a)),
  );
  const columns = new Map<string, Column>();
  if (outputs.length > 1)
    columns.set(
      "output",
      cells.map((cell) => outputs[cell % outputs.length]),
    );
  columns.set(
    "feature",
    cells.map((cell) => features[Math.floor(cell / outputs.length)]),
  );
  for (const [name, column] of amounts)
    columns.set(
      freeName(name, columns),
      Float64Array.from(cells, (cell) => column[cell]),
    );
  return new Table(columns);
}
