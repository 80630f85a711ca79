import { inspect } from "node:util";
import { deserialize, serialize } from "node:v8";
import { describe, expect, it } from "vitest";
import {
  createGnn,
  explainGraph,
  graphExplanationFrom,
  InputError,
  trainGnn,
  trainPgExplainer,
} from "../../src/gnn.js";
import { restoreExplanation } from "../../src/gnn/explainers/from.js";
import { ALGORITHMS } from "../../src/gnn/explainers/result.js";
import { createGraph } from "../../src/graph.js";
import { expectClose } from "../support/index.js";
import { expectNoLeaks, joined, modelNamed, sum } from "./explain-support.js";
import { layer, randomData, randomGraph } from "./models.js";

expectNoLeaks();

const SUBJECTS: [string, any][] = [
  ["gcn", { index: 1 }],
  ["gat", { index: [1, 7] }],
  ["regression", { index: 2 }],
  ["link", { pairs: [[0, 5]] }],
  ["pooled", { index: 1 }],
  ["typed", { index: 5, type: "paper" }],
  ["typed", { pairs: [[2, 1]], type: "author__writes__paper" }],
];

describe.each(SUBJECTS)("%s with %j", (name, subject) => {
  const rowsOf = ({ values, shape }) =>
    [subject.index ?? 0].flat().map((row) => values.subarray(row * shape[1], (row + 1) * shape[1]));
  const readout = { type: subject.type, pairs: subject.pairs };

  it("runs every algorithm, and survives a trip between processes", async () => {
    const { gnn, graph } = await modelNamed(name);
    for (const algorithm of ALGORITHMS) {
      if (algorithm === "attention" ? !["gat", "pooled"].includes(name) : algorithm === "nearness" && name === "pooled")
        continue;
      const own = { shapley: { budget: 200 }, pgexplainer: { epochs: 2 } }[algorithm];
      const why = await explainGraph(gnn, graph, { ...subject, ...own, algorithm });
      expectClose(why.prediction.values, rowsOf(await gnn.predict(graph, readout)), 1e-5);
      expect(joined(why.edgeMask)).toHaveLength(graph.edgeCount);
      expect(joined(why.edgeMask).some(Boolean)).toBe(true);
      expect(why.provenance.signed || joined(why.edgeMask).every((value) => value >= 0)).toBe(true);
      const again = await restoreExplanation(gnn, graph, deserialize(serialize(why.compact())));
      expect([joined(again.edgeMask), inspect(again)]).toEqual([joined(why.edgeMask), inspect(why)]);
      expect(await again.predict({ edgeMask: again.edgeMask })).toEqual(await why.predict({ edgeMask: why.edgeMask }));
    }
  });

  it("predicts again as the whole graph would, under masks or without edges", async () => {
    const { gnn, graph, data } = await modelNamed(name);
    const why = await explainGraph(gnn, graph, { ...subject, algorithm: "random", nodeMask: "attributes" });
    const byType = (sets, make) =>
      graph.heterogeneous ? Object.fromEntries(sets.map((set) => [set.type, make(set)])) : make(sets[0]);
    const edgeMask = byType(graph.edgeSets, (set) => Array.from(set.source, (_, edge) => (edge % 5) / 4));
    const masked = rowsOf(await gnn.predict(graph, { ...readout, edgeMask }));
    expectClose(why.predictSync!({ edgeMask }).values, masked, 1e-5);
    expectClose((await why.predict({ edgeMask: (edge) => (edge % 5) / 4 })).values, masked, 1e-5);

    const removed = byType(graph.edgeSets, (set) => [...set.source.keys()].filter((edge) => edge % 3 === 0));
    const kept = (ids) => ids.filter((_, edge) => edge % 3 !== 0);
    const edges = byType(graph.edgeSets, (set) => ({ source: kept(set.source), target: kept(set.target) }));
    const nodeMask = byType(graph.nodeSets, (set) =>
      Array.from({ length: set.nodeCount }, (_, node) => 1 / (1 + node)),
    );
    const x = byType(graph.nodeSets, ({ x }) => ({
      x: x.values.map((value, at) => value / (1 + Math.floor(at / x.shape[1]))),
      nodeCount: x.shape[0],
    }));
    const changed = createGraph({ ...data, edges, ...(graph.heterogeneous ? { nodes: x } : x) });
    expectClose((await why.predict({ removed, nodeMask })).values, rowsOf(await gnn.predict(changed, readout)), 1e-5);
  });
});

