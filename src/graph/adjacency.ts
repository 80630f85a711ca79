// Compressed rows and columns: each node's edges side by side, in memory that threads share.
import { allIds, sharedIds } from "./arrays.js";
import type { Index } from "./vector.js";

export interface Adjacency {
  /** Node i has the edges from `pointers[i]` up to `pointers[i + 1]`, in order of id. */
  pointers: Int32Array;
  /** Edge p's other end is `entries[2p]` and its id `entries[2p + 1]`, so that one cache miss fetches both. */
  entries: Int32Array;
}

/** Each node's edges in order of time or weight, and then of id. */
export interface RankedAdjacency extends Adjacency {
  /** For each edge its time, or the running total of its node's weights. */
  ranks?: Float64Array;
}

/** Groups edges by the end in `ends`. */
export function compress(ends: Index, otherEnds: Int32Array): Adjacency {
  const [pointers, values] = [ends.pointers(), ends.values];
  const [next, entries] = [pointers.slice(), sharedIds(2 * values.length)];
  for (let edge = 0; edge < values.length; edge++) {
    const at = 2 * next[values[edge]]++;
    entries[at] = otherEnds[edge];
    entries[at + 1] = edge;
  }
  return { pointers, entries };
}

/** `rankAt` gives the time or weight of the edge at a position of `lists`, which may be in any order. */
export function rankBy(lists: Adjacency, rankAt: (position: number) => number): Required<RankedAdjacency> {
  const { pointers } = lists;
  const entries = sharedIds(lists.entries.length);
  const ranks = new Float64Array(new SharedArrayBuffer(4 * entries.length));
  entries.set(lists.entries);
  for (let at = 0; at < ranks.length; at++) ranks[at] = rankAt(at);
  for (let node = 0; node + 1 < pointers.length; node++) {
    const [start, end] = [pointers[node], pointers[node + 1]];
    if (end - start <= 64) sortShort(entries, ranks, start, end);
    else sortLong(entries.subarray(2 * start, 2 * end), ranks.subarray(start, end));
  }
  return { pointers, entries, ranks };
}

/**
 * The lightest edges come first: those of weight 0 can then be skipped, and no weight is lost to rounding in the
 * running total. Weights are taken relative to a node's heaviest, so that the total cannot overflow.
 */
export function rankByWeight(lists: Adjacency, weightAt: (position: number) => number): RankedAdjacency {
  const ranked = rankBy(lists, weightAt);
  const { pointers, ranks } = ranked;
  for (let node = 0; node + 1 < pointers.length; node++) {
    const heaviest = ranks[pointers[node + 1] - 1] || 1;
    for (let at = pointers[node], total = 0; at < pointers[node + 1]; at++) ranks[at] = total += ranks[at] / heaviest;
  }
  return ranked;
}

function sortShort(entries: Int32Array, ranks: Float64Array, start: number, end: number): void {
  for (let next = start + 1; next < end; next++) {
    const rank = ranks[next];
    const neighbor = entries[2 * next];
    const edge = entries[2 * next + 1];
    let at = next;
    for (; at > start && (ranks[at - 1] > rank || (ranks[at - 1] === rank && entries[2 * at - 1] > edge)); at--) {
      ranks[at] = ranks[at - 1];
      entries[2 * at] = entries[2 * at - 2];
      entries[2 * at + 1] = entries[2 * at - 1];
    }
    ranks[at] = rank;
    entries[2 * at] = neighbor;
    entries[2 * at + 1] = edge;
  }
}

function sortLong(entries: Int32Array, ranks: Float64Array): void {
  const [oldEntries, oldRanks] = [entries.slice(), ranks.slice()];
  const order = allIds(ranks.length).sort((a, b) => ranks[a] - ranks[b] || entries[2 * a + 1] - entries[2 * b + 1]);
  order.forEach((from, at) => {
    ranks[at] = oldRanks[from];
    entries[2 * at] = oldEntries[2 * from];
    entries[2 * at + 1] = oldEntries[2 * from + 1];
  });
}
