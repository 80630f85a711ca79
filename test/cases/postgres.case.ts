import assert from "node:assert/strict";
import fs from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { neighborLoader, readGraph } from "../../src/graph.js";
import { openStore, type Store } from "../../src/postgres.js";
import { expectSameGraph } from "../postgres/support.js";
import { cora } from "./gnn.js";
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
