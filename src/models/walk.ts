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

export function treeWalk(trees: readonly Tree[], outputs: number): Walk {
  return (sums, { rowCount, columns }) => {
    for (const tree of trees) {
      const { values, firstOutput, width } = tree;
      for (let row = 0; row < rowCount; row++) {
        const leaf = leafOf(tree, columns, row);
        for (let k = 0; k < width; k++) sums[row * outputs + firstOutput + k] += values[leaf * width + k];
      }
    }
  };
}
