// How far several methods' explanations of the same rows agree, as Shapash defines it.
import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count, InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { formatNumber, INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import { isExplanation, type Explanation } from "../shap/explanation.js";
import { locate } from "../shap/names.js";
import { isOutput } from "./outputs.js";
import { placeInPlane } from "./scaling.js";

export interface ConsistencyOptions {
  /** By name or position. By default a row's contributions to all outputs are compared together. */
  output?: string | number;
}

export interface MethodPair {
  methods: [string, string];
  /** [row]: the Euclidean distance between the two methods' contributions, each scaled to length 1. From 0 to 2. */
  distances: Float64Array;
}

export class Consistency {
  readonly methods: string[];
  /** The first method with each later one, then the second, and so on. */
  readonly pairs: MethodPair[];
  /** [method][method]. */
  readonly meanDistances: number[][];
  /** [method]: a map in which distances are as near as may be to those means. */
  readonly positions: [number, number][];

  /** @internal */
  constructor(methods: string[], pairs: MethodPair[]) {
    this.methods = methods;
    this.pairs = pairs;
    this.meanDistances = methods.map(() => methods.map(() => 0));
    for (const pair of pairs) {
      const [i, j] = pair.methods.map((name) => methods.indexOf(name));
      const mean = pair.distances.reduce((sum, distance) => sum + distance, 0) / pair.distances.length;
      this.meanDistances[i][j] = this.meanDistances[j][i] = mean;
    }
    this.positions = placeInPlane(this.meanDistances);
  }

  #summary(): Summary {
    const rows = this.meanDistances.map((means, i) => [this.methods[i], ...means.map((mean) => formatNumber(mean, 3))]);
    return {
      title: `Consistency: mean distance over ${count(this.pairs[0].distances.length, "row")}`,
      grid: { header: ["", ...this.methods], rows, numeric: [false, ...this.methods.map(() => true)] },
    };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}

const isMethods = is.rule(
  "an object of two or more Explanations, such as { tree, kernel }",
  (value) => is.isRecord(value) && Object.keys(value).length > 1 && Object.values(value).every(isExplanation.accepts),
);

/** Compares named explanations of the same rows. Features are matched by name. */
export function consistency(explanations: Record<string, Explanation>, options: ConsistencyOptions = {}): Consistency {
  is.checkValue("consistency: the first argument", explanations, isMethods);
  is.checkOptions("consistency", options, { output: isOutput });
  const methods = Object.keys(explanations);
  const first = explanations[methods[0]];
  const readers = methods.map((name) => unitRows(name, explanations[name], first, options));
  const places = methods.flatMap((_, i) => methods.slice(i + 1).map((_, k) => [i, i + 1 + k]));
  const pairs = places.map(([i, j]): MethodPair => ({
    methods: [methods[i], methods[j]],
    distances: new Float64Array(first.rowCount),
  }));
  for (let row = 0; row < first.rowCount; row++) {
    const vectors = readers.map((read) => read(row));
    places.forEach(([i, j], p) => {
      let squares = 0;
      for (let at = 0; at < vectors[i].length; at++) squares += (vectors[i][at] - vectors[j][at]) ** 2;
      pairs[p].distances[row] = Math.sqrt(squares);
    });
  }
  return new Consistency(methods, pairs);
}

/** Reads rows scaled to length 1, in the order of `first`'s features, into an array that it reuses. */
function unitRows(
  name: string,
  explanation: Explanation,
  first: Explanation,
  { output }: ConsistencyOptions,
): (row: number) => Float64Array {
  const { features, outputs, values } = explanation;
  const shape = (one: Explanation): string =>
    [count(one.rowCount, "row"), count(one.features.length, "feature"), count(one.outputs.length, "output")].join(", ");
  const caller = `consistency, in ${quote(name)}`;
  if (shape(explanation) !== shape(first)) {
    throw new InputError(
      `${caller}: there are ${shape(explanation)}, but the first has ${shape(first)}; explain the same rows with each method.`,
    );
  }
  const chosen = output === undefined ? [...outputs.keys()] : [locate(caller, "output", output, outputs)];
  const offsets = first.features.flatMap((feature) => {
    const j = locate(caller, "feature", feature, features);
    return chosen.map((k) => j * outputs.length + k);
  });
  const vector = new Float64Array(offsets.length);
  return (row) => {
    let squares = 0;
    for (let i = 0; i < vector.length; i++) {
      vector[i] = values[row * features.length * outputs.length + offsets[i]];
      squares += vector[i] ** 2;
    }
    for (let i = 0; i < vector.length && squares > 0; i++) vector[i] /= Math.sqrt(squares);
    return vector;
  };
}
