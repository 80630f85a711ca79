// Layers that change each row by itself, with weights of their own.
import * as is from "../../core/options.js";
import { dense, tf } from "../../tensors/index.js";
import { isWidth, type LayerKind } from "./kind.js";

export const Linear: LayerKind<{
  out_channels?: number;
  out_features?: number;
  bias?: boolean;
  weight_initializer?: string | null;
  bias_initializer?: "zeros" | null;
}> = {
  rules: {
    in_channels: isWidth,
    out_channels: isWidth,
    in_features: isWidth,
    out_features: isWidth,
    bias: is.isBoolean,
    weight_initializer: is.isOneOf("glorot", "uniform", "kaiming_uniform", null),
    bias_initializer: is.isOneOf("zeros", null),
  },
  reads: () => [["weight"], []],
  forward: (x, scope, { out_channels, out_features, bias, weight_initializer, bias_initializer }) =>
    scope.linear("", x, out_channels ?? out_features, {
      bias,
      glorot: weight_initializer === "glorot",
      zeroBias: bias_initializer === "zeros",
    }),
};

export const PReLU: LayerKind<{ num_parameters?: number; init?: number }> = {
  rules: { num_parameters: is.isInteger(1), init: is.isNumber() },
  reads: () => [[], []],
  forward(x, scope, { num_parameters = scope.shapeOf("weight")?.[0] ?? 1, init = 0.25 }) {
    const [slopes, positive] = [
      scope.weight("weight", [num_parameters > 1 ? x.shape[1]! : 1], { initial: init }),
      tf.relu(dense(x)),
    ];
    return tf.add(positive, tf.mul(tf.sub(dense(x), positive), slopes));
  },
};
