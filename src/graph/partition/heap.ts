// Our own, as refinement changes and removes nodes in place, millions of times, and must allocate nothing as it does.

/** Nodes by gain, highest first. Of equal gains the latest set comes first, which makes a search follow its own trail. */
export class GainHeap {
  size = 0;
  readonly #nodes: Int32Array;
  readonly #keys: Float64Array;
  /** Each node's place in the heap, counted from 1, or 0. */
  readonly #places: Int32Array;
  #stamp = 0;

  constructor(nodeCount: number) {
    this.#nodes = new Int32Array(nodeCount + 1);
    this.#keys = new Float64Array(nodeCount + 1);
    this.#places = new Int32Array(nodeCount);
  }

  get top(): number {
    return this.#nodes[1];
  }

  get topGain(): number {
    return Math.floor(this.#keys[1]);
  }

  has(node: number): boolean {
    return this.#places[node] > 0;
  }

  /** `gain` is a whole number. */
  set(node: number, gain: number): void {
    this.#stamp = (this.#stamp + 1) & 0x3fffff;
    this.#settle(this.#places[node] || ++this.size, node, gain + this.#stamp / 0x400000);
  }

  remove(node: number): void {
    const place = this.#places[node];
    if (place === 0) return;
    this.#places[node] = 0;
    const last = this.size--;
    if (place < last) this.#settle(place, this.#nodes[last], this.#keys[last]);
  }

  clear(): void {
    for (; this.size > 0; this.size--) this.#places[this.#nodes[this.size]] = 0;
    this.#stamp = 0;
  }

  #settle(place: number, node: number, key: number): void {
    const nodes = this.#nodes;
    const keys = this.#keys;
    const places = this.#places;
    for (let parent = place >> 1; parent > 0 && keys[parent] < key; place = parent, parent >>= 1) {
      keys[place] = keys[parent];
      places[(nodes[place] = nodes[parent])] = place;
    }
    for (let child = 2 * place; child <= this.size; place = child, child *= 2) {
      if (child < this.size && keys[child + 1] > keys[child]) child++;
      if (keys[child] <= key) break;
      keys[place] = keys[child];
      places[(nodes[place] = nodes[child])] = place;
    }
    keys[place] = key;
    places[(nodes[place] = node)] = place;
  }
}
