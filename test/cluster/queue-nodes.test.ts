// Queued explanations of a graph's nodes, against explainGraph in this process.
import { isDeepStrictEqual } from "node:util";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { connectCluster, type Cluster } from "../../src/cluster.js";
import { createRandom } from "../../src/core/random.js";
import { createGnn, explainGraph, fidelity, subgraphPlot } from "../../src/gnn.js";
import { barabasiAlbertGraph, createGraph } from "../../src/graph.js";
import { modelNamed, reference } from "../gnn/explain-support.js";
import { fixture } from "../support/index.js";
import { bytesServed } from "./graph-support.js";
import { allKeys, hasRedis, sharedCluster, startWorker } from "./support.js";

/** A ring with short cuts, so that each node sees little of it, and with a loop, a repeated edge and a lone node. */
function ring(nodeCount: number, features: number, y?: number[]) {
  const random = createRandom(1);
  const source = Array.from({ length: 3 * nodeCount }, (_, edge) => edge % (nodeCount - 1));
  const target = source.map((from) => (from + nodeCount - 4 + Math.floor(7 * random())) % (nodeCount - 1));
  const x = { values: new Float32Array(nodeCount * features).map(() => random() - 0.5), shape: [nodeCount, features] };
  return createGraph({ x, y, edges: { source, target }, edgeWeight: source.map(random) });
}

