// GENConv (Li et al., 2020).
import * as is from "../../core/options.js";
import { dense, tf, type Rows, type Tensor } from "../../tensors/index.js";
import type { Step } from "../architecture.js";
import { aggregationsOf, CONV_RULES, isNone, isWidth, lengths, plus, sideBySide } from "./kind.js";
import type { ConvOptions, LayerKind } from "./kind.js";

interface GenOptions extends ConvOptions {
  t?: number;
  learn_t?: boolean;
  p?: number;
  learn_p?: boolean;
  msg_norm?: boolean;
  learn_msg_scale?: boolean;
  norm?: "batch" | "layer" | "instance" | null;
  num_layers?: number;
  expansion?: number;
  eps?: number;
  edge_dim?: number | null;
}

const NORMS = {
  batch: { layer: "BatchNorm" },
  layer: { layer: "LayerNorm", options: { mode: "node" } },
  // PyTorch's InstanceNorm1d takes a matrix for one sample whose channels are the rows.
  instance: { layer: "LayerNorm", options: { mode: "node", affine: false } },
} as const;

/** The steps are numbered as in a Sequential of linear layers, norms, ReLUs and dropouts. */
function mlpSteps(width: number, { norm = "batch", num_layers = 2, expansion = 2, bias = false }: GenOptions): Step[] {
  const [layers, stride] = [Math.max(1, num_layers), norm ? 4 : 3];
  return Array.from({ length: layers }, (_, i): Step[] => {
    const isLast = i === layers - 1;
    const linear: Step = {
      layer: "Linear",
      name: `mlp.${i * stride}`,
      options: { out_channels: isLast ? width : width * expansion, bias },
    };
    return isLast
      ? [linear]
      : [linear, ...(norm ? [{ ...NORMS[norm], name: `mlp.${i * stride + 1}` }] : []), { activation: "relu" }];
  }).flat();
}

export const GENConv: LayerKind<GenOptions> = {
  rules: {
    ...CONV_RULES,
    t: is.isNumber(),
    learn_t: is.isBoolean,
    p: is.isNumber(),
    learn_p: is.isBoolean,
    msg_norm: is.isBoolean,
    learn_msg_scale: is.isBoolean,
    norm: is.isOneOf("batch", "layer", "instance", null),
    num_layers: is.isInteger(0, 1000),
    expansion: is.isInteger(1),
    eps: is.isNumber(),
    edge_dim: is.either(isWidth, isNone),
  },
  passesMessages: true,
  reads: () => [
    ["lin_src.weight", "mlp.0.weight"],
    ["lin_dst.weight", "mlp.0.weight"],
  ],
  forward(x, scope, options, targets) {
    const {
      out_channels = -1,
      aggr = "softmax",
      t,
      p,
      eps = 1e-7,
      bias = false,
      msg_norm,
      learn_msg_scale = false,
    } = options;
    const width = out_channels > 0 ? out_channels : (scope.shapeOf("mlp.0.weight")?.[1] ?? -1);
    // A projection exists where the widths differ, and also wherever the width was left to be found.
    const fitted = (name: string, rows: Rows): Tensor =>
      rows.shape[1] !== width || scope.has(`${name}.weight`) ? scope.linear(name, rows, width, { bias }) : dense(rows);
    const { edges } = scope;
    const [sent, features] = [
      fitted("lin_src", x),
      scope.edgeInput(
        options.edge_dim === -1 && !scope.has("lin_edge.weight", true) ? width : options.edge_dim,
        "lin_edge.weight",
      ),
    ];
    const message = (rows: Tensor): Tensor => tf.add(tf.relu(rows), eps);
    const learn = String(aggr).startsWith("softmax") ? options.learn_t : options.learn_p;
    const aggregations = aggregationsOf(
      scope,
      aggr,
      options.aggr_kwargs ?? (Array.isArray(aggr) ? {} : { t, p, learn }),
    );
    const messages = message(features ? tf.add(edges.atSource(sent), fitted("lin_edge", features)) : sent);
    const parts = aggregations.map((how) =>
      features ? edges.aggregate(messages, how) : edges.propagate(messages, { aggr: how }),
    );
    let received = fitted("lin_aggr_out", sideBySide(parts));
    if (msg_norm) {
      const scale = scope.weight("msg_norm.scale", [1], { initial: 1, trainable: learn_msg_scale });
      received = tf.mul(tf.div(received, lengths(received)), tf.mul(lengths(dense(targets)), scale));
    }
    return scope.run(mlpSteps(width, options), plus(received, fitted("lin_dst", targets)));
  },
};
