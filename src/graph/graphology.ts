// To and from graphology, whose libraries do layout, centrality and communities.
import type { AbstractGraph } from "graphology-types";
import { InputError, quote } from "../core/errors.js";
import { resolveLimits } from "../core/limits.js";
import * as is from "../core/options.js";
import { widthOf, type Attributes } from "./attributes.js";
import type { CreateGraphOptions } from "./create.js";
import { checkGraph, type Graph } from "./graph.js";
import { graphOfRecords, RENAMED, type GraphRecords } from "./records.js";
import { reverseName } from "./schema.js";
import { splitName, type EdgeSet } from "./sets.js";

export interface ToGraphologyOptions {
  /** Joins each edge with its reverse, into one undirected edge that has the first one's attributes. */
  undirected?: boolean;
  /** Whether to copy attributes. Default true. */
  attributes?: boolean;
}

/**
 * A node's key is its name where names are distinct, and otherwise its id; in a heterogeneous graph "type:" comes
 * first, and nodes and edges have the attributes `nodeType` and `edgeType`.
 */
export async function toGraphology(graph: Graph, options: ToGraphologyOptions = {}): Promise<AbstractGraph> {
  checkGraph("toGraphology: the graph", graph);
  is.checkOptions("toGraphology", options, { undirected: is.isBoolean, attributes: is.isBoolean });
  const { undirected = false, attributes = true } = options;
  const { heterogeneous } = graph;
  const { MultiDirectedGraph, MultiUndirectedGraph } = await import("graphology");
  const result: AbstractGraph = new (undirected ? MultiUndirectedGraph : MultiDirectedGraph)();
  const keys = new Map<string, string[]>();
  for (const set of graph.nodeSets) {
    const areKeys = new Set(set.names).size === set.nodeCount && (heterogeneous || set.names?.every(isSafeKey));
    const names = areKeys ? set.names : undefined;
    const ownKeys = Array.from(
      { length: set.nodeCount },
      (_, id) => `${heterogeneous ? `${set.type}:` : ""}${names?.[id] ?? id}`,
    );
    const rowAt = rowReader(attributes ? set.attributes : {});
    ownKeys.forEach((key, id) => result.addNode(key, { ...rowAt(id), ...(heterogeneous && { nodeType: set.type }) }));
    keys.set(set.type, ownKeys);
  }
  const awaited = new Map<string, number>();
  for (const set of graph.edgeSets) {
    const rowAt = rowReader(attributes ? set.attributes : {});
    for (let edge = 0; edge < set.edgeCount; edge++) {
      const [from, to] = [set.source[edge], set.target[edge]];
      if (undirected && isSecondOfTwo(awaited, set, from, to)) continue;
      const row = { ...rowAt(edge), ...(heterogeneous && { edgeType: set.type }) };
      result.addEdge(keys.get(set.sourceType)![from], keys.get(set.targetType)![to], row);
    }
  }
  return result;
}

/** graphology looks neighbours up in plain objects, so an edge to "__proto__" would write to every object there is. */
export function isSafeKey(key: string): boolean {
  return !(key in Object.prototype);
}

/** `awaited` counts the reverses that the edges so far are waiting for. */
export function isSecondOfTwo(
  awaited: Map<string, number>,
  set: Pick<EdgeSet, "type" | "sourceType" | "targetType">,
  from: number,
  to: number,
): boolean {
  const isLoop = set.sourceType === set.targetType;
  if (isLoop && from === to) return false;
  const [key, reverse] = [`${from} ${to} ${set.type}`, `${to} ${from} ${isLoop ? set.type : reverseName(set)}`];
  const waiting = awaited.get(key) ?? 0;
  if (waiting > 0) awaited.set(key, waiting - 1);
  else awaited.set(reverse, (awaited.get(reverse) ?? 0) + 1);
  return waiting > 0;
}

function rowReader(attributes: Attributes): (id: number) => Record<string, unknown> {
  const readers = Object.entries(attributes).map(([name, attribute]): [string, (id: number) => unknown] => {
    const [{ values, shape }, width] = [attribute, widthOf(attribute)];
    const shown = RENAMED.find(([ours, theirs]) => ours === name && !Object.hasOwn(attributes, theirs))?.[1] ?? name;
    if (shape.length > 1) return [shown, (id) => Array.from<unknown>(values.slice(id * width, (id + 1) * width))];
    return [shown, splitName(name, attribute) ? (id) => values[id] === 1 : (id) => values[id]];
  });
  return (id) => Object.fromEntries(readers.map(([name, read]) => [name, read(id)]));
}

/**
 * Takes a graphology graph, or what its `export()` gives. An undirected edge becomes two. The graph is heterogeneous
 * if its nodes have a `nodeType`; say so to the type checker with `fromGraphology<true>`.
 */
export function fromGraphology<Hetero extends boolean = false>(
  graph: AbstractGraph | GraphRecords,
  options: CreateGraphOptions = {},
): Graph<Hetero> {
  is.checkOptions("fromGraphology", options, { limits: is.isObject });
  const records = typeof (graph as AbstractGraph)?.export === "function" ? (graph as AbstractGraph).export() : graph;
  if (!Array.isArray((records as GraphRecords)?.nodes)) {
    throw new InputError(`fromGraphology takes a graphology graph or its export(), not ${quote(graph)}.`);
  }
  return graphOfRecords("fromGraphology", records as GraphRecords, resolveLimits(options.limits)) as Graph<Hetero>;
}
