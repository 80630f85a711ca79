import { expect, it } from "vitest";
import { createGraph, toGraphology } from "../../src/graph.js";
import {
  betweennessCentrality,
  closenessCentrality,
  louvainCommunities,
  pageRank,
  shortestPath,
} from "../../src/postgres.js";
import { edgesOf } from "../sampling/support.js";
import { expectClose } from "../support/index.js";
import { networkx } from "./suite/analysis.js";
import { range } from "./support.js";

const graphOf = (text: string, more = {}, undirected = true) =>
  toGraphology(createGraph({ edges: edgesOf(text), ...more }), { undirected });

it("counts the paths of a grid, which are more than 32 bits hold", async () => {
  const edges = range(400).flatMap((i) =>
    [i % 20 < 19 ? [`${i}>${i + 1}`] : [], i < 380 ? [`${i}>${i + 20}`] : []].flat(),
  );
  const scores = await betweennessCentrality(await graphOf(edges.join(" ")));
  expectClose(
    range(20).map((i) => scores.get(String(21 * i))),
    networkx.gridDiagonal,
    1e-12,
  );
});

it.each([true, false])("finds two triangles, and their modularity (undirected: %s)", async (undirected) => {
  const graph = await graphOf("0>1 1>2 2>0 3>4 4>5 5>3 2>3", { nodeCount: 7 }, undirected);
  const found = await louvainCommunities(graph);
  expect(found.communities).toEqual([["0", "1", "2"], ["3", "4", "5"], ["6"]]);
  expect(found.communityOf.get("4")).toBe(1);
  expectClose(found.modularity, undirected ? 6 / 7 - 2 * 0.25 : 6 / 7 - (2 * 4 * 3) / 49, 1e-12);
});

it("lets weights and the seed settle the communities", async () => {
  const square = await graphOf("0>1 1>2 2>3 3>0", { edgeWeight: [1, 9, 1, 9] });
  expect((await louvainCommunities(square)).communities).toEqual([
    ["0", "3"],
    ["1", "2"],
  ]);
  const ring = await graphOf(
    range(40)
      .map((i) => `${i}>${(i + 1) % 40}`)
      .join(" "),
  );
  const [first, again, other] = await Promise.all([1, 1, 2].map((seed) => louvainCommunities(ring, { seed })));
  expect(again).toEqual(first);
  expect(other.communities).not.toEqual(first.communities);
});

it("takes graphs with no nodes, no edges or no weight", async () => {
  for (const nodeCount of [0, 1, 2]) {
    const graph = await toGraphology(createGraph({ nodeCount, edges: { source: [], target: [] } }));
    expect([...(await pageRank(graph)).values()]).toEqual(Array(nodeCount).fill(1 / nodeCount));
    for (const measure of [betweennessCentrality, closenessCentrality]) {
      expect([...(await measure(graph)).values()]).toEqual(Array(nodeCount).fill(0));
    }
    expect(await louvainCommunities(graph)).toMatchObject({ modularity: 0, communities: { length: nodeCount } });
  }
  const weightless = await graphOf("0>1", { edgeWeight: [0] });
  expect([...(await pageRank(weightless)).values()]).toEqual([0.5, 0.5]);
  expect(await shortestPath(weightless, 1, 0)).toEqual({ nodes: ["1", "0"], length: 0 });
});

it("takes a graph whose names are also those of every object's members", async () => {
  const graph = await graphOf("0>1 1>2", { names: ["constructor", "__proto__", "word"] });
  expect([...(await betweennessCentrality(graph))][0]).toEqual(["1", 1]);
  expect(Object.keys(Object.prototype)).toEqual([]);
});

it("refuses what has no answer, and stops when asked", async () => {
  const graph = await graphOf("0>1", { edgeAttributes: { cost: [-1] } });
  await expect(shortestPath(graph, 0, 1, { weight: "cost" })).rejects.toThrow('has -1 as "cost"');
  await expect(pageRank(graph, { weight: "cots" })).rejects.toThrow('no edge has "cots"');
  await expect(shortestPath(graph, 0, "Ann")).rejects.toThrow('no node has the key "Ann"');
  await expect(pageRank({} as any)).rejects.toThrow("await store.toGraphology()");
  const stop = new AbortController();
  await expect(closenessCentrality(graph, { signal: stop.signal, onProgress: () => stop.abort() })).rejects.toThrow(
    "aborted",
  );
});
