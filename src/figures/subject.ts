import { applyLink } from "../models/link.js";
import type { Explanation } from "../shap/explanation.js";
import { locate } from "../shap/names.js";
import { partialNotes } from "../shap/select.js";
import type { Column } from "../table/table.js";
import { isMissing, tally } from "./cells.js";
import { featureNumber } from "./draw/format.js";
import { clamp, extent, indices, ranked, rounded, sum } from "./draw/numbers.js";
import type { Feature, Output, Rows } from "./draw/rows.js";
import { sentences } from "./draw/text.js";
import { displayName, lookUp, type ExplanationOptions } from "./options.js";

/** A menu offers at most this many outputs: those with the largest contributions. */
const MOST_OUTPUTS = 12;
const [FEW_NUMBERS, FEW_VALUES] = [5000, 500];
const LONGEST_LABEL = 200;

/** What `rows` gives besides contributions. */
interface Extras {
  /** Standard errors, where there are any. Default false. */
  errors?: boolean;
  /** The sum over the other features. Default true. */
  rest?: boolean;
}

/** An explanation as one figure sees it: with its display names, and the outputs that it offers. */
export class Subject {
  readonly caller: string;
  readonly explanation: Explanation;
  readonly options: ExplanationOptions;
  /** Positions among the explanation's outputs. */
  readonly outputs: number[];
  #importance: Float64Array | undefined;
  #predictions: Float64Array | undefined;
  #columns: Set<string> | undefined;

  constructor(caller: string, explanation: Explanation, options: ExplanationOptions, outputs?: number[]) {
    this.caller = caller;
    this.explanation = explanation;
    this.options = options;
    const all = indices(explanation.outputs.length);
    if (outputs) this.outputs = outputs;
    else if (options.output !== undefined)
      this.outputs = [locate(caller, "output", options.output, explanation.outputs)];
    else if (all.length <= MOST_OUTPUTS) this.outputs = all;
    else {
      const largest = ranked(all.map((output) => sum(this.importance(output))));
      this.outputs = largest.slice(0, MOST_OUTPUTS).sort((a, b) => a - b);
    }
  }

  get total(): number {
    return this.explanation.population?.rowCount ?? this.explanation.rowCount;
  }

  get several(): boolean {
    return this.explanation.outputs.length > 1;
  }

  /** The units of the contributions. */
  get units(): string {
    const { link, units } = this.explanation.provenance;
    return link.name === "identity" ? (this.options.units ?? units) : units;
  }

  get responseUnits(): string {
    return this.options.units ?? this.explanation.provenance.responseUnits;
  }

  label(feature: number): string {
    return displayName(this.options, this.explanation.features[feature]);
  }

  outputName(output: number): string {
    return displayName(this.options, this.explanation.outputs[output]);
  }

  /** The position of a feature given by name or position. */
  feature(wanted: string | number): number {
    return locate(this.caller, "feature", wanted, this.explanation.features);
  }

