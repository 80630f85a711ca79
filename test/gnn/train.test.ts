import fs from "node:fs";
import path from "node:path";
import { Readable } from "node:stream";
import { inspect } from "node:util";
import { afterEach, describe, expect, it } from "vitest";
import { createRandom, randomBelow } from "../../src/core/random.js";
import { evaluateGnn, loadGnn, lossPlot, trainGnn } from "../../src/gnn.js";
import { lossOf } from "../../src/gnn/train/loss.js";
import {
  anchorLoader,
  createGraph,
  linkLoader,
  neighborLoader,
  splitLinks,
  splitNodes,
  toUndirected,
} from "../../src/graph.js";
import { tf } from "../../src/tensors/index.js";
import { labelFaults, sceneOf } from "../figures/support.js";
import { expectClose, fixture, scratchFolder } from "../support/index.js";
import { layer, randomData, RELU } from "./models.js";

const scratch = scratchFolder();
afterEach(() => expect(tf?.memory().numTensors ?? 0).toBe(0));

/** Nodes link within their group, and a node's own features tell its group poorly. */
function communities(groups: number, size = 240, noise = 1.6) {
  const random = createRandom(1);
  const y = Array.from({ length: size }, (_, node) => node % groups);
  const x = y.map((group) => Array.from({ length: groups }, (_, j) => +(j === group) + noise * (random() - 0.5) * 2));
  const source = Array.from({ length: 6 * size }, (_, edge) => edge % size);
  const target = source.map((node) => groups * randomBelow(random, size / groups) + y[node]);
  return { x, y, edges: { source, target } };
}

const data = communities(3);
const graph = splitNodes(toUndirected(createGraph(data)), { validation: 0.2, test: 0.3 });
const stack = (kind: string, outputs: number) => [layer(kind, 8), RELU, layer(kind, outputs)];
const QUICK = { epochs: 30, learningRate: 0.05 };

