// What fitting reads from a table: its features, the response and the weights.
import { count, InputError, quote, quoteList } from "../core/errors.js";
import * as is from "../core/options.js";
import { labelFinder } from "../table/labels.js";
import { matchColumns } from "../table/match.js";
import { isPlainlyMissing } from "../table/numbers.js";
import type { Label } from "../table/schema.js";
import { originOf, ownName, placeOf, type Table } from "../table/table.js";
import type { Family } from "./families.js";
import { completeColumns, rowOf, type Feature } from "./terms.js";

export const isNames: is.Rule = is.rule(
  "an array of distinct column names",
  (value) => is.isArrayOf(is.isText).accepts(value) && new Set(value as []).size === (value as []).length,
);

export const isColumn: is.Rule = is.rule(
  "a column's name, or a number for each row",
  (value) => typeof value === "string" || is.isList.accepts(value),
);

/** Which columns are categories, and how they are coded. */
export interface CategoryOptions {
  /** Columns of numbers to treat as categories, such as a zone or a tariff class. Text always is. */
  categories?: readonly string[];
  /** Each category's reference label: `{ region: "north" }`. Default: the first in sorted order. */
  reference?: Record<string, Label>;
}

/** Every column but those `taken`, and the row labels that pandas or R wrote. */
export function otherColumns(table: Table, taken: readonly (string | undefined)[]): string[] {
  return table.columnNames.filter((name) => !taken.includes(name) && name !== originOf(table).index);
}

/** Decides which columns are numbers, and lists the labels of the rest. */
export function findFeatures(
  caller: string,
  table: Table,
  names: string[],
  labelling: CategoryOptions = {},
): Feature[] {
  const categories = (labelling.categories ?? []).map((name) => ownName(table, name));
  const references = new Map(Object.entries(labelling.reference ?? {}).map(([at, to]) => [ownName(table, at), to]));
  const stray = [...categories, ...references.keys()].find((name) => !names.includes(name));
  if (stray !== undefined) {
    throw new InputError(`${caller}: ${quote(stray)} is named as a category, but is not a feature; leave it out.`);
  }
  const matrix = matchColumns(table, { features: names.map((name) => ({ name, kind: "any" })), named: true });
  return names.map((name, j) => {
    if (!matrix.labels[j] && !categories.includes(name) && !references.has(name)) return { name };
    // "NA" is as likely a gap as a label, and a gap that became a term would go unnoticed; naming the column settles it.
    const isLabel = (label: Label): boolean => categories.includes(name) || !isPlainlyMissing(String(label));
    const found = matrix.labels[j]?.filter(isLabel) ?? new Set(matrix.columns[j].filter(Number.isFinite));
    if (matrix.labels[j] && !categories.includes(name)) checkSpelling(table, name, matrix.columns[j], matrix.labels[j]);
    const labels = distinct(found).sort((a, b) => (a < b ? -1 : 1));
    return { name, labels: withReference(`${caller}: column ${quote(name)}`, labels, references.get(name)) };
  });
}

const composed = (label: Label): Label => (typeof label === "string" ? label.normalize("NFC") : label);

/** An "é" of one character and one of two look alike everywhere, so they are one label. */
function distinct(labels: Iterable<Label>): Label[] {
  return [...new Map(Array.from(labels, (label) => [composed(label), label])).values()];
}

/** "North" among rows of "north" would become a term of its own, and move every other coefficient. */
function checkSpelling(table: Table, name: string, codes: Float64Array, labels: readonly Label[]): void {
  const firsts = new Map<string, number>();
  labels.forEach((label, code) => {
    const key = String(label).normalize("NFKC").toLowerCase().trim().replace(/\.$/, "");
    const twin = firsts.get(key);
    if (twin === undefined) return void firsts.set(key, code);
    if (composed(label) === composed(labels[twin])) return;
    const found = `column ${quote(name)} holds ${quote(label)}, but ${placeOf(table, codes.indexOf(twin))} has ${quote(labels[twin])}`;
    throw new InputError(
      `${rowOf(table, codes.indexOf(code))}: ${found}; spell them alike, or list the column in categories to keep them apart.`,
    );
  });
}

