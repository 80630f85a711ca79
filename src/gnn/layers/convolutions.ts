// GCNConv (Kipf and Welling, 2017), SAGEConv (Hamilton et al., 2017), GraphConv (Morris et al., 2019), GINConv
// (Xu et al., 2019) and GINEConv (Hu et al., 2020).
import { InputError, quote } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { constant, dense, linear, SparseRows, tf, type Rows, type Tensor } from "../../tensors/index.js";
import { isLinear } from "../aggregate.js";
import type { Step } from "../architecture.js";
import type { Scope } from "../scope.js";
import { quoteKey } from "../weights.js";
import { symmetricWeights } from "../wiring.js";
import { aggregationsOf, CONV_RULES, isNone, isWidth, lengths, plus, sideBySide } from "./kind.js";
import type { ConvOptions, LayerKind } from "./kind.js";

interface Weighted extends ConvOptions {
  /** False for a model that was not given the graph's weights. */
  edge_weight?: boolean;
}

interface GcnOptions extends Weighted {
  improved?: boolean;
  add_self_loops?: boolean | null;
  normalize?: boolean;
}

export const GCNConv: LayerKind<GcnOptions> = {
  rules: {
    ...CONV_RULES,
    improved: is.isBoolean,
    cached: is.isBoolean,
    add_self_loops: is.either(is.isBoolean, isNone),
    normalize: is.isBoolean,
    edge_weight: is.isBoolean,
  },
  passesMessages: true,
  reads: () => [["lin.weight"], ["lin.weight"]],
  forward(x, scope, options) {
    const { out_channels, bias = true, normalize = true, improved, aggr = "add" } = options;
    const { edgeSet, place } = scope;
    const hasLoops = options.add_self_loops ?? normalize;
    if (hasLoops && !normalize)
      throw new InputError(`The GCNConv ${quoteKey(place.name)} cannot add self loops without normalize.`);
    if (edgeSet.sourceType !== edgeSet.targetType) {
      throw new InputError(
        `A GCNConv cannot pass messages along ${quote(edgeSet.type)}, which joins two types; use SAGEConv or GraphConv.`,
      );
    }
    const weighted = options.edge_weight !== false && edgeSet.edgeWeight !== undefined;
    const [edges, wiring] = [hasLoops ? scope.edges.withSelfLoops() : scope.edges, scope.pass.wiring(edgeSet)];
    // PyTorch Geometric doubles the loops only where it is given weights.
    const rule = { weighted, loop: hasLoops ? (improved && weighted ? 2 : 1) : undefined };
    const weights = normalize
      ? constant(symmetricWeights(edgeSet, hasLoops ? wiring.looped : wiring, rule), [edges.count, 1])
      : weighted
        ? scope.edgeWeight
        : undefined;
    const projected = scope.linear("lin", x, out_channels, { bias: false, glorot: true });
    const out = sideBySide(
      aggregationsOf(scope, aggr, options.aggr_kwargs).map((how) => edges.propagate(projected, { weights, aggr: how })),
    );
    return plus(out, bias && scope.weight("bias", [out.shape[1]!], { initial: 0 }));
  },
};

/** The linear layer `name` of the aggregated neighbours. Where the order does not matter, the narrower rows travel. */
function neighbors(name: string, x: Rows, scope: Scope, options: ConvOptions, weights?: Tensor): Tensor {
  const aggregations = aggregationsOf(scope, options.aggr!, options.aggr_kwargs);
  const [from, [first]] = [x.shape[1]! * aggregations.length, aggregations];
  const [weight, bias] = scope.affine(name, from, options.out_channels ?? -1, { bias: options.bias });
  if (aggregations.length === 1 && isLinear(first) && (weight.shape[0] <= from || x instanceof SparseRows)) {
    return plus(scope.edges.propagate(linear(x, weight), { weights, aggr: first }), bias);
  }
  return linear(
    sideBySide(aggregations.map((aggr) => scope.edges.propagate(dense(x), { weights, aggr }))),
    weight,
    bias,
  );
}

