// Many small graphs as one, with no edges between them.
import { InputError, quoteList } from "../core/errors.js";
import { checkValue, rule } from "../core/options.js";
import { compress } from "./adjacency.js";
import { joinIds, takeIds } from "./arrays.js";
import { column, joinAll, takeAll, type Attributes } from "./attributes.js";
import { checkGraph, Graph } from "./graph.js";
import { EdgeSet, endSets, NodeSet } from "./sets.js";
import { takePart } from "./subgraph.js";
import { Index } from "./vector.js";

function withoutBatch(attributes: Attributes): Attributes {
  return Object.fromEntries(Object.entries(attributes).filter(([name]) => name !== "batch"));
}

/** Where each of several things starts when they are laid end to end. */
function offsets(sizes: number[]): number[] {
  let total = 0;
  return sizes.map((size) => (total += size) - size);
}

/** Joins graphs that have the same types and attributes. Each node's `batch` says which graph it came from. */
export function batchGraphs<Hetero extends boolean>(graphs: readonly Graph<Hetero>[]): Graph<Hetero> {
  checkValue(
    "batchGraphs: graphs",
    graphs,
    rule("an array of at least one Graph", (list) => Array.isArray(list) && list.length > 0),
  );
  const typesOf = (graph: Graph): string[] => [...graph.nodeSets, ...graph.edgeSets].map(({ type }) => type).sort();
  graphs.forEach((graph, at) => {
    checkGraph(`batchGraphs: graph ${at}`, graph);
    const [found, wanted] = [graph, graphs[0]].map(typesOf);
    if (JSON.stringify(found) === JSON.stringify(wanted)) return;
    throw new InputError(
      `batchGraphs: graph ${at} has the types ${quoteList(found)}, but the first has ${quoteList(wanted)}.`,
    );
  });
  const firstGraphs = offsets(graphs.map((graph) => graph.graphCount));
  const nodeSets = graphs[0].nodeSets.map(({ type }) => {
    const sets = graphs.map((graph) => graph.nodeSet(type));
    const batch = joinIds(
      sets.map((set, at) => (set.batch ?? new Int32Array(set.nodeCount)).map((id) => id + firstGraphs[at])),
    );
    const attributes = joinAll(
      "batchGraphs",
      sets.map((set) => withoutBatch(set.attributes)),
    );
    return new NodeSet(type, batch.length, { ...attributes, batch: column(batch) });
  });
  const edgeSets = graphs[0].edgeSets.map((first) => {
    const sets = graphs.map((graph) => graph.edgeSet(first.type));
    const [source, target] = (["source", "target"] as const).map((end) => {
      const starts = offsets(graphs.map((graph) => graph.nodeSet(first[`${end}Type`]).nodeCount));
      return joinIds(sets.map((set, at) => set[end].map((id) => id + starts[at])));
    });
    return new EdgeSet(
      first.type,
      endSets(nodeSets, first),
      { source, target },
      joinAll(
        "batchGraphs",
        sets.map((set) => set.attributes),
      ),
    );
  });
  return new Graph({
    heterogeneous: graphs[0].heterogeneous,
    nodeSets,
    edgeSets,
    graphCount: graphs.reduce((sum, graph) => sum + graph.graphCount, 0),
    graphAttributes: joinAll(
      "batchGraphs",
      graphs.map((graph) => graph.graphAttributes),
    ),
  });
}

/** The small graphs of a batch, each numbered from 0. */
export function unbatchGraphs<Hetero extends boolean>(graph: Graph<Hetero>): Graph<Hetero>[] {
  checkGraph("unbatchGraphs: the graph", graph);
  const size = graph.graphCount;
  const batchOf = (set: NodeSet): Int32Array => set.batch ?? new Int32Array(set.nodeCount);
  const nodes = graph.nodeSets.map((set) => membersOf(batchOf(set), size));
  const edges = graph.edgeSets.map((set) => {
    const [from, to] = endSets(graph.nodeSets, set).map(batchOf);
    const owners = takeIds(from, set.source);
    const odd = owners.findIndex((owner, edge) => owner !== to[set.target[edge]]);
    if (odd < 0) return membersOf(owners, size);
    throw new InputError(
      `unbatchGraphs: edge ${odd} joins graph ${owners[odd]} to graph ${to[set.target[odd]]}; check batch.`,
    );
  });
  const rows = graph.nodeSets.map((set) => new Int32Array(set.nodeCount));
  nodes.forEach((members, type) => members.forEach((ids) => ids.forEach((id, row) => (rows[type][id] = row))));
  const nodeSets = graph.nodeSets.map((set) => new NodeSet(set.type, set.nodeCount, withoutBatch(set.attributes)));
  const whole = new Graph({ ...graph, nodeSets });
  return Array.from({ length: size }, (_, at) => {
    const [nodeIds, edgeIds] = [nodes, edges].map((types) => types.map((members) => members[at]));
    const part = takePart(whole, nodeIds, edgeIds, (type, id) => rows[type][id]);
    return new Graph({ ...part, graphCount: 1, graphAttributes: takeAll(graph.graphAttributes, Int32Array.of(at)) });
  });
}

/** The ids that each of `size` graphs owns. */
function membersOf(owners: Int32Array, size: number): Int32Array[] {
  const { pointers, entries } = compress(new Index(owners, { size }), owners);
  const ids = owners.map((_, at) => entries[2 * at + 1]);
  return Array.from({ length: size }, (_, at) => ids.subarray(pointers[at], pointers[at + 1]));
}
