// Saves, loads and samples Cora and ten times it in the embedded Postgres, beside the same edges written with Cypher.
// BENCH_POSTGRES names a server to use in its place.
import assert from "node:assert/strict";
import { createGraph, neighborLoader, readGraph } from "../dist/src/graph.js";
import { openStore } from "../dist/src/postgres.js";
import { inShared, printTable, round } from "./support.mjs";

const WORDS = 1433;
const CYPHER_EDGES = 300;

/** Copies of Cora side by side. With `dense`, no feature is 0, so none can be left out. */
function copiesOf(cora, copies, dense) {
  const { nodeCount, edgeCount, edges, nodes } = cora;
  const x = new Float32Array(copies * nodeCount * WORDS).fill(dense ? 0.5 : 0);
  for (let node = 0; node < copies * nodeCount; node++) {
    for (const word of nodes.attributes.words.values[node % nodeCount].split(" ")) x[node * WORDS + Number(word)] = 1;
  }
  const tiled = (values) => Array.from({ length: copies * nodeCount }, (_, node) => values[node % nodeCount]);
  const ends = (ids) =>
    Int32Array.from(
      { length: copies * edgeCount },
      (_, i) => ids[i % edgeCount] + nodeCount * Math.floor(i / edgeCount),
    );
  const splits = ["train", "validation", "test"].map((name) => [
    name,
    tiled(nodes.attributes[`${name}Mask`].values).map(Boolean),
  ]);
  return createGraph({
    nodeCount: copies * nodeCount,
    x,
    y: tiled(nodes.y.values),
    splits: Object.fromEntries(splits),
    edges: { source: ends(edges.source), target: ends(edges.target) },
  });
}

async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

async function measure(store, graph) {
  let loaded;
  const save = await seconds(() => store.saveGraph(graph));
  const load = await seconds(async () => (loaded = await store.loadGraph()));
  assert.deepEqual(loaded.toData(), graph.toData());
  const loader = neighborLoader(await store.source(), { fanout: [10, 5], batchSize: 128, shuffle: true });
  const sampling = await seconds(async () => {
    for (let index = 0; index < 10; index++) await loader.batch(index);
  });
  return { save, load, batch: sampling / 10 };
}

/** The usual way: one statement, which finds the two ends of each edge by a property. */
async function cypherRate(store, { nodeCount, edges }) {
  await store.saveGraph(createGraph({ nodeCount: 0, edges: { source: [], target: [] } }));
  await store.cypher("UNWIND range(0, $last) AS i CREATE (:node {i: i})", { last: nodeCount - 1 });
  const pairs = Array.from({ length: CYPHER_EDGES }, (_, edge) => [edges.source[edge], edges.target[edge]]);
  const query = "UNWIND $pairs AS p MATCH (a:node), (b:node) WHERE a.i = p[0] AND b.i = p[1] CREATE (a)-[:edge]->(b)";
  return CYPHER_EDGES / (await seconds(() => store.cypher(query, { pairs })));
}

export async function measurePostgres() {
  const cora = await readGraph(inShared("data/cora"));
  let store;
  const start = await seconds(async () => (store = await openStore(process.env.BENCH_POSTGRES, { graph: "bench" })));
  // WebAssembly is compiled for speed only once it has run.
  await measure(store, copiesOf(cora, 1, false));
  const rows = [];
  for (const dense of [false, true]) {
    let one;
    for (const copies of [1, 10]) {
      const graph = copiesOf(cora, copies, dense);
      const { save, load, batch } = await measure(store, graph);
      one ??= save + load;
      rows.push({
        graph: `Cora × ${copies}${dense ? ", dense features" : ""}`,
        "save, s": round(save),
        "load, s": round(load),
        "both, against × 1": round((save + load) / one),
        "batch, ms": round(1000 * batch),
      });
    }
  }
  printTable(`Postgres, opened in ${round(start)} s`, rows);
  const [ours, theirs] = [cora.edgeCount / rows[0]["save, s"], await cypherRate(store, cora)];
  printTable("Writing Cora's edges", [
    { "saveGraph, edges a second": round(ours), "Cypher's CREATE": round(theirs), ratio: round(ours / theirs) },
  ]);
  await store.sql("select drop_graph('bench', true)");
  await store.close();
}
