import { describe, expect, it } from "vitest";
import { explainGraph } from "../../src/gnn.js";
import { Adam } from "../../src/gnn/adam.js";
import { prepare } from "../../src/gnn/explainers/explain.js";
import { sigmoid } from "../../src/gnn/explainers/objective.js";
import { resolveThreshold } from "../../src/gnn/explainers/options.js";
import { PgNetwork } from "../../src/gnn/explainers/pg-network.js";
import { pgInput, pgStep } from "../../src/gnn/explainers/pg-training.js";
import { resolveRows } from "../../src/gnn/explainers/subject.js";
import { applyThreshold } from "../../src/gnn/explainers/threshold.js";
import { expectNoLeaks, joined, modelNamed, reference } from "./explain-support.js";
import { expectMatch } from "./match.js";

expectNoLeaks();

describe("against PyTorch Geometric and Captum", () => {
  it.each<any>(reference.cases)("%#: $options.algorithm on $model", async ({ model, options, ...wanted }) => {
    const { gnn, graph } = await modelNamed(model);
    const why = await explainGraph(gnn, graph, options);
    expect(joined(wanted.edgeMask ?? wanted.nodeMask).some(Boolean)).toBe(true);
    for (const name of ["edgeMask", "nodeMask"]) {
      if (!wanted[name]) expect(why[name]).toBeUndefined();
      else expectMatch(joined(why[name]), joined(wanted[name]), 1e-4, name);
    }
  });

  it("takes PGExplainer's steps from the same first weights", async () => {
    const { model, index, target, start, losses, edgeMask } = reference.pg;
    const [{ gnn, graph }, options] = [await modelNamed(model), { index, target }];
    const rows = { ...resolveRows("test", gnn, graph, options), hasRimEdges: true };
    const { scene, objective } = (await prepare({ caller: "test", gnn, graph, options, rows, notes: [] })).predictor;
    const [network, input] = [new PgNetwork([6], 1, 1, () => 0), pgInput(scene)];
    network.parameters.set(start);
    const optimizer = new Adam(network.parameters, 0.003);
    const found = await scene.withProgram({ edgeMask: true, gradients: true }, async (program) =>
      losses.map((_, epoch) => {
        const step = { caller: "test", network, random: () => 0, bias: 0.5, heat: 5 * 0.4 ** (epoch / losses.length) };
        const { loss, gradient } = pgStep(step, { scene, input, objective }, program);
        optimizer.step(gradient);
        return loss;
      }),
    );
    expectMatch(found, losses, 1e-4, "losses");
    const mask = new Float32Array(graph.edgeCount);
    network.run(input).logits[0].forEach((logit, at) => (mask[scene.crop.edgeIds[0][at]] = sigmoid(logit)));
    expectMatch(mask, edgeMask, 1e-4);
  });

  it.each<any>(reference.measures.thresholds)("cuts at $type $value", ({ type, value, mask: wanted }) => {
    const { signed } = reference.measures;
    const ids = Int32Array.from(signed.keys()).filter((id) => signed[id] !== 0);
    const part = { type: "edge", ids, width: 1, mask: Float32Array.from(ids, (id) => signed[id]) };
    const { mask, outside = 0 } = applyThreshold(part, resolveThreshold("test", { type, value })!, signed.length);
    expectMatch(
      signed.map((_, id) => mask![ids.indexOf(id)] ?? outside),
      wanted,
      1e-6,
    );
  });
});
