import fs from "node:fs";
import { describe, expect, it } from "vitest";
import { evaluateGnn, loadGnn, trainGnn } from "../../src/gnn.js";
import { compile } from "../../src/gnn/program.js";
import { createGraph } from "../../src/graph.js";
import { tf } from "../../src/tensors/index.js";
import { expectMatch } from "../gnn/match.js";
import { cora, gnnCase } from "./gnn.js";
import { shared } from "./shared.js";

const names = fs.readdirSync(shared("cases/gnn")).filter((name) => !name.endsWith(".md"));

describe.each(names)("%s", (name) => {
  const { expected, graph, file } = gnnCase(name);
  const { architecture, tolerance, pairs, edgeMask, target } = expected;

  async function expectOutput(gnn, wanted, options) {
    const parts = graph.heterogeneous ? Object.entries<any>(wanted) : [[undefined, wanted]];
    for (const [type, rows] of parts) {
      const { values, shape } = await gnn.predict(graph, { ...options, pairs, type });
      expect(shape[1]).toBe(rows[0].length);
      if (!expected.graph) expect(shape[0]).toBe(rows.length);
      expectMatch(values.subarray(0, rows.length * shape[1]), rows, tolerance);
    }
  }

  it.each(["weights.safetensors", "weights.pt"])("matches from %s", async (weights) => {
    const gnn = await loadGnn(file(weights), { architecture });
    await expectOutput(gnn, expected.output, {});
    await expectOutput(gnn, expected.maskedOutput, { edgeMask });

    const inOrder = (field) => graph.edgeSets.map(({ type }) => (graph.heterogeneous ? field[type] : field));
    const [source, end] = [0, 1].map((side) => Int32Array.from(pairs ?? [], (pair) => pair[side]));
    const readout = pairs
      ? { pairs: { source, target: end, sourceType: "node", targetType: "node" } }
      : { type: target.type };
    const program = compile(gnn, graph, { readout, edgeMask: true, gradients: true });
    inOrder(edgeMask).forEach((mask, at) => program.edgeMask[at].set(mask));
    const change = new Float32Array(program.forward().length);
    change[target.index * program.shape[1] + target.class] = 1;
    const found = program.backward(change).edgeMask;
    inOrder(expected.maskGradient).forEach((wanted, at) =>
      expectMatch(found[at] ?? wanted.map(() => 0), wanted, tolerance),
    );
    program.dispose();
    expect(tf.memory().numTensors).toBe(0);
  });

  it.runIf(name.startsWith("basic-"))("matches with no architecture given", async () => {
    await expectOutput(await loadGnn(file("weights.pt")), expected.output, {});
  });

  it.runIf(expected.onnx)("matches as ONNX, on two graphs", async () => {
    const gnn = await loadGnn(file(expected.onnx.file));
    await expectOutput(gnn, expected.output, {});
    expectMatch(
      (await gnn.predict(createGraph(expected.onnx.otherGraph))).values,
      expected.onnx.otherOutput,
      tolerance,
    );
  });
});

it.each([0, 1, 2])("trains a GCN past 0.79 on Cora's test split, from seed %i", async (seed) => {
  // Kipf and Welling's recipe, in which each paper's words sum to 1.
  const data = cora().toData();
  const { values, shape } = data.x as { values: Float32Array; shape: number[] };
  for (let node = 0; node < shape[0]; node++) {
    const row = values.subarray(node * shape[1], (node + 1) * shape[1]);
    const words = row.reduce((a, b) => a + b);
    row.forEach((value, j) => (row[j] = value / words));
  }
  const graph = createGraph(data);
  const architecture = [
    { dropout: 0.5 },
    { layer: "GCN", options: { hidden_channels: 16, num_layers: 2, out_channels: 7, dropout: 0.5 } },
  ];
  const found = await evaluateGnn(await trainGnn(architecture, graph, { weightDecay: 5e-4, seed }), graph);
  expect(found.count).toBe(1000);
  expect(found.accuracy).toBeGreaterThan(0.79);
});
