import fs from "node:fs";
import { expect, it } from "vitest";
import { PostgresVectorStore } from "../../../src/langchain.js";
import { PropertyGraphStore } from "../../../src/postgres.js";
import { fixture } from "../../support/index.js";
import { embeddings, friends, type Fresh } from "../support.js";

export function stored(fresh: Fresh) {
  it("opens the tables of version 1, and refuses those of a later version", async () => {
    const store = await fresh();
    const vectors = await PostgresVectorStore.initialize(embeddings, { store, table: `${store.graph}.documents` });
    const dump = fs.readFileSync(fixture("stored/postgres-v1.json"), "utf8").replaceAll("version_one", store.graph);
    for (const [statement, parameters] of JSON.parse(dump)) await store.sql(statement, parameters);
    const graph = await store.loadGraph<true>({ labels: ["user", "item"] });
    expect(graph.toData()).toEqual({
      nodes: {
        user: {
          nodeCount: 2,
          x: { values: Float32Array.of(0, 0, 0, 0.5, 1, 2, 3, 4), shape: [2, 4] },
          names: ["Ann", "Bo"],
          splits: { train: Int32Array.of(1) },
        },
        item: { nodeCount: 1 },
      },
      edges: {
        user__buys__item: {
          source: Int32Array.of(1, 0),
          target: Int32Array.of(0, 0),
          edgeWeight: Float32Array.of(0.1, 2),
        },
      },
      graphAttributes: { score: { values: Float64Array.of(1.5), shape: [1] } },
    });
    expect(await new PropertyGraphStore(store).vectorQuery([2, 0])).toEqual([
      { node: { id: "c", text: "A note", label: "Short note", properties: {} }, distance: 0 },
    ]);
    expect(await vectors.similaritySearchVectorWithScore([0, 0], 1)).toMatchObject([
      [{ id: "d", pageContent: "A text", metadata: { page: 1 } }, 5],
    ]);

    await store.sql(`update ${store.graph}._explainlab set version = 2`);
    await store.sql(`comment on table ${store.graph}.documents is 'explainlab vectors, version 2'`);
    const calls = [
      store.loadGraph(),
      store.saveGraph(friends()),
      store.withGraph(store.graph),
      vectors.addTexts(["a"]),
    ];
    for (const outcome of await Promise.allSettled(calls)) {
      expect((outcome as any).reason.message).toContain(
        "has format version 2, and this explainlab reads up to 1; upgrade",
      );
    }
  });
}
