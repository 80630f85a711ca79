import fc from "fast-check";
import { expect } from "vitest";
import { createGraph, pickNeighbors, pickPositions, type Graph, type GraphSource } from "../../src/graph.js";

export const quiet = { onWarning() {} };
export const list = (values: any): any[] => Array.from(values);
export const sorted = (values: any): number[] => list(values).sort((a, b) => a - b);
export const range = (size: number) => Array.from({ length: size }, (_, i) => i);

export async function collect<Item>(items: AsyncIterable<Item>) {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** A graph from text such as "0>1 1>2". */
export function edgesOf(text: string) {
  const pairs = text.split(" ").map((pair) => pair.split(">").map(Number));
  return { source: pairs.map(([from]) => from), target: pairs.map(([, to]) => to) };
}

export const graphOf = (text: string, more: object = {}) => createGraph({ edges: edgesOf(text), ...more });

/** Node 0, with an incoming edge from each of `size` others. */
export const star = (size: number, more: object = {}) =>
  createGraph({ edges: { source: range(size).map((i) => i + 1), target: Array(size).fill(0) }, ...more });

/** A homogeneous batch's edges, by the ids of their ends. */
export const pairsIn = ({ source, target, nodeIds }: any) =>
  list(source)
    .map((from, i) => `${nodeIds[from]}>${nodeIds[target[i]]}`)
    .sort();

/** All that a batch holds, as plain data that toEqual compares quickly. */
export function plain(batch: any) {
  const replacer = (_: string, value: any) => (ArrayBuffer.isView(value) ? list(value) : value);
  const byName = (record: object) => Object.entries(record).sort(([a], [b]) => a.localeCompare(b));
  const attributes = [...batch.graph.nodeSets, ...batch.graph.edgeSets].map((set) => byName(set.attributes));
  return JSON.stringify({ ...batch, graph: attributes }, replacer);
}

/**
 * Pearson's test. The bound lies about four standard deviations out, by the approximation of Wilson and Hilferty, and
 * the draws are seeded, so a pass is certain to repeat.
 */
export function expectFrequencies(draws: any[], chances: Map<any, number> | number[]) {
  const shares = new Map(chances.entries());
  const total = [...shares.values()].reduce((sum, share) => sum + share);
  const seen = new Map<any, number>();
  for (const draw of draws) seen.set(draw, (seen.get(draw) ?? 0) + 1);
  expect(
    [...seen.keys()].filter((key) => !shares.get(key)),
    "draws that cannot happen",
  ).toEqual([]);
  const terms = [...shares]
    .filter(([, share]) => share > 0)
    .map(
      ([key, share]) => ((seen.get(key) ?? 0) - (draws.length * share) / total) ** 2 / ((draws.length * share) / total),
    );
  const freedom = terms.length - 1;
  const bound = freedom * (1 - 2 / (9 * freedom) + 4 * Math.sqrt(2 / (9 * freedom))) ** 3;
  expect(terms.reduce((sum, term) => sum + term)).toBeLessThan(bound);
}

/** A source written as a store would be: it keeps a list of edges, answers late, and lists them in its own order. */
export function remote<Hetero extends boolean>(graph: Graph<Hetero>, log: any[] = []): GraphSource<Hetero> {
  const late = async <Value>(value: Value) => {
    for (let turns = log.length % 3; turns > 0; turns--) await new Promise(setImmediate);
    return value;
  };
  return {
    schema: structuredClone(graph.schema),
    neighbors(request) {
      log.push(structuredClone(request));
      const set = graph.edgeSet(request.edgeType);
      const [near, far] = request.direction === "in" ? [set.target, set.source] : [set.source, set.target];
      const isPlain = !request.by && !request.filter;
      const lists = list(request.nodes).map((node, i) => {
        const edges = range(set.edgeCount).filter((edge) => near[edge] === node);
        return isPlain
          ? list(pickPositions(request.keys[i], edges.length, request)).map((at) => edges[at])
          : edges.reverse();
      });
      const edgeIds = Int32Array.from(lists.flat());
      const found = {
        counts: Int32Array.from(lists, (edges) => edges.length),
        edgeIds,
        neighbors: edgeIds.map((edge) => far[edge]),
      };
      if (isPlain) return late(found);
      const times = graph.nodeSet(request.direction === "in" ? set.sourceType : set.targetType).nodeTime;
      const values =
        request.by &&
        list(edgeIds).map((edge) => (request.by === "nodeTime" ? times![far[edge]] : set[request.by!]![edge]));
      return late(pickNeighbors(request, { ...found, values }));
    },
    gather: (type, ids, names) => late(graph.gather(type, ids, names)),
    edgeEnds: (type, ids) => late(graph.edgeEnds(type, ids)),
    splitIds: (type, name) => late(graph.splitIds(type, name)),
  };
}

const exactly = <Value>(item: fc.Arbitrary<Value>, length: number) =>
  fc.array(item, { minLength: length, maxLength: length });
export const anyTime = fc.integer({ min: 0, max: 5 });

const nodeData = (nodeCount: number) =>
  fc.record({
    nodeCount: fc.constant(nodeCount),
    x: fc.constant(range(nodeCount).map((id) => [id, -id - 1])),
    names: fc.constant(range(nodeCount).map((id) => `n${id}`)),
    nodeTime: exactly(anyTime, nodeCount),
  });

const edgeData = (sources: number, targets: number) =>
  fc.integer({ min: 0, max: 30 }).chain((size) =>
    fc.record({
      source: exactly(fc.nat(sources - 1), size),
      target: exactly(fc.nat(targets - 1), size),
      edgeWeight: exactly(fc.constantFrom(0, 0.001, 1, 2.5, 1000), size),
      edgeTime: exactly(anyTime, size),
      edgeFeatures: fc.constant(range(size).map((id) => [id])),
    }),
  );

/** Directed and unsorted, with self loops, repeated edges and isolated nodes. */
export const anyPlainGraph = fc
  .integer({ min: 1, max: 10 })
  .chain((size) => fc.tuple(nodeData(size), edgeData(size, size)))
  .map(([nodes, edges]) => createGraph({ ...nodes, edges }));

export const anyTypedGraph = fc
  .tuple(fc.integer({ min: 1, max: 7 }), fc.integer({ min: 1, max: 5 }))
  .chain(([a, b]) =>
    fc.record({
      nodes: fc.record({ a: nodeData(a), b: nodeData(b) }),
      edges: fc.record({ a__to__a: edgeData(a, a), a__to__b: edgeData(a, b), b__rev_to__a: edgeData(b, a) }),
    }),
  )
  .map((data) => createGraph(data));

export const anyGraph: fc.Arbitrary<any> = fc.oneof(anyPlainGraph, anyTypedGraph);

/** Options that do not conflict, without seeds. */
export const anyDraw: fc.Arbitrary<any> = fc
  .record({
    fanout: fc.array(fc.integer({ min: -1, max: 3 }), { minLength: 1, maxLength: 3 }),
    direction: fc.constantFrom("in", "out"),
    seed: fc.nat(),
    mode: fc.oneof(
      fc.record({
        replace: fc.boolean(),
        weighted: fc.boolean(),
        disjoint: fc.boolean(),
        subgraph: fc.constantFrom("directional", "bidirectional"),
      }),
      fc.record({ replace: fc.boolean(), weighted: fc.boolean(), subgraph: fc.constant("induced") }),
      fc.record({
        temporal: fc.constantFrom("uniform", "last"),
        timeLevel: fc.constantFrom("node", "edge"),
        window: fc.constantFrom(undefined, 0, 2),
        subgraph: fc.constantFrom("directional", "bidirectional"),
        seedTimes: anyTime,
      }),
    ),
  })
  .map(({ mode, ...rest }) => ({ ...rest, ...mode, ...quiet }));

/** One type's entry of a batch's field, whether or not the graph has types. */
export const of = (graph: Graph, field: any, type: string) => (graph.heterogeneous ? field[type] : field);
