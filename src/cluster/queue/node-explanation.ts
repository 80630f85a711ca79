// A node's explanation, where the graph is on the cluster and not in this process.
import { count, InputError } from "../../core/errors.js";
import type { Limits } from "../../core/limits.js";
import { formatNumber, INSPECT } from "../../core/summary.js";
import { fetchExcerpt, rowsAmong, type Excerpt } from "../../gnn/excerpt.js";
import { topEdgesOf, type GraphExplanation, type RankedEdge } from "../../gnn/explainers/explanation.js";
import { restoreExplanation } from "../../gnn/explainers/from.js";
import type { CompactExplanation, GraphProvenance, Outcome, ReceptiveField } from "../../gnn/explainers/result.js";
import type { Gnn } from "../../gnn/gnn.js";
import { takeIds } from "../../graph/arrays.js";
import { checkGraph, Graph } from "../../graph/graph.js";
import type { Pairs } from "../../graph/pairs.js";
import { endsOf } from "../../graph/schema.js";
import { EdgeSet, endSets, NodeSet } from "../../graph/sets.js";
import type { Connection } from "../connection.js";
import { openVersion } from "../graph/index.js";
import type { Published } from "./nodes.js";

/** @internal */
export interface NodeParts extends CompactExplanation {
  /** The ends of the field's edges, by edge type. */
  ends: Pairs[];
}

interface Origin extends Published {
  connection: Connection;
  gnn: Gnn;
  limits: Limits;
}

/** The edges and features behind a prediction for one node of a published graph. Ids are those of the whole graph. */
export class NodeExplanation {
  /** The node, as its only entry. */
  readonly index: Int32Array;
  /** The node's type, in a heterogeneous graph. */
  readonly type: string | undefined;
  /** The class, or the values, that were explained. */
  readonly target: Float64Array;
  /** The model's output for the node. */
  readonly prediction: Outcome;
  /** The nodes and edges that can reach the node, with their masks. */
  readonly field: ReceptiveField;
  /** How the explanation was made. */
  readonly provenance: GraphProvenance;
  readonly #parts: NodeParts;
  readonly #origin: Origin;

  /** @internal */
  constructor(parts: NodeParts, origin: Origin) {
    ({ index: this.index, type: this.type, target: this.target } = parts);
    ({ prediction: this.prediction, field: this.field, provenance: this.provenance } = parts);
    [this.#parts, this.#origin] = [parts, origin];
  }

  /** The edges with the largest values, largest first. Default: 10. */
  topEdges(count: number = 10): RankedEdge[] {
    const { ends } = this.#parts;
    return topEdgesOf(this.field, count, (set, at) => [ends[set].source[at], ends[set].target[at]]);
  }

  /**
   * As a `GraphExplanation`, for figures and metrics: of `graph`, which must be the one that was published; or else of
   * the node's surroundings, fetched now, in which nodes and edges have new ids and nodes are named by their old ones.
   */
  async toGraphExplanation<Hetero extends boolean = boolean>(graph?: Graph<Hetero>): Promise<GraphExplanation<Hetero>> {
    const { connection, gnn, name, version, type, reach: hops, limits } = this.#origin;
    if (graph !== undefined) {
      checkGraph("toGraphExplanation: the graph", graph);
      const hasEdges = this.field.edges.every(({ ids }, set) => {
        const [own, ends] = [graph.edgeSets[set], this.#parts.ends[set]];
        return own && ids.every((id, at) => own.source[id] === ends.source[at] && own.target[id] === ends.target[at]);
      });
      if (hasEdges && this.index[0] < graph.nodeSets[type]?.nodeCount)
        return restoreExplanation(gnn, graph, this.#parts);
      throw new InputError("toGraphExplanation: this is not the graph that was published; give that one, or none.");
    }
    const source = await openVersion(connection, name, version);
    const excerpt = await fetchExcerpt(source, { type, seeds: this.index, hops, limits });
    return restoreExplanation(gnn, named(excerpt) as Graph<Hetero>, renumber(this.#parts, excerpt, type, rowsAmong));
  }

  [INSPECT](): string {
    const top = this.topEdges(3).map(({ source, target, value }) => `${source} → ${target} ${formatNumber(value, 3)}`);
    const edges = count(
      this.field.edges.reduce((sum, { ids }) => sum + ids.length, 0),
      "edge",
    );
    return `Explanation of ${this.type ?? "node"} ${this.index[0]} (${this.provenance.method}, ${edges})${top.length > 0 ? `: ${top.join(", ")}` : ""}`;
  }
}

function renumber(
  parts: CompactExplanation,
  { nodeIds, edgeIds }: Excerpt,
  type: number,
  turn: (known: Int32Array, ids: Int32Array) => Int32Array,
): CompactExplanation {
  const nodes = parts.field.nodes.map((part, set) => ({ ...part, ids: turn(nodeIds[set], part.ids) }));
  const edges = parts.field.edges.map((part, set) => ({ ...part, ids: turn(edgeIds[set], part.ids) }));
  return { ...parts, index: turn(nodeIds[type], parts.index), field: { nodes, edges } };
}

/** @internal From an excerpt's ids to those of the whole graph. */
export function toWhole(parts: CompactExplanation, excerpt: Excerpt, type: number): NodeParts {
  const { graph, nodeIds } = excerpt;
  const ends = graph.edgeSets.map((set, at) => {
    const [{ near, far }, { ids }] = [endsOf(graph.schema, set, "in"), parts.field.edges[at]];
    return {
      source: takeIds(nodeIds[far], takeIds(set.source, ids)),
      target: takeIds(nodeIds[near], takeIds(set.target, ids)),
    };
  });
  return { ...renumber(parts, excerpt, type, takeIds), ends };
}

function named({ graph, nodeIds }: Excerpt): Graph {
  const nodeSets = graph.nodeSets.map(({ type, nodeCount, attributes, names }, at) => {
    const values = Array.from({ length: nodeCount }, (_, row) =>
      row < nodeIds[at].length ? (names?.[row] ?? String(nodeIds[at][row])) : "others",
    );
    return new NodeSet(type, nodeCount, { ...attributes, names: { values, shape: [nodeCount] } });
  });
  const edgeSets = graph.edgeSets.map((set) => new EdgeSet(set.type, endSets(nodeSets, set), set, set.attributes));
  return new Graph({ ...graph, nodeSets, edgeSets });
}
