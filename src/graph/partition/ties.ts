// Any number of parts, with what each node's move would gain kept up to date.
import { excessOf, type Bounds, type Division } from "./bisection.js";
import type { Net } from "./links.js";

export class Ties implements Division {
  readonly net: Net;
  readonly bounds: Bounds;
  readonly owners: Int32Array;
  readonly loads: Int32Array;
  cut = 0;
  /** The weight of each node's links within its part. */
  readonly inner: Int32Array;
  /** How many other parts each node has links to. */
  readonly counts: Int32Array;
  /** From `starts[node]`: each of those parts, and the weight of the links to it. */
  readonly entries: Int32Array;
  readonly starts: Int32Array;

  constructor(net: Net, parts: number, bounds: Bounds, owners: Int32Array) {
    const { pointers, ends, weights, sizes } = net;
    const nodeCount = sizes.length;
    this.net = net;
    this.bounds = bounds;
    this.owners = owners;
    this.loads = new Int32Array(parts);
    this.inner = new Int32Array(nodeCount);
    this.counts = new Int32Array(nodeCount);
    this.starts = new Int32Array(nodeCount);
    let room = 0;
    for (let node = 0; node < nodeCount; node++) {
      this.starts[node] = room;
      room += Math.min(parts - 1, pointers[node + 1] - pointers[node]);
    }
    this.entries = new Int32Array(2 * room);
    let twiceCut = 0;
    for (let node = 0; node < nodeCount; node++) {
      const own = owners[node];
      let inner = 0;
      for (let link = pointers[node]; link < pointers[node + 1]; link++) {
        const part = owners[ends[link]];
        if (part === own) inner += weights[link];
        else {
          this.#add(node, part, weights[link]);
          twiceCut += weights[link];
        }
      }
      this.inner[node] = inner;
      this.loads[own] += sizes[node];
    }
    this.cut = twiceCut / 2;
  }

  get excess(): number {
    return this.loads.reduce((sum, load) => sum + excessOf(load, this.bounds), 0);
  }

  move(node: number, to: number): void {
    const { owners, inner, loads } = this;
    const { pointers, ends, weights, sizes } = this.net;
    const from = owners[node];
    const outer = this.tie(node, to);
    this.cut += inner[node] - outer;
    if (outer > 0) this.#add(node, to, -outer);
    if (inner[node] > 0) this.#add(node, from, inner[node]);
    inner[node] = outer;
    owners[node] = to;
    loads[from] -= sizes[node];
    loads[to] += sizes[node];
    for (let link = pointers[node]; link < pointers[node + 1]; link++) {
      const end = ends[link];
      if (owners[end] === from) inner[end] -= weights[link];
      else this.#add(end, from, -weights[link]);
      if (owners[end] === to) inner[end] += weights[link];
      else this.#add(end, to, weights[link]);
    }
  }

  /** The weight of a node's links to a part other than its own. */
  tie(node: number, part: number): number {
    const { entries } = this;
    const start = 2 * this.starts[node];
    for (let at = start + 2 * this.counts[node] - 2; at >= start; at -= 2)
      if (entries[at] === part) return entries[at + 1];
    return 0;
  }

  #add(node: number, part: number, weight: number): void {
    const { entries, counts } = this;
    let at = 2 * this.starts[node];
    const stop = at + 2 * counts[node];
    while (at < stop && entries[at] !== part) at += 2;
    if (at === stop) {
      entries[at] = part;
      entries[at + 1] = weight;
      counts[node]++;
    } else if ((entries[at + 1] += weight) === 0) {
      entries[at] = entries[stop - 2];
      entries[at + 1] = entries[stop - 1];
      counts[node]--;
    }
  }
}
