// All that samplers know of a graph. A Graph implements it in memory; a database or a cluster can too.
import type { Attributes } from "./attributes.js";
import type { Pairs } from "./pairs.js";

export type Awaitable<Value> = Value | Promise<Value>;

/** "in" follows a node's incoming edges back to their sources; "out" follows its outgoing edges. */
export type Direction = "in" | "out";

export interface TypeSchema {
  type: string;
  /** How many nodes or edges there are. Their ids run from 0. */
  count: number;
  /** The shape of one row of each attribute: [] for a single value. */
  attributes: Record<string, number[]>;
  /** The size of each split. */
  splits: Record<string, number>;
}

export interface EdgeTypeSchema extends TypeSchema {
  sourceType: string;
  targetType: string;
}

/** A homogeneous graph has one node type, "node", and one edge type, "node__edge__node". */
export interface GraphSchema<Hetero extends boolean = boolean> {
  heterogeneous: Hetero;
  nodes: TypeSchema[];
  edges: EdgeTypeSchema[];
}

/**
 * Asks for some of the edges of each of `nodes`. What a node gets depends only on its own entries here, so a request
 * may be split by shard. It is plain data, and valid only until it is answered.
 */
export interface NeighborRequest {
  edgeType: string;
  direction: Direction;
  nodes: Int32Array;
  /** Edges to draw for each node; -1 for all. */
  fanout: number;
  /** For each node, the 32 bits that all its draws follow from. */
  keys: Int32Array;
  replace?: boolean;
  /** What the draw goes by: `edgeWeight`, `edgeTime`, or the neighbour's `nodeTime`. */
  by?: "edgeWeight" | "edgeTime" | "nodeTime";
  /** With a time: for each node, the latest that is allowed. */
  times?: Float64Array;
  /** With a time: how long before the latest is allowed. */
  window?: number;
  /** With a time: take the newest, and draw nothing. */
  last?: boolean;
  /** Node i has `neighbors` from `pointers[i]` up to `pointers[i + 1]`, ascending: keep only edges to them, or none. */
  filter?: { keep: boolean; pointers: Int32Array; neighbors: Int32Array };
  /** A hint, with fanout -1: only edges to these nodes will be used, so a source may leave out the others. */
  among?: Int32Array;
}

/** Edges of several nodes, end to end. */
export interface Neighbors {
  /** How many edges each node has here. */
  counts: Int32Array;
  /** Each edge's other end. */
  neighbors: Int32Array;
  edgeIds: Int32Array;
}

/** Gives an array that holds anything, and is used again once the batch is done. */
export type Allocate = (length: number) => Int32Array;

export interface GraphSource<Hetero extends boolean = boolean> {
  readonly schema: GraphSchema<Hetero>;
  /** Called once for each hop and edge type. Answer with `pickNeighbors`, to draw what a Graph would. */
  neighbors(request: NeighborRequest, allocate?: Allocate): Awaitable<Neighbors>;
  /** The named attributes of some nodes or edges of one type, a row for each id. */
  gather(type: string, ids: Int32Array, names: readonly string[]): Awaitable<Attributes>;
  /** The two ends of each of these edges. */
  edgeEnds(edgeType: string, ids: Int32Array): Awaitable<Pairs>;
  /** The ids of the nodes or edges in a split, ascending. */
  splitIds(type: string, name: string): Awaitable<Int32Array>;
}

export function isGraphSource(value: unknown): value is GraphSource {
  const { schema, neighbors } = (value ?? {}) as Partial<GraphSource>;
  return Boolean(schema) && typeof neighbors === "function";
}
