// Improving a division into any number of parts: first its balance, and then its cut.
import { shuffle } from "../../core/random.js";
import { idsWhere } from "../arrays.js";
import { excessOf, MOST_PASSES, patienceFor } from "./bisection.js";
import type { Search } from "./coarsen.js";
import { GainHeap } from "./heap.js";
import type { Ties } from "./ties.js";

/** Passes end when one gains less than this share of the cut. */
const LEAST_GAIN = 0.002;

export function refine(ties: Ties, search: Search): Ties {
  const heap = new GainHeap(ties.owners.length);
  while (ties.excess > 0 && rebalance(ties, heap));
  const isLocked = new Uint8Array(ties.owners.length);
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const before = ties.cut;
    climb(ties, heap, isLocked, search);
    search.spend(0);
    if (before - ties.cut <= LEAST_GAIN * before) break;
  }
  return ties;
}

/** Where in `entries` the node's best move within the bounds is, or -1. Of equal moves, the one to the lighter part. */
function bestMove({ entries, starts, counts, loads, owners, bounds, net }: Ties, node: number): number {
  const size = net.sizes[node];
  if (loads[owners[node]] - size < bounds.least) return -1;
  let best = -1;
  for (let at = 2 * starts[node], stop = at + 2 * counts[node]; at < stop; at += 2) {
    if (loads[entries[at]] + size > bounds.most) continue;
    if (best < 0 || (entries[at + 1] - entries[best + 1] || loads[entries[best]] - loads[entries[at]]) > 0) best = at;
  }
  return best;
}

/** One pass of Fiduccia and Mattheyses's moves. */
function climb(ties: Ties, heap: GainHeap, isLocked: Uint8Array, { random }: Search): void {
  const { entries, inner, owners, counts } = ties;
  const { pointers, ends } = ties.net;
  const offer = (node: number): void => {
    const at = bestMove(ties, node);
    if (at < 0) heap.remove(node);
    else heap.set(node, entries[at + 1] - inner[node]);
  };
  heap.clear();
  shuffle(
    random,
    idsWhere(owners.length, (node) => counts[node]),
  ).forEach(offer);
  const patience = patienceFor(owners.length);
  /** Each node moved, and the part that it left. */
  const trail: number[] = [];
  let [bestCut, bestLength] = [ties.cut, 0];
  while (heap.size > 0 && trail.length - bestLength < 2 * patience) {
    const node = heap.top;
    const at = bestMove(ties, node);
    // Parts have filled or emptied since this gain was reckoned.
    if (at < 0 || entries[at + 1] - inner[node] < heap.topGain) {
      offer(node);
      continue;
    }
    heap.remove(node);
    isLocked[node] = 1;
    trail.push(node, owners[node]);
    ties.move(node, entries[at]);
    if (ties.cut <= bestCut) {
      bestCut = ties.cut;
      bestLength = trail.length;
    }
    for (let link = pointers[node]; link < pointers[node + 1]; link++) if (!isLocked[ends[link]]) offer(ends[link]);
  }
  for (let at = trail.length - 2; at >= 0; at -= 2) {
    isLocked[trail[at]] = 0;
    if (at >= bestLength) ties.move(trail[at], trail[at + 1]);
  }
}

/**
 * Makes the cheapest moves that lessen the excess, and says whether there were any. The lightest part is open to every
 * node, linked or not, so that nodes of size 1 always reach the bounds.
 */
function rebalance(ties: Ties, heap: GainHeap): boolean {
  const { entries, starts, counts, inner, owners, loads, bounds } = ties;
  const { pointers, ends, sizes } = ties.net;
  const lightness = new GainHeap(loads.length);
  loads.forEach((load, part) => lightness.set(part, -load));
  const relief = (part: number, change: number): number =>
    excessOf(loads[part], bounds) - excessOf(loads[part] + change, bounds);
  const targetOf = (node: number): number => {
    const given = relief(owners[node], -sizes[node]);
    let best = -1;
    for (let at = 2 * starts[node], stop = at + 2 * counts[node]; at < stop; at += 2) {
      if (given + relief(entries[at], sizes[node]) > 0 && (best < 0 || entries[at + 1] > entries[best + 1])) best = at;
    }
    if (best >= 0) return entries[best];
    return lightness.top !== owners[node] && given + relief(lightness.top, sizes[node]) > 0 ? lightness.top : -1;
  };
  const offer = (node: number): void => {
    const to = targetOf(node);
    if (to < 0) heap.remove(node);
    else heap.set(node, ties.tie(node, to) - inner[node]);
  };
  heap.clear();
  for (let node = 0; node < owners.length; node++) offer(node);
  const before = ties.excess;
  let excess = before;
  while (heap.size > 0 && excess > 0) {
    const node = heap.top;
    const [from, to] = [owners[node], targetOf(node)];
    if (to < 0 || ties.tie(node, to) - inner[node] < heap.topGain) {
      offer(node);
      continue;
    }
    heap.remove(node);
    excess -= relief(from, -sizes[node]) + relief(to, sizes[node]);
    ties.move(node, to);
    for (const part of [from, to]) lightness.set(part, -loads[part]);
    for (let link = pointers[node]; link < pointers[node + 1]; link++) offer(ends[link]);
  }
  return excess < before;
}
