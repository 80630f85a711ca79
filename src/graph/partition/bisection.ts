// Two sides, improved by the moves of Fiduccia and Mattheyses (1982): always the best move, even uphill, each node
// once, and then back to the best state seen.
import { randomBelow, type Random } from "../../core/random.js";
import { GainHeap } from "./heap.js";
import type { Net } from "./links.js";

/** The least and the most that a side or part may hold. */
export interface Bounds {
  least: number;
  most: number;
}

/** Of two results the better is the one with less excess, and then the one with the smaller cut. */
export interface Division {
  owners: Int32Array;
  cut: number;
  /** The nodes by which the parts are outside their bounds. */
  excess: number;
}

export function isBetter(one: Division, other: Division | undefined): boolean {
  return !other || one.excess < other.excess || (one.excess === other.excess && one.cut < other.cut);
}

export function excessOf(load: number, { least, most }: Bounds): number {
  return load > most ? load - most : load < least ? least - load : 0;
}

export const MOST_PASSES = 8;

/** How many moves a pass makes past its best state. Smoothing a mesh's border takes about as many as it has nodes. */
export function patienceFor(nodeCount: number): number {
  return Math.min(20 + nodeCount / 8, 50 + 3 * Math.sqrt(nodeCount));
}

export class Bisection implements Division {
  readonly owners: Int32Array;
  cut = 0;
  readonly #net: Net;
  /** For side 0. */
  readonly #bounds: Bounds;
  #load = 0;
  /** The weight of each node's links to the other side, and of all its links. */
  readonly #across: Int32Array;
  readonly #degrees: Int32Array;
  readonly #heaps: GainHeap[];
  readonly #isLocked: Uint8Array;
  readonly #moves: Int32Array;

  constructor(net: Net, bounds: Bounds, owners: Int32Array) {
    const { pointers, ends, weights, sizes } = net;
    const nodeCount = sizes.length;
    this.owners = owners;
    this.#net = net;
    this.#bounds = bounds;
    this.#across = new Int32Array(nodeCount);
    this.#degrees = new Int32Array(nodeCount);
    this.#heaps = [new GainHeap(nodeCount), new GainHeap(nodeCount)];
    this.#isLocked = new Uint8Array(nodeCount);
    this.#moves = new Int32Array(nodeCount);
    for (let node = 0; node < nodeCount; node++) {
      let across = 0;
      let degree = 0;
      for (let link = pointers[node]; link < pointers[node + 1]; link++) {
        degree += weights[link];
        across += weights[link] * (owners[ends[link]] ^ owners[node]);
      }
      this.#across[node] = across;
      this.#degrees[node] = degree;
      if (owners[node] === 1) continue;
      this.#load += sizes[node];
      this.cut += across;
    }
  }

  get excess(): number {
    return excessOf(this.#load, this.#bounds);
  }

  /** With every node on side 1: grows side 0 from a random node, by the cheapest neighbour each time. */
  grow(random: Random): this {
    const { owners } = this;
    const heap = this.#heaps[1];
    const goal = (this.#bounds.least + this.#bounds.most) / 2;
    for (let next = randomBelow(random, owners.length); this.#load < goal;) {
      while (heap.size === 0 && owners[next] === 0) next = (next + 1) % owners.length;
      const node = heap.size > 0 ? heap.top : next;
      heap.remove(node);
      this.#move(node, true);
    }
    return this;
  }

  refine(): this {
    for (let pass = 0; pass < MOST_PASSES && this.#pass(); pass++);
    return this;
  }

  #pass(): boolean {
    const { owners } = this;
    const [heaps, moves, isLocked] = [this.#heaps, this.#moves, this.#isLocked];
    for (const heap of heaps) heap.clear();
    let [bestCut, bestExcess, bestCount, count] = [this.cut, this.excess, 0, 0];
    for (let node = 0; node < owners.length; node++) {
      const isCandidate = this.#across[node] > 0 || this.#degrees[node] === 0 || bestExcess > 0;
      if (isCandidate) heaps[owners[node]].set(node, this.#gain(node));
    }
    const patience = patienceFor(owners.length);
    for (let side = this.#nextSide(); side >= 0 && count - bestCount < patience; side = this.#nextSide()) {
      const node = (moves[count++] = heaps[side].top);
      heaps[side].remove(node);
      isLocked[node] = 1;
      this.#move(node, true);
      const { cut, excess } = this;
      if (excess < bestExcess || (excess === bestExcess && cut < bestCut))
        [bestCut, bestExcess, bestCount] = [cut, excess, count];
    }
    while (count-- > 0) {
      isLocked[moves[count]] = 0;
      if (count >= bestCount) this.#move(moves[count], false);
    }
    return bestCount > 0;
  }

  /** A move may cross a bound, and the next must then come back: that is how nodes swap where bounds are tight. */
  #nextSide(): number {
    const [first, second] = this.#heaps;
    const { least, most } = this.#bounds;
    const mayLeave = first.size > 0 && this.#load >= least;
    const mayEnter = second.size > 0 && this.#load <= most;
    if (!mayLeave || !mayEnter) return mayLeave ? 0 : mayEnter ? 1 : -1;
    return (first.topGain - second.topGain || 2 * this.#load - least - most) > 0 ? 0 : 1;
  }

  #gain(node: number): number {
    return 2 * this.#across[node] - this.#degrees[node];
  }

  #move(node: number, queues: boolean): void {
    const { pointers, ends, weights, sizes } = this.#net;
    const { owners } = this;
    const across = this.#across;
    const side = (owners[node] ^= 1);
    this.cut -= this.#gain(node);
    this.#load += side === 0 ? sizes[node] : -sizes[node];
    across[node] = this.#degrees[node] - across[node];
    for (let link = pointers[node]; link < pointers[node + 1]; link++) {
      const end = ends[link];
      across[end] += owners[end] === side ? -weights[link] : weights[link];
      if (!queues || this.#isLocked[end]) continue;
      if (across[end] > 0) this.#heaps[owners[end]].set(end, this.#gain(end));
      else this.#heaps[owners[end]].remove(end);
    }
  }
}
