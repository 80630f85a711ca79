// Finds out what kind of graph a path holds, and reads it.
import fs from "node:fs/promises";
import path from "node:path";
import { InputError, optionName, quote, quoteList } from "../../core/errors.js";
import { fileError } from "../../core/files.js";
import { checkLimit, resolveLimits, type Limits } from "../../core/limits.js";
import { checkOptions, isRecord, rule } from "../../core/options.js";
import { runTask } from "../../core/progress.js";
import { filePath } from "../../core/paths.js";
import { readTable } from "../../table/read/index.js";
import { openSource } from "../../table/read/source.js";
import { Table } from "../../table/table.js";
import type { Graph } from "../graph.js";
import { EDGE_TYPE, NODE_TYPE } from "../schema.js";
import { loadBinary, MAGIC } from "../store.js";
import { readJsonGraph } from "./json.js";
import { checkReadOptions, COLUMN_RULES, type ReadGraphOptions } from "./options.js";
import { graphOfTables } from "./tables.js";
import { readTu } from "./tu.js";

/** A table, or the path of a file that `readTable` reads. */
export type TableInput = Table | string | URL;

export interface GraphTables {
  nodes?: TableInput;
  edges: TableInput;
}

export interface HeteroGraphTables {
  nodes?: Record<string, TableInput>;
  /** By "source__relation__target". */
  edges: Record<string, TableInput>;
}

const isTableInput = (value: unknown): value is TableInput =>
  typeof value === "string" || value instanceof Table || value instanceof URL;

/**
 * Reads a saved graph, JSON, a table of edges, a folder with a `nodes` and an `edges` table, a TU folder, or the tables
 * given. A path does not tell the type checker that its graph is heterogeneous: say `readGraph<true>(path)`.
 */
export function readGraph(tables: HeteroGraphTables, options?: ReadGraphOptions): Promise<Graph<true>>;
export function readGraph<Hetero extends boolean = false>(
  from: TableInput | GraphTables,
  options?: ReadGraphOptions,
): Promise<Graph<Hetero>>;
export async function readGraph(
  from: TableInput | GraphTables | HeteroGraphTables,
  options: ReadGraphOptions = {},
): Promise<Graph> {
  checkReadOptions(options);
  const limits = resolveLimits(options.limits);
  if (from instanceof Table) return readTables("readGraph", { edges: from }, options, limits);
  if (isRecord(from) && !(from instanceof URL || from instanceof Promise)) {
    return readTables("readGraph", from as GraphTables, options, limits);
  }
  const file = filePath("readGraph", from);
  try {
    if ((await fs.stat(file)).isDirectory()) return await readFolder(file, options, limits);
    return (await readWhole(file, options, limits)) ?? (await readTables(file, { edges: file }, options, limits));
  } catch (error) {
    throw fileError(file, error);
  }
}

function tableOptions({ table, signal, onProgress, limits }: ReadGraphOptions): NonNullable<ReadGraphOptions["table"]> {
  return { signal, onProgress, limits, ...table };
}

function refuseColumnOptions(file: string, options: ReadGraphOptions): void {
  const given = [...Object.keys(COLUMN_RULES), "byType", "ids"].find((name) => options[name as "id"] !== undefined);
  if (given) throw new InputError(`${file} holds a whole graph and not tables; leave out ${optionName(given)}.`);
}

/** The graph in a file of our own or in JSON, or undefined if the file is a table. */
async function readWhole(file: string, options: ReadGraphOptions, limits: Limits): Promise<Graph | undefined> {
  // Our own file is never held whole, so only what it unpacks to is limited.
  const source = await openSource(file, limits, false);
  try {
    const isOurs = MAGIC.equals(source.head.subarray(0, MAGIC.length));
    const start = source.head.toString("latin1").replaceAll("\0", "");
    if (!isOurs && !/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*\{/.test(start)) return undefined;
    // Several objects, one a line, are a table.
    if (!isOurs && /\}\s*\n\s*\{/.test(start)) return undefined;
    const graph = await runTask(`Reading ${file}`, options, async (task) => {
      const watched = { ...source, blocks: reporting(source.blocks, () => task.advance(source.fraction)) };
      if (isOurs) return loadBinary(watched, limits);
      checkLimit(limits, "fileBytes", source.size, `${file}: the file`);
      return readJsonGraph(watched, options.table?.encoding, limits);
    });
    if (graph) refuseColumnOptions(file, options);
    return graph;
  } finally {
    await source.close();
  }
}

async function* reporting(blocks: AsyncIterable<Buffer>, report: () => Promise<void>): AsyncGenerator<Buffer> {
  for await (const block of blocks) {
    yield block;
    await report();
  }
}

async function readFolder(folder: string, options: ReadGraphOptions, limits: Limits): Promise<Graph> {
  const files = (await fs.readdir(folder)).filter((name) => !name.startsWith("."));
  const only = (pattern: RegExp): string | undefined => {
    const found = files.filter((name) => pattern.test(name));
    if (found.length < 2) return found[0] && path.join(folder, found[0]);
    throw new InputError(`${folder} has ${quoteList(found)}; keep one, or give the files as { nodes, edges }.`);
  };
  const edges = only(/^edges\./i);
  if (edges) return readTables(folder, { nodes: only(/^nodes\./i), edges }, options, limits);
  const adjacency = only(/_A\.txt$/);
  if (adjacency) {
    refuseColumnOptions(folder, options);
    return readTu(adjacency.slice(0, -"_A.txt".length), files, tableOptions(options), limits);
  }
  if (files.includes("partition.json")) {
    throw new InputError(`${folder} holds a graph in parts; open it with loadPartition, or give it to publishGraph.`);
  }
  // PyTorch Geometric keeps a TU data set's files one folder down.
  const inner = only(/^graph\.json$/i) ?? only(/^raw$/);
  if (inner) return readGraph(inner, options);
  throw new InputError(
    `${folder} has no edges table, such as edges.csv, and no TU file ending in _A.txt; name the graph's file.`,
  );
}

async function readTables(
  caller: string,
  given: GraphTables | HeteroGraphTables,
  options: ReadGraphOptions,
  limits: Limits,
): Promise<Graph> {
  const heterogeneous = isRecord(given.edges) && !isTableInput(given.edges);
  const isByType = (value: unknown): boolean =>
    isRecord(value) && !isTableInput(value) && !(value instanceof Promise) && Object.values(value).every(isTableInput);
  const isTables = heterogeneous
    ? rule("an object with a path or a Table for each type", isByType)
    : rule("a path or a Table", isTableInput);
  checkOptions<object>("readGraph", given, { nodes: isTables, edges: isTables });
  if (given.edges === undefined)
    throw new InputError(`readGraph: edges must be a path or a Table, not ${quote(given.edges)}.`);
  const load = async (inputs: unknown, onlyType: string): Promise<Map<string, Table>> => {
    const tables = new Map<string, Table>();
    for (const [type, input] of Object.entries((heterogeneous ? inputs : { [onlyType]: inputs }) ?? {})) {
      if (input !== undefined)
        tables.set(type, input instanceof Table ? input : await readTable(input, tableOptions(options)));
    }
    return tables;
  };
  const tables = {
    heterogeneous,
    nodes: await load(given.nodes, NODE_TYPE),
    edges: await load(given.edges, EDGE_TYPE),
  };
  return graphOfTables(caller, tables, options, limits);
}