interface SageOptions extends ConvOptions {
  normalize?: boolean;
  root_weight?: boolean;
  project?: boolean;
}

export const SAGEConv: LayerKind<SageOptions> = {
  rules: { ...CONV_RULES, normalize: is.isBoolean, root_weight: is.isBoolean, project: is.isBoolean },
  passesMessages: true,
  reads: ({ aggr }) => [Array.isArray(aggr) ? ["lin.weight"] : ["lin.weight", "lin_l.weight"], ["lin_r.weight"]],
  forward(x, scope, options, targets) {
    const { aggr = "mean", normalize, root_weight = true, project } = options;
    const sent = project ? tf.relu(scope.linear("lin", x, x.shape[1])) : x;
    const received = neighbors("lin_l", sent, scope, { ...options, aggr });
    const out = plus(received, root_weight && scope.linear("lin_r", targets, received.shape[1], { bias: false }));
    return normalize ? tf.div(out, lengths(out)) : out;
  },
};

export const GraphConv: LayerKind<Weighted> = {
  rules: { ...CONV_RULES, edge_weight: is.isBoolean },
  passesMessages: true,
  reads: () => [["lin_rel.weight"], ["lin_root.weight"]],
  forward(x, scope, options, targets) {
    const weights = options.edge_weight === false ? undefined : scope.edgeWeight;
    const received = neighbors("lin_rel", x, scope, { ...options, aggr: options.aggr ?? "add" }, weights);
    return tf.add(received, scope.linear("lin_root", targets, received.shape[1], { bias: false }));
  },
};

export interface GinOptions extends ConvOptions {
  nn: Step[];
  eps?: number;
  train_eps?: boolean;
  edge_dim?: number | null;
}

const GIN_RULES = {
  ...CONV_RULES,
  nn: is.rule("an array of steps", Array.isArray),
  eps: is.isNumber(),
  train_eps: is.isBoolean,
};

function gin(received: Tensor, scope: Scope, { nn, eps = 0, train_eps = false }: GinOptions, targets: Rows): Tensor {
  if (received.shape[1] !== targets.shape[1]) {
    const widths = `${received.shape[1]} and ${targets.shape[1]}`;
    throw new InputError(
      `The layer ${quoteKey(scope.place.name)} adds neighbours to nodes, whose widths are ${widths}; put a Linear before it.`,
    );
  }
  const stored = scope.has("eps", true) ? scope.weight("eps", [1], { initial: eps, trainable: train_eps }) : eps;
  return scope.run(nn, tf.add(received, tf.mul(dense(targets), tf.add(stored, 1))));
}

export const GINConv: LayerKind<GinOptions> = {
  rules: GIN_RULES,
  passesMessages: true,
  reads({ nn }) {
    const first = nn.find((step) => "layer" in step);
    const keys = first ? [`${first.name}.weight`, `${first.name}.running_mean`] : [];
    return [keys, keys];
  },
  forward(x, scope, options, targets) {
    const aggregations = aggregationsOf(scope, options.aggr ?? "add", options.aggr_kwargs);
    return gin(
      sideBySide(aggregations.map((aggr) => scope.edges.propagate(dense(x), { aggr }))),
      scope,
      options,
      targets,
    );
  },
};

export const GINEConv: LayerKind<GinOptions> = {
  ...GINConv,
  rules: { ...GIN_RULES, edge_dim: is.either(isWidth, isNone) },
  forward(x, scope, options, targets) {
    const [{ edges }, width] = [scope, x.shape[1]!];
    const features = scope.edgeInput(options.edge_dim ?? width, "lin.weight");
    const projected = features && options.edge_dim ? scope.linear("lin", features, width) : features;
    const messages = tf.relu(plus(edges.atSource(dense(x)), projected));
    const aggregations = aggregationsOf(scope, options.aggr ?? "add", options.aggr_kwargs);
    return gin(sideBySide(aggregations.map((aggr) => edges.aggregate(messages, aggr))), scope, options, targets);
  },
};
