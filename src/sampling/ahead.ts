// The batches that one loop has asked for before it needs them. Each loop has its own, so a stalled one stops only itself.
import type { Sample } from "./job.js";

export interface Bounds {
  /** Batches ahead of the one in use, made or in the making. */
  prefetch: number;
  /** Their bytes. One in the making counts as the largest so far. */
  prefetchBytes: number;
  /** Batches in the making at once. */
  concurrency: number;
}

export interface Made<Item> {
  item: Item;
  bytes: number;
}

export class Ahead<Item> {
  readonly #bounds: Bounds;
  readonly #make: () => Promise<Made<Item>>;
  readonly #queue: { item: Promise<Item>; bytes?: number }[] = [];
  #left: number;
  #making = 0;
  #largest = Infinity;

  /** Each call of `make` starts the next of `total` batches. */
  constructor(total: number, bounds: Bounds, make: () => Promise<Made<Item>>) {
    [this.#left, this.#bounds, this.#make] = [total, bounds, make];
  }

  /** A batch that is asked for is made whatever its size. */
  next(): Promise<Item> {
    if (this.#queue.length === 0) this.#start();
    const { item } = this.#queue.shift()!;
    this.#fill();
    return item;
  }

  stop(): void {
    this.#left = 0;
  }

  #fill(): void {
    const { prefetch, prefetchBytes, concurrency } = this.#bounds;
    let bytes = this.#queue.reduce((sum, entry) => sum + (entry.bytes ?? this.#largest), 0);
    while (this.#left > 0 && this.#queue.length < prefetch && this.#making < concurrency) {
      if ((bytes += this.#largest) > prefetchBytes) return;
      this.#start();
    }
  }

  #start(): void {
    this.#left--;
    this.#making++;
    const entry: { item: Promise<Item>; bytes?: number } = {
      item: this.#make().then(({ item, bytes }) => {
        entry.bytes = bytes;
        this.#largest = this.#largest === Infinity ? bytes : Math.max(this.#largest, bytes);
        this.#making--;
        this.#fill();
        return item;
      }),
    };
    // A failure is reported when its batch's turn comes, and no batch after it will be wanted.
    entry.item.catch(() => this.stop());
    this.#queue.push(entry);
  }
}

export function bytesOfSample({ nodes, edges }: Sample): number {
  let bytes = 0;
  for (const { attributes, ...part } of [...nodes, ...edges]) {
    for (const array of Object.values(part)) bytes += ArrayBuffer.isView(array) ? array.byteLength : 0;
    for (const { values } of Object.values(attributes)) {
      if (ArrayBuffer.isView(values)) bytes += values.byteLength;
      else for (const text of values) bytes += 8 + 2 * (text?.length ?? 0);
    }
  }
  return bytes;
}
