// Losses, in float64 outside the network: cross-entropy, binary cross-entropy and squared error.
import { count, InputError, quote } from "../../core/errors.js";
import { isNumeric, widthOf, type Attribute } from "../../graph/attributes.js";
import type { Matrix } from "../../tensors/index.js";
import type { GnnTask } from "../gnn.js";
import type { Traits } from "../network.js";

export interface Goal extends GnnTask {
  caller: string;
  outputs: number;
  returns: Traits["returns"];
  classWeights?: readonly number[];
}

export interface Loss {
  /** Summed over the labels that are there, whose weights sum to `weight`. */
  total: number;
  weight: number;
  /** Of `total`, by each output. */
  gradient: Float32Array;
}

const LEAST_PROBABILITY = 1e-12;

/** One output for labels that are all 0 or 1 is a yes or no; several for one label are classes. */
export function modeOf(labels: Attribute, outputs: number): GnnTask["mode"] {
  if (widthOf(labels) === 1 && outputs > 1) return "multiclass";
  return !isNumeric(labels) || labels.values.every((label) => label === 0 || label === 1 || Number.isNaN(label))
    ? "binary"
    : "regression";
}

/** Labels as numbers, checked against the outputs. A missing label, or a class below 0, is NaN. */
export function targetsOf(labels: Attribute, outputs: number, { caller, mode, classes }: Goal): Float64Array {
  const [width, wanted] = [widthOf(labels), mode === "multiclass" ? 1 : outputs];
  if (width !== wanted) {
    throw new InputError(
      `${caller}: the labels have ${count(width, "column")}, but the model has ${count(outputs, "output")}; change the last layer's out_channels.`,
    );
  }
  const places = new Map(classes?.map((name, at) => [name, at]));
  const limit = mode === "multiclass" ? outputs : 2;
  return Float64Array.from(labels.values as ArrayLike<number | string | null>, (given) => {
    const label = typeof given === "string" ? places.get(given) : (given ?? NaN);
    if (label === undefined)
      throw new InputError(
        `${caller}: the label ${quote(given)} is none of the model's classes; give numbers, or the option classes.`,
      );
    if (Number.isNaN(label) || (mode !== "regression" && label < 0)) return NaN;
    if (
      mode === "regression"
        ? Number.isFinite(label)
        : mode === "binary"
          ? label <= 1
          : Number.isInteger(label) && label < limit
    )
      return label;
    const cause =
      mode === "regression"
        ? "labels must be finite"
        : `the model has ${count(outputs, "output")}, for the classes 0 to ${limit - 1}; change the last layer's out_channels, or set mode to "regression"`;
    throw new InputError(`${caller}: a label is ${quote(given)}, but ${cause}.`);
  });
}

export function lossOf(
  { values, shape: [, width] }: Matrix,
  targets: Float64Array,
  { mode, returns, classWeights }: Goal,
): Loss {
  const loss = { total: 0, weight: 0, gradient: new Float32Array(values.length) };
  targets.forEach((target, i) => {
    if (Number.isNaN(target)) return;
    const weight = classWeights?.[Math.round(target)] ?? 1;
    const [start, end] = mode === "multiclass" ? [i * width, (i + 1) * width] : [i, i + 1];
    const term = { multiclass: crossEntropy, binary: binaryCrossEntropy, regression: squaredError }[mode];
    loss.total += weight * term(values, loss.gradient, start, end, target, returns);
    loss.weight += weight;
    if (weight !== 1) for (let at = start; at < end; at++) loss.gradient[at] *= weight;
  });
  return loss;
}

/** The loss of the outputs from `start` up to `end`, whose gradients it writes. */
type Term = (
  values: Float32Array,
  gradient: Float32Array,
  start: number,
  end: number,
  target: number,
  returns: Goal["returns"],
) => number;

const crossEntropy: Term = (values, gradient, start, end, target, returns) => {
  const own = start + target;
  if (returns === "probabilities") {
    const probability = Math.max(values[own], LEAST_PROBABILITY);
    gradient[own] = -1 / probability;
    return -Math.log(probability);
  }
  // Log-probabilities are their own logits.
  let [most, sum] = [-Infinity, 0];
  for (let at = start; at < end; at++) most = Math.max(most, values[at]);
  for (let at = start; at < end; at++) sum += gradient[at] = Math.exp(values[at] - most);
  for (let at = start; at < end; at++) gradient[at] /= sum;
  gradient[own] -= 1;
  return most + Math.log(sum) - values[own];
};

const binaryCrossEntropy: Term = (values, gradient, at, _, target, returns) => {
  const value = values[at];
  if (returns === "probabilities") {
    const [yes, no] = [value, 1 - value].map((probability) => Math.max(probability, LEAST_PROBABILITY));
    gradient[at] = (1 - target) / no - target / yes;
    return -target * Math.log(yes) - (1 - target) * Math.log(no);
  }
  gradient[at] = 1 / (1 + Math.exp(-value)) - target;
  return Math.max(value, 0) - value * target + Math.log1p(Math.exp(-Math.abs(value)));
};

const squaredError: Term = (values, gradient, at, _, target) => {
  gradient[at] = 2 * (values[at] - target);
  return (values[at] - target) ** 2;
};
