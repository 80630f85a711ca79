import assert from "node:assert/strict";
import fs from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { explainGraph, loadGnn } from "../../src/gnn.js";
import { neighborLoader, readGraph } from "../../src/graph.js";
import { openStore, type Store } from "../../src/postgres.js";
import { expectSameGraph } from "../postgres/support.js";
import { expectClose } from "../support/index.js";
import { cora, gnnCase } from "./gnn.js";
import { shared } from "./shared.js";

let store: Store;
beforeAll(async () => {
  store = await openStore();
  return () => store.close();
}, 300_000);

const files = fs.readdirSync(shared("cases/gnn")).map((name) => shared("cases/gnn", name, "graph.json"));

it.each([...files.filter((file) => fs.existsSync(file)), shared("data/mutag")])("saves and loads %s", async (file) => {
  const graph = await readGraph<boolean>(file);
  await store.saveGraph(graph);
  expectSameGraph(await store.loadGraph(), graph);
});

it("saves, loads, queries and samples Cora", async () => {
  const graph = cora();
  await store.saveGraph(graph);
  // Node's comparison goes through millions of features far sooner than vitest's.
  assert.deepEqual((await store.loadGraph()).toData(), graph.toData());
  const counts = await store.cypher("MATCH (a)-[r]->() RETURN count(r) AS edges, count(DISTINCT a) AS papers");
  expect(counts).toEqual([{ edges: 10556, papers: 2708 }]);
  const options = { fanout: [10, 5], seeds: "train", shuffle: true, seed: 3 };
  const [found, wanted] = await Promise.all(
    [await store.source(), graph].map((from) => neighborLoader(from, options).batch()),
  );
  assert.deepEqual([found.edgeIds, found.graph.toData()], [wanted.edgeIds, wanted.graph.toData()]);
});

it.each(["object", "attributes", "common-attributes"] as const)(
  "writes back a heterogeneous explanation by %s",
  async (nodeMask) => {
    const { expected, file, graph } = gnnCase("hetero-sage");
    await store.saveGraph(graph);
    const gnn = await loadGnn(file("weights.safetensors"), { architecture: expected.architecture });
    const [{ type }] = graph.nodeSets;
    const why: any = await explainGraph(gnn, await store.loadGraph<true>(), { index: 1, type, nodeMask, epochs: 5 });
    await store.saveExplanation(why);
    const { edgeSets, nodes } = await store.loadGraph<true>();
    for (const set of edgeSets) expectClose(set.attributes.importance.values, why.edgeMask[set.type], 1e-7);
    const { importance } = nodes[type].attributes;
    if (nodeMask === "common-attributes") return expect(importance).toBeUndefined();
    const width = why.nodeMask[type].length / importance.shape[0];
    const total = why.nodeMask[type].subarray(width, 2 * width).reduce((sum: number, value: number) => sum + value);
    expect(total).toBeGreaterThan(0);
    expectClose(importance.values[1], total, 1e-6);
  },
);
