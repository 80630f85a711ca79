import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { createRandom, randomBelow } from "../../src/core/random.js";
import * as lab from "../../src/gnn.js";
import { createGraph } from "../../src/graph.js";
import { expectClose } from "../support/index.js";
import { expectNoLeaks, modelNamed, reference } from "./explain-support.js";

expectNoLeaks();

describe("against PyTorch Geometric", () => {
  const { scores, truth, agreement, curve, area, characterization } = reference.measures;

  it("agrees with ground truth", async () => {
    const { gnn, graph } = await modelNamed("gcn");
    const found = lab.groundTruthAgreement(await lab.graphExplanationFrom(gnn, graph, { edgeMask: scores }), { truth });
    for (const name of Object.keys(agreement)) expectClose(found[name], agreement[name], 1e-5, name);
  });

  it("has the curve's area and the characterization", () => {
    expectClose(lab.fidelityCurveArea(curve), area, 1e-3);
    const first = { plus: curve.plus[0], minus: curve.minus[0] };
    expectClose(lab.characterization(first, { plusWeight: 0.25 }), characterization, 1e-5);
    expect(lab.characterization({ plus: 0, minus: 1 })).toBe(0);
    expect(lab.characterization({ plus: 0, minus: 0.25 }, { plusWeight: 0 })).toBe(0.75);
  });
});

describe("by hand", () => {
  // Node 0's logit is 4a + b - 2c - 1, where a, b and c are the masks of its three edges.
  const edges = { source: [1, 2, 3, 0], target: [0, 0, 0, 4] };
  const graph = createGraph({ x: [[0], [4], [1], [-2], [0]], edges, edgeTruth: [1, 0, 1, 1] });
  const sigmoid = (logit) => 1 / (1 + Math.exp(-logit));
  const explain = async (options) => {
    const gnn = await lab.createGnn({ forward: (x, { tf, edges }) => tf.sub(edges.propagate(x), 1), hops: 1 }, graph);
    return lab.explainGraph(gnn, graph, { index: 0, algorithm: "input-x-gradient", mode: "binary", ...options });
  };

  it("follows the highest edges", async () => {
    const curve = await lab.fidelityCurve(await explain({}), { topK: [1, 2, 3] });
    expect(curve).toMatchObject({ plus: [1, 1, 1], minus: [0, 0, 0], characterization: [1, 1, 1], area: 2 });
    expectClose(
      curve.drop,
      [-2, -3, -1].map((logit) => sigmoid(2) - sigmoid(logit)),
      1e-6,
    );
    expectClose(
      curve.dropAlone,
      [3, 4, 2].map((logit) => sigmoid(2) - sigmoid(logit)),
      1e-6,
    );
    expect((await lab.fidelityCurve(await explain({}), { topK: [0, 1] })).area).toBeUndefined();
  });

  it("turns contributions into the shares 1, 1/4 and 0", async () => {
    const [why, p, q] = [await explain({}), sigmoid(2), sigmoid(3.25)];
    expectClose((await lab.fidelity(why)).dropAlone, p - q, 1e-6);
    const divergence = q * Math.log(q / p) + (1 - q) * Math.log((1 - q) / (1 - p));
    expectClose(await lab.unfaithfulness(why), 1 - Math.exp(-divergence), 1e-6);
  });

  it("counts the rows of several explanations together", async () => {
    const list = [await explain({}), await explain({ index: [3, 4] })];
    expectClose((await lab.fidelity(list, { topK: 1 })).plus, 1 / 3, 1e-12);
  });

  it("gives a regression only its drop", async () => {
    const why = await explain({ mode: "regression" });
    expect(await lab.fidelityCurve(why, { topK: [1] })).toMatchObject({ drop: [4], dropAlone: [1], plus: [NaN] });
    for (const metric of [lab.fidelity, lab.unfaithfulness])
      await expect(metric(why)).rejects.toThrow(/this is a regression/);
  });

  it("scores the field's edges against edgeTruth, or all", async () => {
    const why = await explain({});
    expect(lab.groundTruthAgreement(why)).toEqual({ auc: 0.5, accuracy: 2 / 3, precision: 1, recall: 0.5, f1: 2 / 3 });
    expect(lab.groundTruthAgreement(why, { over: "graph" })).toMatchObject({ auc: 1 / 3, recall: 1 / 3 });
    expect(lab.groundTruthAgreement(why, { truth: [1, 1, 1, 0] }).auc).toBeNaN();
  });

  it("refuses what it cannot measure", async () => {
    const [why, ofNodes] = [await explain({}), await explain({ nodeMask: "object", edgeMask: false })];
    await expect(lab.fidelity([])).rejects.toThrow(/no explanations/);
    await expect(lab.fidelity(explain({}) as any)).rejects.toThrow(/await missing/);
    await expect(lab.fidelity(ofNodes, { topK: 2 })).rejects.toThrow(/no edge mask/);
    await expect(lab.unfaithfulness(ofNodes, { topFeatures: 1 })).rejects.toThrow(/needs a mask by feature/);
    await expect(lab.fidelityCurve(why, { topK: [2, 1] })).rejects.toThrow(/must ascend/);
    expect(() => lab.fidelityCurveArea({ plus: [0, 1], minus: [0, 1], x: [0, 1] })).toThrow(/minus\[1\] is 1/);
    expect(() => lab.groundTruthAgreement(why, { truth: [1] })).toThrow(/1 value for 4 edges/);
  });
});

