// Some nodes' surroundings, fetched from a graph that is stored elsewhere. They keep the order that they have there, and
// remember the little else of the whole that an explanation depends on, so that it has the same bits on either.
import { checkLimit, type Limits } from "../core/limits.js";
import { allIds, firstAtLeast, joinIds, takeIds } from "../graph/arrays.js";
import { Graph } from "../graph/graph.js";
import { endsOf } from "../graph/schema.js";
import { EdgeSet, endSets, NodeSet } from "../graph/sets.js";
import type { GraphSchema, GraphSource } from "../graph/source.js";
import { sizeOf } from "../tensors/index.js";

/** Lists are in the order of the node types or edge types. */
export interface Excerpt {
  graph: Graph;
  /** Ascending. A type's nodes may be followed by one more, which stands for all that lie further out. */
  nodeIds: Int32Array[];
  edgeIds: Int32Array[];
  schema: GraphSchema;
}

export interface ExcerptOptions {
  /** The position of the seeds' node type. */
  type: number;
  seeds: Int32Array;
  /** Undefined for the whole graph. */
  hops: number | undefined;
  /** More nodes of that type, without their surroundings. */
  extras?: Int32Array;
  limits: Limits;
}

const excerpts = new WeakMap<Graph, Excerpt>();

/** The schema of the graph that this one is an excerpt of, or else its own. */
export function wholeSchema(graph: Graph): GraphSchema {
  return excerpts.get(graph)?.schema ?? graph.schema;
}

/** The ids that these nodes have there. */
export function wholeIds(graph: Graph, type: number, rows: Int32Array): Int32Array {
  return excerpts.has(graph) ? takeIds(excerpts.get(graph)!.nodeIds[type], rows) : rows;
}

/** The place of each id among ascending `known` ones; their count for any other. */
export function rowsAmong(known: Int32Array, ids: Int32Array): Int32Array {
  return ids.map((id) => {
    const row = firstAtLeast(known, id, 0, known.length);
    return known[row] === id ? row : known.length;
  });
}

/** The nodes within `hops` of the seeds, with all the edges into them, so that even the furthest have their degrees. */
export async function fetchExcerpt(source: GraphSource, options: ExcerptOptions): Promise<Excerpt> {
  const { schema } = source;
  const { nodeIds, edges } = await walk(source, options);
  const gather = (type: GraphSchema["nodes"][number], ids: Int32Array) => {
    const cells = Object.values(type.attributes).reduce((sum, shape) => sum + sizeOf(shape), 0);
    checkLimit(options.limits, "cells", cells * ids.length, "The part of the graph that is needed");
    return source.gather(type.type, ids, Object.keys(type.attributes));
  };
  const pairs = schema.edges.map((edge, at) => {
    const { near, far } = endsOf(schema, edge, "in");
    return {
      source: rowsAmong(nodeIds[far], edges[at].source),
      target: rowsAmong(nodeIds[near], edges[at].target),
      far,
    };
  });
  const nodeSets = schema.nodes.map(async (type, at) => {
    const hasOutside = pairs.some(({ source, far }) => far === at && source.includes(nodeIds[at].length));
    // No message of the stand-in arrives in time, so any node's features will do for it.
    const ids = hasOutside ? joinIds([nodeIds[at], Int32Array.of(0)]) : nodeIds[at];
    return new NodeSet(type.type, ids.length, await gather(type, ids));
  });
  const [nodes, attributes] = await Promise.all([
    Promise.all(nodeSets),
    Promise.all(schema.edges.map(async (type, at) => gather(type, edges[at].ids))),
  ]);
  const edgeSets = schema.edges.map(
    (edge, at) => new EdgeSet(edge.type, endSets(nodes, edge), pairs[at], attributes[at]),
  );
  const graph = new Graph({ heterogeneous: schema.heterogeneous, nodeSets: nodes, edgeSets });
  const excerpt = { graph, nodeIds, edgeIds: edges.map(({ ids }) => ids), schema };
  excerpts.set(graph, excerpt);
  return excerpt;
}

type Edges = Record<"ids" | "source" | "target", Int32Array>;

async function walk(source: GraphSource, options: ExcerptOptions): Promise<{ nodeIds: Int32Array[]; edges: Edges[] }> {
  const { schema } = source;
  const { type, seeds, hops, extras = [], limits } = options;
  const checkEdges = (amount: number): void =>
    checkLimit(limits, "edges", amount, "The part of the graph that is needed");
  if (hops === undefined) checkEdges(schema.edges.reduce((sum, { count }) => sum + count, 0));
  const first = schema.nodes.map(({ count }, at) =>
    hops === undefined ? allIds(count) : Int32Array.from(new Set(at === type ? seeds : [])),
  );
  const reached = first.map((ids) => new Set(hops === undefined ? [] : ids));
  const found: Edges[][] = schema.edges.map(() => []);
  for (let hop = 0, frontier = first, total = 0; hop <= (hops ?? 0); hop++) {
    const next: number[][] = schema.nodes.map(() => []);
    const expand = async (edge: GraphSchema["edges"][number], at: number): Promise<void> => {
      const { near, far } = endsOf(schema, edge, "in");
      const [nodes, keys] = [frontier[near], new Int32Array(frontier[near].length)];
      if (nodes.length === 0) return;
      const { counts, neighbors, edgeIds } = await source.neighbors({
        edgeType: edge.type,
        direction: "in",
        nodes,
        keys,
        fanout: -1,
      });
      checkEdges((total += edgeIds.length));
      const target = new Int32Array(edgeIds.length);
      for (let i = 0, start = 0; i < nodes.length; i++) target.fill(nodes[i], start, (start += counts[i]));
      found[at].push({ ids: edgeIds, source: neighbors, target });
      if (hop === (hops ?? 0)) return;
      for (const node of neighbors) if (reached[far].size < reached[far].add(node).size) next[far].push(node);
    };
    await Promise.all(schema.edges.map(expand));
    frontier = next.map((ids) => Int32Array.from(ids));
  }
  for (const node of extras) reached[type].add(node);
  const nodeIds = hops === undefined ? first : reached.map((ids) => Int32Array.from(ids).sort());
  return { nodeIds, edges: found.map(inOrder) };
}

function inOrder(pieces: Edges[]): Edges {
  const [ids, source, target] = (["ids", "source", "target"] as const).map((name) =>
    joinIds(pieces.map((piece) => piece[name])),
  );
  const order = allIds(ids.length).sort((a, b) => ids[a] - ids[b]);
  return { ids: takeIds(ids, order), source: takeIds(source, order), target: takeIds(target, order) };
}
