// Faster WebAssembly kernels for some of TensorFlow.js's own operations. Its gradients are made of the same
// operations, so they gain too. Other shapes and types still go to the kernels that these replace.
import type { KernelFunc, TensorInfo } from "@tensorflow/tfjs-core";
import type { Tf } from "./backend.js";
import { heapOf, plannedKernel, type Planner } from "./heap.js";
import { sizeOf } from "./shape.js";

const isFloat = (...tensors: TensorInfo[]): boolean => tensors.every(({ dtype }) => dtype === "float32");

/** A broadcast as rows and columns, if neighbouring axes that broadcast alike merge into two. */
function asMatrix(a: number[], b: number[]) {
  const rank = Math.max(a.length, b.length);
  const shape: number[] = [];
  const axes: { size: number; a: boolean; b: boolean }[] = [];
  for (let axis = 0; axis < rank; axis++) {
    const [left, right] = [a[axis - rank + a.length] ?? 1, b[axis - rank + b.length] ?? 1];
    if (left !== right && left !== 1 && right !== 1) return undefined;
    const [size, last] = [left === 1 ? right : left, axes.at(-1)];
    shape.push(size);
    if (size === 1) continue;
    if (last?.a === (left === size) && last.b === (right === size)) last.size *= size;
    else axes.push({ size, a: left === size, b: right === size });
  }
  while (axes.length < 2) axes.unshift({ size: 1, a: true, b: true });
  return axes.length === 2 ? { shape, rows: axes[0], columns: axes[1] } : undefined;
}

function combine(operation: number): Planner {
  return (heap, { a, b }) => {
    const matrix = isFloat(a, b) ? asMatrix(a.shape, b.shape) : undefined;
    if (!matrix) return undefined;
    const { shape, rows, columns } = matrix;
    const down = (side: "a" | "b"): number => (rows[side] ? (columns[side] ? columns.size : 1) : 0);
    const [left, right, aDown, bDown] = [heap.address(a), heap.address(b), down("a"), down("b")];
    const [height, aRuns, bRuns] = [columns.size && rows.size, +columns.a, +columns.b];
    return {
      shape,
      run: (out) => heap.simd.combine(out, left, right, operation, height, columns.size, aDown, aRuns, bDown, bRuns),
    };
  };
}

function elementwise(name: "rectify" | "step"): Planner<{ alpha?: number } | undefined> {
  return (heap, { x }, attributes) => {
    if (!isFloat(x)) return undefined;
    const [from, size, alpha] = [heap.address(x), sizeOf(x.shape), attributes?.alpha ?? 0];
    return { shape: x.shape, run: (out) => heap.simd[name](out, from, size, alpha) };
  };
}

const product: Planner<{ transposeA: boolean; transposeB: boolean }> = (heap, { a, b }, { transposeA, transposeB }) => {
  if (!isFloat(a, b) || a.shape.length !== 2 || b.shape.length !== 2) return undefined;
  const [rows, depth] = transposeA ? a.shape.toReversed() : a.shape;
  const [otherDepth, width] = transposeB ? b.shape.toReversed() : b.shape;
  if (depth !== otherDepth) return undefined;
  const [left, right] = [heap.address(a), heap.address(b)];
  const [down, along] = transposeA ? [1, rows] : [depth, 1];
  return {
    shape: [rows, width],
    run(out) {
      const panel = transposeB ? heap.scratch(depth * width) : right;
      if (transposeB) heap.simd.transpose(panel, right, width, depth);
      heap.simd.product(out, left, panel, rows, depth, width, down, along);
    },
  };
};

const transpose: Planner<{ perm: number[] }> = (heap, { x }, { perm }) => {
  if (!isFloat(x) || x.shape.length !== 2 || perm[0] !== 1) return undefined;
  const [from, [rows, width]] = [heap.address(x), x.shape];
  return { shape: [width, rows], run: (out) => heap.simd.transpose(out, from, rows, width) };
};

/** Sums over the first few axes or the last few. */
const sum: Planner<{ axis?: number | number[] | null; keepDims: boolean }> = (heap, { x }, { axis, keepDims }) => {
  const rank = x.shape.length;
  const axes = [axis ?? [...x.shape.keys()]].flat().map((one) => (one < 0 ? one + rank : one));
  const isLeading = axes.every((one, i) => one === i && one < rank);
  const isTrailing = axes.every((one, i) => one === rank - axes.length + i && one >= 0);
  if (!isFloat(x) || !(isLeading || isTrailing)) return undefined;
  const cut = isTrailing ? rank - axes.length : axes.length;
  const [from, rows, width] = [heap.address(x), sizeOf(x.shape.slice(0, cut)), sizeOf(x.shape.slice(cut))];
  const kernel = isTrailing ? heap.simd.sumEachRow : heap.simd.sumEachColumn;
  return {
    shape: x.shape.flatMap((length, i) => (axes.includes(i) ? (keepDims ? [1] : []) : [length])),
    run: (out) => kernel(out, from, rows, width),
  };
};

/** The backend has none, and without it `tf.gather` has no gradient. */
const unsortedSegmentSum: Planner<{ numSegments: number }> = (heap, { x, segmentIds }, { numSegments }) => {
  const rest = x.shape.slice(1);
  if (!isFloat(x) || sizeOf(segmentIds.shape) !== x.shape[0]) {
    throw new Error("unsortedSegmentSum needs float32 values, and a segment for each row.");
  }
  const [from, ids] = [heap.address(x), heap.address(segmentIds)];
  return {
    shape: [numSegments, ...rest],
    run: (out) => heap.simd.propagate(out, from, 0, 0, ids, x.shape[0], numSegments, 1, sizeOf(rest)),
  };
};

const PLANNED: Record<string, Planner> = {
  Add: combine(0),
  Multiply: combine(1),
  Sub: combine(2),
  RealDiv: combine(3),
  Relu: elementwise("rectify"),
  LeakyRelu: elementwise("rectify"),
  Step: elementwise("step"),
  BatchMatMul: product,
  Transpose: transpose,
  Sum: sum,
  UnsortedSegmentSum: unsortedSegmentSum,
};

/** Tensors never change, so a copy can share its values. The tape copies every tensor that a gradient will need. */
function sharing(copy?: KernelFunc): KernelFunc {
  return (call) => {
    const { dataId, shape, dtype } = call.inputs.x!;
    if ((call.attrs?.dtype ?? dtype) !== dtype) return copy!(call);
    const { backend } = heapOf(call.backend as object);
    // Asking for the address first brings over a tensor that another backend holds.
    backend.getMemoryOffset(dataId);
    backend.incRef(dataId);
    return { dataId, shape, dtype };
  };
}

export function replaceDenseKernels(tf: Tf): void {
  const replace = (kernelName: string, wrap: (old?: KernelFunc) => KernelFunc): void => {
    const old = tf.getKernel(kernelName, "wasm") as ReturnType<Tf["getKernel"]> | undefined;
    if (old) tf.unregisterKernel(kernelName, "wasm");
    tf.registerKernel({ ...old, kernelName, backendName: "wasm", kernelFunc: wrap(old?.kernelFunc) });
  };
  for (const [name, planner] of Object.entries(PLANNED)) replace(name, (old) => plannedKernel(name, planner, old));
  for (const name of ["Identity", "Cast"]) replace(name, sharing);
}