describe("compareExplainers", () => {
  it("shows that explainers recover the planted edges that the baselines miss", async () => {
    // A node's class is whether a marked node sends to it, so those edges are the truth.
    const random = createRandom(0);
    const target = Array.from({ length: 320 }, (_, edge) => 40 + (edge % 40));
    const source = target.map(() => randomBelow(random, 40));
    const isMarked = (node) => node < 4;
    const y = new Int32Array(80);
    source.forEach((node, edge) => isMarked(node) && (y[target[edge]] = 1));
    const x = Array.from(y, (_, node) => [Number(!isMarked(node)), Number(isMarked(node))]);
    const graph = createGraph({ x, y, edges: { source, target }, edgeTruth: Array.from(source, isMarked).map(Number) });
    const layer = { layer: "GraphConv", name: "conv", options: { in_channels: 2, out_channels: 2 } };
    const gnn = await lab.trainGnn([layer], graph, { epochs: 150, learningRate: 0.1 });
    const index = [...y.keys()].filter((node) => y[node]).slice(0, 14);
    // With its default penalties GNNExplainer follows its random start, once the prediction is safe.
    const tuned = { epochs: 300, coefficients: { edgeSize: 0.05, edgeEntropy: 0 } };
    const algorithms = [tuned, "integrated-gradients", "saliency", "shapley"] as const;
    const table = await lab.compareExplainers(gnn, graph, { index, algorithms, topK: 2 });
    const names = ["gnnexplainer", "integrated-gradients", "saliency", "shapley", "random", "nearness"];
    expect(table.column("explainer")).toEqual(names);
    const [auc, drop] = ["auc", "drop"].map((name) => [...(table.column(name) as Float64Array)]);
    expect(Math.min(...auc.slice(0, 4))).toBeGreaterThan(0.85);
    expect(Math.max(...auc.slice(4))).toBeLessThan(0.7);
    expect(Math.min(...drop.slice(0, 4))).toBeGreaterThan(Math.max(...drop.slice(4)) + 0.2);
    expect(inspect(table)).toMatch(/nearness +-?\d\.\d{3}/);
  });

  it("gives each contestant its options, and each row its target", async () => {
    const { gnn, graph } = await modelNamed("typed");
    const algorithms = [{ name: "brief", epochs: 5, seed: 4 }];
    const table = await lab.compareExplainers(gnn, graph, { type: "paper", index: [1, 4], target: [2, 0], algorithms });
    const explain = (index, target) =>
      lab.explainGraph(gnn, graph, { type: "paper", index, target, epochs: 5, seed: 4 });
    const { drop } = await lab.fidelity([await explain(1, 2), await explain(4, 0)], { topK: 5 });
    expect([table.column("explainer")[0], table.column("drop")[0]]).toEqual(["brief", drop]);
  });

  it("has four explainers and both baselines by default", async () => {
    const { gnn, graph } = await modelNamed("gcn");
    expect((await lab.compareExplainers(gnn, graph, { index: 1 })).rowCount).toBe(6);
  });

  it("leaves out what a graph regression does not have", async () => {
    const { gnn, graph } = await modelNamed("pooled");
    const table = await lab.compareExplainers(gnn, graph, { mode: "regression", algorithms: ["attention"] });
    expect([table.columnNames, table.column("explainer")]).toEqual([
      ["explainer", "drop", "dropAlone"],
      ["attention", "random"],
    ]);
  });

  it("checks every contestant first", async () => {
    const { gnn, graph } = await modelNamed("gcn");
    const compare = (one) => lab.compareExplainers(gnn, graph, { algorithms: ["saliency", one] });
    await expect(compare("lime")).rejects.toThrow(/algorithms\[1\]: algorithm must be/);
    await expect(compare({ index: 1 })).rejects.toThrow(/all explainers must share/);
  });
});
