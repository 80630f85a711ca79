// Lays trees out as the kernels read them. The result depends on the model alone, so it is kept for the next call.
import { count, LimitError } from "../../core/errors.js";
import type { Tree } from "../../models/tree.js";
import * as L from "./layout.js";

/** One feature's values as ranks among `cuts`. A feature with too many cuts for 16 bits takes several columns. */
export interface BinColumn {
  feature: number;
  cuts: Float64Array;
}

/** A tree seen from one of its outputs. A tree with vector leaves is several of these, on the same nodes. */
export interface Term {
  root: number;
  end: number;
  output: number;
  /** Added to a node's number, this gives the place of its value. */
  values: number;
}

export interface CompiledForest {
  nodes: Int32Array;
  sets: Uint8Array;
  values: Float64Array;
  columns: BinColumn[];
  /** Ordered by output. */
  terms: Term[];
  /** The most distinct players on any path. */
  longest: number;
  /** A bound on the size of the trees' sum, which rounding errors are measured against. */
  magnitude: number;
}

/** Bin 0 is for missing values, and the top bin stays empty so that every range has a complement. */
const MOST_CUTS = 65533;
const MOST_NODES = 2 ** 25;

const compiled = new WeakMap<readonly Tree[], { key: string; forest: CompiledForest }>();

/** `playerOf` gives each feature's player. Features that share one count as a single feature. */
export function compileForest(trees: readonly Tree[], playerOf: Int32Array): CompiledForest {
  const key = playerOf.join();
  if (compiled.get(trees)?.key !== key) compiled.set(trees, { key, forest: compile(trees, playerOf) });
  return compiled.get(trees)!.forest;
}

function compile(trees: readonly Tree[], playerOf: Int32Array): CompiledForest {
  const nodeCount = trees.reduce((sum, tree) => sum + tree.feature.length, 0);
  if (nodeCount > MOST_NODES) {
    const [found, most] = [count(nodeCount, "node"), count(MOST_NODES, "node")];
    throw new LimitError(`The model has ${found}, and WebAssembly's memory holds ${most}; explain fewer trees.`);
  }
  const nodes = new Int32Array(nodeCount * L.NODE_WORDS);
  const values = new Float64Array(trees.reduce((sum, tree) => sum + tree.values.length, 0));
  const columns = assignColumns(trees, nodes);
  const sets: Uint8Array[] = [];
  const terms: Term[] = [];
  let [root, valueCount, setBytes, longest, magnitude] = [0, 0, 0, 0, 0];
  for (const tree of trees) {
    const size = tree.feature.length;
    longest = Math.max(longest, linkNodes(tree, root, playerOf, nodes));
    for (let node = 0; node < size; node++) {
      const set = writeSplit(tree, node, columns, nodes, (root + node) * L.NODE_WORDS, setBytes);
      if (set) setBytes += sets[sets.push(set) - 1].length;
    }
    for (let k = 0; k < tree.width; k++, valueCount += size) {
      terms.push({ root, end: root + size, output: tree.firstOutput + k, values: valueCount - root });
      magnitude += copyValues(tree, k, values.subarray(valueCount));
    }
    root += size;
  }
  terms.sort((a, b) => a.output - b.output);
  return { nodes, sets: Buffer.concat(sets), values, columns, terms, longest, magnitude };
}

/** Gives each split a column that holds its cuts. */
function assignColumns(trees: readonly Tree[], nodes: Int32Array): BinColumn[] {
  const columns: { feature: number; cuts: Set<number> }[] = [];
  const open: number[] = [];
  let at = 0;
  for (const { feature: features, cutStart, cuts } of trees) {
    for (let node = 0; node < features.length; node++, at += L.NODE_WORDS) {
      const feature = features[node];
      if (feature < 0) continue;
      const needed = cutStart[node + 1] - cutStart[node];
      if (needed > MOST_CUTS) {
        throw new LimitError(`A split has ${count(needed, "cut")}, and ${MOST_CUTS} fit; train on fewer categories.`);
      }
      if (open[feature] === undefined || columns[open[feature]].cuts.size + needed > MOST_CUTS) {
        open[feature] = columns.push({ feature, cuts: new Set() }) - 1;
      }
      nodes[at + L.NODE_COLUMN] = open[feature];
      for (let i = cutStart[node]; i < cutStart[node + 1]; i++) columns[open[feature]].cuts.add(cuts[i]);
    }
  }
  return columns.map(({ feature, cuts }) => ({ feature, cuts: Float64Array.from(cuts).sort() }));
}

