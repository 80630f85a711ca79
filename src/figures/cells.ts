// A value for each row: a column of the data, or a list given in its place.
import { count, InputError } from "../core/errors.js";
import * as is from "../core/options.js";
import type { Explanation } from "../shap/explanation.js";
import { locate } from "../shap/names.js";
import type { Column } from "../table/table.js";
import { compareNames } from "./draw/text.js";

export const isColumnOrList: is.Rule = is.rule(
  "a column's name, or a value for each row",
  (value) => typeof value === "string" || is.isArrayLike(value),
);

const isCell = is.rule(
  "text, a number, true, false or null",
  (cell) => cell === null || !["object", "function", "symbol"].includes(typeof cell),
);

/** The column that an option names. */
export function namedColumn(caller: string, option: string, { data }: Explanation, name: string): Column {
  if (!data) throw new InputError(`${caller}: the explanation has no data, so give a value for each row as ${option}.`);
  return data.column(data.columnNames[locate(caller, "column", name, data.columnNames)]);
}

/** Checks the list that an option gives. `what` starts the sentence: "importancePlot: by". */
export function checkCells(what: string, cells: ArrayLike<unknown>, rowCount: number, rule: is.Rule = isCell): void {
  if (cells.length !== rowCount) {
    const sizes = `${count(cells.length, "value")} for ${count(rowCount, "row")}`;
    throw new InputError(`${what} has ${sizes}; give one for each row.`);
  }
  for (let row = 0; row < rowCount; row++) {
    if (!rule.accepts(cells[row])) is.checkValue(`${what}[${row}]`, cells[row], rule);
  }
}

export function isMissing(cell: unknown): boolean {
  return cell === null || cell === undefined || Number.isNaN(cell);
}

/** Rows for each value that is not missing. It stops once there prove to be more than `most` values. */
export function tally(cells: Iterable<string | number | null>, most: number = Infinity): Map<string | number, number> {
  const counts = new Map<string | number, number>();
  for (const cell of cells) {
    if (!isMissing(cell) && counts.set(cell!, (counts.get(cell!) ?? 0) + 1).size > most) break;
  }
  return counts;
}

/** The values that get one of `places` each, in a reader's order. If there are more, a place is left for the rest. */
export function commonest(counts: Map<string | number, number>, places: number): (string | number)[] {
  return [...counts.keys()]
    .sort((a, b) => counts.get(b)! - counts.get(a)!)
    .slice(0, counts.size > places ? places - 1 : places)
    .sort((a, b) => (typeof a === "number" && typeof b === "number" ? a - b : compareNames(String(a), String(b))));
}
