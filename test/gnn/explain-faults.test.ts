// What goes wrong for users of PyTorch Geometric's explainers.
import { describe, expect, it } from "vitest";
import { createGnn, explainGraph, fidelity, trainPgExplainer, unfaithfulness } from "../../src/gnn.js";
import { prepare } from "../../src/gnn/explainers/explain.js";
import { PgNetwork } from "../../src/gnn/explainers/pg-network.js";
import { pgInput, pgStep } from "../../src/gnn/explainers/pg-training.js";
import { createGraph, treeGraph } from "../../src/graph.js";
import { expectClose } from "../support/index.js";
import { expectNoLeaks, joined, modelNamed, sum } from "./explain-support.js";

expectNoLeaks();

const BY_GRADIENT = [
  "gnnexplainer",
  "integrated-gradients",
  "saliency",
  "input-x-gradient",
  "guided-backpropagation",
  "deconvolution",
] as const;
const briefly = (algorithm) => ({ algorithm, ...(algorithm === "shapley" && { budget: 300 }) });
const featuresFor = (nodeCount) => new Float32Array(4 * nodeCount).map((_, at) => Math.sin(at * at));

describe("a mask without a gradient", () => {
  const byHand = (x, scope) =>
    scope.linear("out", scope.tf.add(x, scope.tf.sum(scope.tf.gather(x, scope.edges.source), 0)), 3);

  it.each([...BY_GRADIENT, "pgexplainer", "shapley"] as const)("is an error for %s", async (algorithm) => {
    const { graph } = await modelNamed("gcn");
    const gnn = await createGnn({ forward: byHand }, graph);
    await expect(explainGraph(gnn, graph, { index: 1, algorithm })).rejects.toThrow(
      /edge mask gets no gradient.*propagate or aggregate/,
    );
  });

  it("is an error for a model that passes no messages, which can still have a node mask", async () => {
    const { graph } = await modelNamed("gcn");
    const gnn = await createGnn(
      [{ layer: "Linear", name: "lin", options: { in_channels: 4, out_channels: 3 } }],
      graph,
    );
    await expect(explainGraph(gnn, graph, { index: 1 })).rejects.toThrow(
      /no gradient, as the model passes no messages/,
    );
    const why = await explainGraph(gnn, graph, { index: 1, nodeMask: "object", edgeMask: false });
    expect(joined(why.nodeMask).flatMap((value, node) => (value > 0 ? [node] : []))).toEqual([1]);
  });

  it("is an error for a node mask when the features are not used", async () => {
    const { graph } = await modelNamed("gcn");
    const gnn = await createGnn(
      { forward: (_, scope) => scope.linear("out", scope.edges.propagate(scope.degrees), 3) },
      graph,
    );
    await expect(explainGraph(gnn, graph, { index: 1, nodeMask: "object" })).rejects.toThrow(
      /node mask gets no gradient/,
    );
  });

  it.each([...BY_GRADIENT, "pgexplainer", "shapley", "attention", "random", "nearness"] as const)(
    "is no error for a lone node with %s",
    async (algorithm) => {
      const graph = createGraph({ nodeCount: 3, x: featuresFor(3), edges: { source: [0], target: [1] } });
      const why = await explainGraph((await modelNamed("gat")).gnn, graph, { index: 2, algorithm });
      expect(joined(why.edgeMask)).toEqual([0]);
      expect(why.provenance.notes.join()).toMatch(/No edge leads/);
    },
  );
});

