// Against a background, a row's Shapley values are the weighted mean of its values against each background row alone.
// Each such meeting is a game among only the players on which the two rows differ; the others gain nothing from it.
import type { FeatureMatrix } from "../../table/schema.js";
import type { Design } from "./design.js";

/** The rows on both sides, and who plays. */
export interface Sides {
  rows: FeatureMatrix;
  background: FeatureMatrix;
  /** Each player's features. A feature of no player is not filled in. */
  members: readonly (readonly number[])[];
}

export interface Game {
  row: number;
  reference: number;
  /** The player in each of the design's places. */
  players: Int32Array;
  design: Design;
  /** [coalition][output], numbered as in the design. */
  worth: Float64Array;
}

/** Finds the worth of games' coalitions, and hands each game back when it has them all, in the order given. */
export interface Oracle {
  add(game: Game): Promise<void> | void;
  /** Finishes the games that are waiting for a batch to fill. */
  flush(): Promise<void> | void;
}

export function differingPlayers({ rows, background, members }: Sides, row: number, reference: number): Int32Array {
  const found: number[] = [];
  for (let player = 0; player < members.length; player++) {
    for (const feature of members[player]) {
      if (Object.is(rows.columns[feature][row], background.columns[feature][reference])) continue;
      found.push(player);
      break;
    }
  }
  return Int32Array.from(found);
}
