// Which of a graph's nodes or edges fall to one rank.
import { InputError } from "../../core/errors.js";
import { checkValue, isInteger, isOneOf, type Rules } from "../../core/options.js";
import { allIds } from "../../graph/arrays.js";
import type { Chosen } from "../../sampling/seeds.js";
import type { Store } from "./store.js";

export interface RankOptions {
  /** Which of `worldSize` ranks this is, from 0. Give both or neither. */
  rank?: number;
  /** How many ranks share the graph. */
  worldSize?: number;
  /** "contiguous" (the default) gives a rank a run of parts, splitting one where needed; "sliced", a slice of each. */
  sharding?: "contiguous" | "sliced";
}

export type Rank = Required<RankOptions>;

/** Ids times ranks stay exact in a float64. */
const MOST_RANKS = 2 ** 20;

export const RANK_RULES: Rules<RankOptions> = {
  rank: isInteger(0),
  worldSize: isInteger(1, MOST_RANKS),
  sharding: isOneOf("contiguous", "sliced"),
};

export const ONLY_RANK: Rank = { rank: 0, worldSize: 1, sharding: "contiguous" };

/** The options, with `usual` for those that are left out. */
export function rankOf(caller: string, options: RankOptions, usual: Rank = ONLY_RANK): Rank {
  if ((options.rank === undefined) !== (options.worldSize === undefined)) {
    const [given, missing] = options.rank === undefined ? ["worldSize", "rank"] : ["rank", "worldSize"];
    throw new InputError(`${caller}: ${given} needs ${missing}; give both or neither.`);
  }
  const { rank = usual.rank, worldSize = usual.worldSize, sharding = usual.sharding } = options;
  checkValue(`${caller}: rank`, rank, isInteger(0, worldSize - 1));
  return { rank, worldSize, sharding };
}

/** A rank's share of a part runs from `from / worldSize` up to `to / worldSize` of it. */
function shareOfPart({ rank, worldSize, sharding }: Rank, parts: number, part: number): [from: number, to: number] {
  if (sharding === "sliced") return [rank, rank + 1];
  const within = (bound: number): number => Math.max(0, Math.min(worldSize, bound * parts - part * worldSize));
  return [within(rank), within(rank + 1)];
}

/** The parts that a rank's contiguous run touches. */
export function ownParts(rank: Rank, parts: number): number[] {
  return Array.from(allIds(parts)).filter((part) => {
    const [from, to] = shareOfPart({ ...rank, sharding: "contiguous" }, parts, part);
    return from < to;
  });
}

/** A rank's members of a type, or of one of its splits, ascending. Only their ids are fetched. */
export function shareOf(store: Store, type: number, split: string | undefined, rank: Rank): Chosen {
  const { stored, parts } = store.manifest;
  const [addresses, lengths]: number[][] = [[], []];
  stored.forEach(({ members }, part) => {
    const { address, count } = split === undefined ? members[type].ids : members[type].splits[split];
    const [start, end] = shareOfPart(rank, parts, part).map((bound) => Math.floor((count * bound) / rank.worldSize));
    addresses.push(address + start);
    lengths.push(end - start);
  });
  const count = lengths.reduce((sum, length) => sum + length);
  const isAll = split === undefined && rank.worldSize === 1;
  return { count, ids: async () => (isAll ? allIds(count) : (await store.words.read(addresses, lengths)).sort()) };
}