describe("heterogeneous graphs", () => {
  const subject = { index: 5, type: "paper" };

  it.each([...BY_GRADIENT, "pgexplainer", "shapley"] as const)(
    "get a mask for each relation from %s",
    async (algorithm) => {
      const { gnn, graph } = await modelNamed("typed");
      const { edgeMask } = await explainGraph(gnn, graph, { ...subject, ...briefly(algorithm) });
      for (const { type, edgeCount } of graph.edgeSets) {
        expect(edgeMask![type]).toHaveLength(edgeCount);
        expect(edgeMask![type].some(Boolean)).toBe(true);
      }
    },
  );

  it("get attention for each relation, which sums to 1 at the explained node", async () => {
    const { graph } = await modelNamed("typed");
    const options = { in_channels: [-1, -1], out_channels: 3, add_self_loops: false };
    const gnn = await createGnn({ hetero: { steps: [{ layer: "GATConv", name: "conv", options }] } }, graph);
    const { edgeMask } = await explainGraph(gnn, graph, { ...subject, algorithm: "attention" });
    for (const { type, target } of graph.edgeSets.filter((set) => set.targetType === "paper")) {
      expectClose(sum(edgeMask![type].filter((_, edge) => target[edge] === 5)), 1, 1e-6);
    }
  });

  it("get integrated gradients that add up, as no sigmoid comes between", async () => {
    const { gnn, graph } = await modelNamed("typed");
    const why = await explainGraph(gnn, graph, { ...subject, algorithm: "integrated-gradients", steps: 500 });
    const none = await why.predict({ edgeMask: () => 0 });
    expectClose(sum(why.edgeMask), why.prediction.values[why.target[0]] - none.values[why.target[0]], 5e-3);
  });

  it("have fidelity and unfaithfulness", async () => {
    const { gnn, graph } = await modelNamed("typed");
    const why = await explainGraph(gnn, graph, { type: "paper", algorithm: "random", seed: 3 });
    const rowsUnder = async (change) => {
      const edgeMask = Object.fromEntries(
        Object.entries<any>(why.edgeMask).map(([type, mask]) => [type, mask.map(change)]),
      );
      const { values } = await gnn.predict(graph, { type: "paper", edgeMask });
      return Array.from({ length: 10 }, (_, row) => [...values.subarray(3 * row, 3 * row + 3)]);
    };
    const [whole, alone, without] = [await rowsUnder(() => 1), await rowsUnder(Number), await rowsUnder((m) => 1 - m)];
    const best = (row) => row.indexOf(Math.max(...row));
    const changed = (rows) => rows.filter((row, at) => best(row) !== best(whole[at])).length / 10;
    expect(changed(without) + changed(alone)).toBeGreaterThan(0);
    expect(await fidelity(why)).toMatchObject({ plus: changed(without), minus: changed(alone) });
    const softmax = (row) => row.map((value) => Math.exp(value) / sum(row.map(Math.exp)));
    const divergence = sum(alone.map((row, at) => softmax(row).map((p, j) => p * Math.log(p / softmax(whole[at])[j]))));
    expectClose(await unfaithfulness(why), 1 - Math.exp(-divergence / 10), 1e-5);
  });

  it("let PGExplainer explain a node whose id no source type has, and keep its coefficients to itself", async () => {
    const { gnn, graph } = await modelNamed("typed");
    const options = { type: "paper", index: [8, 9], epochs: 3 };
    const before = await trainPgExplainer(gnn, graph, options);
    const other = await trainPgExplainer(gnn, graph, { ...options, coefficients: { edgeSize: 5 } });
    expect(other.loss[0]).toBeGreaterThan(before.loss[0] + 1);
    expect((await trainPgExplainer(gnn, graph, options)).loss).toEqual(before.loss);
    const why = await explainGraph(gnn, graph, {
      type: "paper",
      index: 9,
      algorithm: "pgexplainer",
      explainer: before,
    });
    expect(why.edgeMask!.author__writes__paper.some(Boolean)).toBe(true);
  });
});

it.each([...BY_GRADIENT, "pgexplainer", "shapley", "random", "nearness"] as const)(
  "keeps to both ends' fields of a link with %s",
  async (algorithm) => {
    // Two chains, 3 → 2 → 1 → 0 and 8 → 7 → 6 → 5, and an edge out of each end.
    const edges = { source: [1, 2, 3, 6, 7, 8, 0, 5], target: [0, 1, 2, 5, 6, 7, 4, 9] };
    const graph = createGraph({ nodeCount: 10, x: featuresFor(10), edges });
    const why = await explainGraph((await modelNamed("regression")).gnn, graph, { pairs: [[0, 5]], algorithm });
    expect(joined(why.edgeMask).map(Boolean)).toEqual([true, true, false, true, true, false, false, false]);
  },
);

it("repeats itself for a seed, and reports the mean and spread of several", async () => {
  const { gnn, graph } = await modelNamed("gcn");
  const explain = (more) => explainGraph(gnn, graph, { index: 1, nodeMask: "object", ...more });
  const runs = [];
  for (let seed = 5; seed < 14; seed++) runs.push(await explain({ seed }));
  expect((await explain({ seed: 5 })).edgeMask).toEqual(runs[0].edgeMask);
  expect(runs[0].spread).toBeUndefined();
  const all = await explain({ seed: 5, seeds: 9 });
  for (const name of ["edgeMask", "nodeMask"]) {
    const columns = joined(all[name]).map((_, at) => runs.map((run) => run[name][at]));
    const deviations = columns.map((values) =>
      Math.sqrt(sum(values.map((value) => (value - sum(values) / 9) ** 2)) / 8),
    );
    expectClose(
      all[name],
      columns.map((values) => sum(values) / 9),
      1e-6,
    );
    expectClose(all.spread![name], deviations, 1e-6);
    expect(Math.max(...deviations)).toBeGreaterThan(0.01);
  }
});

