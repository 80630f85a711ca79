import { number } from "./format.js";
import { isPlottable } from "./numbers.js";
import type { Feature, Output, Rows } from "./rows.js";
import type { Range } from "./scene.js";
import type { Brush, Control, State } from "./view.js";

/** The kernel's answer about a cohort. */
export interface CohortAnswer {
  rows: number;
  /** [carried feature]. */
  importance: number[];
}

const SIDES: Record<string, Range> = {
  raises: [Number.MIN_VALUE, Number.MAX_VALUE],
  lowers: [-Number.MAX_VALUE, -Number.MIN_VALUE],
};

/** Whether a row passes, given its contribution and its value as in the data. */
export function passes(brush: Brush, contribution: number, cell: string | number | null | undefined): boolean {
  const isIn = (value: number, [from, to]: Range): boolean => value >= from && value <= to;
  if (!isIn(contribution, brush.contribution)) return false;
  if (!brush.value && !brush.categories) return true;
  if (cell === null || cell === undefined || Number.isNaN(cell)) return brush.missing ?? false;
  return brush.value ? isIn(Number(cell), brush.value) : brush.categories!.includes(String(cell));
}

/** [drawn row]. */
export function drawnCohort(brush: Brush, { values, categories }: Feature, output: Output): boolean[] {
  return output.contributions[brush.feature].map((contribution, row) => {
    const value = values?.[row] ?? null;
    return passes(brush, contribution, categories && value !== null ? categories[value] : value);
  });
}

function sideOf({ contribution }: Brush): string | undefined {
  return contribution.every(isPlottable) ? undefined : contribution[0] > 0 ? "raises" : "lowers";
}

export function brushText(brush: Brush, rows: Rows): string {
  const { label } = rows.features[brush.feature];
  const between = ([from, to]: Range): string => `from ${number(from)} to ${number(to)}`;
  const side = sideOf(brush);
  if (side) return `${label} ${side} the prediction`;
  const values = [
    ...(brush.value ? [between(brush.value)] : (brush.categories ?? [])),
    ...(brush.missing ? ["missing"] : []),
  ];
  const listed = values.length > 4 ? `one of ${values.length} values` : values.join(" or ");
  return `${label} ${listed ? `is ${listed} and ` : ""}contributes ${between(brush.contribution)}`;
}

/** Clears a brush, and makes simple ones for a reader with no pointer. */
export function cohortMenu(rows: Rows, { brush, feature = 0 }: State): Control {
  const sides = Object.keys(SIDES).map((side): [string, string] => [
    side,
    `${rows.features[feature].label} ${side} it`,
  ]);
  const value = brush ? (brush.feature === feature && sideOf(brush)) || "brushed" : "all";
  const choices: [string, string][] = [
    ["all", "all rows"],
    ...sides,
    ...(value === "brushed" ? [["brushed", "as selected"] as [string, string]] : []),
  ];
  const change = (choice: string): State =>
    choice === "brushed" ? {} : { brush: choice === "all" ? null : { feature, contribution: SIDES[choice] } };
  return { type: "menu", id: "cohort", label: "Cohort", value, choices, change };
}
