// A version's words by address, from wherever they are: held here, or on a shard.
import type { Connection } from "../connection.js";
import { CHUNK_WORDS, type ChunkRange, type Manifest } from "./manifest.js";
import { copy } from "./records.js";
import { COST_OF_SEARCH, IDS_BELOW, MOST_COST, READ, SEARCH, Shards, UP_TO, WORDS_FOR_COST } from "./shards.js";
import type { Traffic } from "./shards.js";
import { wordsOf } from "./writer.js";

/** Counts those of `size` ascending values, two words apart, that its `kind` puts before `bound`. */
export interface Count {
  address: number;
  size: number;
  bound: number;
  kind: number;
}

/** What one read wants of one shard, within the cost of one call. */
class Ranges {
  /** Chunk, first word and length of each. */
  readonly asked: number[] = [];
  /** Where the answer's words go: a place and a length for each piece. */
  readonly places: number[] = [];
  readonly chunks = new Set<number>();
  words = 0;

  get cost(): number {
    return this.asked.length / 3 + this.words / WORDS_FOR_COST;
  }

  add(chunk: number, first: number, words: number, place: number): void {
    const { asked } = this;
    const last = asked.length - 3;
    if (last >= 0 && asked[last] === chunk && asked[last + 1] + asked[last + 2] === first) asked[last + 2] += words;
    else {
      asked.push(chunk, first, words);
      this.chunks.add(chunk);
    }
    this.places.push(place, words);
    this.words += words;
  }
}

export class Words {
  readonly manifest: Manifest;
  readonly #shards: Shards;
  readonly #held: (Int32Array | undefined)[];

  constructor(connection: Connection, manifest: Manifest) {
    [this.manifest, this.#shards] = [manifest, new Shards(connection, manifest)];
    this.#held = manifest.chunks.map(() => undefined);
  }

  get traffic(): Traffic {
    return { ...this.#shards.traffic };
  }

  isHeld(address: number): boolean {
    return this.#held[Math.floor(address / CHUNK_WORDS)] !== undefined;
  }

  /** Fetches chunks, and reads them from memory from then on. `onChunk` may throw, to stop. */
  async hold([from, to]: ChunkRange, onChunk: () => Promise<void>): Promise<void> {
    for (let chunk = from; chunk < to; chunk++) {
      this.#held[chunk] = await this.read([chunk * CHUNK_WORDS], this.manifest.chunks[chunk][1]);
      await onChunk();
    }
  }

  /** The words from each of `addresses` on, end to end. */
  async read(addresses: ArrayLike<number>, lengths: ArrayLike<number> | number): Promise<Int32Array> {
    let total = typeof lengths === "number" ? lengths * addresses.length : 0;
    for (let i = 0; typeof lengths !== "number" && i < lengths.length; i++) total += lengths[i];
    const out = new Int32Array(total);
    const fetching = this.#divide(addresses, lengths, out).map(async (calls, tag) => {
      // One after another, so that a long read neither piles up in Redis's buffers nor starves other requests.
      for (const { asked, places, chunks, words, cost } of calls) {
        const answer = await this.#shards.ask(READ, tag, { asked: Int32Array.from(asked), chunks, words, cost });
        for (let i = 0, at = 0; i < places.length; at += places[i + 1], i += 2) {
          copy(answer, at, out, places[i], places[i + 1]);
        }
      }
    });
    await Promise.all(fetching);
    return out;
  }

  /** Copies what is held, and gives the calls that each shard must answer. */
  #divide(addresses: ArrayLike<number>, lengths: ArrayLike<number> | number, out: Int32Array): Ranges[][] {
    const { chunks, tags } = this.manifest;
    const calls = tags.map((): Ranges[] => []);
    for (let i = 0, place = 0; i < addresses.length; i++) {
      let chunk = Math.floor(addresses[i] / CHUNK_WORDS);
      let first = (addresses[i] - chunk * CHUNK_WORDS) | 0;
      for (let left = typeof lengths === "number" ? lengths : lengths[i]; left > 0; chunk++, first = 0) {
        const words = Math.min(left, CHUNK_WORDS - first);
        const held = this.#held[chunk];
        if (held) copy(held, first, out, place, words);
        else {
          const ranges = calls[chunks[chunk][0]];
          if (ranges.length === 0 || ranges[ranges.length - 1].cost >= MOST_COST) ranges.push(new Ranges());
          ranges[ranges.length - 1].add(chunk, first, words, place);
        }
        place += words;
        left -= words;
      }
    }
    return calls;
  }

  /** Each count lies within one part, and so on one shard. */
  async count(counts: readonly Count[]): Promise<Int32Array> {
    const out = new Int32Array(counts.length);
    const remote = this.manifest.tags.map((): number[] => []);
    counts.forEach((one, i) => {
      if (one.size === 0 || this.isHeld(one.address)) out[i] = this.#countHeld(one);
      else remote[this.manifest.chunks[Math.floor(one.address / CHUNK_WORDS)][0]].push(i);
    });
    const fetching = remote.map(async (all, tag) => {
      for (let from = 0, step = MOST_COST / COST_OF_SEARCH; from < all.length; from += step) {
        const some = all.slice(from, from + step);
        const [asked, chunks] = [new Float64Array(4 * some.length), new Set<number>()];
        some.forEach((i, at) => {
          const { address, size, bound, kind } = counts[i];
          asked.set([address, size, bound, kind], 4 * at);
          const end = address + 2 * size;
          for (let chunk = Math.floor(address / CHUNK_WORDS); chunk * CHUNK_WORDS < end; chunk++) chunks.add(chunk);
        });
        const question = { asked: wordsOf(asked), chunks, words: some.length, cost: COST_OF_SEARCH * some.length };
        (await this.#shards.ask(SEARCH, tag, question)).forEach((found, at) => (out[some[at]] = found));
      }
    });
    await Promise.all(fetching);
    return out;
  }

  #countHeld({ address, size, bound, kind }: Count): number {
    let [low, high] = [0, size];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const word = address + 2 * middle;
      copy(this.#held[Math.floor(word / CHUNK_WORDS)]!, word % CHUNK_WORDS, PAIR, 0, 2);
      const value = kind === IDS_BELOW ? PAIR[0] : FLOAT[0];
      if (value < bound || (kind === UP_TO && value === bound)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

const FLOAT = new Float64Array(1);
const PAIR = wordsOf(FLOAT);
