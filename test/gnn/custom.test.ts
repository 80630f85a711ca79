import fs from "node:fs";
import path from "node:path";
import { afterEach, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { createGnn, loadGnn, trainGnn, type LayerFunction } from "../../src/gnn.js";
import { cropGraph } from "../../src/gnn/crop.js";
import { createGraph } from "../../src/graph.js";
import { tf } from "../../src/tensors/index.js";
import { expectClose, fixture, scratchFolder } from "../support/index.js";
import { layer, maskGradients, randomData, randomGraph, RELU, rows } from "./models.js";

const scratch = scratchFolder();
afterEach(() => expect(tf.memory().numTensors).toBe(0));

const edgeConv: LayerFunction = (x, { tf, edges, linear }) => {
  const [own, other] = [edges.atTarget(x), edges.atSource(x)];
  return edges.aggregate(linear("nn", tf.concat([own, tf.sub(other, own)], 1), 2), "max");
};

it("runs a layer of the user's own on PyTorch Geometric's weights", async () => {
  const { graph, outputs } = JSON.parse(fs.readFileSync(fixture("gnn/files/expected.json"), "utf8"));
  const gnn = await loadGnn(fixture("gnn/files/edge-conv.safetensors"), {
    architecture: [{ layer: edgeConv, name: "", hops: 1 }],
  });
  expectClose((await gnn.predict(createGraph(graph))).values, outputs["edge-conv"], 1e-5);
  expect(gnn.hops).toBe(1);
});

it("lets masks and crops reach a forward function as they reach the built-in layer", async () => {
  const [graph, file] = [randomGraph(2, 60, 120), path.join(scratch, "gcn.safetensors")];
  const builtIn = await createGnn(
    [layer("GCNConv", 4, { add_self_loops: false, bias: false }), RELU, layer("SAGEConv", 2)],
    graph,
  );
  await builtIn.save(file);
  const forward = (x, { tf, edges, degrees, linear, relu, run }) => {
    const scale = tf.mul(tf.rsqrt(tf.maximum(degrees, 1)), tf.step(degrees));
    const hidden = edges.propagate(linear("conv1.lin", x, -1, { bias: false }), {
      weights: edges.atSource(scale).mul(edges.atTarget(scale)),
    });
    return run({ layer: "SAGEConv", name: "conv2" }, relu(hidden));
  };
  const own = await loadGnn(file, { architecture: { forward, hops: 2 } });
  const edgeMask = rows(createRandom(1), 120, 1).flat();
  expectClose(
    (await own.predict(graph, { edgeMask })).values,
    (await builtIn.predict(graph, { edgeMask })).values,
    1e-5,
  );
  expectClose(await maskGradients(own, graph), await maskGradients(builtIn, graph), 1e-5);
  const crop = cropGraph(own, graph, { nodes: [Int32Array.of(0)] });
  expect(crop.graph.nodeCount).toBeLessThan(30);
  expectClose(
    (await own.predict(crop.graph)).values.subarray(0, 2),
    (await builtIn.predict(graph)).values.subarray(0, 2),
    1e-5,
  );
});

it("passes messages between types in a forward function", async () => {
  const graph = createGraph({
    nodes: { a: { x: [[1], [2]] }, b: { x: [[10]] } },
    edges: { a__to__b: { source: [0, 1], target: [0, 0] } },
  });
  const forward = ({ a, b }, { tf, of }) => ({ b: tf.add(b, of("a__to__b").edges.propagate(a)) });
  const gnn = await createGnn({ forward }, graph);
  expect([...(await gnn.predict(graph, { edgeMask: { a__to__b: [0.5, 2] } })).values]).toEqual([14.5]);
});

it("trains and saves a layer of the user's own, and asks for it again on loading", async () => {
  const data = randomData(3, 30, 90);
  const graph = createGraph({ ...data, y: data.x.map(([first]) => +(first > 0)) });
  const [architecture, file] = [[{ layer: edgeConv, hops: 1 }], path.join(scratch, "own.safetensors")];
  const gnn = await trainGnn(architecture, graph, { epochs: 40, learningRate: 0.1 });
  expect(gnn.history!.loss.at(-1)).toBeLessThan(gnn.history!.loss[0] / 2);
  await gnn.save(file);
  await expect(loadGnn(file)).rejects.toThrow(/a function of your own.*give the option architecture/);
  expect(await (await loadGnn(file, { architecture })).predict(graph)).toEqual(await gnn.predict(graph));
});

it("numbers unnamed layers after the named ones", async () => {
  const gnn = await createGnn([{ ...layer("GCNConv", 3), name: "conv1" }, layer("GCNConv", 3)], randomGraph(1, 6, 12));
  expect(Object.keys(gnn.weights)).toEqual(["conv1.lin.weight", "conv1.bias", "conv2.lin.weight", "conv2.bias"]);
});

it("adds a residual block's input", async () => {
  const graph = randomGraph(1, 6, 12);
  const [plain, skip] = await Promise.all(
    [[layer("GCNConv", 3)], [{ residual: [layer("GCNConv", 3)] }]].map((steps) => createGnn(steps, graph)),
  );
  expectClose(
    (await skip.predict(graph)).values,
    (await plain.predict(graph)).values.map((value, i) => value + graph.x!.values[i]),
    1e-6,
  );
  await expect(createGnn([{ residual: [layer("GCNConv", 2)] }], graph)).rejects.toThrow(/must keep its input's shape/);
});

it("starts a linear layer's bias at zero when that is asked for", async () => {
  const gnn = await createGnn([layer("Linear", 2, { bias_initializer: "zeros" })], randomGraph(1, 6, 12));
  expect([...gnn.weights["lin1.bias"].values]).toEqual([0, 0]);
});

it.each([
  [layer("Linear", 2, { in_features: 7 }), /has in_features 7, but its input has 3/],
  [{ layer: "BatchNorm1d", options: { num_features: 7 } }, /has num_features 7, but its input has 3/],
  [layer("GATConv", 2, { edge_dim: 2, fill_value: [1, 2, 3] }), /fill_value of 3 numbers for 2 edge features/],
])("refuses a keyword that does not fit the input (%#)", async (step, message) => {
  const graph = createGraph({ x: [[1, 2, 3]], edges: { source: [0], target: [0] }, edgeFeatures: [[1, 2]] });
  await expect(createGnn([step], graph)).rejects.toThrow(message);
});

it.each([
  [
    (x, { edges }) => edges.aggregate(x),
    /aggregate: give a float32 matrix with a row for each of 12 messages; this is float32 of shape \[6, 3\]/,
  ],
  [(x, { edges }) => edges.propagate(edges.atSource(x)), /a row for each of 6 nodes/],
  [(x, { edges, tf }) => edges.propagate(x, { weights: tf.ones([12, 2]) }), /2 heads cannot share 3 channels/],
  [(x, { edges }) => edges.propagate(x, { aggr: "median" }), /aggr must be one of/],
  [(x, { linear }) => linear("lin", x), /the width of "layer1.lin.weight" is unknown/],
  [(x, { edges }) => edges.atSource(x), /result of the layer "layer1".*6 nodes/],
  [(x, { run }) => run({ layer: "Linear" }, x), /give each layer a name/],
  [(_, { weight }) => weight("w", 3), /weight: the shape must be an array/],
  [(_, { weight }) => weight("w", [3], { initials: 1 }), /did you mean "initial"/],
  [(_, { linear }) => linear("lin", undefined, 2), /needs a matrix as its input/],
  [() => undefined, /this is no tensor/],
])("says what is wrong with a layer (%#)", async (faulty: any, message) => {
  await expect(createGnn([{ layer: faulty }], randomGraph(1, 6, 12))).rejects.toThrow(message);
});
