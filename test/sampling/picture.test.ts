import fs from "node:fs";
import path from "node:path";
import { inspect } from "node:util";
import { expect, it } from "vitest";
import { barabasiAlbertGraph, batchPlot, createGraph, sampleNeighbors } from "../../src/graph.js";
import { scratchFolder } from "../support/index.js";
import { edgesOf, graphOf, pairsIn, range } from "./support.js";

const folder = scratchFolder();

it("draws each node in its hop's column, and each edge the right way round", async () => {
  const batch = await sampleNeighbors(graphOf("5>3 4>3 1>5 3>4 1>1 0>2"), { seeds: [3], fanout: [-1, -1, -1] });
  const { nodes, edges, caption } = batchPlot(batch).description;
  expect(nodes.map(({ label, column }) => `${label} at ${column}`)).toEqual(["3 at 0", "5 at 1", "4 at 1", "1 at 2"]);
  expect(edges.map(([from, to]) => `${nodes[from].label}>${nodes[to].label}`).sort()).toEqual(pairsIn(batch));
  expect(caption).toBe("");
  expect(inspect(batch)).toMatch(/nodes +1 +2 +1 +0\n +edges +2 +2 +1/);
});

it("displays as a picture, with names as text and types in a legend", async () => {
  const graph = createGraph({
    nodes: { none: { nodeCount: 0 }, user: { names: ["<script>", "b"] }, item: { nodeCount: 1 } },
    edges: { user__buys__item: edgesOf("0>0 1>0") },
  });
  const batch = await sampleNeighbors(graph, { seeds: { item: [0] }, fanout: [2] });
  const bundle = (batch as any)[Symbol.for("Jupyter.display")]();
  expect(bundle["image/svg+xml"]).toMatch(/>user<.*>&lt;script&gt;</s);
  expect(Buffer.from(bundle["image/png"], "base64").toString("latin1", 1, 4)).toBe("PNG");
  expect(batchPlot(batch).description.nodes.map(({ type }) => type)).toEqual([2, 1, 1]);
  for (const [format, start] of Object.entries({ svg: "<svg", png: "\x89PNG", pdf: "%PDF" })) {
    await batchPlot(batch).save(path.join(folder, `batch.${format}`));
    expect(fs.readFileSync(path.join(folder, `batch.${format}`), "latin1").slice(0, 4)).toBe(start);
  }
});

it("shows a connected part of a large batch, and says so", async () => {
  const batch = await sampleNeighbors(barabasiAlbertGraph({ nodeCount: 3000 }), { seeds: range(100), fanout: [5, 5] });
  const picture = batchPlot(batch, { maxNodes: 12 });
  const { nodes, edges } = picture.description;
  expect(nodes.length).toBeLessThanOrEqual(26);
  expect(nodes.filter(({ column }, at) => column > 0 && !edges.some(([from]) => from === at))).toEqual([]);
  expect(picture.alt).toContain(`Drawn: ${nodes.length} of ${batch.nodeIds.length.toLocaleString("en")} nodes`);
});
