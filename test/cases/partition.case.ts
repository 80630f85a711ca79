import { expect, it } from "vitest";
import { createGraph, partition, readGraph, toUndirected } from "../../src/graph.js";
import { shared } from "./shared.js";

/** The smaller of the two cuts that bench/partition.py prints for METIS, into 2, 4 and 8 parts. */
const METIS = { cora: [209, 305, 531], grid: [372, 697, 1326] };

function grid(side: number) {
  const nodes = Array.from({ length: side * side }, (_, node) => node);
  const [across, down] = [nodes.filter((node) => node % side < side - 1), nodes.slice(0, -side)];
  const target = [...across.map((node) => node + 1), ...down.map((node) => node + side)];
  return toUndirected(createGraph({ edges: { source: [...across, ...down], target } }));
}

it.each(["cora", "grid"] as const)(
  "cuts %s within 1.15 times METIS's cut, in parts within 3% of equal",
  async (name) => {
    const graph = name === "grid" ? grid(300) : await readGraph(shared("data/cora"));
    const { source, target } = graph.edges;
    for (const [at, parts] of [2, 4, 8].entries()) {
      for (const method of ["kway", "recursive"] as const) {
        for (const seed of [0, 1, 2]) {
          const { assignment, edgeCut } = partition(graph, { parts, method, seed });
          expect(2 * edgeCut).toBe(source.filter((from, edge) => assignment[from] !== assignment[target[edge]]).length);
          expect(edgeCut).toBeLessThanOrEqual(1.15 * METIS[name][at]);
          for (let part = 0; part < parts; part++) {
            const size = assignment.filter((owner) => owner === part).length;
            expect(Math.abs((size * parts) / graph.nodeCount - 1)).toBeLessThanOrEqual(0.03);
          }
        }
      }
    }
  },
);