describe("nodes", () => {
  it("learns from neighbours what their own features cannot tell", async () => {
    const [gcn, blind] = await Promise.all(["GCNConv", "Linear"].map((kind) => trainGnn(stack(kind, 3), graph, QUICK)));
    const found = await evaluateGnn(gcn, graph);
    expect(found.count).toBe(72);
    expect(found.accuracy).toBeGreaterThan(0.95);
    expect((await evaluateGnn(blind, graph)).accuracy).toBeLessThan(0.75);
    expect(gcn.task).toEqual({ level: "node", mode: "multiclass" });
  });

  it("gives the same weights for the same seed, and others for another", async () => {
    const steps = [{ dropout: 0.3 }, ...stack("GATConv", 3)];
    const [a, b, c] = await Promise.all([1, 1, 2].map((seed) => trainGnn(steps, graph, { epochs: 3, seed })));
    expect(a.weights).toEqual(b.weights);
    expect(a.weights).not.toEqual(c.weights);
  });

  it("never sees held-out labels", async () => {
    const isTrain = new Set(graph.nodes.split("train"));
    const blanked = createGraph({ ...graph.toData(), y: data.y.map((label, node) => (isTrain.has(node) ? label : 0)) });
    const [a, b] = await Promise.all(
      [graph, blanked].map((some) => trainGnn(stack("GCNConv", 3), some, { epochs: 3 })),
    );
    expect(a.weights).toEqual(b.weights);
  });

  it("stops early, and keeps the best weights", async () => {
    const noisy = createGraph({ ...graph.toData(), y: data.y.map((_, node) => randomBelow(createRandom(node), 3)) });
    const gnn = await trainGnn(stack("SAGEConv", 3), noisy, { patience: 4, learningRate: 0.05 });
    const { loss, validationLoss, bestEpoch } = gnn.history!;
    expect(loss).toHaveLength(bestEpoch + 4);
    expectClose((await evaluateGnn(gnn, noisy, { split: "validation" })).loss, Math.min(...validationLoss!), 1e-6);
  });

  it("learns from a loader, whatever passes came before", async () => {
    const loader = neighborLoader(graph, { fanout: [5, 5], seeds: "train", batchSize: 40, shuffle: true });
    const options = {
      epochs: 6,
      learningRate: 0.05,
      validation: neighborLoader(graph, { fanout: [5, 5], seeds: "validation" }),
    };
    const gnn = await trainGnn(stack("SAGEConv", 3), loader, options);
    expect(gnn.history!.validationScore!.at(-1)).toBeGreaterThan(0.85);
    for await (const batch of loader) void batch;
    expect((await trainGnn(stack("SAGEConv", 3), loader, options)).weights).toEqual(gnn.weights);
    const promised = neighborLoader(Promise.resolve(graph), {
      fanout: [5, 5],
      seeds: "train",
      batchSize: 40,
      shuffle: true,
    });
    expect((await trainGnn(stack("SAGEConv", 3), promised, options)).weights).toEqual(gnn.weights);
  });

  it("takes text and missing labels, a yes or no, and a held-out share", async () => {
    const two = communities(2);
    const y = two.y.map((group, node) => (node % 7 === 0 ? null : ["yes", "no"][group]));
    const labelled = toUndirected(createGraph({ ...two, y }));
    const gnn = await trainGnn(stack("GCNConv", 1), labelled, { ...QUICK, validation: 0.25 });
    expect(gnn.task).toEqual({ level: "node", mode: "binary", classes: ["no", "yes"] });
    expect(await evaluateGnn(gnn, labelled)).toMatchObject({ count: 205, auc: expect.closeTo(1, 1) });
    expect((await gnn.predict(labelled)).values[2]).toBeGreaterThan(0);
  });

  it("learns one type of a heterogeneous graph", async () => {
    const nodes = { writer: { x: data.x }, book: { x: data.y.map(() => [1]), y: data.y } };
    const typed = toUndirected(createGraph({ nodes, edges: { writer__wrote__book: data.edges } }));
    const gnn = await trainGnn(
      { hetero: { steps: [...stack("SAGEConv", 8), RELU, layer("Linear", 3)] } },
      typed,
      QUICK,
    );
    expect((await evaluateGnn(gnn, typed)).accuracy).toBeGreaterThan(0.85);
    expect(Object.keys(gnn.weights)).toContain("conv1.writer__wrote__book.lin_l.weight");
    await gnn.save(path.join(scratch, "typed.safetensors"));
    expect(await (await loadGnn(path.join(scratch, "typed.safetensors"))).predict(typed)).toEqual(
      await gnn.predict(typed, { type: "book" }),
    );
  });

  it("goes on from a model, and leaves that as it was", async () => {
    const first = await trainGnn(stack("GCNConv", 3), graph, { epochs: 5 });
    const before = structuredClone(first.weights);
    const second = await trainGnn(first, graph, { epochs: 5 });
    expect(first.weights).toEqual(before);
    expect(second.history!.loss[0]).toBeLessThan(first.history!.loss[4]);
  });
});

describe("links", () => {
  const clear = toUndirected(createGraph(communities(6, 240, 0.5)));
  const links = splitLinks(clear, { validation: 0.1, test: 0.1 });
  const steps = stack("GCNConv", 8);
  const fromTraining = { fanout: [5, 5], seeds: links.train.links, batchSize: 512, shuffle: true };

  it.each([
    ["a split", links, {}],
    ["a graph's own edges", links.train.graph, { level: "link" }],
    [
      "a stream of graphs",
      {
        async *[Symbol.asyncIterator]() {
          yield links.train.graph;
        },
      },
      { level: "link" },
    ],
    [
      "a loader with binary negatives",
      linkLoader(links.train.graph, { ...fromTraining, negatives: "binary" }),
      { epochs: 10 },
    ],
    [
      "a loader of triplets",
      linkLoader(links.train.graph, { ...fromTraining, negatives: { mode: "triplet", amount: 2 } }),
      { epochs: 10 },
    ],
    ["anchors", anchorLoader(links.train.graph, { fanout: [5, 5], labels: { positive: links.validation.links } }), {}],
  ])("learns from %s", async (_, source: any, options: any) => {
    const gnn = await trainGnn(steps, source, { ...QUICK, ...options });
    expect(gnn.task).toEqual({ level: "link", mode: "binary" });
    expect((await evaluateGnn(gnn, links)).auc).toBeGreaterThan(0.8);
  });

  it("learns a number for each edge", async () => {
    const { x, edges } = randomData(2, 40, 200);
    const rating = edges.source.map((from, edge) => x[from][0] * x[edges.target[edge]][0] + 1);
    const rated = createGraph({ x, edges, edgeAttributes: { rating } });
    const gnn = await trainGnn([layer("Linear", 3)], rated, {
      level: "link",
      target: "rating",
      epochs: 80,
      learningRate: 0.05,
    });
    expect((await evaluateGnn(gnn, rated, { target: "rating" })).r2).toBeGreaterThan(0.95);
  });

  it("refuses a loader whose links are all alike", async () => {
    await expect(trainGnn(steps, linkLoader(clear, { fanout: [2] }))).rejects.toThrow(
      /every link has the label 1.*negatives/,
    );
  });
});

