// Ando Saabas's approximation: each split on a row's path is credited with the change that it makes to the expected value.
import type { Task } from "../core/progress.js";
import type { TreeSum } from "../models/structure.js";
import { goesLeft, type Tree } from "../models/tree.js";
import { checkAdditivity, largestGap } from "./additivity.js";
import type { Attribution, Background, Problem } from "./problem.js";
import { answersFor, type Target } from "./target.js";

export async function saabas(
  target: Target,
  { trees, intercept }: TreeSum,
  problem: Problem,
  task: Task,
): Promise<Attribution> {
  const { rows, background, players } = problem;
  const outputs = intercept.length;
  const values = new Float64Array(rows.rowCount * players.names.length * outputs);
  const base = intercept.slice();
  let magnitude = Math.max(...intercept.map(Math.abs));
  for (const [i, tree] of trees.entries()) {
    const { feature, right, firstOutput, width } = tree;
    const means = expectedValues(tree, background ? countCover(tree, background) : tree.cover!);
    for (let k = 0; k < width; k++) base[firstOutput + k] += means[k];
    for (let row = 0; row < rows.rowCount; row++) {
      for (let node = 0, next; feature[node] >= 0; node = next) {
        next = goesLeft(tree, node, rows.columns[feature[node]][row]) ? node + 1 : right[node];
        const at = (row * players.names.length + players.playerOf[feature[node]]) * outputs + firstOutput;
        for (let k = 0; k < width; k++) values[at + k] += means[next * width + k] - means[node * width + k];
      }
    }
    magnitude += means.reduce((most, mean) => Math.max(most, Math.abs(mean)), 0);
    await task.advance((i + 1) / trees.length);
  }
  const additivityError = largestGap(values, base, await answersFor(target, rows, "row", task));
  checkAdditivity(additivityError, magnitude);
  return { values, base, exact: false, additivityError };
}

/** The weight of the background that reaches each node. */
function countCover(tree: Tree, { matrix, weights }: Background): Float64Array {
  const cover = new Float64Array(tree.feature.length);
  weights.forEach((weight, row) => {
    for (let node = 0; tree.feature[node] >= 0; cover[node] += weight) {
      node = goesLeft(tree, node, matrix.columns[tree.feature[node]][row]) ? node + 1 : tree.right[node];
    }
  });
  return cover;
}

/** [node][width]. Where nothing reaches a split, its two sides count equally. */
function expectedValues({ feature, right, values, width }: Tree, cover: Float64Array): Float64Array {
  const means = values.slice();
  for (let node = feature.length - 1; node >= 0; node--) {
    if (feature[node] < 0) continue;
    const total = cover[node + 1] + cover[right[node]];
    const share = total > 0 ? cover[node + 1] / total : 0.5;
    for (let k = 0; k < width; k++) {
      means[node * width + k] = share * means[(node + 1) * width + k] + (1 - share) * means[right[node] * width + k];
    }
  }
  return means;
}
