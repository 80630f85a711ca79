import { inspect } from "node:util";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import * as lab from "../../src/graph.js";
import {
  anyGraph,
  anyPlainGraph,
  anyTypedGraph,
  edgesOf,
  graphOf,
  list,
  of,
  quiet,
  range,
  sorted,
} from "../sampling/support.js";
import { contentOf, pairsOf } from "./support.js";

const { createGraph } = lab;
const check = (property: any) => fc.assert(property, { seed: 1, numRuns: 100 });
const edges = edgesOf("0>1 1>2");

describe("createGraph", () => {
  it("takes features as rows, typed rows, one flat array, or values with a shape", () => {
    const rows = [
      [1, 2],
      [3, 4],
      [5, 6],
    ];
    for (const x of [
      rows,
      rows.map((row) => Float64Array.from(row)),
      Float32Array.from(rows.flat()),
      { values: rows.flat(), shape: [3, 2] },
    ]) {
      expect(createGraph({ nodeCount: 3, x, edges }).x).toEqual({
        values: Float32Array.from(rows.flat()),
        shape: [3, 2],
      });
    }
  });

  it("keeps 32-bit ids without a copy, converts others, and keeps times as float64", () => {
    const source = Int32Array.of(0, 1);
    const graph = createGraph({
      edges: { source, target: BigInt64Array.of(1n, 2n) },
      edgeTime: [1.7e15 + 1, 0.1],
      nodeTime: range(3).map((ms) => new Date(ms)),
    });
    expect(graph.edges.source).toBe(source);
    expect([graph.edges.target, graph.edges.edgeTime, graph.nodes.nodeTime].map(list)).toEqual([
      [1, 2],
      [1.7e15 + 1, 0.1],
      [0, 1, 2],
    ]);
  });

  it("gives y to the graphs of a batch, unless it has a row for each node", () => {
    const [perGraph, perNode] = [
      [7, 8],
      [7, 8, 9],
    ].map((y) => createGraph({ batch: [0, 0, 1], y, edges: edgesOf("0>1") }));
    expect([perGraph.graphAttributes.y.shape, perGraph.nodes.y, perNode.nodes.y?.shape]).toEqual([[2], undefined, [3]]);
  });

  it("takes fields by type at the top, and any name for a type", () => {
    const graph = createGraph(
      JSON.parse(
        '{"nodes":{"__proto__":{},"a_":{"nodeCount":1}},"edges":{"__proto____r__a_":{"source":[1],"target":[0]}},"edgeTime":{"__proto____r__a_":[4]}}',
      ),
    );
    expect(Object.entries(graph.nodes).map(([type, set]) => [type, set.nodeCount])).toEqual([
      ["__proto__", 2],
      ["a_", 1],
    ]);
    expect(list(graph.edgeSet().edgeTime)).toEqual([4]);
  });

  it("displays as a summary, with users' text escaped", () => {
    const graph = graphOf("0>1 1>2", {
      x: [
        [1, 2],
        [3, 4],
        [5, 6],
      ],
      splits: { "<b>": [0, 2] },
    });
    expect(inspect(graph)).toMatch(/^Graph: 3 nodes, 2 edges\n.*\n +nodes +3 +x \[2\] +<b> 2\n +edges +2$/);
    expect((graph as any)[Symbol.for("Jupyter.display")]()["text/html"]).toContain("&lt;b&gt; 2");
  });

  it.each<[any, string]>([
    [undefined, "must be an object"],
    [{ nodeCount: 2 }, "edges must be { source, target }"],
    [{ nodeCount: 2, edges }, "edges.target[1] is 2, but there are 2 nodes"],
    [{ nodeCount: 2, edges: { source: Int32Array.of(-1), target: [0] } }, "edges.source[0] is -1"],
    [{ edges: { source: ["a"], target: [0] } }, 'edges.source[0] is "a"'],
    [{ edges: { source: [0, 1], target: [0] } }, "2 sources but 1 target"],
    [{ edges, edgeWeight: [1] }, "edgeWeight has 1 value for 2 edges"],
    [{ edges, edgeWeight: [1, -0.5] }, "edgeWeight[1] is -0.5"],
    [{ edges, edgeWeight: Float32Array.of(NaN, 1) }, "edgeWeight[0] is NaN"],
    [{ edges, edgeTime: [1, null] }, "edgeTime[1] is NaN"],
    [{ edges, edgeTime: [1n, 2n ** 60n + 1n] }, "too long for a float64"],
    [{ edges, nodeCount: 3, x: [[1], [2]] }, "x has 2 rows for 3 nodes"],
    [{ edges, x: [[1], [2, 3], [4]] }, "x[1] has 2 values"],
    [{ edges, x: [[1], ["2"], [4]] }, 'x[1] is "2"'],
    [{ edges, y: [1, 2] }, "y has 2 values for 3 nodes"],
    [{ edges, edgeWeights: [1, 1] }, 'did you mean "edgeWeight"'],
    [{ edges, splits: { train: [true] } }, "a mask of 1 entry for 3 nodes"],
    [{ nodes: { a: {} }, edges: { a__r__b: edges } }, 'unknown node type "b"'],
    [{ nodes: { a: {} }, edges: { cites: edges } }, "source__relation__target"],
    [{ nodes: { a: {} }, edges: {}, nodeTime: { b: [] } }, 'no node type "b"'],
    [{ edges: edgesOf("0>2000000000") }, "raise limits.nodes"],
  ])("refuses bad data %#", (data, message) => {
    expect(() => createGraph(data)).toThrow(lab.InputError);
    expect(() => createGraph(data)).toThrow(message);
  });

  it("refuses to gather without names", () => {
    expect(() => (createGraph({ edges }) as any).gather("node", [0])).toThrow(lab.InputError);
  });

  it("refuses more edges than the limit", () => {
    expect(() => createGraph({ edges }, { limits: { edges: 1 } })).toThrow(lab.LimitError);
  });
});

