// Picks the design for a game, and keeps recent ones, as every game of one size uses the same.
import { count, InputError, optionName } from "../../core/errors.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { createRandom } from "../../core/random.js";
import { chainDesign } from "./chains.js";
import { fullDesign, type Design } from "./design.js";
import { leverageDesign } from "./leverage.js";

export interface Sampling {
  /** Coalitions for each row and background row. */
  budget: number;
  /** Whether the user chose it. A default one grows where a game needs more. */
  isGiven: boolean;
  seed: number;
}

const MOST_REGRESSED_PLAYERS = 128;
/** Coalitions are numbered by 32-bit masks. */
const MOST_ENUMERATED_PLAYERS = 30;
const MOST_CACHED_CELLS = 2 ** 24;

const cache = new Map<string, Design>();
let cachedCells = 0;

/** Each background row has coalitions of its own, so a larger background reaches the same error with fewer for each. */
export function defaultBudget(backgroundRows: number): number {
  return Math.max(128, Math.min(2048, 2 * Math.ceil(2 ** 16 / backgroundRows)));
}

/** The coalitions that a game of `players` takes, with all of them tried if `sampling` is undefined. */
export function coalitionsFor(players: number, sampling: Sampling | undefined): number {
  const all = Math.max(0, 2 ** players - 2);
  if (!sampling) return all;
  return Math.min(all, sampling.isGiven ? sampling.budget : Math.max(sampling.budget, 8 * players));
}

/** Refuses a game that is too large to enumerate, or too large for its budget. */
export function checkGame(players: number, sampling: Sampling | undefined, limits: Limits): void {
  const coalitions = coalitionsFor(players, sampling);
  const differing = `differs from a background row in ${count(players, "feature")}`;
  if (!sampling && players > MOST_ENUMERATED_PLAYERS) {
    throw new InputError(
      `A row ${differing}, too many to try every coalition; set ${optionName("method")} to "kernel", or join features with ${optionName("groups")}.`,
    );
  }
  const what = sampling
    ? "The budget"
    : `Method "exact", unlike "kernel", tries all coalitions, and a row that ${differing}`;
  checkLimit(limits, "coalitions", coalitions, what);
  const least = Math.min(coalitionsFor(players, undefined), (players > MOST_REGRESSED_PLAYERS ? 4 : 2) * players);
  if (coalitions >= least) return;
  throw new InputError(
    `A row ${differing}, too many for a budget of ${coalitions}; raise ${optionName("budget")} to ${least} or more.`,
  );
}

export function designFor(players: number, sampling: Sampling | undefined): Design {
  const coalitions = coalitionsFor(players, sampling);
  const isFull = coalitions === coalitionsFor(players, undefined);
  const key = isFull ? `${players}` : `${players} ${coalitions} ${sampling?.seed}`;
  let design = cache.get(key);
  if (design) return design;
  design = isFull ? fullDesign(players) : sampledDesign(players, coalitions, sampling!.seed);
  if ((cachedCells += design.cells) > MOST_CACHED_CELLS) {
    cache.clear();
    cachedCells = design.cells;
  }
  cache.set(key, design);
  return design;
}

function sampledDesign(players: number, coalitions: number, seed: number): Design {
  const random = createRandom(seed, -players);
  return players > MOST_REGRESSED_PLAYERS
    ? chainDesign(players, Math.floor(coalitions / (2 * (players - 1))), random)
    : leverageDesign(players, Math.floor(coalitions / 2), random);
}
