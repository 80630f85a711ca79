// Finds nodes and edges by their own ids, and reads their records.
import { firstAbove, firstAtLeast, joinIds } from "../../graph/arrays.js";
import type { AttributeValues } from "../../graph/attributes.js";
import { sortPairs, type Pairs } from "../../graph/pairs.js";
import type { Connection } from "../connection.js";
import type { ChunkRange, Field, Manifest } from "./manifest.js";
import { Pages } from "./pages.js";
import { coverOf, splitRecords, splitTexts, TEXT, wordsFor } from "./records.js";
import { Words } from "./words.js";

/** For each of some ids, its part and its row there. */
export interface Places {
  parts: Int32Array;
  rows: Int32Array;
}

export class Store {
  readonly manifest: Manifest;
  readonly words: Words;
  readonly pages: Pages;
  /** The parts that are in memory. */
  held: readonly number[] = [];
  /** By edge type: the held edges' ids, ascending, and their places. */
  readonly #heldEdges: Promise<Pairs>[] = [];

  /** @internal */
  constructor(connection: Connection, manifest: Manifest, cacheBytes: number) {
    this.manifest = manifest;
    this.words = new Words(connection, manifest);
    this.pages = new Pages(this.words, cacheBytes);
  }

  /** Fetches some parts and the node books, after which those parts are read with no request. */
  async hold(parts: number[], advance: (fraction: number) => Promise<void>): Promise<void> {
    const ranges: ChunkRange[] = [this.manifest.nodeBooks, ...parts.map((part) => this.manifest.stored[part].chunks)];
    const total = ranges.reduce((sum, [from, to]) => sum + to - from, 0);
    let done = 0;
    for (const range of ranges) await this.words.hold(range, () => advance(++done / total));
    this.held = parts;
  }

  async locate(type: number, ids: Int32Array): Promise<Places> {
    const { starts } = this.manifest.types[type];
    const isHeldEdge = this.held.length > 0 && type >= this.manifest.schema.nodes.length;
    const rows = await (isHeldEdge ? this.#placesOfEdges(type, ids) : this.#fromBook(type, ids));
    const parts = new Int32Array(ids.length);
    for (let i = 0; i < ids.length; i++) {
      parts[i] = firstAbove(starts, rows[i], 1, starts.length) - 1;
      rows[i] -= starts[parts[i]];
    }
    return { parts, rows };
  }

  #fromBook(type: number, ids: Int32Array): Promise<Int32Array> {
    const { book } = this.manifest.types[type];
    const addresses = new Float64Array(ids.length);
    for (let i = 0; i < ids.length; i++) addresses[i] = book + ids[i];
    return this.words.isHeld(book) ? this.words.read(addresses, 1) : this.pages.read(addresses, 1);
  }

  /** An edge book is too long for a rank to hold, so it looks among its own edges first. */
  async #placesOfEdges(type: number, ids: Int32Array): Promise<Int32Array> {
    const { source, target } = await (this.#heldEdges[type] ??= this.#listHeld(type));
    const places = ids.map((id) => {
      const at = firstAtLeast(source, id, 0, source.length);
      return source[at] === id ? target[at] : -1;
    });
    const others = await this.#fromBook(
      type,
      ids.filter((_, i) => places[i] < 0),
    );
    let next = 0;
    return places.map((place) => (place < 0 ? others[next++] : place));
  }

  async #listHeld(type: number): Promise<Pairs> {
    const stored = this.held.map((part) => this.manifest.stored[part].members[type].ids);
    const { starts } = this.manifest.types[type];
    const source = await this.words.read(
      stored.map(({ address }) => address),
      stored.map(({ count }) => count),
    );
    const places = this.held.map((part, at) => new Int32Array(stored[at].count).map((_, row) => starts[part] + row));
    return sortPairs({ source, target: joinIds(places) });
  }

  /** Each id's part. */
  async book(type: number): Promise<Int32Array> {
    const { book, starts } = this.manifest.types[type];
    const places = await this.words.read([book], starts[starts.length - 1]);
    for (let id = 0; id < places.length; id++) places[id] = firstAbove(starts, places[id], 1, starts.length) - 1;
    return places;
  }

  /** The values of each of `fields`, a row for each id. */
  async fields(type: number, ids: Int32Array, fields: readonly Field[]): Promise<AttributeValues[]> {
    if (fields.length === 0) return [];
    const { parts, rows } = await this.locate(type, ids);
    const members = this.manifest.stored.map((part) => part.members[type]);
    const [{ first, words }, stride] = [coverOf(fields), this.manifest.types[type].record.words];
    const addresses = new Float64Array(ids.length);
    for (let i = 0; i < ids.length; i++) addresses[i] = members[parts[i]].records + rows[i] * stride + first;
    const columns = splitRecords(await this.words.read(addresses, words), ids.length, fields);
    const reading = fields.map(async ({ name, kind }, at) => {
      if (kind !== TEXT) return columns[at];
      const places = columns[at] as Int32Array;
      const starts = addresses.map((_, i) => members[parts[i]].texts[name] + (places[2 * i] >>> 0));
      const lengths = rows.map((_, i) => wordsFor(places[2 * i + 1]));
      return splitTexts(await this.words.read(starts, lengths), places);
    });
    return Promise.all(reading);
  }
}
