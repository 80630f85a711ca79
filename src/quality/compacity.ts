// How few features an explanation needs, as Shapash defines it.
import * as is from "../core/options.js";
import { isExplanation, type Explanation } from "../shap/explanation.js";
import { isOutput, judgedOutputs, readRow } from "./outputs.js";

export interface CompacityOptions {
  /** How close is close enough, from 0 to 1: the distance must be below 1 minus this. Default 0.9. */
  approximation?: number;
  /** How many of a row's largest contributions `distance` keeps; at most the feature count. Default 5. */
  features?: number;
  /** By name or position. Default: each row's predicted class for a multiclass model, and otherwise the first. */
  output?: string | number;
}

export interface Compacity {
  /** [row]: the fewest of its largest contributions whose sum is close enough to the sum of all. */
  featuresNeeded: Int32Array;
  /**
   * [row]: how far the sum of its `features` largest contributions is from the sum of all. It is relative to that sum,
   * except for a classifier, where it is in the contributions' own units.
   */
  distance: Float64Array;
}

export const COMPACITY_RULES: is.Rules<CompacityOptions> = {
  approximation: is.isNumber(0, 1),
  features: is.isInteger(1),
  output: isOutput,
};

export function compacity(explanation: Explanation, options: CompacityOptions = {}): Compacity {
  is.checkValue("compacity: the first argument", explanation, isExplanation);
  is.checkOptions("compacity", options, COMPACITY_RULES);
  const { approximation = 0.9, features = 5, output } = options;
  const featuresNeeded = new Int32Array(explanation.rowCount);
  const distance = new Float64Array(explanation.rowCount);
  eachRowDistances(explanation, judgedOutputs("compacity", explanation, output), (row, distances) => {
    let needed = 1;
    while (needed < distances.length && !(distances[needed - 1] < 1 - approximation)) needed++;
    featuresNeeded[row] = needed;
    distance[row] = distances[Math.min(features, distances.length) - 1];
  });
  return { featuresNeeded, distance };
}

/** Calls `visit` with each row's distances for 1, 2, … and all features. The array is reused. */
export function eachRowDistances(
  explanation: Explanation,
  outputs: Int32Array,
  visit: (row: number, distances: Float64Array) => void,
): void {
  const size = explanation.features.length;
  const [values, distances] = [new Float64Array(size), new Float64Array(size)];
  for (let row = 0; row < explanation.rowCount; row++) {
    sortByMagnitude(readRow(explanation, row, outputs[row], values));
    // What is left out is summed from the small end, which avoids subtracting nearly equal sums.
    let rest = 0;
    for (let k = size - 1; k >= 0; k--) {
      distances[k] = Math.abs(rest);
      rest += values[k];
    }
    if (explanation.task !== "classification") {
      for (let k = 0; k < size; k++) if (distances[k] > 0) distances[k] /= Math.abs(rest);
    }
    visit(row, distances);
  }
}

/** Below this length, insertion is quicker than a sort that calls back. */
const SHORT = 96;

/** Largest first; ties keep their order. */
function sortByMagnitude(values: Float64Array): void {
  if (values.length > SHORT) return void values.sort((a, b) => Math.abs(b) - Math.abs(a));
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    let at = i;
    for (; at > 0 && Math.abs(values[at - 1]) < Math.abs(value); at--) values[at] = values[at - 1];
    values[at] = value;
  }
}
