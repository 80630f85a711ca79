// Whether rows that are alike, and are predicted alike, are also explained alike.
import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count, InputError } from "../core/errors.js";
import * as is from "../core/options.js";
import { runBlockingTask, TASK_RULES, type TaskOptions } from "../core/progress.js";
import { createRandom, isSeed, sampleIndices } from "../core/random.js";
import { formatNumber, INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import { applyLink } from "../models/link.js";
import { isExplanation, type Explanation } from "../shap/explanation.js";
import { nearest, neighborRadius, spaceOf, type FeatureSpace } from "./neighbors.js";
import { isOutput, judgedOutputs, readRow } from "./outputs.js";

export interface StabilityOptions extends TaskOptions {
  /** The rows to judge. Default: all, or a random 500 if there are more. Neighbours come from every row. */
  rows?: number[];
  /** How many nearest rows are considered. Default 10. */
  neighbors?: number;
  /** A neighbour's prediction differs by less than this: in probability, or else as a share. Default 0.1. */
  tolerance?: number;
  /** A neighbour is nearer than this. Default: the 95th percentile of neighbours' distances among 500 rows. */
  radius?: number;
  /** By name or position. Default: each row's predicted class for a multiclass model, and otherwise the first. */
  output?: string | number;
  /** Default 0. */
  seed?: number;
}

const RULES: is.Rules<StabilityOptions> = {
  ...TASK_RULES,
  rows: is.isArrayOf(is.isInteger(0)),
  neighbors: is.isInteger(1, 1000),
  tolerance: is.isNumber(0),
  radius: is.isNumber(0),
  output: isOutput,
  seed: isSeed,
};
const DEFAULT_ROWS = 500;
const SHOWN_FEATURES = 10;

/** Contributions here are shares: each row's are divided by the sum of their magnitudes. */
export class Stability {
  readonly explanation: Explanation;
  /** The judged rows, as positions in the explanation. */
  readonly rows: number[];
  /** [judged row]: its neighbours, nearest first. */
  readonly neighbors: number[][];
  readonly radius: number;
  /** As given, without `signal` and `onProgress`, so that other rows can be judged alike. */
  readonly options: StabilityOptions;
  /** [judged row][feature]: over the row and its neighbours, the standard deviation over the mean magnitude. */
  readonly variability: Float64Array;
  /** [judged row][feature]: the magnitude in the row itself. */
  readonly amplitude: Float64Array;
  readonly #outputs: Int32Array;

  /** @internal */
  constructor(
    explanation: Explanation,
    outputs: Int32Array,
    found: Pick<Stability, "rows" | "neighbors" | "radius" | "options">,
  ) {
    this.explanation = explanation;
    this.#outputs = outputs;
    this.rows = found.rows;
    this.neighbors = found.neighbors;
    this.radius = found.radius;
    this.options = found.options;
    const size = explanation.features.length;
    this.variability = new Float64Array(this.rows.length * size);
    this.amplitude = new Float64Array(this.rows.length * size);
    this.rows.forEach((_, i) => {
      const group = this.shares(i);
      const mean = (term: (shares: Float64Array) => number): number =>
        group.reduce((sum, shares) => sum + term(shares), 0) / group.length;
      for (let j = 0; j < size; j++) {
        const [centre, magnitude] = [mean((shares) => shares[j]), mean((shares) => Math.abs(shares[j]))];
        this.variability[i * size + j] =
          magnitude && Math.sqrt(mean((shares) => (shares[j] - centre) ** 2)) / magnitude;
        this.amplitude[i * size + j] = Math.abs(group[0][j]);
      }
    });
  }

  /** The signed shares of the `i`th judged row, and then of each of its neighbours. */
  shares(i: number): Float64Array[] {
    is.checkValue("shares: the place in rows", i, is.isInteger(0, this.rows.length - 1));
    const { explanation } = this;
    return [this.rows[i], ...this.neighbors[i]].map((row) => {
      const values = readRow(
        explanation,
        row,
        this.#outputs[this.rows[i]],
        new Float64Array(explanation.features.length),
      );
      const total = values.reduce((sum, value) => sum + Math.abs(value), 0);
      return values.map((value) => value / (total || 1));
    });
  }

  /** Means over the judged rows that have a neighbour, the largest amplitude first. */
  byFeature(): { feature: string; amplitude: number; variability: number }[] {
    const { features } = this.explanation;
    const kept = [...this.rows.keys()].filter((i) => this.neighbors[i].length > 0);
    const mean = (all: Float64Array, j: number): number =>
      kept.reduce((sum, i) => sum + all[i * features.length + j], 0) / kept.length;
    return features
      .map((feature, j) => ({ feature, amplitude: mean(this.amplitude, j), variability: mean(this.variability, j) }))
      .sort((a, b) => b.amplitude - a.amplitude);
  }

  #summary(): Summary {
    const all = this.byFeature();
    const rows = all
      .slice(0, SHOWN_FEATURES)
      .map((one) => [one.feature, formatNumber(one.amplitude, 3), formatNumber(one.variability, 3)]);
    const alone = this.neighbors.filter(({ length }) => length === 0).length;
    return {
      title: `Stability: ${this.rows.length} of ${count(this.explanation.rowCount, "row")}`,
      facts: [
        ["Radius", formatNumber(this.radius, 3)],
        ["Without a neighbour", count(alone, "row")],
      ],
      grid: { header: ["feature", "amplitude", "variability"], rows, numeric: [false, true, true] },
      notes: all.length > rows.length ? [`The top ${rows.length} are shown; byFeature() has them all.`] : [],
    };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}

/** Compares each row's contributions with those of its nearest rows that have a similar prediction. */
export function stability(explanation: Explanation, options: StabilityOptions = {}): Stability {
  is.checkValue("stability: the first argument", explanation, isExplanation);
  is.checkOptions("stability", options, RULES);
  const { rowCount, provenance, outputs, task } = explanation;
  const { signal, onProgress, ...settings } = options;
  const { neighbors: most = 10, tolerance = 0.1, seed = 0 } = settings;
  const rows = [...(settings.rows ?? sampleIndices(createRandom(seed), rowCount, DEFAULT_ROWS))];
  if (rows.length === 0) throw new InputError("stability: rows is empty; name at least one row, or leave it out.");
  for (const row of rows) is.checkValue("stability: a row's number", row, is.isInteger(0, rowCount - 1));
  const judged = judgedOutputs("stability", explanation, settings.output);
  return runBlockingTask(`Finding neighbours of ${count(rows.length, "row")}`, { signal, onProgress }, (advance) => {
    const space = spaceOfData(explanation);
    const radius = settings.radius ?? neighborRadius(space, most, seed);
    const responses = applyLink(provenance.link, explanation.predictions(), outputs.length);
    const neighbors = rows.map((row, i) => {
      advance(i / rows.length);
      const response = (other: number): number => responses[other * outputs.length + judged[row]];
      const allowed = task === "classification" ? tolerance : tolerance * Math.abs(response(row));
      const isAlike = (other: number): boolean =>
        response(other) === response(row) || Math.abs(response(other) - response(row)) < allowed;
      return nearest(space, row, most).flatMap((one) =>
        (one.distance < radius || one.distance === 0) && isAlike(one.row) ? [one.row] : [],
      );
    });
    return new Stability(explanation, judged, { rows, neighbors, radius, options: settings });
  });
}

function spaceOfData({ data, features, categorical, provenance: { groups = {} } }: Explanation): FeatureSpace {
  const wanted = features.flatMap((name) => (Object.hasOwn(groups, name) ? groups[name] : [name]));
  const names = wanted.filter((name) => data?.columnNames.includes(name));
  if (!data || names.length === 0) {
    throw new InputError(
      "stability: the explanation has no feature values to find neighbours by; give explanationFrom its data.",
    );
  }
  return spaceOf(names.map((name) => ({ cells: data.column(name), isCategory: categorical.includes(name) })));
}