describe("batches of small graphs", () => {
  it("move ids along, and say which graph each node is from", () => {
    const batch = lab.batchGraphs([graphOf("0>1", { y: [5] }), graphOf("2>0", { y: [0.5] })]);
    expect([pairsOf(batch.edges), list(batch.nodes.batch), list(batch.y!.values)]).toEqual([
      ["0>1", "4>2"],
      [0, 0, 1, 1, 1],
      [5, 0.5],
    ]);
    expect(list(lab.batchGraphs([batch, batch]).nodes.batch)).toEqual([0, 0, 1, 1, 1, 2, 2, 3, 3, 3]);
  });

  it("come apart into the graphs that went in", () => {
    const lists = [anyPlainGraph, anyTypedGraph].map((graph) =>
      fc.array<any>(
        graph.filter(({ edgeSets }) => edgeSets.every((set) => set.edgeCount > 0)),
        { minLength: 1, maxLength: 4 },
      ),
    );
    check(
      fc.property(
        fc.oneof(...lists),
        (graphs) =>
          void expect(lab.unbatchGraphs(lab.batchGraphs(graphs)).map(contentOf)).toEqual(graphs.map(contentOf)),
      ),
    );
  });

  it("refuse graphs that do not fit together", () => {
    const [narrow, wide] = [
      [1, 2],
      [1, 2, 3, 4],
    ].map((x) => graphOf("0>1", { x }));
    expect(() => lab.batchGraphs([narrow, graphOf("0>1")])).toThrow('graph 1 has no "x"');
    expect(() => lab.batchGraphs([narrow, wide])).toThrow("width 2 in graph 1");
    expect(() => lab.unbatchGraphs(graphOf("0>1", { batch: [0, 1] }))).toThrow("edge 0 joins graph 0 to graph 1");
  });
});

describe("subgraphs", () => {
  it("keep the order of the nodes asked for, with their attributes and splits", () => {
    const graph = graphOf("0>1 1>2 2>3 3>1", {
      names: ["a", "b", "c", "d"],
      edgeWeight: [1, 2, 3, 4],
      splits: { test: [0, 1] },
    });
    const part = lab.inducedSubgraph(graph, [3, 1, 3]);
    expect(contentOf(part.graph)).toEqual(
      contentOf(graphOf("0>1", { names: ["d", "b"], edgeWeight: [4], splits: { test: [1] } })),
    );
    expect([part.nodeIds, part.edgeIds, part.seedRows].map(list)).toEqual([[3, 1], [3], [0, 1, 0]]);
  });

  it("of k hops equal a batch with fanout -1, in any graph", () =>
    check(
      fc.asyncProperty(
        anyGraph,
        fc.nat(3),
        fc.constantFrom("in", "out"),
        fc.constantFrom("induced", "directional"),
        async (graph, hops, direction, subgraph) => {
          const seeds = graph.heterogeneous ? { b: [0] } : [0];
          const part = lab.kHopSubgraph(graph, seeds, { hops, direction, subgraph });
          const batch = await lab.sampleNeighbors(graph, {
            seeds,
            fanout: Array(hops).fill(-1),
            direction,
            subgraph,
            ...quiet,
          });
          expect(part.nodeIds).toEqual(batch.nodeIds);
          for (const { type } of graph.edgeSets)
            expect(list(of(graph, part.edgeIds, type))).toEqual(sorted(of(graph, batch.edgeIds, type)));
        },
      ),
    ));
});

