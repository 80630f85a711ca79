// The rows that a figure carries, and what every plot of them shares.
import { count } from "../../core/errors.js";
import type { Link } from "../../models/link.js";
import { featureNumber, number, partOf, signed, withUnits } from "./format.js";
import { ranked } from "./numbers.js";
import type { Description } from "./view.js";

export interface Feature {
  name: string;
  /** Its display name. */
  label: string;
  /** [row]: numbers, or positions in `categories`; null where missing. Absent when the explanation has no data. */
  values?: (number | null)[];
  /** As in the data, commonest first. */
  categories?: string[];
  /** Their display names, where any differ. */
  categoryLabels?: string[];
}

export interface Output {
  name: string;
  base: number;
  /** [feature]: mean magnitude over every row, drawn or not. */
  importance: number[];
  /** [feature][row]. */
  contributions: number[][];
  /** [feature][row], where contributions were sampled and the plot shows it. */
  errors?: number[][];
  /** [row]: the sum over features that are not carried. */
  rest?: number[];
  /** [row]. */
  predictions: number[];
  /** For an edited row: its prediction before the edits, in words. */
  before?: string;
  /** The base and the predictions after the link, where there is one. */
  response?: { base: number; predictions: number[] };
}

export interface Rows {
  /** [row]: its position in the explanation. */
  ids: number[];
  /** Whether the user named the rows, so that they are no sample. */
  chosen?: boolean;
  /** Rows in the explanation. */
  available: number;
  /** Rows that were explained; more than `available` when the explanation is itself a sample. */
  total: number;
  /** Features in the model, carried or not. */
  featureCount: number;
  features: Feature[];
  outputs: Output[];
  /** Whether the model has several outputs, so that a title must name one. */
  several: boolean;
  units: string;
  responseUnits: string;
  link: Link;
  /** Says so where the values are not exact. */
  caveat?: string;
}

export interface RowsDescription extends Description {
  rows: Rows;
  /** How many features get a place of their own. */
  top: number;
}

export function categoryLabel(feature: Feature, position: number): string {
  return (feature.categoryLabels ?? feature.categories ?? [])[position];
}

/** A feature's value in a row, or undefined without data. */
export function valueText(feature: Feature, row: number): string | undefined {
  const value = feature.values?.[row];
  if (value === undefined) return undefined;
  if (value === null) return "missing";
  return feature.categories ? categoryLabel(feature, value) : featureNumber(value);
}

/** "age = 42". */
export function featureText(feature: Feature, row: number): string {
  const value = valueText(feature, row);
  return value === undefined ? feature.label : `${feature.label} = ${value}`;
}

export function otherFeatures(amount: number): string {
  return count(amount, "other feature");
}

export function contributionTitle({ units }: Rows): string {
  return withUnits("Contribution to the prediction", units);
}

/** Adds the output's name to a title, where there are several. */
export function forOutput(title: string, { several }: { several: boolean }, output: { name: string }): string {
  return several ? `${title}: ${output.name}` : title;
}

/** "probability 0.23 (−1.2 log-odds)". */
export function outcomeText(rows: Rows, raw: number, response: number | undefined): string {
  const margin = `${number(raw, 4)} ${rows.units}`.trim();
  return response === undefined ? margin : `${responseText(rows, response)} (${margin})`;
}

function responseText({ responseUnits }: Rows, response: number): string {
  if (responseUnits === "probability") return `probability ${number(response, response > 0.999 ? 6 : 3)}`;
  return `${number(response, 4)} ${responseUnits}`.trim();
}

export function predictionText(rows: Rows, output: Output, row: number): string {
  return `Prediction: ${outcomeText(rows, output.predictions[row], output.response?.predictions[row])}`;
}

/** The tooltip of one contribution. */
export function pointLines(rows: Rows, output: Output, row: number, what: string, contribution: number): string[] {
  const amount = `Contribution: ${signed(contribution, 4)} ${rows.units}`;
  return [what, amount, predictionText(rows, output, row), `Row ${rows.ids[row]}`];
}

export function sampleCaption(rows: Rows, statistics = ""): string {
  const how = rows.ids.length < rows.available ? ", extremes and rare cases among them" : "";
  const sampled = rows.ids.length < rows.total && !rows.chosen ? ` are drawn${how}${statistics}` : "";
  return `${partOf(rows.ids.length, rows.total, "row")}${sampled}. ${rows.caveat ?? ""}`.trim();
}

/** One line of a chart of features: a feature, or the sum of those left over. */
export interface Series {
  label: string;
  /** Absent for the sum. */
  position?: number;
  feature?: Feature;
  contributions: number[];
}

/** The `top` most important features, and then the sum of all others. */
export function topSeries(rows: Rows, output: Output, top: number, canExceed = true): Series[] {
  const order = ranked(output.importance);
  // Folding a single feature would hide its name and save no room.
  const kept =
    canExceed && order.length === rows.featureCount && order.length === top + 1 ? order : order.slice(0, top);
  const series: Series[] = kept.map((position) => {
    const feature = rows.features[position];
    return { label: feature.label, position, feature, contributions: output.contributions[position] };
  });
  if (kept.length === rows.featureCount) return series;
  const folded = order.slice(kept.length).map((position) => output.contributions[position]);
  const contributions = rows.ids.map((_, i) => folded.reduce((total, one) => total + one[i], output.rest?.[i] ?? 0));
  return [...series, { label: otherFeatures(rows.featureCount - kept.length), contributions }];
}

export function seriesText(series: Series, row: number): string {
  return series.feature ? featureText(series.feature, row) : series.label;
}
