import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count } from "../core/errors.js";
import { INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import { idsWhere, largest, takeIds, type ByType } from "../graph/arrays.js";
import { column } from "../graph/attributes.js";
import { Graph } from "../graph/graph.js";
import { byType } from "../graph/schema.js";
import { EdgeSet, endSets, NodeSet } from "../graph/sets.js";
import type { GraphSchema } from "../graph/source.js";
import type { Roots, Sample } from "./job.js";

export interface BatchParts {
  schema: GraphSchema;
  sample: Sample;
  roots: Roots;
  /** Where each of the batch's seeds stands among those given. */
  positions: Int32Array;
}

/** A sampled piece of a graph. Nodes have rows, from 0; ids are those of the whole graph. */
export class Batch<Hetero extends boolean = boolean> {
  /** The id of each row: the seeds first, and then hop by hop. */
  readonly nodeIds: ByType<Hetero, Int32Array>;
  readonly edgeIds: ByType<Hetero, Int32Array>;
  /** The rows at each edge's ends. Edges point as they do in the graph. */
  readonly source: ByType<Hetero, Int32Array>;
  readonly target: ByType<Hetero, Int32Array>;
  /** The row of each seed. A seed that is given twice has one row, unless the batch is disjoint. */
  readonly seedRows: ByType<Hetero, Int32Array>;
  readonly seedIds: ByType<Hetero, Int32Array>;
  /** Where each seed stands among the seeds given. */
  readonly seedPositions: ByType<Hetero, Int32Array>;
  /** In a temporal batch, each seed's time. */
  readonly seedTimes: ByType<Hetero, Float64Array> | undefined;
  /** In a disjoint batch, which of the batch's seeds each row belongs to. It is also the graph's `batch`. */
  readonly seedOf: ByType<Hetero, Int32Array> | undefined;
  /** The rows that the seeds take, and then those that each hop added. */
  readonly nodesPerHop: ByType<Hetero, number[]>;
  readonly edgesPerHop: ByType<Hetero, number[]>;
  /** The batch as a graph, with its attributes gathered. */
  readonly graph: Graph<Hetero>;

  /** Batches come from loaders and samplers. @internal */
  constructor({ schema, sample: { nodes, edges, rootRows }, roots, positions }: BatchParts) {
    const heterogeneous = schema.heterogeneous as Hetero;
    const perNode = <Value>(valueOf: (type: number) => Value): ByType<Hetero, Value> =>
      byType(
        heterogeneous,
        schema.nodes,
        nodes.map((_, type) => valueOf(type)),
      );
    const perEdge = <Value>(valueOf: (type: number) => Value): ByType<Hetero, Value> =>
      byType(
        heterogeneous,
        schema.edges,
        edges.map((_, type) => valueOf(type)),
      );
    const seeds = nodes.map((_, type) => idsWhere(roots.active, (root) => roots.types[root] === type));
    this.nodeIds = perNode((type) => nodes[type].ids);
    this.edgeIds = perEdge((type) => edges[type].ids);
    this.source = perEdge((type) => edges[type].source);
    this.target = perEdge((type) => edges[type].target);
    this.seedRows = perNode((type) => takeIds(rootRows, seeds[type]));
    this.seedIds = perNode((type) => takeIds(roots.ids, seeds[type]));
    this.seedPositions = perNode((type) => takeIds(positions, takeIds(roots.owners, seeds[type])));
    this.seedTimes = roots.times && perNode((type) => Float64Array.from(seeds[type], (root) => roots.times![root]));
    this.seedOf = nodes[0].owners && perNode((type) => nodes[type].owners!);
    this.nodesPerHop = perNode((type) => nodes[type].perHop);
    this.edgesPerHop = perEdge((type) => edges[type].perHop);
    const nodeSets = nodes.map(({ ids, owners, attributes }, at) => {
      return new NodeSet(
        schema.nodes[at].type,
        ids.length,
        owners ? { ...attributes, batch: column(owners) } : attributes,
      );
    });
    const edgeSets = edges.map(
      (part, at) => new EdgeSet(schema.edges[at].type, endSets(nodeSets, schema.edges[at]), part, part.attributes),
    );
    const graphCount = this.seedOf && Math.max(1, largest(roots.owners) + 1);
    this.graph = new Graph({ heterogeneous, nodeSets, edgeSets, graphCount });
  }

  /** `explainlab/graph` replaces this with a picture. */
  [DISPLAY](): MimeBundle {
    return summaryBundle(describeBatch(this));
  }

  [INSPECT](): string {
    return summaryText(describeBatch(this));
  }
}

/** A batch's field as a list, in the order of its graph's types. */
export function inTypeOrder<Value>(
  graph: Graph,
  sets: readonly { type: string }[],
  field: ByType<boolean, Value>,
): Value[] {
  return sets.map(({ type }) => (graph.heterogeneous ? (field as Record<string, Value>)[type] : (field as Value)));
}

function describeBatch({ graph, nodesPerHop, edgesPerHop }: Batch): Summary {
  const nodes = inTypeOrder<number[]>(graph, graph.nodeSets, nodesPerHop);
  const edges = inTypeOrder<number[]>(graph, graph.edgeSets, edgesPerHop);
  const levels = Math.max(nodes[0].length, (edges[0]?.length ?? 0) + 1);
  const header = ["", ...Array.from({ length: levels }, (_, hop) => (hop === 0 ? "seeds" : `hop ${hop}`))];
  const rows = [...graph.nodeSets, ...graph.edgeSets].map(({ type }, at) => {
    const amounts = at < nodes.length ? nodes[at] : [undefined, ...edges[at - nodes.length]];
    const cells = header.slice(1).map((_, hop) => amounts[hop]?.toLocaleString("en") ?? "");
    return [graph.heterogeneous ? type : ["nodes", "edges"][at], ...cells];
  });
  const title = `Batch: ${count(graph.nodeCount, "node")}, ${count(graph.edgeCount, "edge")}`;
  return { title, grid: { header, rows, numeric: header.map((_, j) => j > 0) } };
}
