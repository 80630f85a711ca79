// Coalitions' worth for a sum of trees behind a link, from one descent of each tree and not one for each coalition.
// Where the two rows part ways at a split, the descent takes both ways, noting from which row that player must come.
import { applyLink, type Link } from "../../models/link.js";
import { goesLeft, type Tree } from "../../models/tree.js";
import type { Game, Oracle, Sides } from "./game.js";
import { FullTally, SampledTally, type Tally } from "./tallies.js";

export interface LinkedTrees {
  trees: readonly Tree[];
  intercept: Float64Array;
  links: Link[];
}

// Where a player's features come from, on the way to the current node.
const [EITHER, OWN, THEIRS] = [0, 1, 2];

/** `finish` may throw, to stop the work. */
export function leafOracle(sides: Sides, model: LinkedTrees, finish: (game: Game) => Promise<void> | void): Oracle {
  const features = sides.rows.columns.length;
  const [own, theirs, placeOf] = [new Float64Array(features), new Float64Array(features), new Int32Array(features)];
  // The last source is for features on which the rows agree.
  const sources = new Uint8Array(sides.members.length + 1).fill(OWN, -1);
  const outputs = model.intercept.length;

  function descend(tree: Tree, node: number, tally: Tally, level: number): void {
    for (let feature = tree.feature[node]; feature >= 0; feature = tree.feature[node]) {
      const place = placeOf[feature];
      const right = tree.right[node];
      const next = goesLeft(tree, node, sources[place] === THEIRS ? theirs[feature] : own[feature]) ? node + 1 : right;
      const other = sources[place] !== EITHER ? next : goesLeft(tree, node, theirs[feature]) ? node + 1 : right;
      if (other !== next) {
        sources[place] = OWN;
        if (tally.narrow(level, place, true)) descend(tree, next, tally, level + 1);
        sources[place] = THEIRS;
        if (tally.narrow(level, place, false)) descend(tree, other, tally, level + 1);
        sources[place] = EITHER;
        return;
      }
      node = next;
    }
    for (let k = 0; k < tree.width; k++) tally.add(level, tree.firstOutput + k, tree.values[node * tree.width + k]);
  }

  function add(game: Game): Promise<void> | void {
    for (let feature = 0; feature < features; feature++) {
      own[feature] = sides.rows.columns[feature][game.row];
      theirs[feature] = sides.background.columns[feature][game.reference];
    }
    placeOf.fill(sides.members.length);
    game.players.forEach((player, place) => sides.members[player].forEach((feature) => (placeOf[feature] = place)));
    const tally = new (game.design.exact ? FullTally : SampledTally)(game, model.intercept);
    for (const tree of model.trees) descend(tree, 0, tally, 0);
    tally.finish();
    for (const link of model.links) applyLink(link, game.worth, outputs);
    return finish(game);
  }

  return { add, flush() {} };
}
