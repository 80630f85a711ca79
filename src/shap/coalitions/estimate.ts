// What a run of games would cost. It counts and never times, so that a choice made by it is the same on every machine.
import { createRandom, randomBelow } from "../../core/random.js";
import type { Target } from "../target.js";
import { coalitionsFor, type Sampling } from "./designs.js";
import { differingPlayers, type Sides } from "./game.js";

/** The number of players in each of a sample of the games. */
export interface Census {
  games: number;
  sizes: number[];
  /** The most players in any game that was found, in the sample or by `searchLargest`. */
  largest: number;
}

const MOST_SAMPLED_GAMES = 4096;

export function takeCensus(sides: Sides): Census {
  const references = sides.background.rowCount;
  const games = sides.rows.rowCount * references;
  const random = createRandom(0);
  const sizes = Array.from({ length: Math.min(games, MOST_SAMPLED_GAMES) }, (_, i) => {
    const number = games > MOST_SAMPLED_GAMES ? randomBelow(random, games) : i;
    return differingPlayers(sides, Math.floor(number / references), number % references).length;
  });
  const sampled = Math.max(...sizes);
  const mayBeLarger = games > sizes.length && sampled < sides.members.length;
  return { games, sizes, largest: mayBeLarger ? Math.max(sampled, searchLargest(sides)) : sampled };
}

/**
 * A sample misses one dense row among many sparse ones, which may alone put "exact" out of reach. So this finds the row
 * farthest from the first background row, the background row farthest from that one, and the row farthest from that.
 */
function searchLargest(sides: Sides): number {
  let [row, reference, largest] = [0, 0, 0];
  function consider(i: number, j: number): void {
    const size = differingPlayers(sides, i, j).length;
    if (size > largest) [row, reference, largest] = [i, j, size];
  }
  for (let i = 0; i < sides.rows.rowCount; i++) consider(i, 0);
  for (let j = 1; j < sides.background.rowCount; j++) consider(row, j);
  for (let i = 0; reference > 0 && i < sides.rows.rowCount; i++) consider(i, reference);
  return largest;
}

/** The sum of `amount` over all games. */
export function overGames({ games, sizes }: Census, amount: (players: number) => number): number {
  return (games / sizes.length) * sizes.reduce((sum, players) => sum + amount(players), 0);
}

/** Nothing is known of most models' speed, so they are taken to be a small network. */
const SECONDS_A_ROW = 4e-7;
const SECONDS_A_PART = 1e-7;
const SECONDS_A_DESCENT = 5e-7;
const SECONDS_A_CELL = 4e-9;
const SECONDS_A_GAME = 4e-6;

/** Seconds on one thread, roughly. */
export function estimateSeconds(
  census: Census,
  { trees, outputs, model }: Target,
  sampling: Sampling | undefined,
): number {
  const features = model.features.length;
  return overGames(census, (players) => {
    const coalitions = coalitionsFor(players, sampling);
    const solving = SECONDS_A_GAME + coalitions * outputs * (8 + players / 2) * SECONDS_A_CELL;
    if (!trees) return solving + coalitions * (features * SECONDS_A_CELL + (model.secondsARow() ?? SECONDS_A_ROW));
    const isSampled = coalitions < coalitionsFor(players, undefined);
    return solving + trees.trees.length * (SECONDS_A_DESCENT + (isSampled ? coalitions * SECONDS_A_CELL : 0));
  });
}

/** For asking the model about this many rows. */
export function estimateAnswerSeconds(rows: number, { trees, model }: Target): number {
  const answering = trees ? trees.trees.length * SECONDS_A_PART : (model.secondsARow() ?? SECONDS_A_ROW);
  return rows * (model.features.length * SECONDS_A_CELL + answering);
}

/** As `estimateSeconds`, for one small part of a model. */
export function estimatePartSeconds(census: Census): number {
  return overGames(census, (players) => SECONDS_A_GAME + 2 ** players * (SECONDS_A_PART + players * SECONDS_A_CELL));
}
