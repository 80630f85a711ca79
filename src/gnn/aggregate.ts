// How the messages that reach a node become one row.
import * as is from "../core/options.js";
import { constant, propagate, segmentMax, segmentSoftmax, segmentsOf, tf, type Tensor } from "../tensors/index.js";
import type { Wiring } from "./wiring.js";

export type Aggregation =
  | "sum"
  | "add"
  | "mean"
  | "max"
  | "min"
  | "var"
  | "std"
  | { softmax: number | Tensor; /** Treats the shares as constants in the gradient. */ semiGradient?: boolean }
  | { powerMean: number | Tensor; clamp?: [least: number, most: number] };

export const PLAIN_AGGREGATIONS: readonly string[] = ["sum", "add", "mean", "max", "min", "var", "std"];

export const isAggregation: is.Rule = is.either(
  is.isOneOf(...PLAIN_AGGREGATIONS),
  is.rule("{ softmax: t } or { powerMean: p }", (how) => is.isRecord(how) && ("softmax" in how || "powerMean" in how)),
);

const LEAST_VARIANCE = 1e-5;

/** Whether a linear layer may as well come before it. */
export function isLinear(how: unknown): how is "sum" | "add" | "mean" {
  return how === "sum" || how === "add" || how === "mean";
}

export function meanWeights({ inverseCounts }: Wiring): Tensor {
  return constant(inverseCounts, [inverseCounts.length, 1]);
}

/** `messages` is [message][channel]. A node that gets none has zeros. */
export function reduce(messages: Tensor, wiring: Wiring, how: Aggregation): Tensor {
  const segments = segmentsOf(wiring.links);
  const mean = (values: Tensor): Tensor => propagate(values, segments, meanWeights(wiring));
  if (how === "sum" || how === "add") return propagate(messages, segments);
  if (how === "mean") return mean(messages);
  if (how === "max") return segmentMax(messages, segments);
  if (how === "min") return tf.mul(segmentMax(tf.mul(messages, -1), segments), -1);
  if (how === "var" || how === "std") {
    const centre = mean(messages);
    const variance = tf.sub(mean(tf.mul(messages, messages)), tf.mul(centre, centre));
    if (how === "var") return variance;
    return tf.mul(tf.sqrt(tf.maximum(variance, LEAST_VARIANCE)), tf.step(tf.sub(variance, LEAST_VARIANCE)));
  }
  if ("softmax" in how) {
    const shares = segmentSoftmax(how.softmax === 1 ? messages : tf.mul(messages, how.softmax), segments);
    return propagate(tf.mul(messages, how.semiGradient ? withoutGradient(shares) : shares), segments);
  }
  const { powerMean: power, clamp: [least, most] = [1e-4, 100] } = how;
  if (power === 1) return mean(messages);
  const clamped = (values: Tensor): Tensor => tf.clipByValue(values, least, most);
  return tf.pow(
    clamped(mean(tf.pow(clamped(messages), power))),
    typeof power === "number" ? 1 / power : tf.div(1, power),
  );
}

function withoutGradient(x: Tensor): Tensor {
  return tf.customGrad((value) => ({ value: tf.clone(value as Tensor), gradFunc: () => tf.zeros(x.shape) }))(x);
}
