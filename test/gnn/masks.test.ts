// How masks and crops reach the layers, with the faults that PyTorch Geometric's users have met there.
import { afterEach, describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { createGnn } from "../../src/gnn.js";
import { cropGraph } from "../../src/gnn/crop.js";
import { compile, inspect } from "../../src/gnn/program.js";
import { batchGraphs, createGraph } from "../../src/graph.js";
import { tf } from "../../src/tensors/index.js";
import { expectClose } from "../support/index.js";
import { layer, maskGradients, randomData, randomGraph, RELU, rows } from "./models.js";

afterEach(() => expect(tf.memory().numTensors).toBe(0));

const x = [
  [1, 2],
  [-3, 0.5],
];
const values = async (gnn, graph, options = {}) => [...(await gnn.predict(graph, options)).values];

describe.each(["GCNConv", "GATConv", "GATv2Conv"])("in a %s, which replaces self loops", (kind) => {
  it.each([
    ["one node has a loop", { source: [0, 0], target: [0, 1] }],
    ["every node has one, so that the counts of masks and messages agree", { source: [0, 0, 1], target: [0, 1, 1] }],
  ])("a mask follows edge ids where %s", async (_, edges) => {
    const [graph, bare] = [edges, { source: [0], target: [1] }].map((some) => createGraph({ x, edges: some }));
    const gnn = await createGnn([layer(kind, 2)], graph);
    const edgeMask = edges.source.map((_, edge) => (edge === 1 ? 0.25 : 0));
    const masked = await values(gnn, graph, { edgeMask });
    expectClose(masked, await values(gnn, bare, { edgeMask: [0.25] }), 1e-6);
    expect(masked.slice(2)).not.toEqual((await values(gnn, graph)).slice(2));
    const [gradient] = await maskGradients(gnn, graph);
    expect([...gradient!].map((slope) => slope !== 0)).toEqual(edges.source.map((_, edge) => edge === 1));
  });
});

it("keeps a mask off the edges of a layer that has its own", async () => {
  // As many edges to the readout as the graph has, so that a shared mask would fit them.
  const graph = createGraph({ x, edges: { source: [0, 1], target: [1, 0] } });
  const forward = (features, scope) =>
    scope.otherEdges({ source: [0, 1], target: [0, 0] }, 2, 1).propagate(scope.edges.propagate(features));
  const gnn = await createGnn({ forward, level: "graph" }, graph);
  expect(await values(gnn, graph, { edgeMask: [0.5, 0.25] })).toEqual([0.5 * 1 + 0.25 * -3, 0.5 * 2 + 0.25 * 0.5]);
});

it("never uses one graph's normalisation on another", async () => {
  const [first, second] = [randomGraph(1, 8, 20), randomGraph(2, 8, 20)];
  const [cached, plain] = await Promise.all(
    [true, false].map((on) => createGnn([layer("GCNConv", 2, { cached: on })], first)),
  );
  const before = await values(cached, first);
  expect(await values(cached, second)).toEqual(await values(plain, randomGraph(2, 8, 20)));
  expect(await values(cached, first)).toEqual(before);
});

it("gives each relation a mask of its own", async () => {
  const edges = { source: [0, 1, 1], target: [0, 0, 1] };
  const graph = createGraph({
    nodes: { a: { x }, b: { x } },
    edges: { a__likes__b: edges, a__knows__b: edges, b__back__a: edges },
  });
  const gnn = await createGnn({ hetero: { steps: [layer("GATConv", 2, { heads: 2 })] } }, graph);
  const [likes, knows, back] = await maskGradients(gnn, graph, { type: "b" });
  expect(back).toBeUndefined();
  const total = async (edgeMask) => (await values(gnn, graph, { type: "b", edgeMask })).reduce((a, b) => a + b);
  for (const [type, gradient] of [
    ["a__likes__b", likes],
    ["a__knows__b", knows],
  ] as const) {
    // One layer is linear in its mask.
    expectClose((await total({})) - (await total({ [type]: [1, 0, 1] })), gradient![1], 1e-5);
  }
  expect(likes).not.toEqual(knows);
});

it("tells a mask that a layer bypasses from one whose gradient is 0", async () => {
  const graph = randomGraph(1, 5, 9);
  const byHand = (features, { tf, edges }) => tf.unsortedSegmentSum(tf.gather(features, edges.source), edges.target, 5);
  expect(await maskGradients(await createGnn([{ layer: byHand }], graph), graph)).toEqual([undefined]);
});

it("gives attention by edge id, summing to 1 at each node without a loop", async () => {
  const graph = randomGraph(4, 6, 20);
  const gnn = await createGnn(
    [layer("GATConv", 2, { heads: 2 }), layer("GATv2Conv", 3, { add_self_loops: false })],
    graph,
  );
  const { attention, embeddings } = inspect(gnn, graph);
  const [[looped, plain], { source, target }] = [attention[0], graph.edges];
  expect([looped.shape, plain.shape]).toEqual([
    [20, 2],
    [20, 1],
  ]);
  expect([...source].map((_, edge) => looped.values[2 * edge] === 0)).toEqual(
    [...source].map((from, edge) => from === target[edge]),
  );
  for (const node of target)
    expectClose(
      plain.values.reduce((sum, share, edge) => sum + share * +(target[edge] === node), 0),
      1,
      1e-6,
    );
  expect([...embeddings[0]!.values]).toEqual(await values(gnn, graph));
});

describe("a crop", () => {
  const data = randomData(5, 400, 900);
  const graph = createGraph({ ...data, edgeWeight: rows(createRandom(1), 900, 1).map(([weight]) => weight + 1) });
  const steps = [layer("GCNConv", 4, { improved: true }), RELU, layer("GCNConv", 2)];

  it("keeps the degrees at its rim, under masks too, and can be cropped again", async () => {
    const gnn = await createGnn(steps, graph);
    const edgeMask = rows(createRandom(2), 900, 1).flat();
    const whole = await values(gnn, graph, { edgeMask });
    for (let node = 0; node < 20; node++) {
      const outer = cropGraph(gnn, graph, { nodes: [Int32Array.of(399, node)] });
      const inner = cropGraph(gnn, outer.graph, { nodes: [outer.seedRows[0].subarray(1)] });
      expect(inner.graph.nodeCount).toBeLessThan(40);
      const found = await values(gnn, inner.graph, {
        edgeMask: [...inner.edgeIds[0]].map((edge) => edgeMask[outer.edgeIds[0][edge]]),
      });
      expectClose(found.slice(0, 2), whole.slice(2 * node, 2 * node + 2), 1e-6);
    }
  });

  it("is the whole graph where a layer may look anywhere", async () => {
    for (const step of [{ layer: "LayerNorm" }, { layer: (features) => features }]) {
      const gnn = await createGnn([...steps, step], graph);
      expect([gnn.hops, cropGraph(gnn, graph, { nodes: [Int32Array.of(0)] }).whole]).toEqual([undefined, true]);
    }
  });

  it("takes graphs out of a batch, unless a norm mixes them", async () => {
    const batch = batchGraphs([1, 2, 3].map((seed) => randomGraph(seed, 5, 8)));
    const seeds = { graphs: Int32Array.of(2, 0, 2) };
    const model = (options) =>
      createGnn([layer("SAGEConv", 2), { layer: "GraphNorm", options }, RELU, { pool: "max" }], batch);
    const [apart, mixed] = [await model({ batch: true }), await model({})];
    const [crop, whole] = [cropGraph(apart, batch, seeds), await values(apart, batch)];
    expect([crop.graph.nodeCount, ...crop.seedRows[0]]).toEqual([10, 0, 1, 0]);
    expectClose(await values(apart, crop.graph), [whole.slice(4), whole.slice(0, 2)], 1e-6);
    expect(cropGraph(mixed, batch, seeds).whole).toBe(true);
    expect(mixed.notes[0]).toMatch(/batch: true/);
  });
});

it("multiplies sparse features entry by entry, with the same result", async () => {
  const random = createRandom(6);
  const data = {
    ...randomData(6, 12, 30),
    x: rows(random, 12, 64).map((row) => row.map((value) => (random() < 0.05 ? value : 0))),
  };
  const graph = createGraph(data);
  for (const kind of ["GCNConv", "SAGEConv", "GATConv", "GENConv"]) {
    const gnn = await createGnn([layer(kind, 2)], graph);
    const program = compile(gnn, graph, { x: "dense" });
    const dense = program.forward();
    program.dispose();
    expectClose(await values(gnn, graph), dense, 1e-5);
  }
});

it.each(["GCNConv", "SAGEConv", "GATConv", "GATv2Conv", "GraphConv", "GENConv"])(
  "runs a %s with no edges, or no nodes of a type",
  async (kind) => {
    const none = { source: [], target: [] };
    const [graph, alone] = [x, [x[0]]].map((features) => createGraph({ x: features, edges: none }));
    const gnn = await createGnn([layer(kind, 2)], graph);
    expectClose((await values(gnn, graph)).slice(0, 2), await values(gnn, alone), 1e-6);
    expect((await maskGradients(gnn, graph))[0]?.length ?? 0).toBe(0);
    if (kind === "GCNConv") return;
    const typed = createGraph({
      nodes: { a: { x }, b: { nodeCount: 0, x: { values: [], shape: [0, 2] } } },
      edges: { a__to__b: none, b__to__a: none },
    });
    const both = await createGnn({ hetero: { steps: [layer(kind, 2), RELU, layer(kind, 2)] } }, typed);
    expect((await both.predict(typed, { type: "b" })).shape).toEqual([0, 2]);
    expect((await values(both, typed, { type: "a" })).every(Number.isFinite)).toBe(true);
    await maskGradients(both, typed, { type: "a" });
  },
);

describe("predict", () => {
  const graph = randomGraph(1, 4, 3);
  const typed = createGraph({
    nodes: { a: { x }, b: { x } },
    edges: { a__to__b: { source: [0], target: [1] }, b__to__a: { source: [0], target: [1] } },
  });

  it.each([
    [{ edgeMask: [1, 1] }, /edgeMask has 2 values for 3 edges/],
    [{ edgeMask: [1, NaN, 1] }, /edgeMask\[1\] is NaN/],
    [{ edgeMask: { a: [1] } }, /as an array/],
    [{ pairs: [[0, 4]] }, /pairs.target\[0\] is 4, but there are 4 nodes/],
    [{ pairs: [0, 1] }, /pairs\[0\] must be two node ids/],
    [{ type: "paper" }, /no node type "paper"/],
    [{ edgemask: [] }, /did you mean "edgeMask"/],
  ])("refuses %j", async (options: any, message) => {
    await expect((await createGnn([layer("GCNConv", 2)], graph)).predict(graph, options)).rejects.toThrow(message);
  });

  it("refuses an edge feature that is missing, and names the edge as the whole graph does", async () => {
    const data = { x: [[1], [2], [3], [4]], edges: { source: [0, 2], target: [1, 3] } };
    const gnn = await createGnn([layer("GATConv", 2, { edge_dim: 1 })], createGraph({ ...data, edgeFeatures: [1, 2] }));
    const gappy = createGraph({ ...data, edgeFeatures: [1, NaN] });
    for (const one of [gappy, cropGraph(gnn, gappy, { nodes: [Int32Array.of(3)] }).graph])
      await expect(gnn.predict(one)).rejects.toThrow(/Feature 0 of the edge from 2 to 3 is NaN/);
  });

  it("names what a graph lacks", async () => {
    const gnn = await createGnn(
      [layer("GATConv", 2, { edge_dim: 1 })],
      createGraph({ ...graph.toData(), edgeFeatures: [1, 2, 3] }),
    );
    await expect(gnn.predict(graph)).rejects.toThrow(/reads 1 edge feature, but the graph has none/);
    await expect(gnn.predict(createGraph({ edges: graph.toData().edges }))).rejects.toThrow(/no node features/);
    await expect(
      gnn.predict(
        createGraph({
          ...graph.toData(),
          x: [
            [0, 0, 0],
            [0, 0, null],
            [0, 0, 0],
            [0, 0, 0],
          ],
        }),
      ),
    ).rejects.toThrow(/Feature 2 of node 1 is NaN/);
    await expect(gnn.predict(graph.toData() as any)).rejects.toThrow(/must be a Graph/);
    const hetero = await createGnn({ hetero: { steps: [layer("SAGEConv", 2)] } }, typed);
    await expect(hetero.predict(typed)).rejects.toThrow(/set type to one of "b", "a"/);
    await expect(hetero.predict(graph)).rejects.toThrow(/heterogeneous, but the graph has no node types/);
    const { nodes, edges } = typed.toData() as any;
    await expect(hetero.predict(createGraph({ nodes, edges: { a__to__b: edges.a__to__b } }))).rejects.toThrow(
      /needs the edge type "b__to__a"/,
    );
  });

  it("scores pairs between two types", async () => {
    const gnn = await createGnn({ hetero: { steps: [layer("SAGEConv", 2)] } }, typed);
    const [a, b] = [await values(gnn, typed, { type: "a" }), await values(gnn, typed, { type: "b" })];
    expectClose(
      await values(gnn, typed, { type: "a__to__b", pairs: { source: [1], target: [0] } }),
      [a[2] * b[0] + a[3] * b[1]],
      1e-6,
    );
  });
});