function withReference(what: string, labels: Label[], reference: Label | undefined): Label[] {
  if (reference === undefined) return labels;
  const found = labelFinder(labels)(String(reference));
  if (found !== "missing" && found.codes.length === 1) return [...labels.splice(found.codes[0], 1), ...labels];
  throw new InputError(
    `${what} has no label ${quote(reference)} to be its reference; use one of ${quoteList(labels)}.`,
  );
}

/** A column of finite numbers, by name, or as given. `what` starts a sentence about the option. */
export function readNumbers(
  what: string,
  table: Table,
  given: string | ArrayLike<number>,
  role?: string,
): Float64Array {
  if (typeof given === "string") return completeColumns(table, [{ name: given }], role).columns[0];
  if (given.length !== table.rowCount) {
    const sizes = `${count(given.length, "value")} for ${count(table.rowCount, "row")}`;
    throw new InputError(`${what} has ${sizes}; give one for each row.`);
  }
  const row = Array.from(given).findIndex((value) => !Number.isFinite(value));
  if (row >= 0) throw new InputError(`${what}[${row}] is ${quote(given[row])}; give a finite number.`);
  return Float64Array.from(given);
}

export function readResponse(table: Table, target: string, family: Family, role?: string): Float64Array {
  const response = readNumbers("target", table, target, role);
  const row = family === "gamma" ? response.findIndex((y) => y <= 0) : -1;
  if (row < 0) return response;
  const others = response.filter((y) => y <= 0).length - 1;
  const found = `${quote(target)} is ${response[row]}${others > 0 ? ` (and not positive in ${count(others, "more row")})` : ""}`;
  throw new InputError(
    `${rowOf(table, row, role)}: ${found}, but a gamma response must be positive; leave such rows out with table.filter, or use the family "gaussian".`,
  );
}

export function readWeights(
  caller: string,
  table: Table,
  given: string | ArrayLike<number> | undefined,
  role?: string,
): Float64Array {
  if (given === undefined) return new Float64Array(table.rowCount).fill(1);
  const weights = readNumbers(`${caller}: weights`, table, given, role);
  const row = weights.findIndex((weight) => weight < 0);
  if (row >= 0)
    throw new InputError(`${rowOf(table, row, role)}: the weight is ${weights[row]}; give a weight of 0 or more.`);
  if (weights.some((weight) => weight > 0)) return weights;
  throw new InputError(`${caller}: every weight${role ? ` in ${role}` : ""} is 0; give some rows a positive weight.`);
}

/** Names that differ only in their spelling find the same column. */
export function checkDistinct(caller: string, names: readonly string[]): void {
  const places = new Map(names.map((name, place) => [name, place]));
  const twice = names.find((name, place) => places.get(name) !== place);
  if (twice === undefined) return;
  throw new InputError(`${caller}: features names the column ${quote(twice)} twice; name it once.`);
}

export function checkNotTarget(caller: string, names: readonly string[], target: string): void {
  if (!names.includes(target)) return;
  throw new InputError(`${caller}: the target ${quote(target)} is also a feature; take it out of features.`);
}

export interface Standardized {
  /** Numbers have mean 0 and deviation 1, or are all 0. Categories keep their codes. */
  columns: Float64Array[];
  /** [term]: what was taken from each, and what it was then divided by. */
  centres: number[];
  scales: number[];
}

/** Fitting works on these, so that a column's units and origin cost it no digits. */
export function standardize(features: readonly Feature[], raw: Float64Array[], weights: Float64Array): Standardized {
  const total = weights.reduce((sum, weight) => sum + weight);
  const average = (values: Float64Array): number => values.reduce((sum, x, row) => sum + weights[row] * x, 0) / total;
  const first = weights.findIndex((weight) => weight > 0);
  const [centres, scales]: number[][] = [[], []];
  const columns = features.map(({ labels }, j) => {
    for (let code = 1; code < (labels?.length ?? 0); code++) scales[centres.push(0) - 1] = 1;
    if (labels) return raw[j];
    // Measured from one of its values, a constant column is exactly 0.
    const centre = raw[j][first] + average(raw[j].map((x) => x - raw[j][first]));
    const scale = Math.sqrt(average(raw[j].map((x) => (x - centre) ** 2))) || 1;
    if (!Number.isFinite(scale)) {
      throw new InputError(`Column ${quote(features[j].name)} holds numbers too large to square; rescale it.`);
    }
    scales[centres.push(centre) - 1] = scale;
    return raw[j].map((x) => (x - centre) / scale);
  });
  return { columns, centres, scales };
}
