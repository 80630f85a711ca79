// Operations over a list of edges. Each is a TensorFlow.js kernel with a gradient: fused SIMD code on WebAssembly, and
// TensorFlow's own gather and segment operations on the native backend.
import type { GradConfig } from "@tensorflow/tfjs-core";
import { tf, type Tensor, type Tf } from "./backend.js";
import { constant } from "./constant.js";
import { plannedKernel, type Planner } from "./heap.js";
import { nativeGather, nativeSegments } from "./native.js";

/** Edges from the rows of one matrix to those of another. A missing list of ends stands for 0, 1, 2 and so on. */
export interface Links {
  count: number;
  source?: Int32Array;
  target?: Int32Array;
  sourceCount: number;
  targetCount: number;
}

type Tensors = Record<string, Tensor>;
interface Attributes {
  links: Links;
  heads: number;
}

interface Operation {
  plan: Planner<Attributes>;
  native(inputs: Tensors, attributes: Attributes): Tensor;
  /** The inputs that the gradient needs, which it gets before the output. */
  saves: string[];
  gradient(change: Tensor, saved: Tensor[], attributes: Attributes): Record<string, () => Tensor>;
}

function run(name: keyof typeof OPERATIONS, inputs: Tensors, links: Links, heads: number = 1): Tensor {
  const ends = {
    ...(links.source && { source: constant(links.source) }),
    ...(links.target && { target: constant(links.target) }),
  };
  return tf.engine().runKernel(`Explainlab${name}`, { ...inputs, ...ends }, { links, heads } as never) as Tensor;
}

/** Sums `x[source]` at each edge's target. `weights` is [edge][head], and each head scales its share of the columns. */
export function propagate(x: Tensor, links: Links, weights?: Tensor): Tensor {
  return weights ? run("WeightedSum", { x, weights }, links, weights.shape[1]) : run("Sum", { x }, links);
}

/** The dot product of `a[source]` and `b[target]`, [edge][head]. */
export function edgeDots(a: Tensor, b: Tensor, links: Links, heads: number = 1): Tensor {
  return run("Dots", { a, b }, links, heads);
}

export function takeRows(x: Tensor, rows: Int32Array): Tensor {
  return propagate(x, { count: rows.length, source: rows, sourceCount: x.shape[0], targetCount: rows.length });
}

/** Links from a row for each edge to that edge's target. */
export function segmentsOf({ count, target, targetCount }: Links): Links {
  return { count, target, sourceCount: count, targetCount };
}

export function reversed({ count, source, target, sourceCount, targetCount }: Links): Links {
  return { count, source: target, target: source, sourceCount: targetCount, targetCount: sourceCount };
}

/** The largest of each target's `values`, [edge][channel], or 0 where it has none. */
export function segmentMax(values: Tensor, links: Links): Tensor {
  return run("Max", { values }, segmentsOf(links));
}

/** The softmax of `values`, [edge][channel], over the edges of each target. */
export function segmentSoftmax(values: Tensor, links: Links): Tensor {
  return run("Softmax", { values }, segmentsOf(links));
}

const taken = (x: Tensor, ends?: Tensor): Tensor => (ends ? nativeGather(x, ends) : x);

function nativeSum({ x, weights, source, target }: Tensors, { links, heads }: Attributes): Tensor {
  const width = x.shape[1]!;
  if (links.count === 0) return tf.zeros([links.targetCount, width]);
  let messages = taken(x, source);
  if (weights && heads === 1) messages = tf.mul(messages, weights);
  else if (weights) {
    const byHead = tf.reshape(messages, [links.count, heads, width / heads]);
    messages = tf.reshape(tf.mul(byHead, tf.reshape(weights, [links.count, heads, 1])), [links.count, width]);
  }
  return target ? nativeSegments("Sum", messages, target, links.targetCount) : tf.clone(messages);
}

const planSum: Planner<Attributes> = (heap, { x, weights, source, target }, { links, heads }) => {
  const [from, factors, sources, targets] = [x, weights, source, target].map((tensor) => heap.address(tensor));
  const [{ count, targetCount }, width] = [links, x.shape[1]];
  return {
    shape: [targetCount, width],
    run: (out) => heap.simd.propagate(out, from, factors, sources, targets, count, targetCount, heads, width / heads),
  };
};

