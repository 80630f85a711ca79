// Ever smaller graphs with the shape of a large one: a node of each stands for a cluster of the one before.
import { shuffle, type Random } from "../../core/random.js";
import { allIds } from "../arrays.js";
import { totalSize, type Net } from "./links.js";

export interface Search {
  random: Random;
  /** Counts nodes that have been dealt with, and throws if the work should stop. */
  spend(nodes: number): void;
}

export interface Level {
  fine: Net;
  /** The coarse node that holds each fine one. */
  holders: Int32Array;
  coarse: Net;
}

/** Nodes are visited at random within runs of this many, which keeps their links in the cache. */
const RUN = 4096;
/** Clusters grow at most this much at each level, so that refinement has steps of every size to work with. */
const GROWTH = 5;
/** A level that keeps more than this share of its nodes is not worth having. */
const STALLED = 0.93;

/** Finest first, down to about `goal` nodes. */
export function coarsen(net: Net, goal: number, search: Search): Level[] {
  const levels: Level[] = [];
  const total = totalSize(net);
  for (let fine = net; fine.sizes.length > goal;) {
    const nodeCount = fine.sizes.length;
    const largest = Math.max(2, Math.floor(Math.min((1.5 * total) / goal, (GROWTH * total) / nodeCount)));
    const leaders = cluster(fine, largest, search.random);
    const level = contract(fine, leaders);
    search.spend(nodeCount);
    if (level.coarse.sizes.length > STALLED * nodeCount) break;
    levels.push(level);
    fine = level.coarse;
  }
  return levels;
}

function visitingOrder(nodeCount: number, random: Random): Int32Array {
  const order = allIds(nodeCount);
  for (let start = 0; start < nodeCount; start += RUN) shuffle(random, order.subarray(start, start + RUN));
  return order;
}

/** Each node that is still alone joins the cluster with the highest square of its links, for that cluster's size. */
function cluster({ pointers, ends, weights, sizes }: Net, largest: number, random: Random): Int32Array {
  const nodeCount = sizes.length;
  const [leaders, loads] = [allIds(nodeCount), sizes.slice()];
  const [ties, near] = [new Int32Array(nodeCount), new Int32Array(nodeCount)];
  /** For a node that found every neighbour full: the one that it would have liked, or `nodeCount` if it has none. */
  const wishes = new Int32Array(nodeCount).fill(-1);
  const order = visitingOrder(nodeCount, random);
  let joined = 0;
  for (let at = 0; at < nodeCount; at++) {
    const node = order[at];
    if (loads[node] > sizes[node]) continue;
    let nearCount = 0;
    for (let link = pointers[node]; link < pointers[node + 1]; link++) {
      const leader = leaders[ends[link]];
      if (ties[leader] === 0) near[nearCount++] = leader;
      ties[leader] += weights[link];
    }
    let best = -1;
    let bestRating = 0;
    let wish = nodeCount;
    // Starting anywhere in the list settles equal ratings by chance.
    for (let i = 0, j = at % (nearCount || 1); i < nearCount; i++, j = j + 1 < nearCount ? j + 1 : 0) {
      const leader = near[j];
      const rating = (ties[leader] * ties[leader]) / loads[leader];
      if (i === 0 || ties[leader] > ties[wish]) wish = leader;
      if (rating <= bestRating || loads[leader] + sizes[node] > largest) continue;
      best = leader;
      bestRating = rating;
    }
    for (let i = 0; i < nearCount; i++) ties[near[i]] = 0;
    if (best < 0) wishes[node] = wish;
    else {
      loads[(leaders[node] = best)] += sizes[node];
      joined++;
    }
  }
  if (joined > 0.4 * nodeCount) return leaders;
  // The leaves of a hub have no links among themselves, and would never shrink. Those with one wish are put together.
  const open = new Int32Array(nodeCount + 1).fill(-1);
  for (let node = 0; node < nodeCount; node++) {
    if (wishes[node] < 0 || loads[node] > sizes[node]) continue;
    const leader = open[wishes[node]];
    if (leader < 0 || loads[leader] + sizes[node] > largest) open[wishes[node]] = node;
    else loads[(leaders[node] = leader)] += sizes[node];
  }
  return leaders;
}

function contract(fine: Net, leaders: Int32Array): Level {
  const nodeCount = leaders.length;
  const holders = new Int32Array(nodeCount);
  // Each cluster's members form a chain, from `firsts` through `nexts`.
  const [numbers, firsts, nexts] = [0, 1, 2].map(() => new Int32Array(nodeCount).fill(-1));
  let coarseCount = 0;
  for (let node = 0; node < nodeCount; node++) {
    if (numbers[leaders[node]] < 0) numbers[leaders[node]] = coarseCount++;
    const holder = (holders[node] = numbers[leaders[node]]);
    nexts[node] = firsts[holder];
    firsts[holder] = node;
  }
  const [pointers, sizes] = [new Int32Array(coarseCount + 1), new Int32Array(coarseCount)];
  const [ends, weights] = [new Int32Array(fine.ends.length), new Int32Array(fine.ends.length)];
  const places = numbers.fill(-1);
  const { pointers: finePointers, ends: fineEnds, weights: fineWeights } = fine;
  let size = 0;
  for (let holder = 0; holder < coarseCount; holder++) {
    const start = size;
    for (let node = firsts[holder]; node >= 0; node = nexts[node]) {
      sizes[holder] += fine.sizes[node];
      for (let link = finePointers[node], stop = finePointers[node + 1]; link < stop; link++) {
        const end = holders[fineEnds[link]];
        if (end === holder) continue;
        if (places[end] < start) ends[(places[end] = size++)] = end;
        weights[places[end]] += fineWeights[link];
      }
    }
    pointers[holder + 1] = size;
  }
  // The room that was never written to takes no memory.
  return {
    fine,
    holders,
    coarse: { pointers, ends: ends.subarray(0, size), weights: weights.subarray(0, size), sizes },
  };
}
