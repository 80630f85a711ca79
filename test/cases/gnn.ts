import fs from "node:fs";
import { createGraph } from "../../src/graph.js";
import { shared } from "./shared.js";

const rowsOf = (name: string) =>
  fs
    .readFileSync(shared("data/cora", name), "utf8")
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.split(","));

/** Cora, with its words as 1,433 features and its public split. */
export function cora() {
  const [nodes, edges] = [rowsOf("nodes.csv"), rowsOf("edges.csv")];
  const x = new Float32Array(nodes.length * 1433);
  nodes.forEach((row, node) => row[3].split(" ").forEach((word) => (x[node * 1433 + Number(word)] = 1)));
  const split = (start: string) => nodes.map((row) => row[2].startsWith(start));
  return createGraph({
    nodeCount: nodes.length,
    x,
    y: nodes.map((row) => Number(row[1])),
    splits: { train: split("train"), validation: split("val"), test: split("test") },
    edges: { source: edges.map((row) => Number(row[0])), target: edges.map((row) => Number(row[1])) },
  });
}

export function gnnCase(name: string) {
  const file = (part: string) => shared("cases/gnn", name, part);
  const json = (part: string) => JSON.parse(fs.readFileSync(file(part), "utf8"));
  const expected = json("expected.json");
  return { expected, file, graph: expected.graph ? cora() : createGraph(json("graph.json")) };
}
