// Kernels over a list of edges, which need be in no order. No array of one row an edge is ever made between two steps.
import { addProduct, at, clear, expOfNegative, lanes, loadPart, storePart, total } from "./lanes.as";

/** A missing list of ends stands for 0, 1, 2 and so on. */
@inline
function endOf(ends: usize, edge: i32): i32 {
  return ends ? load<i32>(at(ends, edge)) : edge;
}

/** out[target] += weight · x[source], with a weight for each edge and head, or none. */
export function propagate(
  out: usize,
  x: usize,
  weights: usize,
  sources: usize,
  targets: usize,
  edges: i32,
  rows: i32,
  heads: i32,
  channels: i32,
): void {
  const width = heads * channels;
  const whole = channels & ~3;
  const part = lanes(channels - whole);
  clear(out, rows * width);
  for (let edge = 0; edge < edges; edge++) {
    const target = endOf(targets, edge);
    if (<u32>target >= <u32>rows) continue;
    let from = at(x, endOf(sources, edge) * width);
    let to = at(out, target * width);
    for (let head = 0; head < heads; head++) {
      const weight: f32 = weights ? load<f32>(at(weights, edge * heads + head)) : 1;
      const factor = f32x4.splat(weight);
      for (const end = at(from, whole); from < end; from += 16, to += 16) {
        v128.store(to, addProduct(v128.load(to), factor, v128.load(from)));
      }
      if (channels - whole == 1) store<f32>(to, load<f32>(to) + weight * load<f32>(from));
      else if (channels > whole) storePart(to, addProduct(loadPart(to, part), factor, loadPart(from, part)), part);
      from = at(from, channels - whole);
      to = at(to, channels - whole);
    }
  }
}

/** out[edge][head] = a[source] · b[target], over that head's channels. */
export function edgeDots(
  out: usize,
  a: usize,
  b: usize,
  sources: usize,
  targets: usize,
  edges: i32,
  heads: i32,
  channels: i32,
): void {
  const width = heads * channels;
  const whole = channels & ~3;
  const part = lanes(channels - whole);
  for (let edge = 0; edge < edges; edge++) {
    let left = at(a, endOf(sources, edge) * width);
    let right = at(b, endOf(targets, edge) * width);
    for (let head = 0; head < heads; head++, out += 4) {
      let sum = f32x4.splat(0);
      for (const end = at(left, whole); left < end; left += 16, right += 16) {
        sum = addProduct(sum, v128.load(left), v128.load(right));
      }
      if (channels > whole) sum = addProduct(sum, loadPart(left, part), loadPart(right, part));
      store<f32>(out, total(sum));
      left = at(left, channels - whole);
      right = at(right, channels - whole);
    }
  }
}

/** The largest value that reaches each target, channel by channel; 0 where nothing does. */
export function segmentMax(out: usize, values: usize, targets: usize, edges: i32, rows: i32, width: i32): void {
  const size = rows * width;
  for (let i = 0; i < size; i++) store<f32>(at(out, i), -Infinity);
  for (let edge = 0; edge < edges; edge++) {
    const row = at(out, endOf(targets, edge) * width);
    for (let c = 0; c < width; c += 4) {
      const part = lanes(width - c);
      const value = loadPart(at(values, edge * width + c), part);
      storePart(at(row, c), f32x4.max(loadPart(at(row, c), part), value), part);
    }
  }
  for (let i = 0; i < size; i++) if (load<f32>(at(out, i)) == -Infinity) store<f32>(at(out, i), 0);
}

/** The softmax over each target's edges, channel by channel. `scratch` holds two rows for each target. */
export function segmentSoftmax(
  out: usize,
  values: usize,
  targets: usize,
  edges: i32,
  rows: i32,
  width: i32,
  scratch: usize,
): void {
  const sums = at(scratch, rows * width);
  segmentMax(scratch, values, targets, edges, rows, width);
  for (let edge = 0; edge < edges; edge++) {
    const row = endOf(targets, edge) * width;
    for (let c = 0; c < width; c += 4) {
      const part = lanes(width - c);
      const gap = f32x4.sub(loadPart(at(values, edge * width + c), part), loadPart(at(scratch, row + c), part));
      storePart(at(out, edge * width + c), expOfNegative(gap), part);
    }
  }
  propagate(sums, out, 0, 0, targets, edges, rows, 1, width);
  for (let edge = 0; edge < edges; edge++) {
    const row = endOf(targets, edge) * width;
    for (let c = 0; c < width; c += 4) {
      const part = lanes(width - c);
      const cell = at(out, edge * width + c);
      storePart(cell, f32x4.div(loadPart(cell, part), loadPart(at(sums, row + c), part)), part);
    }
  }
}