  /** [feature], over every row. */
  importance(output: number): number[] {
    const all = (this.#importance ??= this.explanation.importance());
    return this.explanation.features.map((_, j) => all[j * this.explanation.outputs.length + output]);
  }

  /** The features that are among the `top` for any offered output, in the model's order. */
  leaders(top: number): number[] {
    const all = indices(this.explanation.features.length);
    if (all.length <= top + 1) return all;
    const chosen = new Set(this.outputs.flatMap((output) => ranked(this.importance(output)).slice(0, top)));
    return all.filter((feature) => chosen.has(feature));
  }

  /** [row][output], over all outputs. */
  predictions(): Float64Array {
    return (this.#predictions ??= this.explanation.predictions());
  }

  /** The same, after the link. */
  responses(): Float64Array {
    const { provenance, outputs } = this.explanation;
    return applyLink(provenance.link, this.predictions().slice(), outputs.length);
  }

  contribution(row: number, feature: number, output: number): number {
    const { values, features, outputs } = this.explanation;
    return values[(row * features.length + feature) * outputs.length + output];
  }

  /** A feature's values, if the explanation has them. */
  column(feature: number): Column | undefined {
    const { data, features } = this.explanation;
    this.#columns ??= new Set(data?.columnNames);
    return this.#columns.has(features[feature]) ? data?.column(features[feature]) : undefined;
  }

  isCategorical(feature: number): boolean {
    const name = this.explanation.features[feature];
    const isNamed = this.explanation.categorical.includes(name) || lookUp(this.options.labels, name) !== undefined;
    return isNamed || Array.isArray(this.column(feature));
  }

  /** The display name of one of a feature's values. */
  valueLabel(feature: number, value: string | number): string {
    const given = lookUp(lookUp(this.options.labels, this.explanation.features[feature]), String(value));
    const isAmount = typeof value === "number" && !this.isCategorical(feature);
    return (given ?? (isAmount ? featureNumber(value) : String(value))).slice(0, LONGEST_LABEL);
  }

  /** The numbers of some rows and features, for a description. */
  rows(ids: number[], features: number[], extras: Extras = {}): Rows {
    const { rowCount, provenance } = this.explanation;
    return {
      ids,
      available: rowCount,
      total: this.total,
      featureCount: this.explanation.features.length,
      features: features.map((feature) => this.featureOf(ids, feature)),
      outputs: this.outputs.map((output) => this.#outputOf(ids, features, output, extras)),
      several: this.several,
      units: this.units,
      responseUnits: this.responseUnits,
      link: provenance.link,
      caveat: caveatOf(this.explanation),
    };
  }

  featureOf(ids: number[], feature: number): Feature {
    const named = { name: this.explanation.features[feature], label: this.label(feature) };
    const column = this.column(feature);
    if (!column) return named;
    const cells = ids.map((row) => (isMissing(column[row]) ? null : column[row]));
    if (!this.isCategorical(feature)) {
      const digits = valueDigits(cells as (number | null)[]);
      return { ...named, values: cells.map((cell) => (cell === null ? null : rounded(cell as number, digits))) };
    }
    const counts = tally(cells);
    const kinds = [...counts.keys()].sort((a, b) => counts.get(b)! - counts.get(a)! || (a < b ? -1 : 1));
    const positions = new Map(kinds.map((kind, i) => [kind, i]));
    const categories = kinds.map(String);
    const labels = kinds.map((kind) => this.valueLabel(feature, kind));
    const values = cells.map((cell) => (cell === null ? null : positions.get(cell)!));
    return {
      ...named,
      values,
      categories,
      categoryLabels: labels.some((l, i) => l !== categories[i]) ? labels : undefined,
    };
  }

  #outputOf(
    ids: number[],
    features: number[],
    output: number,
    { errors: withErrors, rest: withRest = true }: Extras,
  ): Output {
    const { base, outputs, standardErrors, provenance } = this.explanation;
    const featureCount = this.explanation.features.length;
    // With a digit more than is shown, rounding twice seldom changes a label. A small figure can afford more.
    const digits = ids.length * features.length * this.outputs.length <= FEW_NUMBERS ? 8 : 5;
    const carried = new Set(features);
    const others = indices(featureCount).filter((feature) => !carried.has(feature));
    const importance = this.importance(output);
    const all = this.predictions();
    const respond = (raw: Float64Array): number => rounded(applyLink(provenance.link, raw, outputs.length)[output], 6);
    const error = (row: number, j: number): number =>
      standardErrors![(row * featureCount + j) * outputs.length + output];
    const rest = (row: number): number => rounded(sum(others.map((j) => this.contribution(row, j, output))));
    const responses = (): number[] =>
      ids.map((row) => respond(all.slice(row * outputs.length, (row + 1) * outputs.length)));
    return {
      name: this.outputName(output),
      base: base[output],
      importance: features.map((feature) => importance[feature]),
      contributions: features.map((j) => ids.map((row) => rounded(this.contribution(row, j, output), digits))),
      errors:
        withErrors && standardErrors ? features.map((j) => ids.map((row) => rounded(error(row, j), 3))) : undefined,
      rest: withRest && others.length > 0 ? ids.map(rest) : undefined,
      predictions: ids.map((row) => rounded(all[row * outputs.length + output], 8)),
      response:
        provenance.link.name === "identity" ? undefined : { base: respond(base.slice()), predictions: responses() },
    };
  }
}

/** Says so where the values are not exact, or are only some of those that make up a prediction. */
export function caveatOf({ provenance }: Explanation): string | undefined {
  const { exact, method } = provenance;
  const estimates = !exact && method !== "imported" && `Contributions are estimates, by the ${method} method.`;
  return sentences(estimates, ...partialNotes(provenance)) || undefined;
}

/** Many values keep the five digits that are shown, and more where their range is narrow, as that of latitudes is. */
function valueDigits(values: (number | null)[]): number {
  const [least, most] = extent(values);
  if (values.length <= FEW_VALUES || least === most) return 9;
  return clamp(5 + Math.round(Math.log10(Math.max(-least, most) / (most - least))), 5, 15);
}
