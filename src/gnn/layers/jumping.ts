// Jumping knowledge (Xu et al., 2018): one row from every layer's.
import { InputError } from "../../core/errors.js";
import { linear, tf, type Tensor } from "../../tensors/index.js";
import type { Scope } from "../scope.js";

export type JumpingMode = "cat" | "max" | "lstm";

export function jump(layers: Tensor[], scope: Scope, mode: JumpingMode): Tensor {
  if (mode === "cat") return tf.concat(layers, 1);
  const widths = layers.map(({ shape }) => shape[1]!);
  if (widths.some((width) => width !== widths[0])) {
    throw new InputError(`JumpingKnowledge with "${mode}" needs layers of one width, not ${widths.join(", ")}.`);
  }
  if (mode === "max") return layers.reduce((a, b) => tf.maximum(a, b));
  const size = Math.floor((layers.length * widths[0]) / 2);
  const [ahead, back] = [
    lstm(layers, scope, size, "l0"),
    lstm(layers.toReversed(), scope, size, "l0_reverse").reverse(),
  ];
  const scores = layers.map((_, i) => scope.linear("att", tf.concat([ahead[i], back[i]], 1), 1));
  const all = tf.exp(tf.logSoftmax(tf.concat(scores, 1)));
  // A split into one part has no gradient in TensorFlow.js.
  const shares = layers.length > 1 ? tf.split(all, layers.length, 1) : [all];
  return layers.map((layer, i) => tf.mul(layer, shares[i])).reduce((a, b) => tf.add(a, b));
}

/** One direction of PyTorch's LSTM: its state after each input. */
function lstm(inputs: Tensor[], scope: Scope, size: number, suffix: string): Tensor[] {
  const initial = { bound: 1 / Math.sqrt(size) };
  const gatesOf = (x: Tensor, name: string): Tensor =>
    linear(
      x,
      scope.weight(`lstm.weight_${name}_${suffix}`, [4 * size, x.shape[1]!], { initial }),
      scope.weight(`lstm.bias_${name}_${suffix}`, [4 * size], { initial }),
    );
  let state: Tensor = tf.zeros([inputs[0].shape[0], size]);
  let cell = state;
  return inputs.map((x) => {
    const [admit, keep, candidate, show] = tf.split(tf.add(gatesOf(x, "ih"), gatesOf(state, "hh")), 4, 1);
    cell = tf.add(tf.mul(tf.sigmoid(keep), cell), tf.mul(tf.sigmoid(admit), tf.tanh(candidate)));
    return (state = tf.mul(tf.sigmoid(show), tf.tanh(cell)));
  });
}