describe("options", () => {
  it("sums attributions for the coarser node masks", async () => {
    const { gnn, graph } = await modelNamed("gcn");
    const explain = (nodeMask) => explainGraph(gnn, graph, { index: 1, algorithm: "integrated-gradients", nodeMask });
    const [fine, byNode, byFeature] = [
      await explain("attributes"),
      await explain("object"),
      await explain("common-attributes"),
    ];
    expect([fine, byNode, byFeature].map((why) => why.nodeMaskShape)).toEqual([
      [24, 4],
      [24, 1],
      [1, 4],
    ]);
    expectClose(
      byNode.nodeMask,
      joined(byNode.nodeMask).map((_, node) => sum(fine.nodeMask!.slice(4 * node, 4 * node + 4))),
      1e-6,
    );
    expectClose(byFeature.nodeMask, fine.featureImportance(), 1e-6);
    expect(fine.provenance.details.additivityError).toBeLessThan(0.05);
  });

  it.each(["gcn", "log-softmax", "softmax", "binary", "sigmoid"])("differentiates %s on every scale", async (name) => {
    const { gnn, graph } = await modelNamed(name);
    for (const [returns, scale] of [
      ["probabilities", Number],
      ["log-probabilities", Math.log],
    ] as const) {
      const why = await explainGraph(gnn, graph, { index: 1, target: 0, returns, algorithm: "input-x-gradient" });
      const [{ id, value }] = why.topEdges(Infinity).sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
      const [up, down] = [1.002, 0.998].map((mask) =>
        scale(why.predictSync!({ edgeMask: (edge) => (edge === id ? mask : 1) }).score),
      );
      expectClose((up - down) / 0.004 / value, 1, 0.02);
    }
  });

  it("says when a threshold keeps nothing", async () => {
    const { gnn, graph } = await modelNamed("gcn");
    const notes = async (threshold) =>
      (await explainGraph(gnn, graph, { index: 1, algorithm: "random", threshold })).provenance.notes;
    expect(await notes(5)).toEqual([expect.stringMatching(/edge mask .* threshold of 5; .*type: "top-k", value: 5/)]);
    expect(await notes(0.01)).toEqual([]);
  });

  it("applies thresholds to each mask and type", async () => {
    const { gnn, graph } = await modelNamed("typed");
    const explain = (threshold) =>
      explainGraph(gnn, graph, { index: [1, 2], type: "paper", nodeMask: "attributes", threshold });
    const [soft, top, hard] = [
      await explain(undefined),
      await explain({ type: "top-k-hard", value: 2 }),
      await explain(0.5),
    ];
    for (const name of ["edgeMask", "nodeMask"]) {
      expect(joined(hard[name])).toEqual(joined(soft[name]).map((value) => Number(value > 0.5)));
      for (const [type, mask] of Object.entries<any>(soft[name])) {
        expect(joined(top[name][type])).toEqual(joined(mask).map((value) => Number(value >= mask.toSorted().at(-2))));
      }
    }
    expect(sum((await explain({ type: "top-k-hard", value: 1000 })).edgeMask)).toBe(graph.edgeCount);
  });

  it("reads a target as a class, a list for the rows explained, or labels for all", async () => {
    const { gnn, data } = await modelNamed("gcn");
    const graph = createGraph({ ...data, y: data.x.map((_, node) => node % 3) });
    const targets = [2, [2, 2], graph.y, graph.y!.values, BigInt64Array.of(2n, 2n)] as any[];
    for (const target of targets)
      expect([...(await explainGraph(gnn, graph, { index: [2, 5], target, epochs: 1 })).target]).toEqual([2, 2]);
  });

  it("tells a binary classifier from a regression by the labels, and says so", async () => {
    const { gnn, data } = await modelNamed("binary");
    const provenanceFor = async (y) =>
      (await explainGraph(gnn, createGraph({ ...data, y }), { index: 1, epochs: 1 })).provenance;
    expect(await provenanceFor(data.x.map((_, node) => node % 2))).toMatchObject({
      mode: "binary",
      notes: [expect.stringMatching(/set mode/)],
    });
    expect(await provenanceFor(data.x.map((_, node) => node))).toMatchObject({ mode: "regression" });
    expect(await provenanceFor(undefined)).toMatchObject({ mode: "regression" });
  });

  it.each<[string, any, any]>([
    ["ends in a sigmoid", [layer("GCNConv", 8), { activation: "sigmoid" }], {}],
    ["is a function", { forward: (x, { tf }) => tf.add(tf.mul(x, 0), 0.25), hops: 0 }, { returns: "probabilities" }],
  ])("takes a link's score for a logit when the model %s", async (_, architecture, options) => {
    const [graph, pairs] = [randomGraph(1, 6, 12), [[0, 1]]];
    const gnn = await createGnn(architecture, graph);
    const { prediction } = await explainGraph(gnn, graph, { pairs, algorithm: "random", ...options });
    const [logit] = (await gnn.predict(graph, { pairs })).values;
    expectClose(prediction.score, 1 / (1 + Math.exp(-logit)), 1e-6);
  });

  it("says so when it takes a yes or no in each of several outputs for classes", async () => {
    const data = randomData(1, 6, 12);
    const graph = createGraph({ ...data, y: data.x.map((row) => row.map((value) => +(value > 0))) });
    const gnn = await trainGnn([layer("GCNConv", 3)], graph, { epochs: 1 });
    const notes = async (options) =>
      (await explainGraph(gnn, graph, { index: 1, algorithm: "saliency", ...options })).provenance.notes.join();
    expect(await notes({})).toMatch(/a yes or no in each output/);
    expect(await notes({ mode: "regression", output: 1 })).not.toMatch(/yes or no/);
  });

  it("sees that a function of the user's gives probabilities", async () => {
    const { gnn, graph } = await modelNamed("softmax");
    const forward = (x, scope) => scope.run(gnn.architecture, x);
    const why = await explainGraph(await createGnn({ forward }, graph), graph, { index: 1, epochs: 1 });
    expectClose(why.prediction.probabilities, why.prediction.values, 1e-6);
  });

  it.each<any>([-1, 1.5, { count: 3 }])("refuses %j as a count of top edges", async (count) => {
    const { gnn, graph } = await modelNamed("gcn");
    const why = await explainGraph(gnn, graph, { index: 1, algorithm: "random" });
    expect(() => why.topEdges(count)).toThrow(/topEdges: the count must be a whole number/);
  });

  it("ranks edges by nearness", async () => {
    const { gnn, data } = await modelNamed("gcn");
    const graph = createGraph({ x: data.x.slice(0, 5), edges: { source: [1, 2, 3, 4, 2], target: [0, 0, 1, 3, 1] } });
    expectClose(
      (await explainGraph(gnn, graph, { index: 0, algorithm: "nearness" })).edgeMask,
      [1, 1, 1 / 3, 0, 1 / 2],
      1e-7,
    );
  });

  it("reads initial logits flat, nested or with a shape", async () => {
    const { gnn, graph, data } = await modelNamed("gcn");
    const edge = Float32Array.from(graph.edges.source, Math.sin);
    const explain = async (initialLogits, nodeMask) =>
      (await explainGraph(gnn, graph, { index: 1, initialLogits, nodeMask })).edgeMask;
    const wanted = await explain({ edge, node: data.x }, "attributes");
    expect(await explain({ edges: [...edge], nodes: graph.x.values }, "attributes")).toEqual(wanted);
    expect(await explain({ edgeMask: edge, nodeMask: graph.x }, "attributes")).toEqual(wanted);
    expect(await explain(edge, false)).toEqual(await explain({ edge }, false));
  });

  it("takes masks from elsewhere, of any kind", async () => {
    const { gnn, graph } = await modelNamed("gcn");
    for (const nodeMask of ["object", "attributes", "common-attributes"] as const) {
      const why = await explainGraph(gnn, graph, { index: 1, nodeMask, epochs: 1 });
      const imported = await graphExplanationFrom(gnn, graph, {
        index: 1,
        edgeMask: why.edgeMask,
        nodeMask: why.nodeMask,
      });
      expect([imported.edgeMask, imported.nodeMask, imported.provenance.nodeMask]).toEqual([
        why.edgeMask,
        why.nodeMask,
        nodeMask,
      ]);
    }
  });
});

