// Numbers a batch's nodes from 0, in the order in which they are met.
import { subkey } from "../graph/picks.js";
import { prefetch, PREFETCH_BLOCK } from "../graph/prefetch.js";
import type { Allocate } from "../graph/source.js";

/** A node is an id in a tree. Seeds that share their neighbours are all in tree 0. */
export abstract class Rows {
  count = 0;
  /** By row. Past `count` they hold anything. */
  ids: Int32Array = new Int32Array(0);
  trees: Int32Array | undefined;
  protected readonly allocate: Allocate;

  constructor(allocate: Allocate) {
    this.allocate = allocate;
  }

  /** The row of each node, made where it is new. */
  abstract add(ids: Int32Array, trees?: Int32Array): Int32Array;

  /** A node's row, or -1. */
  abstract find(id: number, tree?: number): number;

  release(): void {}

  protected grown(old: Int32Array, length: number): Int32Array {
    if (old.length >= length) return old;
    const larger = this.allocate(Math.max(length, 2 * old.length));
    larger.set(old.subarray(0, this.count));
    return larger;
  }
}

/** With a slot for every node of the graph, which holds its row plus 1. Only the slots that were used are cleared. */
export class DenseRows extends Rows {
  readonly #slots: Int32Array;

  constructor(allocate: Allocate, slots: Int32Array) {
    super(allocate);
    this.#slots = slots;
  }

  add(ids: Int32Array): Int32Array {
    const [slots, rows] = [this.#slots, this.allocate(ids.length)];
    const known = (this.ids = this.grown(this.ids, this.count + ids.length));
    let count = this.count;
    // Whether a node is new cannot be predicted, and a branch on it would wait for each cache miss in turn.
    for (let from = 0; from < ids.length; from += PREFETCH_BLOCK) {
      const to = Math.min(from + PREFETCH_BLOCK, ids.length);
      prefetch(slots, 1, ids, from, to);
      for (let i = from; i < to; i++) {
        const id = ids[i];
        const slot = slots[id];
        const isNew = (slot - 1) >>> 31;
        known[count] = id;
        count += isNew;
        rows[i] = (slots[id] = slot | (count & -isNew)) - 1;
      }
    }
    this.count = count;
    return rows;
  }

  find(id: number): number {
    return this.#slots[id] - 1;
  }

  override release(): void {
    const [slots, ids, count] = [this.#slots, this.ids, this.count];
    for (let row = 0; row < count; row++) slots[ids[row]] = 0;
  }
}

/** With open addressing, at most half full. It serves as a set of any pairs of ids. */
export class HashedRows extends Rows {
  override trees: Int32Array = new Int32Array(0);
  #slots: Int32Array = new Int32Array(1);

  add(ids: Int32Array, trees?: Int32Array): Int32Array {
    this.#reserve(this.count + ids.length);
    const [slots, rows] = [this.#slots, this.allocate(ids.length)];
    for (let i = 0; i < ids.length; i++) {
      const tree = trees ? trees[i] : 0;
      const at = this.#slotOf(ids[i], tree);
      if (slots[at] === 0) {
        this.ids[this.count] = ids[i];
        this.trees[this.count] = tree;
        slots[at] = ++this.count;
      }
      rows[i] = slots[at] - 1;
    }
    return rows;
  }

  find(id: number, tree: number = 0): number {
    return this.#slots[this.#slotOf(id, tree)] - 1;
  }

  #slotOf(id: number, tree: number): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    let at = subkey(id, tree) & mask;
    while (slots[at] !== 0 && (this.ids[slots[at] - 1] !== id || this.trees[slots[at] - 1] !== tree))
      at = (at + 1) & mask;
    return at;
  }

  #reserve(count: number): void {
    this.ids = this.grown(this.ids, count);
    this.trees = this.grown(this.trees, count);
    if (this.#slots.length >= 2 * count) return;
    this.#slots = this.allocate(2 ** Math.ceil(Math.log2(2 * count))).fill(0);
    for (let row = 0; row < this.count; row++) this.#slots[this.#slotOf(this.ids[row], this.trees[row])] = row + 1;
  }
}
