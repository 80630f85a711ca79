// Predicts by plain descent. It shares only the bins with the Shapley kernels, so it can check that they add up.
import { inSet } from "./bins.as";
import { addTo, backgroundRows, backgroundTile, backgroundWeight, binStride, field, isLeaf } from "./job.as";
import { nodeField, nodeFloat, nodes, scratch, tileRows, valueOf, valuesOf } from "./job.as";
import * as L from "./layout";


@inline export function goesRight(split: usize, bins: usize, stride: usize): bool {
  const bin = <u32>load<u16>(bins + <usize>field(split, L.NODE_COLUMN) * stride);
  const set = field(split, L.NODE_SET);
  let isRight = ((bin - field(split, L.NODE_LOW)) & 0xffff) > <u32>field(split, L.NODE_SPAN);
  if (set >= 0) isRight = !inSet(set, bin);
  return isRight;
}


@inline function descend(base: usize, stride: usize, node: i32, bins: usize): i32 {
  const at = base + <usize>node * (L.NODE_WORDS << 2);
  return load<i32>(at + ((<usize>goesRight(at, bins, stride)) << 2), L.NODE_LEFT << 2);
}

/** Up to this many nodes, testing every split on eight rows at once beats following one path for each row. */
const MOST_SWEPT_NODES = 600;

/** Adds each row's leaf value to `sums`. `rows` is rounded up to 8. */
export function addPredictions(unit: usize, bins: usize, rows: i32, sums: usize): void {
  if (rows == 1) return followPath(unit, bins, sums);
  const swept = rows & -L.ROW_STEP;
  const done = swept > 0 && sweep(unit, bins, swept, sums) ? swept : 0;
  followPaths(unit, bins + (done << 1), rows - done, sums + (done << 3));
}

/** Visits the splits in order, and moves on those rows that stand at each. Returns false if the tree does not suit that. */
function sweep(unit: usize, bins: usize, rows: i32, sums: usize): bool {
  const root = field(unit, L.UNIT_NODE),
    size = field(unit, L.UNIT_END) - root;
  if (size > MOST_SWEPT_NODES) return false;
  const places = scratch,
    first = scratch + 64;
  let end = first;
  for (let node = root; node < root + size; node++) {
    if (isLeaf(node)) continue;
    if (nodeField(node, L.NODE_SET) >= 0) return false;
    v128.store(end, i16x8.splat(<i16>(node - root)));
    v128.store(end, i16x8.splat(<i16>(0x8000 - nodeField(node, L.NODE_LOW))), 16);
    v128.store(end, i16x8.splat(<i16>(nodeField(node, L.NODE_SPAN) - 0x8000)), 32);
    v128.store(end, i16x8.splat(<i16>(nodeField(node, L.NODE_RIGHT) - node - 1)), 48);
    store<u32>(end, <usize>nodeField(node, L.NODE_COLUMN) * binStride, 64);
    end += 80;
  }
  const values = valuesOf(unit) + (root << 3);
  for (const last = bins + (rows << 1); bins < last; bins += 64, sums += 256) {
    let a = i16x8.splat(0),
      b = a,
      c = a,
      d = a;
    for (let split = first; split < end; split += 80) {
      const here = v128.load(split),
        shift = v128.load(split, 16),
        most = v128.load(split, 32),
        skip = v128.load(split, 48);
      const column = bins + load<u32>(split, 64);
      a = moveOn(a, v128.load(column), here, shift, most, skip);
      b = moveOn(b, v128.load(column, 16), here, shift, most, skip);
      c = moveOn(c, v128.load(column, 32), here, shift, most, skip);
      d = moveOn(d, v128.load(column, 48), here, shift, most, skip);
    }
    v128.store(places, a);
    v128.store(places, b, 16);
    v128.store(places, c, 32);
    v128.store(places, d, 48);
    for (let row = 0; row < 32; row++)
      addTo(sums + (row << 3), load<f64>(values + ((<usize>load<u16>(places + (row << 1))) << 3)));
  }
  return true;
}

