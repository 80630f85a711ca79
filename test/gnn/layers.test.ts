import fs from "node:fs";
import { gunzipSync } from "node:zlib";
import { afterEach, describe, expect, it } from "vitest";
import { loadGnn, trainGnn } from "../../src/gnn.js";
import { cropGraph } from "../../src/gnn/crop.js";
import { compile } from "../../src/gnn/program.js";
import { createGraph } from "../../src/graph.js";
import { tf } from "../../src/tensors/index.js";
import { fixture } from "../support/index.js";
import { expectMatch } from "./match.js";

const { graphs, masks, cases } = JSON.parse(gunzipSync(fs.readFileSync(fixture("gnn/layers.json.gz"))).toString());
const TOLERANCE = 1e-4;

afterEach(() => expect(tf.memory().numTensors).toBe(0));

const named = cases.map((one, at) => {
  const steps = one.architecture.hetero?.steps ?? one.architecture;
  const layers = new Set(steps.flatMap(({ layer }) => (layer && layer !== "Linear" ? [layer] : [])));
  return { ...one, at, name: `${at}: ${one.architecture.hetero ? "heterogeneous " : ""}${[...layers].join(", ")}` };
});

describe.each(named)("$name", ({ architecture, at, ...expected }) => {
  const [data, mask] = [graphs[expected.graph], masks[expected.graph]];
  const graph = createGraph(data);
  const type = graph.heterogeneous ? "paper" : undefined;
  const load = () => loadGnn(fixture("gnn/layers.safetensors"), { architecture, prefix: String(at) });
  const weights = Float32Array.from(expected.output, (_, i) => Math.cos(i));

  it("has PyTorch Geometric's outputs and gradients", async () => {
    const gnn = await load();
    expectMatch((await gnn.predict(graph, { type })).values, expected.output, TOLERANCE, "output");
    for (const x of ["dense", "nonzero"] as const) {
      const program = compile(gnn, graph, { readout: { type }, x, edgeMask: true, gradients: true });
      program.edgeMask.forEach((values, set) => values.set(mask[set]));
      const masked = program.forward();
      const found = program.backward(weights);
      const all = [...found.edgeMask, ...found.x].map(
        (values, i) => values ?? [...program.edgeMask, ...program.x][i].map(() => 0),
      );
      program.dispose();
      expectMatch(masked, expected.masked, TOLERANCE, "masked");
      expectMatch(
        all.flatMap((values) => [...values]),
        expected.gradients,
        TOLERANCE,
        "gradients",
      );
    }
  });

  it("gives the same on a crop", async () => {
    const gnn = await load();
    for (const row of gnn.level === "graph" ? [1] : [2, 4]) {
      const nodes = graph.nodeSets.map((set) => Int32Array.from((type ?? set.type) === set.type ? [row] : []));
      const crop = cropGraph(gnn, graph, gnn.level === "graph" ? { graphs: Int32Array.of(row) } : { nodes });
      const [local] = crop.seedRows.at(-1)!;
      const { values } = await gnn.predict(crop.graph, { type });
      expectMatch(values.subarray(2 * local, 2 * local + 2), expected.output.slice(2 * row, 2 * row + 2), TOLERANCE);
    }
  });

  it("takes PyTorch's steps in training", async () => {
    const y = { values: weights, shape: [weights.length / 2, 2] };
    const labelled = createGraph({ ...data, y: type ? { [type]: y } : y });
    const gnn = await trainGnn(await load(), labelled, { epochs: 3, weightDecay: 0.01, mode: "regression" });
    expectMatch(gnn.history!.loss, expected.losses, TOLERANCE, "losses");
    expectMatch((await gnn.predict(graph)).values, expected.trained, TOLERANCE, "trained");
  });
});
