// Trees as steps that all have one form and need no branch, laid out for the loop in index.as.ts.
import { LimitError } from "../../core/errors.js";
import { createMemory, instantiate, loadWasm, MOST_PAGES, PAGE_BYTES, type WasmMemory } from "../../core/wasm.js";
import type { FeatureMatrix } from "../../table/schema.js";
import type { Tree } from "../tree.js";

/** Rows taken together, so that their values stay in the processor's cache from tree to tree. A multiple of six. */
const BLOCK = 252;
const LANE_BYTES = 8 * BLOCK;

/** A lane is a copy of a feature's block in which a missing value is -Infinity, or Infinity, or the only 1 among 0s. */
const [MISSING_LOW, MISSING_HIGH, IS_MISSING] = [0, 1, 2];

/**
 * A step is a float64 cut, then four 32-bit addresses: its lane, the step for values up to the cut, the step for those
 * above, and a leaf's values. A leaf has lane 0, which no split has, and leads to itself. A tree's entry is its root,
 * first output, width, and a number of steps to take before looking for leaves.
 */
const [STEP_BYTES, ENTRY_BYTES] = [24, 16];

/** Memory holds lane 0, the image (entries, leaf values, steps), the other lanes, and a block's sums. */
export interface Steps {
  image: Uint8Array;
  treeCount: number;
  /** Each is 3 × feature + form. */
  lanes: number[];
}

/** With an even number of cuts, no infinity goes right. */
function needsMissingTest({ cutStart, cuts, missingLeft }: Tree, node: number): boolean {
  const size = cutStart[node + 1] - cutStart[node];
  return size === 0 || (!missingLeft[node] && size % 2 === 0) || cuts[cutStart[node + 1] - 1] === Infinity;
}

/** A tree's nodes come first. A split with several cuts is a binary search, whose further steps follow. */
function stepCount(tree: Tree): number {
  return tree.feature.reduce(
    (sum, feature, node) => sum + (feature < 0 ? 1 : +needsMissingTest(tree, node)),
    tree.cuts.length,
  );
}

export function packSteps(trees: readonly Tree[]): Steps {
  const size = trees.reduce(
    (sum, tree) => sum + ENTRY_BYTES + tree.values.byteLength + STEP_BYTES * stepCount(tree),
    0,
  );
  checkRoom(size);
  const image = new Uint8Array(size);
  const [words, doubles] = [new Uint32Array(image.buffer), new Float64Array(image.buffer)];
  const lanes = new Map<number, number>();
  const laneOf = (key: number): number =>
    lanes.get(key) ?? lanes.set(key, LANE_BYTES + size + LANE_BYTES * lanes.size).get(key)!;
  const put = (step: number, cut: number, lane: number, low: number, high: number): number => {
    doubles[step / 8] = cut;
    words[step / 4 + 2] = lane;
    words[step / 4 + 3] = LANE_BYTES + low;
    words[step / 4 + 4] = LANE_BYTES + high;
    return step;
  };
  let free = ENTRY_BYTES * trees.length;
  const take = (bytes: number): number => (free += bytes) - bytes;
  trees.forEach((tree, i) => {
    const { feature, right, missingLeft, cutStart, cuts, width } = tree;
    const [values, root] = [take(tree.values.byteLength), take(STEP_BYTES * feature.length)];
    doubles.set(tree.values, values / 8);
    words.set([LANE_BYTES + root, tree.firstOutput, width, Math.ceil(Math.log2((feature.length + 1) / 2))], 4 * i);
    for (let node = 0, step = root; node < feature.length; node++, step += STEP_BYTES) {
      if (feature[node] < 0) {
        words[put(step, 0, 0, step, step) / 4 + 5] = LANE_BYTES + values + 8 * width * node;
        continue;
      }
      const sides = [step + STEP_BYTES, root + STEP_BYTES * right[node]];
      const search = (from: number, to: number, at?: number): number => {
        if (from === to) return sides[(from - cutStart[node]) & 1];
        const [middle, lane] = [
          (from + to) >>> 1,
          laneOf(3 * feature[node] + (missingLeft[node] ? MISSING_LOW : MISSING_HIGH)),
        ];
        return put(at ?? take(STEP_BYTES), cuts[middle], lane, search(from, middle), search(middle + 1, to));
      };
      if (!needsMissingTest(tree, node)) search(cutStart[node], cutStart[node + 1], step);
      else
        put(
          step,
          0,
          laneOf(3 * feature[node] + IS_MISSING),
          search(cutStart[node], cutStart[node + 1]),
          sides[1 - missingLeft[node]],
        );
    }
  });
  return { image, treeCount: trees.length, lanes: [...lanes.keys()] };
}

function checkRoom(bytes: number): void {
  if (bytes >= MOST_PAGES * PAGE_BYTES)
    throw new LimitError("The trees need more than 4 GB to run; use fewer or smaller trees.");
}

interface Machine {
  memory: WasmMemory;
  walk(trees: number, treeCount: number, rows: number, sums: number, outputs: number): void;
  /** The steps whose image is in memory. */
  holds?: WeakRef<Steps>;
}

/** One for each thread. No walk is interrupted by another. */
let machine: Machine | undefined;

function prepare(steps: Steps, bytes: number): Machine {
  if (!machine) {
    const memory = createMemory();
    machine = { memory, walk: instantiate<Machine>(loadWasm("steps"), memory).walk };
  }
  const { memory } = machine;
  checkRoom(bytes);
  if (bytes > memory.buffer.byteLength) memory.grow(Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES));
  if (machine.holds?.deref() !== steps) new Uint8Array(memory.buffer).set(steps.image, LANE_BYTES);
  machine.holds = new WeakRef(steps);
  return machine;
}

function fillLane(heap: Float64Array, at: number, column: Float64Array, form: number): void {
  const filler = form === MISSING_LOW ? -Infinity : Infinity;
  for (let row = 0; row < column.length; row++) {
    const value = column[row];
    heap[at + row] = form === IS_MISSING ? +(value !== value) : value === value ? value : filler;
  }
}

export function runSteps(
  steps: Steps,
  sums: Float64Array,
  outputs: number,
  { rowCount, columns }: FeatureMatrix,
): void {
  const firstLane = LANE_BYTES + steps.image.length;
  const blockSums = firstLane + LANE_BYTES * steps.lanes.length;
  const { memory, walk } = prepare(steps, blockSums + LANE_BYTES * outputs);
  const heap = new Float64Array(memory.buffer);
  for (let start = 0; start < rowCount; start += BLOCK) {
    const rows = Math.min(BLOCK, rowCount - start);
    steps.lanes.forEach((key, i) =>
      fillLane(heap, firstLane / 8 + i * BLOCK, columns[Math.floor(key / 3)].subarray(start, start + rows), key % 3),
    );
    heap.set(sums.subarray(start * outputs, (start + rows) * outputs), blockSums / 8);
    walk(LANE_BYTES, steps.treeCount, rows, blockSums, outputs);
    sums.set(heap.subarray(blockSums / 8, blockSums / 8 + rows * outputs), start * outputs);
  }
}
