import { tf, type Tensor } from "../../tensors/index.js";
import { withGradient, type Scope } from "../scope.js";

export interface ActivationOptions {
  /** Of `leaky_relu`. Default 0.01. */
  negative_slope?: number;
  /** Of `elu`. Default 1. */
  alpha?: number;
}

/** TensorFlow.js's own gradient takes three slower kernels. */
export function leakyRelu(x: Tensor, slope: number): Tensor {
  return withGradient(
    x,
    (input) => tf.leakyRelu(input, slope),
    (change, input) => tf.mul(change, tf.step(input, slope)),
  );
}

function elu(x: Tensor, alpha: number): Tensor {
  return alpha === 1 ? tf.elu(x) : tf.add(tf.mul(tf.elu(x), alpha), tf.mul(tf.relu(x), 1 - alpha));
}

export type Activation =
  | "relu"
  | "leaky_relu"
  | "elu"
  | "selu"
  | "gelu"
  | "silu"
  | "relu6"
  | "softplus"
  | "tanh"
  | "sigmoid"
  | "softmax"
  | "log_softmax"
  | "identity";

export const ACTIVATIONS: Record<Activation, (x: Tensor, options: ActivationOptions, scope: Scope) => Tensor> = {
  relu: (x, _, scope) => scope.relu(x),
  leaky_relu: (x, { negative_slope = 0.01 }) => leakyRelu(x, negative_slope),
  elu: (x, { alpha = 1 }) => elu(x, alpha),
  selu: (x) => tf.mul(elu(x, 1.6732632423543772), 1.0507009873554805),
  gelu: (x) => tf.mul(tf.mul(x, 0.5), tf.add(tf.erf(tf.mul(x, Math.SQRT1_2)), 1)),
  silu: (x) => tf.mul(x, tf.sigmoid(x)),
  relu6: (x) => tf.sub(tf.relu(x), tf.relu(tf.sub(x, 6))),
  softplus: (x) => softplus(x),
  tanh: (x) => tf.tanh(x),
  sigmoid: (x) => tf.sigmoid(x),
  softmax: (x) => tf.exp(tf.logSoftmax(x)),
  log_softmax: (x) => tf.logSoftmax(x),
  identity: (x) => x,
};

/** log(1 + e^x), without overflow. */
export function softplus(x: Tensor): Tensor {
  return withGradient(
    x,
    (input) => tf.add(tf.relu(input), tf.log1p(tf.exp(tf.neg(tf.abs(input))))),
    (change, input) => tf.mul(change, tf.sigmoid(input)),
  );
}
