// GATConv (Veličković et al., 2018) and GATv2Conv (Brody et al., 2022).
import { count, InputError } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { propagate, reversed, takeRows, tf, type Rows, type Tensor } from "../../tensors/index.js";
import { reduce, type Aggregation } from "../aggregate.js";
import type { Edges } from "../edges.js";
import type { Scope } from "../scope.js";
import { quoteKey } from "../weights.js";
import { Wiring } from "../wiring.js";
import { leakyRelu } from "./activations.js";
import { aggregationsOf, CONV_RULES, isNone, isWidth, plus, type ConvOptions, type LayerKind } from "./kind.js";

interface AttentionOptions extends ConvOptions {
  heads?: number;
  concat?: boolean;
  negative_slope?: number;
  dropout?: number;
  add_self_loops?: boolean;
  edge_dim?: number | null;
  fill_value?: number | number[] | string | null;
  residual?: boolean;
  share_weights?: boolean;
}

const RULES = {
  ...CONV_RULES,
  aggr: is.isOneOf("add", "sum", "mean", "max", "min", "softmax", "powermean"),
  heads: is.isInteger(1),
  concat: is.isBoolean,
  negative_slope: is.isNumber(),
  dropout: is.isNumber(0, 1),
  add_self_loops: is.isBoolean,
  edge_dim: is.either(isWidth, isNone),
  fill_value: is.either(
    is.isNumber(),
    is.isArrayOf(is.isNumber()),
    is.isOneOf("add", "sum", "mean", "max", "min", "mul"),
    isNone,
  ),
  residual: is.isBoolean,
};

const GLOROT = { bias: false, glorot: true };

/** What the two layers share. `attention` names a weight of shape [1, heads, channels]. */
function setUp(scope: Scope, options: AttentionOptions, attention: string) {
  const { out_channels = -1, heads = 1, add_self_loops = true, edge_dim } = options;
  const channels = scope.weight(attention, [1, heads, out_channels]).shape[2]!;
  // A loop between two types of node means nothing, and PyTorch Geometric refuses it.
  const hasLoops = add_self_loops && scope.edgeSet.sourceType === scope.edgeSet.targetType;
  const edges = hasLoops ? scope.edges.withSelfLoops() : scope.edges;
  const given = scope.edgeInput(edge_dim, "lin_edge.weight");
  const features = given && hasLoops ? edges.fromEdges(given, loopFeatures(scope, given, options)) : given;
  const width = heads * channels;
  /** Each head's dot product with a weight like `attention`, [row][head]. */
  const score = (x: Tensor, name: string): Tensor =>
    tf.sum(tf.mul(tf.reshape(x, [x.shape[0], heads, channels]), scope.weight(name, [1, heads, channels])), 2);
  return {
    edges,
    hasLoops,
    heads,
    width,
    score,
    edgeTerm: features && scope.linear("lin_edge", features, width, GLOROT),
  };
}

/** The features of each node's added loop. */
function loopFeatures(
  scope: Scope,
  features: Tensor,
  { fill_value: fill = "mean" }: AttentionOptions,
): number | Tensor {
  if (fill === null || typeof fill === "number") return fill ?? 1;
  const { links, added } = scope.pass.wiring(scope.edgeSet).looped;
  if (Array.isArray(fill)) {
    if ([1, features.shape[1]].includes(fill.length)) return tf.tile(tf.tensor2d([fill]), [links.targetCount, 1]);
    throw new InputError(
      `The layer ${quoteKey(scope.place.name)} has a fill_value of ${count(fill.length, "number")} for ${count(features.shape[1]!, "edge feature")}; give one for each.`,
    );
  }
  const ids = added!.kept.source;
  const others = new Wiring({
    ...links,
    count: ids.length,
    source: links.source.subarray(0, ids.length),
    target: links.target.subarray(0, ids.length),
  });
  if (fill !== "mul") return reduce(takeRows(features, ids), others, fill as Aggregation);
  const [given, width] = [scope.edgeSet.edgeFeatures?.values ?? [], features.shape[1]!];
  const products = new Float32Array(links.targetCount * width).fill(1);
  ids.forEach((edge, i) => {
    for (let j = 0; j < width; j++) products[links.target[i] * width + j] *= given[edge * width + j] ?? 1;
  });
  return tf.tensor2d(products, [links.targetCount, width]);
}

