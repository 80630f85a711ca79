// Books and pointers are read a word or two at a time, for every node of every batch. A page of them is fetched whole
// once it has been asked for often enough to pay for that, so a small sample still moves few bytes.
import { CHUNK_WORDS, PAGE_WORDS } from "./manifest.js";
import type { Words } from "./words.js";

/** About this many single reads cost a shard as much as one page. */
const WORTH_A_PAGE = 24;

export class Pages {
  readonly #words: Words;
  readonly #pages = new Map<number, Int32Array>();
  readonly #misses = new Map<number, number>();
  readonly #coming = new Map<number, Promise<void>>();
  /** Nothing is evicted: the pages that are wanted most reach the mark first. */
  #room: number;

  constructor(words: Words, bytes: number) {
    [this.#words, this.#room] = [words, Math.floor(bytes / (4 * PAGE_WORDS))];
  }

  /** `width` words from each address, end to end. */
  async read(addresses: Float64Array, width: number): Promise<Int32Array> {
    const out = new Int32Array(width * addresses.length);
    let missed = this.#copyKnown(addresses, width, out);
    const coming = this.#fetchWanted(addresses, missed);
    if (coming.size > 0) {
      await Promise.all(coming);
      missed = this.#copyKnown(addresses, width, out);
    }
    const singles = await this.#words.read(
      missed.map((i) => addresses[i]),
      width,
    );
    for (let at = 0; at < missed.length; at++) {
      for (let j = 0; j < width; j++) out[width * missed[at] + j] = singles[width * at + j];
    }
    return out;
  }

  /** Returns the positions of the addresses that no page here has. */
  #copyKnown(addresses: Float64Array, width: number, out: Int32Array): number[] {
    const missed: number[] = [];
    for (let i = 0; i < addresses.length; i++) {
      const number = (addresses[i] / PAGE_WORDS) | 0;
      const page = this.#pages.get(number);
      const first = (addresses[i] - number * PAGE_WORDS) | 0;
      if (!page || first + width > PAGE_WORDS) missed.push(i);
      else for (let j = 0; j < width; j++) out[width * i + j] = page[first + j];
    }
    return missed;
  }

  #fetchWanted(addresses: Float64Array, missed: number[]): Set<Promise<void>> {
    const [coming, wanted] = [new Set<Promise<void>>(), new Array<number>()];
    for (const i of missed) {
      const number = (addresses[i] / PAGE_WORDS) | 0;
      if (this.#coming.has(number)) coming.add(this.#coming.get(number)!);
      if (wanted.length >= this.#room || this.#words.isHeld(addresses[i])) continue;
      const misses = (this.#misses.get(number) ?? 0) + 1;
      this.#misses.set(number, misses);
      if (misses === WORTH_A_PAGE) wanted.push(number);
    }
    if (wanted.length === 0) return coming;
    const fetching = this.#fetch(wanted);
    for (const number of wanted) this.#coming.set(number, fetching);
    return coming.add(fetching);
  }

  async #fetch(numbers: number[]): Promise<void> {
    const addresses = numbers.map((number) => number * PAGE_WORDS);
    const lengths = addresses.map((address) => {
      const [, words] = this.#words.manifest.chunks[Math.floor(address / CHUNK_WORDS)];
      return Math.min(PAGE_WORDS, words - (address % CHUNK_WORDS));
    });
    this.#room -= numbers.length;
    try {
      const words = await this.#words.read(addresses, lengths);
      let at = 0;
      numbers.forEach((number, i) => this.#pages.set(number, words.subarray(at, (at += lengths[i]))));
    } catch (error) {
      this.#room += numbers.length;
      for (const number of numbers) this.#misses.delete(number);
      throw error;
    } finally {
      for (const number of numbers) this.#coming.delete(number);
    }
  }
}