describe("PGExplainer", () => {
  it("is trained on first use as trainPgExplainer would, whatever was asked before", async () => {
    const { gnn, graph } = await modelNamed("gcn");
    const options = { target: Array.from({ length: 24 }, (_, node) => (node % 4) - 1), seed: 2 };
    const explainer = await trainPgExplainer(gnn, graph, { ...options, epochs: 4 });
    expect(explainer.index).toHaveLength(18);
    expect(explainer.loss.at(-1)).toBeLessThan(explainer.loss[0]);
    await explainGraph(gnn, graph, { index: 1, algorithm: "pgexplainer", epochs: 4, seed: 2 });
    for (const index of [1, 2]) {
      const explain = (more) => explainGraph(gnn, graph, { ...options, index, algorithm: "pgexplainer", ...more });
      expect((await explain({ epochs: 4 })).edgeMask).toEqual((await explain({ explainer })).edgeMask);
    }
  });

  it.each([-1, NaN, null])("learns from every labelled row when there are few, and the rest are %s", async (blank) => {
    const graph = randomGraph(1, 2000, 3000);
    const target: any = Array.from({ length: 2000 }, (_, node) => (node % 500 === 7 ? 1 : blank));
    const gnn = await createGnn([layer("GCNConv", 2)], graph);
    expect([...(await trainPgExplainer(gnn, graph, { target, epochs: 1 })).index]).toEqual([7, 507, 1007, 1507]);
  });

  it("serves other graphs, but no other model or kind of row", async () => {
    const [{ gnn, graph }, other] = [await modelNamed("gcn"), await modelNamed("pooled")];
    const options = { algorithm: "pgexplainer", explainer: await trainPgExplainer(gnn, graph, { epochs: 1 }) } as const;
    expect(sum((await explainGraph(gnn, other.graph, { ...options, index: 1 })).edgeMask)).toBeGreaterThan(0);
    await expect(explainGraph(other.gnn, other.graph, options)).rejects.toThrow(/another model/);
    await expect(explainGraph(gnn, graph, { ...options, pairs: [[0, 1]] })).rejects.toThrow(/for nodes, not for links/);
    await expect(explainGraph(gnn, graph, { ...options, epochs: 2 })).rejects.toThrow(/already trained/);
  });
});

