import fs from "node:fs";
import { describe, expect, it } from "vitest";
import {
  explainGraph,
  fidelity,
  graphExplanationFrom,
  groundTruthAgreement,
  loadGnn,
  trainPgExplainer,
  unfaithfulness,
} from "../../src/gnn.js";
import { tf } from "../../src/tensors/index.js";
import { expectMatch } from "../gnn/match.js";
import { gnnCase } from "./gnn.js";
import { shared } from "./shared.js";

const names = fs.readdirSync(shared("cases/gnn")).filter((name) => !name.endsWith(".md"));

async function each(items, explain) {
  const found = [];
  for (const item of items) found.push(await explain(item));
  return found;
}

describe.each(names)("%s", (name) => {
  const { expected, graph, file } = gnnCase(name);
  const { architecture, tolerance, integratedGradients, gnnExplainer, metrics, explainNodes, pygAuc } = expected;
  const load = (weights = "weights.safetensors") => loadGnn(file(weights), { architecture });

  describe.each(["weights.safetensors", "weights.pt"])("from %s", (weights) => {
    it("has Shapley values that add up, and leaks nothing", async () => {
      const subject = { index: expected.target.index, type: expected.target.type, pairs: expected.pairs };
      const why = await explainGraph(await load(weights), graph, { ...subject, algorithm: "shapley", budget: 500 });
      const total = why.topEdges(Infinity).reduce((sum, edge) => sum + edge.value, 0);
      expectMatch([total], [why.prediction.score - (await why.predict({ edgeMask: () => 0 })).score], tolerance);
      const output = subject.type ? expected.output[subject.type] : expected.output;
      if (output[subject.index]) expectMatch(why.prediction.values, output[subject.index], tolerance);
      expect(tf.memory().numTensors).toBe(0);
    });

    if (integratedGradients) {
      it("matches Captum's integrated gradients", async () => {
        const { index, steps, method, node, edge } = integratedGradients;
        const options = { index, steps, quadrature: method, nodeMask: "attributes" } as const;
        const why = await explainGraph(await load(weights), graph, { algorithm: "integrated-gradients", ...options });
        expect([...why.target]).toEqual([integratedGradients.class]);
        expectMatch(why.nodeMask, node, tolerance);
        expectMatch(why.edgeMask, edge, tolerance);
      });
    }

    if (gnnExplainer) {
      it.each([...gnnExplainer.earlier, gnnExplainer])("matches GNNExplainer after $epochs epochs", async (wanted) => {
        const why = await explainGraph(await load(weights), graph, {
          index: gnnExplainer.index,
          epochs: wanted.epochs,
          learningRate: gnnExplainer.lr,
          nodeMask: gnnExplainer.nodeMaskType,
          returns: gnnExplainer.returnType,
          initialLogits: { node: gnnExplainer.initialNodeLogits, edge: gnnExplainer.initialEdgeLogits },
        });
        expect([...why.target]).toEqual([gnnExplainer.class]);
        expectMatch(why.nodeMask, wanted.nodeMask, gnnExplainer.tolerance);
        expectMatch(why.edgeMask, wanted.edgeMask, gnnExplainer.tolerance);
      });
    }

    if (metrics) {
      it.each(["model", "phenomenon"] as const)("matches the metrics of the %s", async (explains) => {
        const why = await graphExplanationFrom(await load(weights), graph, {
          index: metrics.indices,
          explains,
          target: explains === "phenomenon" ? graph.y : undefined,
          edgeMask: expected.edgeMask,
          nodeMask: metrics.nodeMask,
        });
        const { plus, minus, characterization } = await fidelity(why);
        expectMatch([plus, minus, characterization], Object.values(metrics[explains]), tolerance);
        const found = [await unfaithfulness(why), await unfaithfulness(why, { topFeatures: metrics.topK })];
        expectMatch(found, [metrics.unfaithfulness, metrics.unfaithfulnessTopK], tolerance);
      });
    }
  });

  if (pygAuc) {
    const meanAuc = async (options) => {
      const gnn = await load();
      const aucs = await each([0, 1, 2], async (seed) => {
        const own = await options(gnn, seed);
        return groundTruthAgreement(await each(explainNodes, (index) => explainGraph(gnn, graph, { index, ...own })))
          .auc;
      });

      return (aucs[0] + aucs[1] + aucs[2]) / 3;
    };

    it("finds motifs with GNNExplainer as well as PyG does", async () => {
      expect(await meanAuc((_, seed) => ({ seed }))).toBeGreaterThan(pygAuc.gnnExplainer - 0.05);
    });

    it("finds motifs with PGExplainer as well as PyG does", async () => {
      const auc = await meanAuc(async (gnn, seed) => {
        const explainer = await trainPgExplainer(gnn, graph, { index: explainNodes, target: graph.y, seed });
        return { algorithm: "pgexplainer", explainer, target: graph.y };
      });
      expect(auc).toBeGreaterThan(pygAuc.pgExplainer - 0.05);
    });
  }

  if (expected.onnx) {
    it("explains the ONNX file without gradients", async () => {
      const [gnn, { index }] = [await loadGnn(file(expected.onnx.file)), expected.target];
      const why = await explainGraph(gnn, graph, { index, algorithm: "shapley", budget: 500 });
      const none = await why.predict({ edgeMask: () => 0 });
      expectMatch([why.edgeMask!.reduce((sum, value) => sum + value)], [why.prediction.score - none.score], tolerance);
      await expect(explainGraph(gnn, graph, { index })).rejects.toThrow(/needs a gradient.*ONNX/);
    });
  }
});

it("lowers the probability by 0.6 on Cora without Shapley's top five edges", async () => {
  const { expected, graph, file } = gnnCase("cora-gcn");
  const gnn = await loadGnn(file("weights.safetensors"), { architecture: expected.architecture });
  const nodes = Array.from({ length: 30 }, (_, index) => index);
  const found = await each(nodes, (index) => explainGraph(gnn, graph, { index, algorithm: "shapley" }));
  expect((await fidelity(found, { topK: 5 })).drop).toBeGreaterThan(0.6);
});
