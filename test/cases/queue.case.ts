// The reference cases' models, explained by a worker and in this process.
import fs from "node:fs";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { connectCluster, type Cluster } from "../../src/cluster.js";
import { explainGraph, loadGnn } from "../../src/gnn.js";
import { explain, loadModel, readTable } from "../../src/index.js";
import { expectSameBits, hasRedis, sharedCluster, startWorker } from "../cluster/support.js";
import { gnnCase } from "./gnn.js";
import { shared } from "./shared.js";

const casesIn = (kind: string) =>
  fs.readdirSync(shared("cases", kind)).filter((name) => fs.existsSync(shared("cases", kind, name, "expected.json")));

describe.runIf(hasRedis())("a worker gives the same bits", () => {
  const local = sharedCluster();
  let [cluster, worker]: [Cluster, any] = [undefined!, undefined];
  beforeAll(async () => {
    [cluster, worker] = await Promise.all([connectCluster(local.urls, { timeoutSeconds: 100 }), startWorker(local)]);
  });
  afterAll(() => Promise.all([cluster?.close(), worker?.stop()]));

  it.each(casesIn("tabular"))("for %s", async (name) => {
    const file = (part: string) => shared("cases/tabular", name, part);
    const path = file(JSON.parse(fs.readFileSync(file("expected.json"), "utf8")).models[0]);
    const [model, rows] = [await loadModel(path), (await readTable(file("rows.csv"))).slice(0, 7)];
    for (const options of [
      {},
      { method: "kernel", space: "response", seed: 3, background: rows.slice(2, 5) } as const,
    ]) {
      const [queued, own] = [
        await cluster.explain(path, rows, { ...options, jobRows: 3 }),
        await explain(model, rows, options),
      ];
      expectSameBits(queued.values, own.values);
      expectSameBits(queued.base, own.base);
      expect(queued.provenance).toEqual(own.provenance);
    }
  });

  it.each(casesIn("gnn").filter((name) => !/pool|gin|link/.test(name)))("for nodes of %s", async (name) => {
    const { expected, file, graph } = gnnCase(name);
    const isOnnx = name.endsWith("onnx");
    const [path, load] = [file(isOnnx ? "model.onnx" : "weights.safetensors"), { architecture: expected.architecture }];
    const type = graph.heterogeneous ? graph.nodeSets[0].type : undefined;
    const options = { type, ...(isOnnx ? ({ algorithm: "shapley", budget: 256 } as const) : { epochs: 5 }) };
    await cluster.publishGraph("case", graph);
    const gnn = await loadGnn(path, load);
    for (const { index, field } of await cluster.explainGraph(path, "case", { ...options, index: [0, 3], load })) {
      expect(field).toEqual((await explainGraph(gnn, graph, { ...options, index })).field);
    }
  });
});
