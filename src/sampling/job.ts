// What one batch is made from, and what comes back. Both are plain data, so that they can cross between threads.
import type { Attributes } from "../graph/attributes.js";
import type { Pairs } from "../graph/pairs.js";

/** The nodes that a batch starts from. In a disjoint batch, each is the root of a tree of its own. */
export interface Roots {
  types: Int32Array;
  ids: Int32Array;
  /** Which of the batch's seeds each stands for. */
  owners: Int32Array;
  times?: Float64Array;
  /** Only this many, from the first, are expanded. The rest join the batch when sampling is over. */
  active: number;
}

export interface Job {
  /** All of the batch's draws follow from this. */
  key: number;
  roots: Roots;
  /** For each edge type, pairs that must not be joined: from the end that is expanded to its neighbour, sorted. */
  blocked?: Pairs[][];
}

export interface SampledNodes {
  ids: Int32Array;
  perHop: number[];
  owners?: Int32Array;
  attributes: Attributes;
}

export interface SampledEdges extends Pairs {
  ids: Int32Array;
  perHop: number[];
  attributes: Attributes;
}

export interface Sample {
  nodes: SampledNodes[];
  edges: SampledEdges[];
  /** Each root's row among the nodes of its type. */
  rootRows: Int32Array;
}
