import * as is from "../core/options.js";
import { InputError, quote } from "../core/errors.js";
import { isSeed } from "../core/random.js";
import { isExplanation, type Explanation } from "../shap/explanation.js";
import { LEAST_WIDTH } from "./draw/index.js";
import type { Description, State } from "./draw/view.js";

export interface PictureOptions {
  /** In pixels. By default a notebook's figure fits its panel, and a file is 720 wide, or 1,000 for two charts. */
  width?: number;
  /** By default a notebook's figure follows JupyterLab, a page follows the browser, and a picture is light. */
  theme?: "light" | "dark";
}

export interface FigureOptions extends PictureOptions {
  /** Replaces the heading. An empty one leaves it out. */
  title?: string;
  /** Display names for features and outputs, such as `{ veh_age: "Vehicle age" }`. */
  names?: Record<string, string>;
}

export interface ExplanationOptions extends FigureOptions {
  /** Display names for a feature's values, such as `{ sex: { 0: "female", 1: "male" } }`. It makes them categories. */
  labels?: Record<string, Record<string, string>>;
  /** One output, by name or position. By default a menu offers them. */
  output?: string | number;
  /** The units of the prediction, after any link, such as "$". */
  units?: string;
}

export interface DrawnRowsOptions {
  /** At most this many rows are drawn. Default 2,000, or fewer where each takes more room; see docs/figures.md. */
  maxRows?: number;
  /** Chooses them. Default 0. */
  seed?: number;
}

const isNames = (value: unknown): boolean => is.isRecord(value) && Object.values(value).every(is.isText.accepts);

export const isNameOrPosition: is.Rule = is.either(is.isText, is.isInteger(0));
export const isTop: is.Rule = is.isInteger(1, 500);

export function isRowList(most: number): is.Rule {
  const isRows = is.isArrayOf(is.isInteger(0));
  return is.rule(
    `an array of 1 to ${most} row numbers`,
    (rows) => isRows.accepts(rows) && is.isInteger(1, most).accepts((rows as number[]).length),
  );
}

export const PICTURE_RULES: is.Rules<PictureOptions> = {
  width: is.isInteger(LEAST_WIDTH, 10_000),
  theme: is.isOneOf("light", "dark"),
};

export const FIGURE_RULES: is.Rules<FigureOptions> = {
  ...PICTURE_RULES,
  title: is.isText,
  names: is.rule("an object of display names", isNames),
};

export const EXPLANATION_RULES: is.Rules<ExplanationOptions> = {
  ...FIGURE_RULES,
  labels: is.rule(
    "an object with an object of display names for each feature",
    (value) => is.isRecord(value) && Object.values(value).every(isNames),
  ),
  output: isNameOrPosition,
  units: is.isText,
};

export const SAMPLE_RULES: is.Rules<DrawnRowsOptions> = { maxRows: is.isInteger(1, 100_000), seed: isSeed };

export function checkCall<Options extends object>(
  caller: string,
  explanation: Explanation,
  options: Options,
  rules: is.Rules<Options>,
): void {
  is.checkValue(`${caller}: the first argument`, explanation, isExplanation);
  is.checkOptions(caller, options, rules);
  if (explanation.rowCount === 0) throw new InputError(`${caller}: the explanation has no rows; select at least one.`);
}

export function checkRow(caller: string, row: number, rowCount: number): void {
  if (Number.isInteger(row) && row >= 0 && row < rowCount) return;
  throw new InputError(`${caller}: there is no row ${quote(row)}; rows are numbered from 0 to ${rowCount - 1}.`);
}

/** An own property only, since a feature may be called "constructor". */
export function lookUp<Value>(record: Record<string, Value> | undefined, key: string): Value | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

export function displayName({ names }: FigureOptions, name: string): string {
  return lookUp(names, name) ?? name;
}

/** Builds a description. The round trip leaves plain JSON, the same here as in a browser. */
export function describe<Full extends Description>(
  kind: string,
  { title, theme, width }: FigureOptions,
  content: Omit<Full, keyof Description> & { state?: State },
): Full {
  return JSON.parse(JSON.stringify({ version: 1, kind, title, theme, width, state: {}, ...content }));
}
