// Walks many rows down many trees. This is the inner loop of the methods that only call a model.
import type { FeatureMatrix } from "../table/schema.js";
import { goesLeft, type Tree } from "./tree.js";

/** Adds the trees' outputs to `sums`, as [row][output]. */
export type Walk = (sums: Float64Array, matrix: FeatureMatrix) => void;

export function repeatRows(row: Float64Array, rowCount: number): Float64Array {
  const rows = new Float64Array(rowCount * row.length);
  for (let at = 0; at < rows.length;) for (let k = 0; k < row.length; k++) rows[at++] = row[k];
  return rows;
}

export function leafOf(tree: Tree, columns: readonly Float64Array[], row: number): number {
  const { feature, right } = tree;
  let node = 0;
  while (feature[node] >= 0) node = goesLeft(tree, node, columns[feature[node]][row]) ? node + 1 : right[node];
  return node;
}

/** Rows taken together, so that their values stay in the processor's cache from tree to tree. */
const BLOCK = 256;

/** A lane is a copy of a feature's block in which a missing value is -Infinity, or Infinity, or the only 1 among 0s. */
const [MISSING_LOW, MISSING_HIGH, IS_MISSING] = [0, 1, 2];

/**
 * The trees as steps that all have one form, with no branch: go to next[2 × step + (value > cut)]. A leaf leads to
 * itself. A tree's nodes come first, from its root; the extra steps of splits with several cuts follow.
 */
interface Steps {
  roots: number[];
  /** Where each step's lane starts. */
  lane: Int32Array;
  cut: Float64Array;
  next: Int32Array;
  lanes: { feature: number; form: number }[];
}

function packSteps(trees: readonly Tree[]): Steps {
  const [roots, lane, cut, next]: number[][] = [[], [], [], []];
  const lanes: Steps["lanes"] = [];
  const laneStarts = new Map<number, number>();
  const laneOf = (feature: number, form: number): number => {
    if (!laneStarts.has(3 * feature + form))
      laneStarts.set(3 * feature + form, BLOCK * (lanes.push({ feature, form }) - 1));
    return laneStarts.get(3 * feature + form)!;
  };
  const put = (step: number, start: number, value: number, low: number, high: number): number => {
    lane[step] = start;
    cut[step] = value;
    next[2 * step] = low;
    next[2 * step + 1] = high;
    return step;
  };
  for (const { feature, right, missingLeft, cutStart, cuts } of trees) {
    const root = lane.length;
    roots.push(root);
    for (let step = root; step < root + feature.length; step++) put(step, 0, 0, step, step);
    for (let node = 0; node < feature.length; node++) {
      if (feature[node] < 0) continue;
      const [first, end, sides] = [cutStart[node], cutStart[node + 1], [root + node + 1, root + right[node]]];
      const needsTest = first === end || (!missingLeft[node] && (end - first) % 2 === 0) || cuts[end - 1] === Infinity;
      const start = laneOf(feature[node], missingLeft[node] ? MISSING_LOW : MISSING_HIGH);
      const search = (from: number, to: number, step?: number): number => {
        if (from === to) return sides[(from - first) & 1];
        const middle = (from + to) >>> 1;
        const [low, high] = [search(from, middle), search(middle + 1, to)];
        return put(step ?? lane.length, start, cuts[middle], low, high);
      };
      if (needsTest)
        put(root + node, laneOf(feature[node], IS_MISSING), 0, search(first, end), sides[1 - missingLeft[node]]);
      else search(first, end, root + node);
    }
  }
  return { roots, lane: new Int32Array(lane), cut: new Float64Array(cut), next: new Int32Array(next), lanes };
}

function fillLane(block: Float64Array, at: number, column: Float64Array, form: number): void {
  const filler = form === MISSING_LOW ? -Infinity : Infinity;
  for (let row = 0; row < column.length; row++) {
    const value = column[row];
    block[at + row] = form === IS_MISSING ? +(value !== value) : value === value ? value : filler;
  }
}

/** Four rows go down together, so that the processor has other work while it waits for each step. */
function findLeaves(
  { lane, cut, next }: Steps,
  root: number,
  block: Float64Array,
  rows: number,
  leaves: Int32Array,
): void {
  for (let row = 0; row < rows; row += 4) {
    let a = root,
      b = root,
      c = root,
      d = root;
    do {
      a = next[(a << 1) | +(block[(lane[a] + row) | 0] > cut[a])];
      b = next[(b << 1) | +(block[(lane[b] + row + 1) | 0] > cut[b])];
      c = next[(c << 1) | +(block[(lane[c] + row + 2) | 0] > cut[c])];
      d = next[(d << 1) | +(block[(lane[d] + row + 3) | 0] > cut[d])];
    } while (((next[a << 1] ^ a) | (next[b << 1] ^ b) | (next[c << 1] ^ c) | (next[d << 1] ^ d)) !== 0);
    leaves[row] = a - root;
    leaves[row + 1] = b - root;
    leaves[row + 2] = c - root;
    leaves[row + 3] = d - root;
  }
}

function addLeaves(
  sums: Float64Array,
  outputs: number,
  { values, firstOutput, width }: Tree,
  leaves: Int32Array,
  rows: number,
): void {
  for (let k = 0; k < width; k++) {
    for (let row = 0, at = firstOutput + k; row < rows; row++, at += outputs)
      sums[at] += values[leaves[row] * width + k];
  }
}

/** Shared by every walk, since none is interrupted by another. */
let block = new Float64Array(BLOCK);
const leaves = new Int32Array(BLOCK);

export function treeWalk(trees: readonly Tree[], outputs: number): Walk {
  let steps: Steps | undefined;
  return (sums, { rowCount, columns }) => {
    const packed = (steps ??= packSteps(trees));
    if (block.length < packed.lanes.length * BLOCK) block = new Float64Array(packed.lanes.length * BLOCK);
    for (let start = 0; start < rowCount; start += BLOCK) {
      const [rows, part] = [Math.min(BLOCK, rowCount - start), sums.subarray(start * outputs)];
      packed.lanes.forEach(({ feature, form }, i) =>
        fillLane(block, i * BLOCK, columns[feature].subarray(start, start + rows), form),
      );
      for (let i = 0; i < trees.length; i++) {
        findLeaves(packed, packed.roots[i], block, rows, leaves);
        addLeaves(part, outputs, trees[i], leaves, rows);
      }
    }
  };
}