const OPERATIONS: Record<"Sum" | "WeightedSum" | "Dots" | "Max" | "Softmax", Operation> = {
  Sum: {
    plan: planSum,
    native: nativeSum,
    saves: [],
    gradient: (change, _, { links }) => ({ x: () => propagate(change, reversed(links)) }),
  },
  WeightedSum: {
    plan: planSum,
    native: nativeSum,
    saves: ["x", "weights"],
    gradient: (change, [x, weights], { links, heads }) => ({
      x: () => propagate(change, reversed(links), weights),
      weights: () => edgeDots(x, change, links, heads),
    }),
  },
  Dots: {
    plan(heap, { a, b, source, target }, { links: { count }, heads }) {
      const [left, right, sources, targets] = [a, b, source, target].map((tensor) => heap.address(tensor));
      const channels = a.shape[1] / heads;
      return {
        shape: [count, heads],
        run: (out) => heap.simd.edgeDots(out, left, right, sources, targets, count, heads, channels),
      };
    },
    native({ a, b, source, target }, { links: { count }, heads }) {
      if (count === 0) return tf.zeros([0, heads]);
      return tf.sum(tf.reshape(tf.mul(taken(a, source), taken(b, target)), [count, heads, a.shape[1]! / heads]), 2);
    },
    saves: ["a", "b"],
    gradient: (change, [a, b], { links }) => ({
      a: () => propagate(b, reversed(links), change),
      b: () => propagate(a, links, change),
    }),
  },
  Max: {
    plan(heap, { values, target }, { links: { count, targetCount } }) {
      const [from, targets, width] = [heap.address(values), heap.address(target), values.shape[1]];
      return {
        shape: [targetCount, width],
        run: (out) => heap.simd.segmentMax(out, from, targets, count, targetCount, width),
      };
    },
    native({ values, target }, { links: { count, targetCount } }) {
      if (count === 0) return tf.zeros([targetCount, values.shape[1]!]);
      const isReached = tf.minimum(nativeSegments("Sum", tf.ones([count, 1]), target, targetCount), 1);
      return tf.mul(nativeSegments("Max", values, target, targetCount), isReached);
    },
    saves: ["values"],
    gradient: (change, [values, largest], { links }) => ({
      values() {
        // Ties share the gradient. As in PyTorch, the 0 that the result starts from counts among them.
        const spread = reversed(links);
        const isLargest = tf.sub(1, tf.step(tf.sub(propagate(largest, spread), values)));
        const ties = tf.add(propagate(isLargest, links), tf.sub(1, tf.step(tf.abs(largest))));
        return tf.mul(isLargest, propagate(tf.div(change, ties), spread));
      },
    }),
  },
  Softmax: {
    plan(heap, { values, target }, { links: { count, targetCount } }) {
      const [from, targets, width] = [heap.address(values), heap.address(target), values.shape[1]];
      return {
        shape: [count, width],
        run: (out) =>
          heap.simd.segmentSoftmax(
            out,
            from,
            targets,
            count,
            targetCount,
            width,
            heap.scratch(2 * targetCount * width),
          ),
      };
    },
    native({ values, target }, { links: { count, targetCount } }) {
      if (count === 0) return tf.zeros(values.shape);
      const powers = tf.exp(tf.sub(values, taken(nativeSegments("Max", values, target, targetCount), target)));
      return tf.div(powers, taken(nativeSegments("Sum", powers, target, targetCount), target));
    },
    saves: [],
    gradient: (change, [shares], { links }) => ({
      values: () =>
        tf.mul(shares, tf.sub(change, propagate(propagate(tf.mul(change, shares), links), reversed(links)))),
    }),
  },
};

export function registerSparseKernels(core: Tf): void {
  for (const [name, { plan, native, saves, gradient }] of Object.entries(OPERATIONS)) {
    const kernelName = `Explainlab${name}`;
    core.registerKernel({ kernelName, backendName: "wasm", kernelFunc: plannedKernel(kernelName, plan) });
    core.registerKernel({
      kernelName,
      backendName: "tensorflow",
      kernelFunc: ({ inputs, attrs }) => core.tidy(() => native(inputs as Tensors, attrs as never)),
    });
    const gradFunc = gradient as unknown as GradConfig["gradFunc"];
    core.registerGradient({ kernelName, inputsToSave: saves, outputsToSave: [true], gradFunc });
  }
}
