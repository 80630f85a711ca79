// Parts of a graph. They cost what they hold, whatever the size of the whole.
import * as is from "../core/options.js";
import { selectedIds, takeIds, type ByType, type Selection } from "./arrays.js";
import { takeAll } from "./attributes.js";
import { checkGraph, Graph } from "./graph.js";
import { byType, endsOf, perNodeType, rangeOf } from "./schema.js";
import { EdgeSet, endSets, NodeSet } from "./sets.js";
import type { Direction } from "./source.js";

export interface Subgraph<Hetero extends boolean = boolean> {
  /** The part, numbered from 0, with its attributes. */
  graph: Graph<Hetero>;
  /** The id in the whole graph of each node: those asked for first, and then hop by hop. */
  nodeIds: ByType<Hetero, Int32Array>;
  /** The id in the whole graph of each edge, ascending. */
  edgeIds: ByType<Hetero, Int32Array>;
  /** The row in `graph` of each node that was asked for. */
  seedRows: ByType<Hetero, Int32Array>;
}

export interface KHopOptions {
  /** Default 1. */
  hops?: number;
  /** Default "in": the nodes whose messages reach the seeds. */
  direction?: Direction;
  /** Every edge between the nodes that were reached (the default), or only the edges that were followed. */
  subgraph?: "induced" | "directional";
}

/** For each node type, the row of each id. A Map keeps them in order. */
type Rows = Map<number, number>[];

/** The given nodes, and every edge between them. */
export function inducedSubgraph<Hetero extends boolean>(
  graph: Graph<Hetero>,
  nodes: ByType<Hetero, Selection>,
): Subgraph<Hetero> {
  return crop("inducedSubgraph", graph, nodes, { hops: 0 });
}

/** The given nodes, and all that lie within `hops` edges of them. */
export function kHopSubgraph<Hetero extends boolean>(
  graph: Graph<Hetero>,
  nodes: ByType<Hetero, Selection | number>,
  options: KHopOptions = {},
): Subgraph<Hetero> {
  const rules = {
    hops: is.isInteger(0),
    direction: is.isOneOf("in", "out"),
    subgraph: is.isOneOf("induced", "directional"),
  };
  is.checkOptions("kHopSubgraph", options, rules);
  return crop("kHopSubgraph", graph, nodes, options);
}

function crop<Hetero extends boolean>(
  caller: string,
  graph: Graph<Hetero>,
  nodes: unknown,
  options: KHopOptions,
): Subgraph<Hetero> {
  checkGraph(`${caller}: the graph`, graph);
  const { hops = 1, direction = "in", subgraph = "induced" } = options;
  const { schema, heterogeneous } = graph;
  const rows: Rows = schema.nodes.map(() => new Map());
  const rowOf = (type: number, id: number): number =>
    rows[type].get(id) ?? rows[type].set(id, rows[type].size).size - 1;
  const seedRows: Int32Array[] = schema.nodes.map(() => new Int32Array(0));
  for (const [type, given, what] of perNodeType(`${caller}: nodes`, schema, nodes)) {
    const ids = selectedIds(what, typeof given === "number" ? [given] : given, rangeOf(schema, schema.nodes[type]));
    seedRows[type] = ids.map((id) => rowOf(type, id));
  }
  const idsSince = (starts: number[]): number[][] => rows.map((ids, type) => [...ids.keys()].slice(starts[type]));
  const edges: number[][] = schema.edges.map(() => []);
  let expanded = rows.map(() => 0);
  for (let hop = 0; hop < hops && rows.some((ids, type) => ids.size > expanded[type]); hop++) {
    const frontier = idsSince(expanded);
    expanded = rows.map((ids) => ids.size);
    visitEdges(graph, frontier, direction, (edgeType, edge, far, neighbor) => {
      rowOf(far, neighbor);
      edges[edgeType].push(edge);
    });
  }
  if (subgraph === "induced") {
    visitEdges(graph, idsSince(expanded), direction, (edgeType, edge, far, neighbor) => {
      if (rows[far].has(neighbor)) edges[edgeType].push(edge);
    });
  }
  const nodeIds = rows.map((ids) => Int32Array.from(ids.keys()));
  const edgeIds = edges.map((ids) => Int32Array.from(ids).sort());
  return {
    graph: takePart(graph, nodeIds, edgeIds, (type, id) => rows[type].get(id)!),
    nodeIds: byType(heterogeneous, schema.nodes, nodeIds),
    edgeIds: byType(heterogeneous, schema.edges, edgeIds),
    seedRows: byType(heterogeneous, schema.nodes, seedRows),
  };
}

type Visit = (edgeType: number, edge: number, neighborType: number, neighbor: number) => void;

function visitEdges(graph: Graph, nodes: number[][], direction: Direction, visit: Visit): void {
  graph.edgeSets.forEach((set, edgeType) => {
    const { near, far } = endsOf(graph.schema, set, direction);
    if (nodes[near].length === 0) return;
    const { pointers, entries } = set.adjacency(direction);
    for (const node of nodes[near]) {
      for (let at = pointers[node]; at < pointers[node + 1]; at++)
        visit(edgeType, entries[2 * at + 1], far, entries[2 * at]);
    }
  });
}

/** The given nodes and edges of each type. `rowOf` gives a node's place among `nodeIds`. */
export function takePart<Hetero extends boolean>(
  graph: Graph<Hetero>,
  nodeIds: Int32Array[],
  edgeIds: Int32Array[],
  rowOf: (type: number, id: number) => number,
): Graph<Hetero> {
  const nodeSets = graph.nodeSets.map(
    (set, at) => new NodeSet(set.type, nodeIds[at].length, takeAll(set.attributes, nodeIds[at])),
  );
  const edgeSets = graph.edgeSets.map((set, at) => {
    const { near, far } = endsOf(graph.schema, set, "out");
    const source = edgeIds[at].map((edge) => rowOf(near, set.source[edge]));
    const target = edgeIds[at].map((edge) => rowOf(far, set.target[edge]));
    return new EdgeSet(set.type, endSets(nodeSets, set), { source, target }, takeAll(set.attributes, edgeIds[at]));
  });
  return new Graph({ ...graph, nodeSets, edgeSets });
}

/** The same nodes with only some edges. A type whose ids are undefined keeps all of its edges. */
export function keepEdges<Hetero extends boolean>(
  graph: Graph<Hetero>,
  edgeIds: (Int32Array | undefined)[],
): Graph<Hetero> {
  const edgeSets = graph.edgeSets.map((set, at) => {
    const ids = edgeIds[at];
    if (!ids) return set;
    const pairs = { source: takeIds(set.source, ids), target: takeIds(set.target, ids) };
    return new EdgeSet(set.type, endSets(graph.nodeSets, set), pairs, takeAll(set.attributes, ids));
  });
  return new Graph({ ...graph, edgeSets });
}
