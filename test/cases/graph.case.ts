import fs from "node:fs";
import { expect, it } from "vitest";
import { isUndirected, readGraph, sampleNeighbors, unbatchGraphs } from "../../src/graph.js";
import { shared } from "./shared.js";

const files = fs.readdirSync(shared("cases/gnn")).map((name) => shared("cases/gnn", name, "graph.json"));

it.each(files.filter((file) => fs.existsSync(file)))("reads %s, and samples all of it", async (file) => {
  const [graph, data] = [await readGraph<boolean>(file), JSON.parse(fs.readFileSync(file, "utf8"))];
  for (const set of graph.nodeSets)
    expect(set.x!.values).toEqual(Float32Array.from((data.nodes?.[set.type] ?? data).x.flat()));
  for (const set of graph.edgeSets) expect(Array.from(set.target)).toEqual((data.edges[set.type] ?? data.edges).target);
  expect(graph.y && Array.from(graph.y.values as Int32Array)).toEqual(data.y);
  const batch = await sampleNeighbors(graph, { fanout: [-1] });
  expect([batch.graph.nodeCount, batch.graph.edgeCount]).toEqual([graph.nodeCount, graph.edgeCount]);
});

it("reads Cora's tables", async () => {
  const graph = await readGraph(shared("data/cora"));
  expect([graph.nodeCount, graph.edgeCount, isUndirected(graph)]).toEqual([2708, 10556, true]);
  expect(graph.schema.nodes[0].splits).toMatchObject({ train: 140, validation: 500, test: 1000 });
});

it("reads MUTAG's TU folder", async () => {
  const graph = await readGraph(shared("data/mutag"));
  expect([graph.x!.shape, graph.edges.edgeFeatures!.shape]).toEqual([
    [3371, 7],
    [7442, 4],
  ]);
  expect(unbatchGraphs(graph).filter(({ y }) => y!.values[0] === 1)).toHaveLength(125);
});
