// A partitioned graph on disk. docs/distributed.md describes the layout.
import { createHash } from "node:crypto";
import fs from "node:fs/promises";
import path from "node:path";
import { DISPLAY, type MimeBundle } from "../../core/display.js";
import { count, InputError } from "../../core/errors.js";
import { fileError, readBytes, writeWhole } from "../../core/files.js";
import { fillFolder } from "../../core/folder.js";
import { resolveLimits, type Limits } from "../../core/limits.js";
import { checkOptions, checkValue, isInteger, isObject } from "../../core/options.js";
import { runTask, subtask } from "../../core/progress.js";
import { INSPECT, summaryBundle, summaryText } from "../../core/summary.js";
import { filePath } from "../../core/paths.js";
import { checkFormatVersion } from "../../core/version.js";
import { openSource } from "../../table/read/source.js";
import { checkGraph, type Graph } from "../graph.js";
import { findType } from "../schema.js";
import type { Direction, GraphSchema } from "../source.js";
import { binaryPieces, readBinary } from "../store.js";
import { describeParts, sizeOfPart, type PartSize } from "./part-sizes.js";
import { GraphPart } from "./part.js";
import {
  CUT_RULES,
  cutGraph,
  CUTTING_SHARE,
  type Book,
  type SavePartitionOptions,
  type Layout,
  type PartData,
  type Parted,
} from "./parts.js";

const METADATA_FILE = "partition.json";
const FORMAT = "explainlab-partition";
const VERSION = 1;
const MAGIC = Buffer.from("explainlab-parts");
const PART_FILE = /^part-(\d+)\.bin$/;

interface Metadata extends Layout {
  format: string;
  version: number;
  sizes: PartSize[];
  /** The digest that each file ends with, so that files of two runs are never mixed. */
  files: Record<string, string>;
}

export interface LoadPartitionOptions {
  /** `unpackedBytes` bounds each file that is read. */
  limits?: Partial<Limits>;
}

/** Partitions a graph, and writes it as a folder from which any one part loads alone. */
export async function savePartition<Hetero extends boolean>(
  graph: Graph<Hetero>,
  folder: string | URL,
  options: SavePartitionOptions,
): Promise<PartitionFolder<Hetero>> {
  checkGraph("savePartition: the graph", graph);
  checkOptions("savePartition", options ?? {}, CUT_RULES);
  const place = filePath("savePartition", folder);
  const metadata = await runTask(`Partitioning ${count(graph.edgeCount, "edge")}`, options ?? {}, (task) =>
    fillFolder(place, async (draft) => {
      const { books, part, ...layout } = cutGraph("savePartition", graph, options ?? {});
      const writing = subtask(task, CUTTING_SHARE, 1);
      const found: Metadata = { format: FORMAT, version: VERSION, ...layout, sizes: [], files: {} };
      const write = async (name: string, data: object): Promise<void> => {
        const pieces = [...binaryPieces(data, MAGIC)];
        await writeWhole(path.join(draft, name), pieces);
        found.files[name] = Buffer.from(pieces[pieces.length - 1]).toString("hex");
      };
      for (const kind of ["node", "edge"] as const) await write(`${kind}-book.bin`, await books(kind));
      for (let index = 0; index < layout.parts; index++) {
        await writing.advance(index / layout.parts);
        const data = await part(index);
        await write(`part-${index}.bin`, data);
        found.sizes.push(sizeOfPart(data));
      }
      const text = JSON.stringify({ ...found, digest: digestOf(found) }, null, 2);
      await writeWhole(path.join(draft, METADATA_FILE), `${text}\n`);
      task.check();
      return found;
    }),
  );
  const stale = (await fs.readdir(place)).filter((name) => Number(PART_FILE.exec(name)?.[1]) >= metadata.parts);
  for (const name of stale) await fs.rm(path.join(place, name), { force: true });
  return new PartitionFolder(place, metadata, resolveLimits());
}

/** Reads a partition folder's metadata, and nothing more until a part or a book is asked for. */
export async function loadPartition<Hetero extends boolean = false>(
  folder: string | URL,
  options: LoadPartitionOptions = {},
): Promise<PartitionFolder<Hetero>> {
  checkOptions("loadPartition", options, { limits: isObject });
  const [place, limits] = [filePath("loadPartition", folder), resolveLimits(options.limits)];
  return new PartitionFolder(place, await readMetadata(place, limits), limits);
}

