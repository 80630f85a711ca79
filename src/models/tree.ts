/**
 * A decision tree, as arrays by node. Node 0 is the root, every node is reachable, and nodes are numbered depth
 * first, so a split's left child is the next node.
 *
 * Every split has one form, whatever library made it: ascending `cuts` divide the number line, and a value goes left
 * when an even number of them lie strictly below it. One cut is `value <= cut`; a set of categories takes two cuts for
 * each run of codes. Readers fold their library's rounding and comparison into the cuts, exactly.
 */
export interface Tree {
  /** The feature that a split tests, or -1 at a leaf. */
  feature: Int32Array;
  /** A split's right child. */
  right: Int32Array;
  /** 1 where a missing value goes left. */
  missingLeft: Uint8Array;
  /** A node's cuts are cuts[cutStart[node]] up to cuts[cutStart[node + 1]]. A split may have none. */
  cutStart: Int32Array;
  cuts: Float64Array;
  /** The training weight that reached each node, where the file records it. */
  cover: Float64Array | undefined;
  /** [node][width]: what a leaf adds to the outputs from `firstOutput` on, with any tree weight applied. */
  values: Float64Array;
  firstOutput: number;
  width: number;
}

export function goesLeft(tree: Tree, node: number, value: number): boolean {
  if (value !== value) return tree.missingLeft[node] === 1;
  const start = tree.cutStart[node];
  let [low, high] = [start, tree.cutStart[node + 1]];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (tree.cuts[middle] < value) low = middle + 1;
    else high = middle;
  }
  return ((low - start) & 1) === 0;
}

/** The number of splits from the root to the deepest leaf. */
export function depthOf({ feature, right }: Tree): number {
  const depths = new Int32Array(feature.length);
  for (let node = 0; node < feature.length; node++) {
    if (feature[node] >= 0) depths[node + 1] = depths[right[node]] = depths[node] + 1;
  }
  return depths.reduce((most, depth) => Math.max(most, depth));
}