/** Fills in each node's children and the edge that leads to it. Returns the most distinct players on a path. */
function linkNodes(tree: Tree, root: number, playerOf: Int32Array, nodes: Int32Array): number {
  const floats = new Float64Array(nodes.buffer);
  let longest = 0;
  for (let node = 0; node < tree.feature.length; node++) {
    const at = (root + node) * L.NODE_WORDS;
    const isLeaf = tree.feature[node] < 0;
    const [left, right] = [node + 1, tree.right[node]];
    nodes[at + L.NODE_LEFT] = root + (isLeaf ? node : left);
    nodes[at + L.NODE_RIGHT] = root + (isLeaf ? node : right);
    if (isLeaf) continue;

    const player = playerOf[tree.feature[node]];
    let same = at;
    while (nodes[same + L.NODE_DEPTH] > 0 && nodes[same + L.NODE_FEATURE] !== player) {
      same = nodes[same + L.NODE_PARENT] * L.NODE_WORDS;
    }
    const isNew = nodes[same + L.NODE_DEPTH] === 0;
    const distinct = nodes[at + L.NODE_DISTINCT];
    const cover = tree.cover ? tree.cover[left] + tree.cover[right] : 0;
    for (let side = 0; side < 2; side++) {
      const child = side ? right : left;
      const to = (root + child) * L.NODE_WORDS;
      nodes[to + L.NODE_PARENT] = root + node;
      nodes[to + L.NODE_FEATURE] = player;
      nodes[to + L.NODE_SAME_DEPTH] = nodes[same + L.NODE_DEPTH];
      nodes[to + L.NODE_SLOT] = isNew ? distinct : nodes[same + L.NODE_SLOT];
      nodes[to + L.NODE_DISTINCT] = distinct + +isNew;
      nodes[to + L.NODE_DEPTH] = nodes[at + L.NODE_DEPTH] + 1;
      floats[(to + L.NODE_SHARE) / 2] = cover > 0 ? tree.cover![child] / cover : 0;
      floats[(to + L.NODE_KEPT) / 2] = isNew ? 1 : floats[(same + L.NODE_KEPT) / 2] * floats[(same + L.NODE_SHARE) / 2];
    }
    longest = Math.max(longest, distinct + +isNew);
  }
  return longest;
}

/** Restates a split over bins. Returns the set of bins that go left, where no single range holds them. */
function writeSplit(
  tree: Tree,
  node: number,
  columns: BinColumn[],
  nodes: Int32Array,
  at: number,
  setOffset: number,
): Uint8Array | undefined {
  nodes[at + L.NODE_SET] = -1;
  nodes[at + L.NODE_SPAN] = 0xffff;
  if (tree.feature[node] < 0) return undefined;
  const { cuts } = columns[nodes[at + L.NODE_COLUMN]];
  const [start, end] = [tree.cutStart[node], tree.cutStart[node + 1]];
  const topBin = (i: number): number => (i < end ? countBelow(cuts, tree.cuts[i]) : cuts.length) + 1;
  if (end - start <= 1) {
    nodes[at + L.NODE_LOW] = 1 - tree.missingLeft[node];
    nodes[at + L.NODE_SPAN] = topBin(start) - nodes[at + L.NODE_LOW];
    return undefined;
  }
  const set = new Uint8Array(Math.ceil((cuts.length + 2) / 8));
  set[0] = tree.missingLeft[node];
  for (let i = start; i <= end; i += 2) {
    const top = topBin(i);
    for (let bin = i > start ? topBin(i - 1) + 1 : 1; bin <= top; bin++) set[bin >> 3] |= 1 << (bin & 7);
  }
  nodes[at + L.NODE_SET] = setOffset;
  nodes[at + L.NODE_SPAN] = set.length;
  return set;
}

function countBelow(sorted: Float64Array, value: number): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Copies the leaves' values for one output, and returns the largest magnitude among them. */
function copyValues({ feature, values, width }: Tree, k: number, to: Float64Array): number {
  let largest = 0;
  for (let node = 0; node < feature.length; node++) {
    if (feature[node] < 0) largest = Math.max(largest, Math.abs((to[node] = values[node * width + k])));
  }
  return largest;
}
