// One run of a model over one graph.
import { InputError } from "../core/errors.js";
import type { Random } from "../core/random.js";
import { allIds } from "../graph/arrays.js";
import type { Graph } from "../graph/graph.js";
import { endSets, type EdgeSet, type NodeSet } from "../graph/sets.js";
import type { Tensor } from "../tensors/index.js";
import { Edges } from "./edges.js";
import type { Weights } from "./weights.js";
import { Wiring, wiringOf } from "./wiring.js";

/** What stands in for ReLU's gradient: guided backpropagation's rule, or deconvolution's. */
export type ReluRule = "guided" | "deconvolution";

export interface PassOptions {
  /** In the order of the graph's edge sets; each is [edge][1]. */
  edgeMask?: readonly (Tensor | undefined)[];
  /** In training, what dropout draws from. */
  random?: Random;
  relu?: ReluRule;
  /** On a stand-in graph, to check the weights: edge features of any width are then made up. */
  isTrial?: boolean;
  /** Hears each message-passing layer's result for a node type. */
  onEmbedding?(type: string, values: Tensor): void;
  onPool?(type: string, values: Tensor): void;
  /** Hears an attention layer's shares, [edge][head], by edge id. */
  onAttention?(layer: string, set: EdgeSet, shares: Tensor): void;
}

export class Pass {
  readonly #edges = new Map<EdgeSet, Edges>();

  constructor(
    readonly graph: Graph,
    readonly weights: Weights,
    readonly options: PassOptions = {},
  ) {}

  wiring(set: EdgeSet): Wiring {
    const [from, to] = endSets(this.graph.nodeSets, set);
    return wiringOf(set, from.nodeCount, to.nodeCount);
  }

  /** A mask belongs to one set of edges, and never to a layer. */
  edges(set: EdgeSet): Edges {
    const mask = this.options.edgeMask?.[this.graph.edgeSets.indexOf(set)];
    if (!this.#edges.has(set)) this.#edges.set(set, new Edges(this.wiring(set), mask));
    return this.#edges.get(set)!;
  }

  /** Edges from each node to its graph of the batch, or without `byGraph` to a single row. */
  members(set: NodeSet, byGraph: boolean): Edges {
    const { nodeCount: count, batch } = set;
    const targetCount = byGraph ? this.graph.graphCount : 1;
    if (!batch && targetCount > 1)
      throw new InputError(`The ${set.type} nodes have no batch, so they cannot be pooled.`);
    const target = (byGraph && batch) || new Int32Array(count);
    return new Edges(new Wiring({ count, source: allIds(count), target, sourceCount: count, targetCount }));
  }
}
