import { describe, expect, it } from "vitest";
import { compareExplainers, createGnn, explainGraph, loadGnn } from "../../src/gnn.js";
import { createGraph, treeGraph } from "../../src/graph.js";
import { expectClose, fixture } from "../support/index.js";
import { expectNoLeaks, joined, modelNamed, sum } from "./explain-support.js";

expectNoLeaks();

// A loop, a repeated edge, and two edges that cannot reach node 0 in two hops.
const graph = createGraph({
  x: Array.from({ length: 7 }, (_, node) => [0, 1, 2, 3].map((j) => 2 * Math.sin(3 * node + j * j))),
  edges: { source: [1, 2, 0, 3, 3, 4, 2, 5, 0], target: [0, 0, 0, 1, 1, 2, 1, 4, 6] },
});

const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));

/** By the definition, from whole-graph predictions over all of the graph's edges. */
async function bruteForce(gnn, options, worthOf, on = graph) {
  const [size, worths] = [graph.edgeCount, []];
  const maskOf = (coalition) => Array.from({ length: size }, (_, edge) => (coalition >> edge) & 1);
  for (let coalition = 0; coalition < 2 ** size; coalition++) {
    worths.push(worthOf((await gnn.predict(on, { ...options, edgeMask: maskOf(coalition) })).values));
  }
  return Array.from({ length: size }, (_, edge) =>
    sum(
      worths.map((worth, coalition) => {
        const members = sum(maskOf(coalition));
        if ((coalition >> edge) & 1) return 0;
        return (
          ((worths[coalition | (1 << edge)] - worth) * factorial(members) * factorial(size - members - 1)) /
          factorial(size)
        );
      }),
    ),
  );
}

const share = (values, at) => Math.exp(values[at]) / sum(values.subarray(0, 3).map(Math.exp));

describe("exact values", () => {
  it.each<[string, any, any]>([
    ["gcn", { target: 1 }, (values) => share(values, 1)],
    ["gcn", { target: 1, returns: "raw" }, (values) => values[1]],
    ["gat", { target: 2, returns: "log-probabilities" }, (values) => Math.log(share(values, 2))],
    ["log-softmax", { target: 0 }, (values) => Math.exp(values[0])],
    ["binary", { target: 0 }, (values) => 1 / (1 + Math.exp(values[0]))],
    ["sigmoid", { target: 0 }, (values) => 1 - values[0]],
    ["regression", {}, (values) => values[0]],
    ["two-values", { mode: "regression", output: 1 }, (values) => values[1]],
    ["two-values", { mode: "regression", output: 0, index: [0, 2] }, (values) => values[0] + values[4]],
    ["link", { pairs: [[0, 2]], target: 1 }, (values) => 1 / (1 + Math.exp(-values[0]))],
    ["pooled", { target: 2 }, (values) => share(values, 2)],
  ])("match brute force for %s with %j", async (name, options, worthOf) => {
    const { gnn } = await modelNamed(name);
    const why = await explainGraph(gnn, graph, { index: 0, ...options, algorithm: "shapley" });
    const wanted = await bruteForce(gnn, { pairs: options.pairs }, worthOf);
    expect(why.provenance.exact).toBe(true);
    expect(Math.max(...wanted.map(Math.abs))).toBeGreaterThan(1e-3);
    expectClose(why.edgeMask, wanted, 1e-5);
    expect(sum(why.standardErrors)).toBe(0);
  });
});