describe.runIf(hasRedis())("with a worker", () => {
  const local = sharedCluster();
  const graph = ring(300, 4);
  const index = [299, 0, 150, 7, 150];
  let [cluster, worker]: [Cluster, any] = [undefined!, undefined];
  beforeAll(async () => {
    [cluster, worker] = await Promise.all([connectCluster(local.urls, { timeoutSeconds: 100 }), startWorker(local)]);
    await cluster.publishGraph("ring", graph, { parts: 3 });
  });
  afterAll(() => Promise.all([cluster?.close(), worker?.stop()]));

  async function expectSame(found: any[], gnn: any, own: any, options: any, each?: (row: number) => object) {
    expect(found).toHaveLength(options.index.length);
    for (const [row, why] of found.entries()) {
      const expected = await explainGraph(gnn, own, { ...options, index: options.index[row], ...each?.(row) });
      for (const part of ["index", "type", "target", "prediction", "field", "provenance"] as const) {
        expect(isDeepStrictEqual(why[part], expected[part]), `${part} of row ${row}`).toBe(true);
      }
      expect(why.topEdges()).toEqual(expected.topEdges());
    }
    expect((await allKeys(local)).filter((key) => key.includes(":run"))).toEqual([]);
  }

  it.each([
    ["gcn", { epochs: 8, nodeMask: "attributes", seeds: 2, seed: 4 }],
    [
      "gcn",
      {
        algorithm: "integrated-gradients",
        steps: 4,
        nodeMask: "object",
        threshold: { type: "top-k-hard", value: 200 },
      },
    ],
    ["log-softmax", { algorithm: "shapley", budget: 128 }],
    ["gat", { algorithm: "attention" }],
    ["softmax", { algorithm: "pgexplainer", epochs: 1 }],
    ["binary", { algorithm: "random" }],
    ["gcn", { algorithm: "saliency", target: Array.from({ length: 300 }, (_, node) => node % 2) }],
  ])("explains nodes of a published graph to the same bits: %s, %#", async (name, given) => {
    const [{ gnn }, options] = [await modelNamed(name), { ...given, index } as any];
    const load = { architecture: reference.models[name].architecture, prefix: name };
    const found = await cluster.explainGraph(fixture("gnn/explainers.safetensors"), "ring", {
      ...options,
      load,
      jobRows: 2,
    });
    await expectSame(found, gnn, graph, options);
  });

  it("gives each node its own target, and names the node whose target is wrong", async () => {
    const [{ gnn }, target] = [await modelNamed("gcn"), [0, 1, 1, 0, 0]];
    const options = { algorithm: "saliency", index, target } as const;
    await expectSame(await cluster.explainGraph(gnn, "ring", options), gnn, graph, options, (row) => ({
      target: target[row],
    }));
    await expect(cluster.explainGraph(gnn, "ring", { ...options, target: target.with(2, 9) })).rejects.toThrow(
      "target of node 150 is 9",
    );
  });

  it("reads the task from labels far from the node", async () => {
    const [{ gnn }, options] = [await modelNamed("two-values"), { algorithm: "saliency", index: [5] } as const];
    const valued = ring(
      300,
      4,
      Array.from({ length: 300 }, (_, node) => (node === 150 ? 0.5 : 1)),
    );
    await cluster.publishGraph("valued", valued, { parts: 2 });
    const found = await cluster.explainGraph(gnn, "valued", options);
    expect(found[0].provenance.mode).toBe("regression");
    await expectSame(found, gnn, valued, options);
  });

  it("explains a heterogeneous graph's nodes", async () => {
    const { gnn, graph: typed } = await modelNamed("typed");
    const options = { index: [2, 0], type: "paper", epochs: 5, nodeMask: "common-attributes" } as const;
    await cluster.publishGraph("typed", typed, { parts: 2 });
    await expectSame(
      await cluster.explainGraph(gnn, await cluster.openGraph<true>("typed"), options),
      gnn,
      typed,
      options,
    );
  });

  it.each([
    ["gcn", { index: [3, 4] }],
    [
      "link",
      {
        index: [1, 0],
        pairs: [
          [0, 5],
          [2, 3],
        ],
      },
    ],
    ["pooled", { index: [0, 1] }],
  ])("sends a graph that is in memory, for nodes, links or graphs: %s", async (name, given) => {
    const [{ gnn, graph: own }, options] = [await modelNamed(name), { ...given, epochs: 5 }];
    const found = await cluster.explainGraph(gnn, own, options);
    await expectSame(found, gnn, own, options);
    expect(found[0].graph).toBe(own);
  });

  it("converts a result for figures and metrics, with the graph or without it", async () => {
    const [{ gnn }, options] = [await modelNamed("gcn"), { index: 150, epochs: 5 }];
    const [[why], expected] = [
      await cluster.explainGraph(gnn, "ring", options),
      await explainGraph(gnn, graph, options),
    ];
    expect((await why.toGraphExplanation(graph)).edgeMask).toEqual(expected.edgeMask);
    const near = await why.toGraphExplanation();
    expect([near.graph.nodeCount < 40, near.graph.nodeSet().names![near.index[0]]]).toEqual([true, "150"]);
    expect(await fidelity(near)).toEqual(await fidelity(expected));
    expect(subgraphPlot(near).toSvg()).toContain(">150<");
    await expect(why.toGraphExplanation(barabasiAlbertGraph({ nodeCount: 300 }))).rejects.toThrow(
      "not the graph that was published",
    );
  });

  it("fetches only what the nodes depend on", async () => {
    const large = ring(20_000, 64);
    const gnn = await createGnn(
      [{ layer: "GCN", options: { hidden_channels: 4, num_layers: 2, out_channels: 3 } }],
      large,
    );
    await cluster.publishGraph("large", large, { parts: 3, method: "range" });
    const [options, before] = [{ algorithm: "saliency", index: [10, 9000] } as const, await bytesServed(local)];
    await expectSame(await cluster.explainGraph(gnn, "large", options), gnn, large, options);
    expect((await bytesServed(local)) - before).toBeLessThan(large.x!.values.byteLength / 5);
  });

  it("refuses code, and what a published graph cannot give", async () => {
    const { gnn } = await modelNamed("gcn");
    const custom = await createGnn([{ layer: (x: any, scope: any) => scope.edges.propagate(x), hops: 1 }], graph);
    await expect(cluster.explainGraph(custom, graph)).rejects.toThrow("never code");
    await expect(cluster.explainGraph(gnn, "rings")).rejects.toThrow('did you mean "ring"');
    await expect(cluster.explainGraph(gnn, "ring", { index: 300 })).rejects.toThrow("there are 300 nodes");
    await expect(cluster.explainGraph(gnn, "ring", { pairs: [[0, 1]] })).rejects.toThrow("give the Graph itself");
    await expect(cluster.explainGraph(gnn, "ring", { epoch: 1 } as any)).rejects.toThrow('did you mean "epochs"');
  });
});
