// Lays arrays end to end in a version's chunks, holding one chunk at a time.
import { bytesOf } from "../../core/bytes.js";
import type { Connection } from "../connection.js";
import { CHUNK_WORDS, chunkKey, shardKey, type ChunkRange, type Manifest, type Version } from "./manifest.js";

export function wordsOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Int32Array {
  return new Int32Array(buffer, byteOffset, byteLength / 4);
}

export class Writer {
  readonly chunks: Manifest["chunks"] = [];
  readonly #connection: Connection;
  readonly #version: Version;
  readonly #check: () => void;
  readonly #words = new Int32Array(CHUNK_WORDS);
  #used = 0;
  #tag: number | undefined;

  /** `check` throws if the work should stop. */
  constructor(connection: Connection, version: Version, check: () => void) {
    [this.#connection, this.#version, this.#check] = [connection, version, check];
  }

  /** Gives what `write` adds chunks of its own: on the shard of `tag`, or with none on each shard in turn. */
  async section(tag: number | undefined, write: () => Promise<void>): Promise<ChunkRange> {
    const from = this.chunks.length;
    this.#tag = tag;
    await write();
    if (this.#used > 0) await this.#flush();
    return [from, this.chunks.length];
  }

  /** Resolves to the address of the first block. It is even, so that no float64 lies across two chunks. */
  async add(blocks: Iterable<ArrayBufferView>): Promise<number> {
    if (this.#used % 2 === 1) await this.#append(new Int32Array(1));
    const address = this.chunks.length * CHUNK_WORDS + this.#used;
    for (const block of blocks) await this.#append(wordsOf(block));
    return address;
  }

  async #append(words: Int32Array): Promise<void> {
    for (let at = 0; at < words.length;) {
      const piece = words.subarray(at, at + CHUNK_WORDS - this.#used);
      this.#words.set(piece, this.#used);
      [at, this.#used] = [at + piece.length, this.#used + piece.length];
      if (this.#used === CHUNK_WORDS) await this.#flush();
    }
  }

  async #flush(): Promise<void> {
    this.#check();
    const chunk = this.chunks.length;
    const tag = this.#tag ?? chunk % this.#version.tags.length;
    const [key, content] = [shardKey(this.#version, tag), bytesOf(this.#words.subarray(0, this.#used))];
    // The chunk is listed before it exists, so that none can be left behind unlisted.
    await this.#connection.request(
      (redis) => redis.sadd(key, chunk).then(() => redis.set(chunkKey(this.#version, tag, chunk), content)),
      { key },
    );
    this.chunks.push([tag, this.#used]);
    this.#used = 0;
  }

  /** Whether every chunk is there. A primary that failed may have taken some with it that its replica never got. */
  async isWhole(): Promise<boolean> {
    const checking = this.#version.tags.map(async (_, shard) => {
      for (const [chunk, [tag, words]] of this.chunks.entries()) {
        if (tag !== shard) continue;
        const key = chunkKey(this.#version, tag, chunk);
        if ((await this.#connection.request((redis) => redis.strlen(key), { key })) !== 4 * words) return false;
      }
      return true;
    });
    return (await Promise.all(checking)).every(Boolean);
  }
}