describe("sampled values", () => {
  it("are unbiased, and scatter as their standard errors say", async () => {
    const { gnn } = await modelNamed("log-softmax");
    const big = createGraph({
      x: graph.x,
      edges: { source: [1, 2, 3, 4, 5, 6, 2, 3, 4, 5], target: [0, 0, 0, 1, 1, 1, 3, 2, 2, 3] },
    });
    const options = { index: 0, algorithm: "shapley", returns: "log-probabilities" } as const;
    const exact = await explainGraph(gnn, big, options);
    const scores = [];
    for (let seed = 0; seed < 20; seed++) {
      const { edgeMask, standardErrors, provenance } = await explainGraph(gnn, big, { ...options, budget: 400, seed });
      expect(provenance.exact).toBe(false);
      expectClose(sum(edgeMask), sum(exact.edgeMask), 1e-5);
      scores.push(...edgeMask!.map((value, edge) => (value - exact.edgeMask![edge]) / standardErrors![edge]));
    }
    expect(Math.abs(sum(scores) / scores.length)).toBeLessThan(0.15);
    expectClose(Math.sqrt(sum(scores.map((score) => score ** 2)) / scores.length), 1, 0.2);
  });

  it("add up over the types of a heterogeneous graph, and pool their errors over seeds", async () => {
    const { gnn, graph } = await modelNamed("typed");
    const options = { index: 5, type: "paper", algorithm: "shapley", budget: 400 } as const;
    const [one, four] = [
      await explainGraph(gnn, graph, options),
      await explainGraph(gnn, graph, { ...options, seeds: 4 }),
    ];
    expectClose(sum(four.edgeMask), four.prediction.score - (await four.predict({ edgeMask: () => 0 })).score, 1e-5);
    expectClose(sum(four.standardErrors) / sum(one.standardErrors), 0.5, 0.25);
  });

  it("say when the budget is too small, and refuse a game past the limit", async () => {
    const { gnn, graph } = await modelNamed("gcn");
    const options = { index: [0, 1, 2], algorithm: "shapley" } as const;
    expect((await explainGraph(gnn, graph, { ...options, budget: 1 })).provenance.notes.join()).toMatch(
      /budget was raised/,
    );
    await expect(explainGraph(gnn, graph, { ...options, limits: { coalitions: 50 } })).rejects.toThrow(
      /limits.coalitions/,
    );
  });
});

it("finds how far a model of unknown depth looks", async () => {
  const forward = (x, scope) => scope.linear("out", scope.edges.propagate(scope.tf.tanh(scope.edges.propagate(x))), 3);
  const gnn = await createGnn({ forward }, graph);
  const why = await explainGraph(gnn, graph, { index: 0, algorithm: "shapley", target: 1 });
  expect(why.provenance.details.coalitions).toBe(2 ** 7);
  expect(why.provenance.notes.join()).toMatch(/2 hops gave/);
  expectClose(joined(why.edgeMask), await bruteForce(gnn, {}, (values) => share(values, 1)), 1e-5);
});

it("keeps the whole graph for a function that looks everywhere", async () => {
  const forward = (x, scope) => scope.linear("out", scope.edges.propagate(x).add(scope.edges.propagate(x).mean(0)), 3);
  const gnn = await createGnn({ forward }, graph);
  const why = await explainGraph(gnn, graph, { index: 0, algorithm: "shapley", target: 1 });
  expect(why.provenance.hops).toBeUndefined();
  expectClose(joined(why.edgeMask), await bruteForce(gnn, {}, (values) => share(values, 1)), 1e-5);
});

describe("an ONNX model", () => {
  const threeFeatures = (base) =>
    createGraph({ ...base.toData(), x: new Float32Array(3 * base.nodeCount).map((_, at) => 3 * Math.sin(at * at)) });

  it.each([undefined, 2])("matches brute force, with hops %s", async (hops) => {
    const [gnn, small] = [await loadGnn(fixture("gnn/files/gcn.onnx"), { hops }), threeFeatures(graph)];
    const why = await explainGraph(gnn, small, { index: 0, algorithm: "shapley", target: 1, returns: "raw" });
    expectClose(why.edgeMask, await bruteForce(gnn, {}, (values) => values[1], small), 1e-5);
    expect(why.predictSync).toBeUndefined();
    const without = createGraph({
      x: small.x,
      edges: { source: small.edges.source.slice(1), target: small.edges.target.slice(1) },
    });
    expectClose((await why.predict({ removed: [0] })).values, (await gnn.predict(without)).values.slice(0, 2), 1e-5);
  });

  it("is cropped, compared with the baselines, and refused a gradient", async () => {
    const [gnn, tree] = [await loadGnn(fixture("gnn/files/gcn.onnx")), threeFeatures(treeGraph({ nodeCount: 2000 }))];
    const why = await explainGraph(gnn, tree, { index: 20, algorithm: "random", nodeMask: "object" });
    expect(why.provenance.hops).toBe(3);
    expectClose(why.prediction.values, (await gnn.predict(tree)).values.slice(40, 42), 1e-5);
    const table = await compareExplainers(gnn, tree, {
      index: 20,
      algorithms: [{ algorithm: "shapley", budget: 200 }],
    });
    expect(table.column("explainer")).toEqual(["shapley", "random", "nearness"]);
    for (const algorithm of ["gnnexplainer", "pgexplainer", "saliency", "attention"] as const) {
      await expect(explainGraph(gnn, tree, { index: 20, algorithm })).rejects.toThrow(/ONNX.*"shapley"/);
    }
  });
});
