// Predicts by plain descent. It shares only the bins with the Shapley kernels, so it can check that they add up.
import { inSet } from "./bins.as";
import { addTo, backgroundRows, backgroundTile, backgroundWeight, binStride, field, isLeaf } from "./job.as";
import { nodeField, nodeFloat, nodes, scratch, tileRows, valueOf, valuesOf } from "./job.as";
import * as L from "./layout";


@inline function descend(base: usize, stride: usize, node: i32, bins: usize): i32 {
  const at = base + <usize>node * (L.NODE_WORDS << 2);
  const bin = <u32>load<u16>(bins + <usize>field(at, L.NODE_COLUMN) * stride);
  const set = field(at, L.NODE_SET);
  let isRight = ((bin - field(at, L.NODE_LOW)) & 0xffff) > <u32>field(at, L.NODE_SPAN);
  if (set >= 0) isRight = !inSet(set, bin);
  return load<i32>(at + ((<usize>isRight) << 2), L.NODE_LEFT << 2);
}

/** Adds each row's leaf value to `sums`. `rows` is rounded up to 8, whose descents overlap in the processor. */
export function addPredictions(unit: usize, bins: usize, rows: i32, sums: usize): void {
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
  let mean: f64 = 0;
  for (let first = 0; first < backgroundRows(); first += tileRows()) {
    const rows = min(tileRows(), backgroundRows() - first);
    memory.fill(scratch, 0, (rows + 8) << 3);
    addPredictions(unit, backgroundTile(first), rows, scratch);
    for (let row = 0; row < rows; row++) mean += backgroundWeight(first + row) * load<f64>(scratch + (row << 3));
  }
  return mean;
}
