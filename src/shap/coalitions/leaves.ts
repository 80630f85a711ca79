// Every coalition's worth for a sum of trees behind a link, without predicting each coalition.
//
// A mix of two rows reaches a leaf when it takes the players I from the first and O from the second. That condition is
// the sum, over subsets T of O, of (-1)^|T| where the mix takes all of I and T from the first row. So one descent of
// each tree gives the sum's Möbius coefficients, and one subset sum gives its value for every coalition.
import { applyLink, type Link } from "../../models/link.js";
import { goesLeft, type Tree } from "../../models/tree.js";
import type { Game, Oracle, Sides } from "./game.js";

export interface LinkedTrees {
  trees: readonly Tree[];
  intercept: Float64Array;
  links: Link[];
}

/** Takes only games with a full design. `finish` may throw, to stop the work. */
export function leafOracle(sides: Sides, model: LinkedTrees, finish: (game: Game) => Promise<void> | void): Oracle {
  const features = sides.rows.columns.length;
  const [own, theirs, bitOf] = [new Float64Array(features), new Float64Array(features), new Int32Array(features)];
  const outputs = model.intercept.length;
  let worth: Float64Array;

  function descend(tree: Tree, node: number, inside: number, outside: number): void {
    for (let feature = tree.feature[node]; feature >= 0; feature = tree.feature[node]) {
      const bit = bitOf[feature];
      const next = goesLeft(tree, node, outside & bit ? theirs[feature] : own[feature]) ? node + 1 : tree.right[node];
      if (bit & ~(inside | outside)) {
        const other = goesLeft(tree, node, theirs[feature]) ? node + 1 : tree.right[node];
        if (other !== next) {
          descend(tree, other, inside, outside | bit);
          inside |= bit;
        }
      }
      node = next;
    }
    for (let k = 0; k < tree.width; k++)
      spread(tree.values[node * tree.width + k], tree.firstOutput + k, inside, outside);
  }

  function spread(value: number, output: number, inside: number, outside: number): void {
    for (; outside !== 0; outside &= outside - 1) {
      spread(-value, output, inside | (outside & -outside), outside & (outside - 1));
    }
    worth[inside * outputs + output] += value;
  }

  function add(game: Game): Promise<void> | void {
    for (let feature = 0; feature < features; feature++) {
      own[feature] = sides.rows.columns[feature][game.row];
      theirs[feature] = sides.background.columns[feature][game.reference];
    }
    bitOf.fill(0);
    game.players.forEach((player, place) => sides.members[player].forEach((feature) => (bitOf[feature] = 1 << place)));
    worth = game.worth.fill(0);
    worth.set(model.intercept);
    for (const tree of model.trees) descend(tree, 0, 0, 0);
    sumSubsets(worth, outputs);
    for (const link of model.links) applyLink(link, worth, outputs);
    return finish(game);
  }

  return { add, flush() {} };
}

function sumSubsets(worth: Float64Array, outputs: number): void {
  for (let half = outputs; half < worth.length; half *= 2) {
    for (let start = 0; start < worth.length; start += 2 * half) {
      for (let at = start; at < start + half; at++) worth[at + half] += worth[at];
    }
  }
}