async function readMetadata(folder: string, limits: Limits): Promise<Metadata> {
  const stats = await fs.stat(folder).catch((error) => Promise.reject(fileError(folder, error)));
  const file = path.join(folder, METADATA_FILE);
  if (!stats.isDirectory() || !(await fs.stat(file).catch(() => undefined))) {
    throw new InputError(`${folder} is no folder with a ${METADATA_FILE}; write one with explainlab partition.`);
  }
  const text = new TextDecoder().decode(await readBytes(file, limits));
  const damaged = new InputError(`${file}: the file is damaged, or is not a partition's; copy or write it again.`);
  let found: (Metadata & { digest: string }) | null;
  try {
    found = JSON.parse(text);
  } catch {
    throw damaged;
  }
  if (found?.format !== FORMAT || typeof found.version !== "number") throw damaged;
  checkFormatVersion(`${folder}: the folder`, found.version, VERSION);
  const { digest, ...metadata } = found;
  if (digest !== digestOf(metadata)) throw damaged;
  return metadata;
}

/** It does not depend on how the file is laid out, which a checkout or an editor may change. */
function digestOf(facts: object): string {
  return createHash("sha256").update(JSON.stringify(facts)).digest("hex");
}

/** The parts of a folder, for `publishGraph`. */
export const PARTED: unique symbol = Symbol("parts");

/** A graph in parts on disk, from `savePartition` or `loadPartition`. */
export class PartitionFolder<Hetero extends boolean = boolean> {
  /** The folder, as it was given. */
  readonly path: string;
  /** How many parts it has. */
  readonly parts: number;
  /** "in" if an edge belongs to its target's part; "out" if to its source's. */
  readonly direction: Direction;
  /** Edges between parts, as `partition` counts them. */
  readonly edgeCut: number;
  /** Of the whole graph. */
  readonly schema: GraphSchema<Hetero>;
  /** For each part, of all types together. */
  readonly sizes: readonly PartSize[];
  readonly #files: Record<string, string>;
  readonly #limits: Limits;

  /** @internal */
  constructor(folder: string, { parts, direction, edgeCut, schema, sizes, files }: Metadata, limits: Limits) {
    [this.path, this.parts, this.direction, this.edgeCut] = [folder, parts, direction, edgeCut];
    [this.schema, this.sizes, this.#files, this.#limits] = [schema as GraphSchema<Hetero>, sizes, files, limits];
  }

  /** Reads one part's file, and no other. */
  async part(index: number): Promise<GraphPart<Hetero>> {
    checkValue("part: the index", index, isInteger(0, this.parts - 1));
    return new GraphPart(index, this.schema, await this[PARTED].part(index));
  }

  /** Each node's part. */
  async nodeBook(type?: string): Promise<Int32Array> {
    const at = findType("nodeBook", this.schema.nodes, type, "node");
    return new Int32Array((await this[PARTED].books("node"))[at]);
  }

  /** Each edge's part. */
  async edgeBook(type?: string): Promise<Int32Array> {
    const at = findType("edgeBook", this.schema.edges, type, "edge");
    return new Int32Array((await this[PARTED].books("edge"))[at]);
  }

  /** @internal */
  get [PARTED](): Parted {
    const { parts, direction, edgeCut, schema } = this;
    return {
      ...{ parts, direction, edgeCut, schema },
      books: (kind) => this.#read<Book[]>(`${kind}-book.bin`),
      part: (index) => this.#read<PartData>(`part-${index}.bin`),
    };
  }

  async #read<Data>(name: string): Promise<Data> {
    const file = path.join(this.path, name);
    const foreign = new InputError(
      `${file} is not the file that ${METADATA_FILE} describes; copy or write the whole folder again.`,
    );
    try {
      const source = await openSource(file, this.#limits, false);
      try {
        if (!MAGIC.equals(source.head.subarray(0, MAGIC.length))) throw foreign;
        const { data, digest } = await readBinary(source, this.#limits);
        if (digest.toString("hex") !== this.#files[name]) throw foreign;
        return data as Data;
      } finally {
        await source.close();
      }
    } catch (error) {
      throw fileError(file, error);
    }
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(describeParts(this.path, this));
  }

  [INSPECT](): string {
    return summaryText(describeParts(this.path, this));
  }
}
