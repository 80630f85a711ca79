// The norms of PyTorch Geometric. Those that take statistics over rows make every node depend on every other.
import * as is from "../../core/options.js";
import { dense, tf, type Tensor } from "../../tensors/index.js";
import type { Scope } from "../scope.js";
import { isNone, isWidth, type LayerKind } from "./kind.js";

interface NormOptions {
  eps?: number;
  affine?: boolean;
  momentum?: number | null;
  track_running_stats?: boolean;
  mode?: "graph" | "node";
  /** Whether the model calls `norm(x, batch)`, and so takes its statistics graph by graph. */
  batch?: boolean;
}

const RULES = { in_channels: isWidth, eps: is.isNumber(0) };
const RUNNING_RULES = {
  ...RULES,
  affine: is.isBoolean,
  momentum: is.either(is.isNumber(0, 1), isNone),
  track_running_stats: is.isBoolean,
};
const reads = (): [string[], string[]] => [["weight", "running_mean", "module.weight", "module.running_mean"], []];

function scaled(x: Tensor, scope: Scope, affine: boolean): Tensor {
  const shape = [x.shape[1]!];
  return affine
    ? tf.add(tf.mul(x, scope.weight("weight", shape, { initial: 1 })), scope.weight("bias", shape, { initial: 0 }))
    : x;
}

const meanOf = (x: Tensor, axis: 0 | 1): Tensor => tf.div(tf.sum(x, axis, true), Math.max(1, x.shape[axis]!));

/** The mean of each row's graph, or of all rows. */
function groupMean(scope: Scope, rows: number, byGraph: boolean = false): (x: Tensor) => Tensor {
  if (!byGraph) return (x) => meanOf(x, 0);
  const members = scope.members(rows, true);
  return (x) => members.atTarget(members.aggregate(x, "mean"));
}

function standardized(x: Tensor, mean: (x: Tensor) => Tensor, eps: number): Tensor {
  const centred = tf.sub(x, mean(x));
  return tf.div(centred, tf.sqrt(tf.add(mean(tf.mul(centred, centred)), eps)));
}

/** By the stored statistics; or in training by those of `x`, which the stored ones then move towards. */
function running(x: Tensor, scope: Scope, { eps = 1e-5, momentum, batch }: NormOptions): Tensor {
  const [rows, width] = x.shape as [number, number];
  const names = ["running_mean", "running_var"];
  // One row has no spread, as happens with a last batch or a rare node type.
  if (!scope.training || rows < 2) {
    const [mean, variance] = names.map((name, initial) => scope.weight(name, [width], { initial, trainable: false }));
    return tf.mul(tf.sub(x, mean), tf.rsqrt(tf.add(variance, eps)));
  }
  const centre = meanOf(x, 0);
  const spread = tf.mul(meanOf(tf.square(tf.sub(x, centre)), 0), rows / (rows - 1));
  [centre, spread].forEach((seen, i) => {
    const { values } = scope.pass.weights.matrix(scope.key(names[i]), [width], { initial: i, trainable: false });
    seen.dataSync().forEach((value, j) => (values[j] += (momentum ?? 0.1) * (value - values[j])));
  });
  return standardized(x, groupMean(scope, rows, batch), eps);
}

export const BatchNorm: LayerKind<NormOptions> = {
  rules: { ...RUNNING_RULES, num_features: isWidth, allow_single_element: is.isBoolean },
  isGlobal: ({ track_running_stats }) => track_running_stats === false,
  reads,
  forward(rows, outer, options) {
    const { affine = true, track_running_stats = true, eps = 1e-5 } = options;
    // PyTorch Geometric's class wraps PyTorch's.
    const scope =
      outer.has("module.weight") || outer.has("module.running_mean")
        ? outer.within({ name: outer.key("module") })
        : outer;
    const x = dense(rows);
    return scaled(
      track_running_stats ? running(x, scope, options) : standardized(x, groupMean(scope, x.shape[0]), eps),
      scope,
      affine,
    );
  },
};

export const InstanceNorm: LayerKind<NormOptions> = {
  rules: { ...RUNNING_RULES, batch: is.isBoolean },
  isGlobal: ({ track_running_stats }) => !track_running_stats,
  reads,
  forward(rows, scope, options) {
    const { affine = false, track_running_stats, eps = 1e-5, batch } = options;
    const x = dense(rows);
    return scaled(
      track_running_stats ? running(x, scope, options) : standardized(x, groupMean(scope, x.shape[0], batch), eps),
      scope,
      affine,
    );
  },
};

export const LayerNorm: LayerKind<NormOptions> = {
  rules: { ...RULES, affine: is.isBoolean, mode: is.isOneOf("graph", "node"), batch: is.isBoolean },
  isGlobal: ({ mode }) => mode !== "node",
  reads,
  forward(rows, scope, { mode = "graph", affine = true, eps = 1e-5, batch }) {
    const x = dense(rows);
    if (mode === "node")
      return scaled(
        standardized(x, (values) => meanOf(values, 1), eps),
        scope,
        affine,
      );
    const overRows = groupMean(scope, x.shape[0], batch);
    const mean = (values: Tensor): Tensor => overRows(meanOf(values, 1));
    if (batch && scope.graph.nodeSet(scope.place.nodeType).batch)
      return scaled(standardized(x, mean, eps), scope, affine);
    // Without a batch, PyTorch Geometric adds eps after the root.
    const centred = tf.sub(x, mean(x));
    return scaled(
      tf.div(centred, tf.add(tf.sqrt(tf.maximum(mean(tf.mul(centred, centred)), 1e-30)), eps)),
      scope,
      affine,
    );
  },
};

export const GraphNorm: LayerKind<NormOptions> = {
  rules: { ...RULES, batch: is.isBoolean },
  isGlobal: () => true,
  reads,
  forward(rows, scope, { eps = 1e-5, batch }) {
    const [x, mean] = [dense(rows), groupMean(scope, rows.shape[0], batch)];
    const centred = tf.sub(x, tf.mul(mean(x), scope.weight("mean_scale", [x.shape[1]!], { initial: 1 })));
    return scaled(tf.div(centred, tf.sqrt(tf.add(mean(tf.mul(centred, centred)), eps))), scope, true);
  },
};

export const PairNorm: LayerKind<NormOptions & { scale?: number; scale_individually?: boolean }> = {
  rules: { ...RULES, scale: is.isNumber(), scale_individually: is.isBoolean, batch: is.isBoolean },
  isGlobal: () => true,
  reads: () => [[], []],
  forward(rows, scope, { eps = 1e-5, scale = 1, scale_individually, batch }) {
    const mean = groupMean(scope, rows.shape[0], batch);
    const centred = tf.sub(dense(rows), mean(dense(rows)));
    const squares = tf.sum(tf.mul(centred, centred), 1, true);
    const size = scale_individually
      ? tf.add(tf.sqrt(tf.maximum(squares, 1e-30)), eps)
      : tf.sqrt(tf.add(mean(squares), eps));
    return tf.div(tf.mul(centred, scale), size);
  },
};
