// Where everything of a published graph lies. Its data is one long run of 32-bit words, cut into chunks that are each
// a Redis string; an address counts words from the start of chunk 0. Types go by position: nodes, and then edges.
import { quote } from "../../core/errors.js";
import { checkFormatVersion } from "../../core/version.js";
import type { PartSize } from "../../graph/partition/part-sizes.js";
import type { Layout } from "../../graph/partition/parts.js";
import type { Direction, NeighborRequest } from "../../graph/source.js";

export const FORMAT_VERSION = 1;

export const PAGE_WORDS: number = 2 ** 12;
/** Just under 4 MiB, so that with its header a string still fits that size class of Redis's allocator. */
export const CHUNK_WORDS: number = 2 ** 20 - PAGE_WORDS;

/** One published version of a graph. Each of `tags` picks a shard. */
export interface Version {
  name: string;
  id: string;
  tags: string[];
}

export interface Manifest extends Version, Layout {
  formatVersion: number;
  sizes: PartSize[];
  /** For each chunk, which of the tags it has and how many words. */
  chunks: [tag: number, words: number][];
  types: StoredType[];
  /** The chunks that hold the books of the node types. */
  nodeBooks: ChunkRange;
  stored: StoredPart[];
}

export type ChunkRange = [from: number, to: number];

export interface StoredType {
  /** For each id, its place when the parts' members are laid end to end. */
  book: number;
  /** The place at which each part starts, and then the total. */
  starts: number[];
  record: RecordLayout;
}

/** All the attributes of a node or an edge lie side by side, so that one read fetches them. */
export interface RecordLayout {
  words: number;
  fields: Field[];
}

export interface Field {
  name: string;
  /** The name of a typed array, or "text". */
  kind: string;
  offset: number;
  bytes: number;
}

export interface StoredPart {
  chunks: ChunkRange;
  members: StoredMembers[];
  /** By edge type. */
  lists: Record<Direction, StoredLists>[];
}

export interface StoredIds {
  address: number;
  count: number;
}

export interface StoredMembers {
  ids: StoredIds;
  splits: Record<string, StoredIds>;
  records: number;
  /** Where the text of each text attribute starts. */
  texts: Record<string, number>;
}

export type Ordering = NonNullable<NeighborRequest["by"]> | "id";

/** A list with more edges than this has an index by neighbour. */
export const LONG_LIST = 1024;

export interface StoredLists {
  /** Row i has the positions from `pointers[i]` up to `pointers[i + 1]`. */
  pointers: number;
  /** If any list is long: where each row's index starts. */
  indexStarts?: number;
  orders: Partial<Record<Ordering, StoredOrder>>;
}

/** Each has two words for a position. */
export interface StoredOrder {
  /** The neighbour and the edge's id. */
  entries: number;
  /** A float64: the time, or the running total of weights. */
  ranks?: number;
  /** For long lists only: a neighbour and its position, ascending. */
  index?: number;
}

/** The set of the chunks that a version has on one shard. */
export function shardKey({ id, tags }: Version, tag: number): string {
  return `explainlab:${tags[tag]}:${id}`;
}

export function chunkKey(version: Version, tag: number, chunk: number | string): string {
  return `${shardKey(version, tag)}:${chunk}`;
}

export function readManifest(text: string): Manifest {
  const manifest = JSON.parse(text) as Manifest;
  checkFormatVersion(`The graph ${quote(manifest.name)}`, manifest.formatVersion, FORMAT_VERSION);
  return manifest;
}
