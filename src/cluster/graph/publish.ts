// Writes a graph one part at a time under a new version, and then makes that version the current one.
import { randomBytes } from "node:crypto";
import { InputError, quote } from "../../core/errors.js";
import { checkOptions, checkValue, isObject, rule } from "../../core/options.js";
import type { Limits } from "../../core/limits.js";
import { runTask, subtask, TASK_RULES, type Task } from "../../core/progress.js";
import { Graph } from "../../graph/graph.js";
import { loadPartition, PARTED, PartitionFolder } from "../../graph/partition/folder.js";
import { sizeOfPart } from "../../graph/partition/part-sizes.js";
import {
  CUT_RULES,
  cutGraph,
  CUTTING_SHARE,
  type Book,
  type SavePartitionOptions,
  type Parted,
} from "../../graph/partition/parts.js";
import { ClusterError, type Connection } from "../connection.js";
import { CHUNK_WORDS, FORMAT_VERSION } from "./manifest.js";
import type { Manifest, StoredPart, StoredType, Version } from "./manifest.js";
import { layoutOf } from "./records.js";
import { begin, briefly, commit, deleteVersion, sweep } from "./registry.js";
import { writePart } from "./write-part.js";
import { Writer } from "./writer.js";

export interface PublishOptions extends SavePartitionOptions {
  /** For reading a folder that is given by its path. */
  limits?: Partial<Limits>;
}

/** What `publishGraph` stored. */
export interface PublishedGraph {
  name: string;
  /** Random, and new at each publication. */
  version: string;
  parts: number;
  /** Edges between parts, as `partition` counts them. */
  edgeCut: number;
  /** On the primaries, all together. */
  bytes: number;
}

export function checkName(caller: string, name: unknown): asserts name is string {
  const isName = (value: unknown): boolean => typeof value === "string" && /^[^\p{Cc}\p{Cs}]{1,200}$/u.test(value);
  checkValue(`${caller}: the graph's name`, name, rule("text of 1 to 200 characters, on one line", isName));
}

export async function publishGraph(
  connection: Connection,
  name: string,
  from: Graph | PartitionFolder | string | URL,
  options: PublishOptions = {},
): Promise<PublishedGraph> {
  checkName("publishGraph", name);
  checkOptions("publishGraph", options, { ...CUT_RULES, limits: isObject });
  return runTask(`Publishing ${quote(name)}`, options, async (task) => {
    const shards = connection.shards().length;
    const parted = await partsOf(from, options, shards);
    const id = randomBytes(12).toString("hex");
    // Small graphs would otherwise all fill the first shard, and leave the last empty.
    const tags = connection.spreadTags("graph", shards);
    const first = parted.parts % shards === 0 ? 0 : parseInt(id.slice(0, 6), 16) % shards;
    const version = { name, id, tags: [...tags.slice(first), ...tags.slice(0, first)] };
    const writing = from instanceof Graph ? subtask(task, CUTTING_SHARE, 1) : task;
    const { parts, edgeCut, chunks } = await publishVersion(connection, version, parted, writing);
    return { name, version: id, parts, edgeCut, bytes: chunks.reduce((sum, [, words]) => sum + 4 * words, 0) };
  });
}

async function partsOf(from: unknown, options: PublishOptions, shards: number): Promise<Parted> {
  const isPath = typeof from === "string" || from instanceof URL;
  if (options.limits && !isPath) {
    throw new InputError("publishGraph: limits is for a folder given by its path; leave it out.");
  }
  if (from instanceof Graph) {
    const usual = options.assignment ? undefined : Math.max(1, Math.min(shards, from.nodeCount));
    return cutGraph("publishGraph", from, { ...options, parts: options.parts ?? usual });
  }
  const folder = isPath ? await loadPartition(from, { limits: options.limits }) : from;
  if (!(folder instanceof PartitionFolder)) {
    throw new InputError(`publishGraph takes a Graph, or a partition folder or its path, not ${quote(from)}.`);
  }
  const settled = (Object.keys(CUT_RULES) as "parts"[]).find(
    (option) => !(option in TASK_RULES) && options[option] !== undefined && options[option] !== folder[option],
  );
  if (!settled) return folder[PARTED];
  throw new InputError(`publishGraph: ${folder.path} is partitioned already; leave out the ${settled} option.`);
}

async function publishVersion(connection: Connection, version: Version, parted: Parted, task: Task): Promise<Manifest> {
  // What dead publishers and readers left may be the very room that this version needs.
  await sweep(connection);
  const lease = await begin(connection, version);
  let manifest: Manifest;
  let mayBeCurrent = false;
  try {
    const writer = new Writer(connection, version, task.check);
    manifest = await writeAll(writer, version, parted, task);
    await connection.replicate();
    mayBeCurrent = await writer.isWhole();
    task.check();
    if (!(mayBeCurrent &&= await commit(connection, manifest, lease))) {
      const cause = "it was removed meanwhile, or a shard lost or evicted some of it";
      throw new ClusterError(`publishGraph: ${quote(version.name)} was not published, as ${cause}; publish it again.`);
    }
  } catch (error) {
    // A version that was swept while it was being written is no longer in the registry, so no sweep would find it.
    await Promise.all([lease.release(), mayBeCurrent || briefly(deleteVersion(connection, version))]);
    throw error;
  }
  await connection.replicate();
  await lease.release();
  return manifest;
}

async function writeAll(writer: Writer, version: Version, parted: Parted, task: Task): Promise<Manifest> {
  const { parts, direction, edgeCut, schema } = parted;
  const books: Pick<StoredType, "book" | "starts">[] = [];
  const writeBooks = async (kind: "node" | "edge"): Promise<void> => {
    for (const book of await parted.books(kind)) {
      const starts = startsOf(book, parts);
      books.push({ book: await writer.add(placesOf(book, starts)), starts });
    }
  };
  const nodeBooks = await writer.section(undefined, () => writeBooks("node"));
  await writer.section(undefined, () => writeBooks("edge"));
  const [stored, sizes]: [StoredPart[], Manifest["sizes"]] = [[], []];
  let types: StoredType[] | undefined;
  for (let part = 0; part < parts; part++) {
    await task.advance(part / parts);
    const data = await parted.part(part);
    types ??= [...data.nodes, ...data.edges].map((members, at) => ({ ...books[at], record: layoutOf(members) }));
    // Neighbouring parts go to different shards, so that a rank's run of parts is served by several.
    stored.push(await writePart(writer, part % version.tags.length, schema, types, data));
    sizes.push(sizeOfPart(data));
  }
  const layout = { parts, direction, edgeCut, schema, sizes };
  return {
    formatVersion: FORMAT_VERSION,
    ...version,
    ...layout,
    chunks: writer.chunks,
    types: types!,
    nodeBooks,
    stored,
  };
}

function startsOf(book: Book, parts: number): number[] {
  const starts = Array<number>(parts + 1).fill(0);
  for (let id = 0; id < book.length; id++) starts[book[id] + 1]++;
  for (let part = 0; part < parts; part++) starts[part + 1] += starts[part];
  return starts;
}

function* placesOf(book: Book, starts: number[]): Generator<Int32Array> {
  const next = Int32Array.from(starts);
  for (let first = 0; first < book.length; first += CHUNK_WORDS) {
    const places = new Int32Array(Math.min(CHUNK_WORDS, book.length - first));
    for (let i = 0; i < places.length; i++) places[i] = next[book[first + i]]++;
    yield places;
  }
}