it("learns a number for each small graph, in batches", async () => {
  const graphs = Array.from({ length: 60 }, (_, seed) => {
    const small = randomData(seed, 6, 4 + (seed % 9));
    return createGraph({
      ...small,
      x: small.x.map(() => [1]),
      y: [small.edges.source.length / 4],
    });
  });
  const steps = [
    { layer: "GIN", options: { hidden_channels: 8, num_layers: 1 } },
    { pool: ["add", "mean"] },
    layer("Linear", 1),
  ];
  const gnn = await trainGnn(steps, graphs, { epochs: 25, batchSize: 16, validation: 0.2, learningRate: 0.03 });
  expect(gnn.task).toEqual({ level: "graph", mode: "regression" });
  expect(gnn.history!.validationScore!.at(-1)).toBeGreaterThan(0.9);
});

it.each([
  ["multiclass", "raw", [1, NaN], Math.log(1 + Math.exp(-0.5)) * 3],
  ["multiclass", "probabilities", [1, NaN], -Math.log(0.7) * 3],
  ["binary", "raw", [0, 1, NaN, NaN], Math.log(1 + Math.exp(0.2)) + 3 * Math.log(1 + Math.exp(-0.7))],
  ["binary", "probabilities", [0, 1, NaN, NaN], -Math.log(0.8) - 3 * Math.log(0.7)],
])("has the right %s loss of %s outputs, and its gradient", (mode, returns, targets, total) => {
  const values = Float32Array.of(0.2, 0.7, 0.4, 0.5);
  const loss = () =>
    lossOf({ values, shape: [2, 2] }, Float64Array.from(targets), { mode, returns, classWeights: [1, 3] } as any);
  const slopes = [...values].map((value, i) => {
    const [above, below] = [1e-3, -1e-3].map((step) => ((values[i] = value + step), loss().total));
    values[i] = value;
    return (above - below) / 2e-3;
  });
  expectClose(loss().total, total, 1e-6);
  expectClose(loss().gradient, slopes, 1e-3);
});

it("reports progress, and stops on a signal", async () => {
  const [stop, seen] = [new AbortController(), [] as number[]];
  const onProgress = ({ fraction }) => seen.push(fraction) === 3 && stop.abort();
  await expect(trainGnn(stack("GCNConv", 3), graph, { epochs: 20, signal: stop.signal, onProgress })).rejects.toThrow(
    /abort/i,
  );
  expect(seen).toEqual([0.05, 0.1, 0.15]);
});