describe("long work", () => {
  it.each(["gnnexplainer", "pgexplainer", "integrated-gradients", "shapley"] as const)(
    "reports progress and stops: %s",
    async (algorithm) => {
      const [{ gnn, graph }, stopper, heard] = [await modelNamed("gcn"), new AbortController(), []];
      const onProgress = ({ fraction }) => heard.push(fraction) === 3 && stopper.abort(new Error("enough"));
      const work = explainGraph(gnn, graph, { index: [1, 2, 3], algorithm, onProgress, signal: stopper.signal });
      await expect(work).rejects.toThrow("enough");
      expect(heard[2]).toBeLessThan(1);
    },
  );

  it("gives the same when explanations run at once", async () => {
    const { gnn, graph } = await modelNamed("gat");
    const explain = async (index) => (await explainGraph(gnn, graph, { index, epochs: 30 })).edgeMask;
    expect(await Promise.all([1, 2, 3].map(explain))).toEqual([await explain(1), await explain(2), await explain(3)]);
  });
});

it.each<[string, any, RegExp]>([
  ["gcn", { algorithm: "pgexplainer", nodeMask: "object" }, /PGExplainer.*no node mask/],
  ["gcn", { algorithm: "shapley", nodeMask: "attributes" }, /no node mask/],
  ["gcn", { edgeMask: false }, /nothing to explain/],
  ["gcn", { algorithm: "lime" }, /algorithm must be one of "gnnexplainer"/],
  ["gcn", { epoch: 3 }, /did you mean "epochs"/],
  ["gcn", { algorithm: "saliency", steps: 3 }, /steps is an option of "integrated-gradients"/],
  ["gcn", { coefficients: { edge_size: 1 } }, /did you mean "edgeSize"/],
  ["gcn", { index: 24 }, /index is 24, but there are 24 nodes/],
  ["gcn", { index: [1, -1] }, /index\[1\] is -1/],
  ["gcn", { index: [] }, /names no node/],
  ["gcn", { explains: "phenomenon" }, /needs a target/],
  ["gcn", { explains: "model", target: 1 }, /takes no target/],
  ["gcn", { target: 3 }, /node 1 is 3, but the model's classes run from 0 to 2/],
  ["gcn", { target: [0, 1, 2, 0, 1] }, /5 labels.*24 nodes/],
  ["gcn", { target: ["cat"] }, /holds "cat"/],
  ["gcn", { mode: "binary" }, /with 3 outputs is "multiclass"/],
  ["gcn", { output: 1 }, /column of a regression/],
  ["gcn", { threshold: { type: "top-k", value: 0.5 } }, /threshold: value must be a whole number/],
  ["gcn", { threshold: {} }, /threshold.type must be/],
  ["gcn", { seeds: [] }, /seeds must be/],
  ["gcn", { initialLogits: { edge: [1, 2] } }, /initialLogits.edge has 2 values for \d+ edges/],
  ["gcn", { initialLogits: { node: [1] } }, /no node mask; set nodeMask/],
  ["gcn", { nodeMask: "object", initialLogits: { node: [[1, 2]] } }, /shape \[1, 2\]; give \[24, 1\]/],
  ["gcn", { nodeMask: "common-attributes", initialLogits: { node: [0, NaN, 0, 0] } }, /node\[1\] is NaN/],
  ["gcn", { algorithm: "attention" }, /no attention layer/],
  ["gcn", { algorithm: "pgexplainer", explainer: {} }, /result of trainPgExplainer/],
  ["gcn", { nodeMask: "attributes", limits: { cells: 5 } }, /limits.cells/],
  ["gat", { algorithm: "attention", target: 1 }, /cannot explain a phenomenon/],
  ["regression", { mode: "regression", returns: "probabilities" }, /a regression returns "raw"/],
  ["two-values", { mode: "regression", target: 0.5 }, /give 2 values, or pick one with output/],
  ["link", { pairs: [[0, 99]], index: 0 }, /is 99, but there are 24 nodes/],
  ["pooled", { index: 3 }, /there are 3 graphs/],
  ["pooled", { pairs: [[0, 1]] }, /pools its nodes/],
  ["pooled", { algorithm: "nearness" }, /a whole graph has none/],
  ["typed", {}, /set type to one of "author", "paper"/],
  ["typed", { type: "papers" }, /did you mean "paper"/],
  ["typed", { type: "paper", initialLogits: { edge: [1] } }, /by edge type/],
])("refuses %s with %j", async (name, options, message) => {
  const { gnn, graph } = await modelNamed(name);
  const error = await explainGraph(gnn, graph, { index: 1, ...options }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});