describe("toUndirected", () => {
  it("adds only the reverses that are missing, with their edges' attributes", () => {
    const { edges } = lab.toUndirected(graphOf("0>1 1>0 2>2 2>0", { edgeWeight: [1, 2, 3, 4] }));
    expect([pairsOf(edges), list(edges.edgeWeight)]).toEqual([
      ["0>1", "1>0", "2>2", "2>0", "0>2"],
      [1, 2, 3, 4, 4],
    ]);
  });

  it("leaves any graph undirected, and changes nothing the second time", () =>
    check(
      fc.property(anyGraph, (graph) => {
        const both = lab.toUndirected(graph);
        expect(lab.isUndirected(both)).toBe(true);
        expect(lab.isUndirected(graph)).toBe(both.edgeCount === graph.edgeCount);
        expect(contentOf(lab.toUndirected(both))).toEqual(contentOf(both));
      }),
    ));
});

describe("generators", () => {
  it("grow a Barabási–Albert graph with the theory's degrees, the same for the same seed", () => {
    const graph = lab.barabasiAlbertGraph({ nodeCount: 20_000, linksPerNode: 3, seed: 1 });
    expect([graph.edgeCount, new Set(pairsOf(graph.edges)).size, lab.isUndirected(graph)]).toEqual([
      119_982,
      119_982,
      true,
    ]);
    const pointers = graph.edges.targetIndex.pointers();
    for (const k of [3, 4, 6]) {
      const share = range(20_000).filter((node) => pointers[node + 1] - pointers[node] === k).length / 20_000;
      expect(Math.abs(share - (2 * 3 * 4) / (k * (k + 1) * (k + 2)))).toBeLessThan(0.01);
    }
    const small = (seed: number) => pairsOf(lab.barabasiAlbertGraph({ nodeCount: 30, seed }).edges);
    expect(small(1)).toEqual(small(1));
    expect(small(1)).not.toEqual(small(2));
  });

  it("refuse a motif whose roles are text", () => {
    const motif = graphOf("0>1", { y: ["roof", "wall"] });
    expect(() => lab.plantMotifs(lab.treeGraph({ nodeCount: 3 }), { motif, count: 1 })).toThrow("must hold numbers");
  });

  it("grow trees", () => {
    expect(pairsOf(lab.treeGraph({ nodeCount: 4 }).edges)).toEqual(["0>1", "1>0", "0>2", "2>0", "1>3", "3>1"]);
    const tree = lab.treeGraph({ nodeCount: 50, branching: "random" });
    expect([tree.edgeCount, lab.kHopSubgraph(tree, 0, { hops: 50 }).nodeIds.length]).toEqual([98, 50]);
  });

  it.each([
    ["house", 5, 6],
    ["cycle", 6, 6],
    ["grid", 9, 12],
  ] as const)("plant a %s", (motif, nodes, links) => {
    const graph = lab.plantMotifs(lab.treeGraph({ nodeCount: 20 }), { motif, count: 7 });
    const planted = lab.inducedSubgraph(graph, list(graph.y!.values).map(Boolean));
    expect([planted.nodeIds.length, planted.edgeIds.length, graph.edgeCount]).toEqual([
      7 * nodes,
      14 * links,
      38 + 14 * (links + 1),
    ]);
    expect(list(planted.edgeIds)).toEqual(
      range(graph.edgeCount).filter((edge) => graph.edges.attributes.edgeTruth.values[edge]),
    );
    expect(lab.kHopSubgraph(graph, 0, { hops: 50 }).nodeIds.length).toBe(graph.nodeCount);
  });
});
