// The part of a graph that some of a model's results depend on. The model gives the same results there.
import { compress, type Adjacency } from "../graph/adjacency.js";
import { allIds, takeIds } from "../graph/arrays.js";
import { column, takeAll } from "../graph/attributes.js";
import { Graph } from "../graph/graph.js";
import { byType, endsOf } from "../graph/schema.js";
import { EdgeSet, endSets, NodeSet } from "../graph/sets.js";
import { kHopSubgraph, takePart, type KHopOptions } from "../graph/subgraph.js";
import { Index } from "../graph/vector.js";
import { inTypeOrder } from "../sampling/batch.js";
import { wholeIds } from "./excerpt.js";
import { rememberIds } from "./features.js";
import { modelOf, type Gnn } from "./gnn.js";
import { Network } from "./network.js";
import { inheritDegrees } from "./wiring.js";

/** Lists are in the order of the graph's node sets or edge sets. */
export interface Crop {
  /** Unless it comes from `cropWithin`, it remembers the degrees that its nodes have in the whole graph. */
  graph: Graph;
  nodeIds: Int32Array[];
  edgeIds: Int32Array[];
  /** The row of each node that was asked for; or, as the only entry, that of each graph. */
  seedRows: Int32Array[];
  /** Whether nothing could be left out, so that `graph` is the one given. */
  whole: boolean;
}

/** Checked ids: nodes of each type, or graphs of a batch. */
export type CropSeeds = { nodes: Int32Array[] } | { graphs: Int32Array };

/** After its first use on a graph, which sorts the edges, a crop costs only what it holds. */
export function cropGraph(
  gnn: Gnn,
  graph: Graph,
  seeds: CropSeeds,
  subgraph: KHopOptions["subgraph"] = "directional",
): Crop {
  const model = modelOf(gnn);
  const isNetwork = model instanceof Network;
  if ("graphs" in seeds) {
    const isSeparable = graph.graphCount > 1 && !(isNetwork ? model.mixesGraphs : model.hops === undefined);
    return (isSeparable && cropGraphs(graph, seeds.graphs)) || whole(graph, [seeds.graphs]);
  }
  if (gnn.hops === undefined) return whole(graph, seeds.nodes);
  // A model that counts degrees by itself needs the edges into the rim as well.
  const hops = gnn.hops + (isNetwork ? 0 : 1);
  const crop = cropWithin(graph, seeds.nodes, { hops, subgraph });
  graph.edgeSets.forEach((set, at) =>
    inheritDegrees(crop.graph.edgeSets[at], set, crop.nodeIds[endsOf(graph.schema, set, "in").near]),
  );
  return crop;
}

/** The surroundings of some nodes of each type, as a plain subgraph whose degrees are its own. */
export function cropWithin(graph: Graph, seeds: Int32Array[], options: KHopOptions): Crop {
  const part = kHopSubgraph(graph, byType(graph.heterogeneous, graph.nodeSets, seeds), options);
  const [nodeIds, seedRows] = [part.nodeIds, part.seedRows].map((field) =>
    inTypeOrder<Int32Array>(graph, graph.nodeSets, field),
  );
  part.graph.nodeSets.forEach((set, at) => rememberIds(set, wholeIds(graph, at, nodeIds[at])));
  const edgeIds = inTypeOrder<Int32Array>(graph, graph.edgeSets, part.edgeIds);
  return { graph: part.graph, nodeIds, edgeIds, seedRows, whole: false };
}

function whole(graph: Graph, seedRows: Int32Array[]): Crop {
  const nodeIds = graph.nodeSets.map((set) => allIds(set.nodeCount));
  return { graph, nodeIds, edgeIds: graph.edgeSets.map((set) => allIds(set.edgeCount)), seedRows, whole: true };
}

const members = new WeakMap<NodeSet, Adjacency>();

function nodesOf(set: NodeSet, graphCount: number, graphs: number[]): Int32Array {
  if (!members.has(set)) members.set(set, compress(new Index(set.batch!, { size: graphCount }), set.batch!));
  return Int32Array.from(graphs.flatMap((one) => edgesAt(members.get(set)!, one)));
}

function edgesAt({ pointers, entries }: Adjacency, owner: number): number[] {
  return Array.from(
    { length: pointers[owner + 1] - pointers[owner] },
    (_, i) => entries[2 * (pointers[owner] + i) + 1],
  );
}

/** Some graphs of a batch, as a batch of their own; undefined if edges reach them from other graphs. */
export function cropGraphs(graph: Graph, wanted: Int32Array): Crop | undefined {
  if (graph.nodeSets.some((set) => !set.batch)) return undefined;
  const places = new Map([...new Set(wanted)].map((id, row) => [id, row]));
  const graphs = [...places.keys()];
  const nodeIds = graph.nodeSets.map((set) => nodesOf(set, graph.graphCount, graphs));
  const rows = nodeIds.map((ids) => new Map(Array.from(ids, (id, row) => [id, row])));
  const ends = graph.edgeSets.map((set) => endsOf(graph.schema, set, "in"));
  const edgeIds = graph.edgeSets.map((set, at) =>
    Int32Array.from([...nodeIds[ends[at].near]].flatMap((node) => edgesAt(set.csc(), node))).sort(),
  );
  if (graph.edgeSets.some((set, at) => edgeIds[at].some((edge) => !rows[ends[at].far].has(set.source[edge]))))
    return undefined;
  const part = takePart(graph, nodeIds, edgeIds, (type, id) => rows[type].get(id)!);
  const nodeSets = part.nodeSets.map((set, at) => {
    const batch = takeIds(graph.nodeSets[at].batch!, nodeIds[at]).map((id) => places.get(id)!);
    return new NodeSet(set.type, set.nodeCount, { ...set.attributes, batch: column(batch) });
  });
  nodeSets.forEach((set, at) => rememberIds(set, nodeIds[at]));
  const edgeSets = part.edgeSets.map((set) => new EdgeSet(set.type, endSets(nodeSets, set), set, set.attributes));
  const graphAttributes = takeAll(graph.graphAttributes, Int32Array.from(graphs));
  return {
    graph: new Graph({ ...part, nodeSets, edgeSets, graphCount: graphs.length, graphAttributes }),
    nodeIds,
    edgeIds,
    seedRows: [wanted.map((id) => places.get(id)!)],
    whole: false,
  };
}
