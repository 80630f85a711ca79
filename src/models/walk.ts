// Walks many rows down many trees. This is the inner loop of the methods that only call a model.
import type { FeatureMatrix } from "../table/schema.js";
import { packSteps, runSteps, type Steps } from "./steps/index.js";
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
  let steps: Steps | undefined;
  return (sums, matrix) => runSteps((steps ??= packSteps(trees)), sums, outputs, matrix);
}