it.each([
  [stack("GCNConv", 2), graph, {}, /a label is 2, but the model has 2 outputs/],
  [stack("GCNConv", 3), createGraph(randomData(1, 5, 5)), {}, /no label "y" for each node/],
  [stack("GCNConv", 3), graph, { train: "trains" }, /did you mean "train"/],
  [stack("GCNConv", 3), graph, { epoch: 3 }, /did you mean "epochs"/],
  [stack("GCNConv", 3), graph, { batchSize: 3 }, /pass a neighborLoader/],
  [stack("GCNConv", 3), graph, { level: "graph" }, /has no pool step/],
  [stack("GCNConv", 3), graph, { classWeights: [1, 2] }, /classWeights has 2 numbers for 3 classes/],
  [stack("GCNConv", 3), graph.toData(), {}, /must be a Graph/],
  [stack("GCNConv", 1), graph, { learningRate: 1e30 }, /the loss became .* lower learningRate/],
  [[{ layer: "GCNConv" }], graph, {}, /give its layer out_channels/],
  [[layer("Linear", 2 ** 24)], graph, {}, /raise limits.networkWeights/],
  [Array(20).fill({ layer: "GCN", options: { num_layers: 10_000 } }), graph, {}, /past 100,000 steps/],
  [stack("GCNConv", 3), graph, { classes: ["a", "b", "c"] }, /classes orders labels that are text/],
  [stack("GCNConv", 3), graph, { validation: Readable.from([graph]).iterator() }, /can be read only once/],
  [stack("GCNConv", 3), { train: splitLinks(graph).train }, {}, /must be a Graph/],
  [[RELU], graph, {}, /no weights to train/],
])("refuses what cannot be trained (%#)", (steps: any, source: any, options: any, message) =>
  expect(trainGnn(steps, source, options)).rejects.toThrow(message),
);

describe("a saved model", () => {
  const stored = fixture("stored/gnn-1.safetensors");

  it("comes back whole", async () => {
    const [gnn, file] = [
      await trainGnn([layer("GENConv", 3, { learn_t: true })], graph, { epochs: 3 }),
      path.join(scratch, "gen.safetensors"),
    ];
    await gnn.save(file);
    const loaded = await loadGnn(file);
    expect([{ ...loaded }, loaded.weights]).toEqual([{ ...gnn }, gnn.weights]);
    await expect(gnn.save(path.join(scratch, "gen.pt"))).rejects.toThrow(/end the name in .safetensors/);
  });

  it("comes back when its validation loss is not a number", async () => {
    const gnn = await trainGnn(stack("GCNConv", 3), graph, { epochs: 1, classWeights: [0, 1, 1], validation: [0] });
    const file = path.join(scratch, "unweighed.safetensors");
    await gnn.save(file);
    expect((await loadGnn(file)).history).toEqual({ ...gnn.history, validationLoss: [NaN] });
  });

  it("opens from format version 1", async () => {
    const gnn = await loadGnn(stored);
    expect(gnn.task).toEqual({ level: "node", mode: "multiclass", classes: ["a", "b", "c"] });
    const named = createGraph({ ...graph.toData(), y: data.y.map((group) => "abc"[group]) });
    expectClose(
      (await evaluateGnn(gnn, named, { split: "validation" })).loss,
      gnn.history!.validationLoss![gnn.history!.bestEpoch - 1],
      1e-5,
    );
    expect(inspect(gnn)).toMatch(/^Gnn: 4 steps, 59 weights\n.*raw scores for each node[^]*GCNConv +conv2 +27$/);
  });

  it("of a later version asks for an upgrade", async () => {
    const file = path.join(scratch, "later.safetensors");
    fs.writeFileSync(file, fs.readFileSync(stored, "latin1").replace('\\"version\\":1', '\\"version\\":2'), "latin1");
    await expect(loadGnn(file)).rejects.toThrow(/format version 2.*upgrade explainlab/);
  });

  it("keeps its loss curve", async () => {
    await expect(lossPlot(await loadGnn(stored)).toSvg()).toMatchFileSnapshot("../snapshots/loss.svg");
    const single = await trainGnn(stack("GCNConv", 3), graph, { epochs: 1, validation: false });
    for (const figure of [lossPlot(await loadGnn(stored)), lossPlot(single)]) {
      for (const width of [400, 720, 840, 1400]) expect(labelFaults(sceneOf(figure, {}, width))).toEqual([]);
      expect(figure.toSvg() + figure.alt).not.toMatch(/undefined|NaN/);
    }
    const foreign = await loadGnn(fixture("gnn/files/plain.pt"));
    expect(() => lossPlot(foreign)).toThrow(/not trained here/);
  });
});