it("keeps PGExplainer finite when its noise is 0 or 1", async () => {
  const { gnn, graph } = await modelNamed("gcn");
  const rows = { level: "node", index: Int32Array.of(1), rowCount: 24 } as const;
  const { scene, objective } = (await prepare({ caller: "test", gnn, graph, options: {}, rows, notes: [] })).predictor;
  for (const noise of [0, 1]) {
    const step = {
      caller: "test",
      network: new PgNetwork([6], 1, 1, () => 0.6),
      random: () => noise,
      bias: 0,
      heat: 5,
    };
    const { loss, gradient } = await scene.withProgram({ edgeMask: true, gradients: true }, async (program) =>
      pgStep(step, { scene, input: pgInput(scene), objective }, program),
    );
    expect([loss, ...gradient].every(Number.isFinite)).toBe(true);
    expect(gradient.some(Boolean)).toBe(true);
  }
});

describe("cropping", () => {
  const tree = (nodeCount) =>
    createGraph({ ...treeGraph({ nodeCount, branching: 3 }).toData(), x: featuresFor(nodeCount) });

  it("gives a node in a million the field and the values that it has in a thousand", async () => {
    const { gnn } = await modelNamed("gcn");
    const [small, large] = [tree(1000), tree(1_000_000)];
    for (const algorithm of ["integrated-gradients", "shapley", "gnnexplainer"] as const) {
      const options = { index: 5, ...briefly(algorithm) };
      const [a, b] = [await explainGraph(gnn, small, options), await explainGraph(gnn, large, options)];
      expect(b.field.nodes[0].ids).toEqual(a.field.nodes[0].ids);
      expect(b.prediction).toEqual(a.prediction);
      // GNNExplainer's first logits shrink with the graph's size, as PyG's do.
      if (algorithm !== "gnnexplainer") expect(b.field).toEqual(a.field);
    }
  });

  it("keeps the degrees at the rim", async () => {
    const [{ gnn }, graph] = [await modelNamed("gcn"), tree(1000)];
    const why = await explainGraph(gnn, graph, { index: 5, algorithm: "random" });
    expect(why.field.nodes[0].ids).toHaveLength(17);
    expectClose(why.prediction.values, (await gnn.predict(graph)).values.subarray(15, 18), 1e-6);
  });
});

describe("a first gradient of exactly 0", () => {
  const graph = createGraph({ x: [[1], [1], [1]], edges: { source: [1, 2], target: [0, 0] } });
  const modelOf = (ending) =>
    createGnn({ forward: (x, { tf, edges }) => ending(tf, edges.propagate(x)), hops: 1 }, graph);

  it.each<[any, any]>([
    ["multiclass", (tf, total) => tf.concat([tf.mul(total, 5000), tf.mul(total, -5000)], 1)],
    ["binary", (tf, total) => tf.mul(total, 5000)],
  ])("does not come of a saturated %s prediction", async (mode, ending) => {
    const own = await explainGraph(await modelOf(ending), graph, { index: 0, mode });
    expect(own.prediction.score).toBe(1);
    expect(joined(own.edgeMask).every((value) => value > 0)).toBe(true);
  });

  it("is escaped when every unit is dead under masks of a half", async () => {
    const gnn = await modelOf((tf, total) => tf.mul(tf.relu(tf.sub(total, 1.7)), 10));
    const why = await explainGraph(gnn, graph, { index: 0, mode: "binary" });
    expect(Math.min(...why.edgeMask!)).toBeGreaterThan(0.85);
    expect(why.provenance.notes.join()).toMatch(/started at 0.\d\d/);
  });

  it("is reported when nothing helps", async () => {
    const why = await explainGraph(await modelOf((tf, total) => tf.mul(total, 0)), graph, { index: 0, mode: "binary" });
    expect(why.provenance.notes.join()).toMatch(/does not respond/);
  });
});

it.each(["gcn", "gat"])("keeps masks on their edges in a %s when every node has a self loop", async (name) => {
  const { gnn } = await modelNamed(name);
  const graph = createGraph({ nodeCount: 2, x: featuresFor(2), edges: { source: [0, 0, 1], target: [0, 1, 1] } });
  for (const algorithm of [
    "gnnexplainer",
    "saliency",
    "shapley",
    ...(name === "gat" ? (["attention"] as const) : []),
  ] as const) {
    expect(joined((await explainGraph(gnn, graph, { index: 1, algorithm })).edgeMask).map(Boolean)).toEqual([
      false,
      true,
      false,
    ]);
  }
});