function attend(
  scope: Scope,
  options: AttentionOptions,
  { edges, hasLoops, heads }: { edges: Edges; hasLoops: boolean; heads: number },
  scores: Tensor,
  sent: Tensor,
  targets: Rows,
): Tensor {
  const { concat = true, dropout = 0, residual, bias = true, aggr = "add" } = options;
  const shares = edges.softmax(scores);
  const { onAttention } = scope.pass.options;
  if (onAttention) {
    const kept = hasLoops && scope.pass.wiring(scope.edgeSet).looped.added!.kept;
    onAttention(scope.place.name, scope.edgeSet, kept ? propagate(shares, reversed(kept)) : shares);
  }
  const [how] = aggregationsOf(scope, aggr, options.aggr_kwargs);
  const all = edges.propagate(sent, { weights: scope.dropout(shares, dropout), aggr: how });
  const out =
    concat || heads === 1
      ? all
      : tf.div(tf.sum(tf.reshape(all, [all.shape[0], heads, all.shape[1]! / heads]), 1), heads);
  const width = out.shape[1]!;
  return plus(
    out,
    residual && scope.linear("res", targets, width, GLOROT),
    bias && scope.weight("bias", [width], { initial: 0 }),
  );
}

export const GATConv: LayerKind<AttentionOptions> = {
  rules: RULES,
  passesMessages: true,
  reads: () => [
    ["lin.weight", "lin_src.weight"],
    ["lin.weight", "lin_dst.weight"],
  ],
  forward(x, scope, options, targets) {
    const setting = setUp(scope, options, "att_src");
    const { edges, width, score, edgeTerm } = setting;
    // Before version 2.5, the one projection was stored under both of the other names.
    const isSplit = scope.has("lin_src.weight", x !== targets || Array.isArray(options.in_channels));
    const sent = scope.linear(isSplit ? "lin_src" : "lin", x, width, GLOROT);
    const receiver = isSplit ? (scope.has("lin_dst.weight", true) ? "lin_dst" : "lin_src") : "lin";
    const own = isSplit || x !== targets ? scope.linear(receiver, targets, width, GLOROT) : sent;
    const sum = plus(
      edges.atSource(score(sent, "att_src")),
      edges.atTarget(score(own, "att_dst")),
      edgeTerm && score(edgeTerm, "att_edge"),
    );
    return attend(scope, options, setting, leakyRelu(sum, options.negative_slope ?? 0.2), sent, targets);
  },
};

export const GATv2Conv: LayerKind<AttentionOptions> = {
  rules: { ...RULES, share_weights: is.isBoolean },
  passesMessages: true,
  reads: () => [
    ["lin_l.weight", "lin_r.weight"],
    ["lin_r.weight", "lin_l.weight"],
  ],
  forward(x, scope, options, targets) {
    const { share_weights, bias = true, negative_slope = 0.2 } = options;
    const setting = setUp(scope, options, "att");
    const { edges, width, score, edgeTerm } = setting;
    // Shared weights are stored under both names, or by safetensors under either.
    const left = share_weights && !scope.has("lin_l.weight", true) ? "lin_r" : "lin_l";
    if (share_weights && left === "lin_l")
      for (const name of ["weight", "bias"])
        scope.pass.weights.tie(scope.key(`lin_r.${name}`), scope.key(`lin_l.${name}`));
    const sent = scope.linear(left, x, width, { bias, glorot: true });
    const own =
      share_weights && x === targets
        ? sent
        : scope.linear(share_weights ? left : "lin_r", targets, width, { bias, glorot: true });
    const scores = score(leakyRelu(plus(edges.atSource(sent), edges.atTarget(own), edgeTerm), negative_slope), "att");
    return attend(scope, options, setting, scores, sent, targets);
  },
};