/** A row at the split goes to the next node, and past the left subtree too if it goes right. True is -1. */
@inline function moveOn(places: v128, bins: v128, here: v128, shift: v128, most: v128, skip: v128): v128 {
  const isHere = i16x8.eq(places, here),
    isRight = i16x8.gt_s(i16x8.add(bins, shift), most);
  return i16x8.add(i16x8.sub(places, isHere), v128.and(isHere, v128.and(isRight, skip)));
}

function followPath(unit: usize, bins: usize, sum: usize): void {
  let node = field(unit, L.UNIT_NODE);
  while (!isLeaf(node)) node = descend(nodes, binStride, node, bins);
  addTo(sum, valueOf(unit, node));
}

/** Eight rows at a time, whose descents overlap in the processor. */
function followPaths(unit: usize, bins: usize, rows: i32, sums: usize): void {
  const root = field(unit, L.UNIT_NODE),
    values = valuesOf(unit),
    base = nodes,
    stride = binStride;
  for (const end = sums + (rows << 3); sums < end; sums += 64, bins += 16) {
    let a = root,
      b = root,
      c = root,
      d = root,
      e = root,
      f = root,
      g = root,
      h = root;
    // Children come after their parents, so the sum stops growing only when every row is at a leaf.
    for (let before = -1; a + b + c + d + e + f + g + h != before;) {
      before = a + b + c + d + e + f + g + h;
      a = descend(base, stride, a, bins);
      b = descend(base, stride, b, bins + 2);
      c = descend(base, stride, c, bins + 4);
      d = descend(base, stride, d, bins + 6);
      e = descend(base, stride, e, bins + 8);
      f = descend(base, stride, f, bins + 10);
      g = descend(base, stride, g, bins + 12);
      h = descend(base, stride, h, bins + 14);
    }
    addTo(sums, load<f64>(values + (a << 3)));
    addTo(sums + 8, load<f64>(values + (b << 3)));
    addTo(sums + 16, load<f64>(values + (c << 3)));
    addTo(sums + 24, load<f64>(values + (d << 3)));
    addTo(sums + 32, load<f64>(values + (e << 3)));
    addTo(sums + 40, load<f64>(values + (f << 3)));
    addTo(sums + 48, load<f64>(values + (g << 3)));
    addTo(sums + 56, load<f64>(values + (h << 3)));
  }
}

/** Records the tree's expected value: over the background if there is one, and otherwise by cover. */
export function findMean(unit: usize): void {
  // A plan stays in memory from call to call, and a mean by cover with it.
  if (backgroundRows() == 0 && load<f64>(unit, L.UNIT_MEAN << 2) != 0) return;
  const mean = backgroundRows() > 0 ? backgroundMean(unit) : coverMean(unit, field(unit, L.UNIT_NODE));
  store<f64>(unit, mean, L.UNIT_MEAN << 2);
}

function coverMean(unit: usize, node: i32): f64 {
  if (isLeaf(node)) return valueOf(unit, node);
  const left = nodeField(node, L.NODE_LEFT),
    right = nodeField(node, L.NODE_RIGHT);
  return (
    nodeFloat(left, L.NODE_SHARE) * coverMean(unit, left) + nodeFloat(right, L.NODE_SHARE) * coverMean(unit, right)
  );
}

function backgroundMean(unit: usize): f64 {
  const sums = scratch + 64 * MOST_SWEPT_NODES;
  let mean: f64 = 0;
  for (let first = 0; first < backgroundRows(); first += tileRows()) {
    const rows = min(tileRows(), backgroundRows() - first);
    memory.fill(sums, 0, (rows + 8) << 3);
    addPredictions(unit, backgroundTile(first), rows, sums);
    for (let row = 0; row < rows; row++) mean += backgroundWeight(first + row) * load<f64>(sums + (row << 3));
  }
  return mean;
}
