// Times explainlab's loader in a process of its own. Usage: node --expose-gc sampler-time.mjs race FOLDER THREADS | sizes
import { createGraph, neighborLoader } from "explainlab/graph";
import { readInt32, round } from "./support.mjs";

const [mode, folder, threads] = process.argv.slice(2);

async function time(loader, warm, timed) {
  let [seen, edges, start] = [0, 0, 0];
  for await (const batch of loader) {
    if (++seen > warm) edges += batch.edgeIds.length;
    if (seen === warm) start = performance.now();
    if (seen < warm + timed) continue;
    const seconds = (performance.now() - start) / 1000;
    return { edgesPerSecond: edges / seconds, batchesPerSecond: timed / seconds, edgesPerBatch: edges / timed };
  }
  throw new Error("The epoch is too short to time.");
}

/** Resident bytes, once the garbage is gone. */
async function settledMemory() {
  for (let i = 0; i < 3; i++) {
    globalThis.gc();
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  return process.memoryUsage.rss();
}

/** The workload of sampler.py: five batches warm up, and 50 are timed. */
async function race() {
  const read = (name) => readInt32(folder, name);
  const seeds = read("seeds");
  const before = await settledMemory();
  const graph = createGraph({ nodeCount: seeds.length, edges: { source: read("source"), target: read("target") } });
  graph.edges.csc();
  const bytesPerEdge = ((await settledMemory()) - before) / graph.edgeCount;
  const loader = neighborLoader(graph, { fanout: [15, 10, 5], seeds, batchSize: 1024, threads: Number(threads) });
  const name = `explainlab, ${threads} thread${threads === "1" ? "" : "s"}`;
  return { name, ...(await time(loader, 5, 50)), bytesPerEdge };
}

/** Every node has ten incoming edges. They come from anywhere, or from its own island of 1,000, which fits the cache. */
function regularGraph(nodeCount, island) {
  const target = new Int32Array(10 * nodeCount).map((_, edge) => edge / 10);
  const source = target.map((node) => node - (node % island) + Math.random() * island);
  return createGraph({ nodeCount, edges: { source, target } });
}

async function sizes() {
  const rows = [];
  for (const nodeCount of [3e3, 3e4, 3e5, 3e6]) {
    const row = { Nodes: nodeCount.toLocaleString("en"), Edges: (10 * nodeCount).toLocaleString("en") };
    for (const [name, island] of Object.entries({ "Seeds on one island, µs": 1000, "Seeds anywhere, µs": nodeCount })) {
      const seeds = new Int32Array(16 * 6000).map(() => Math.random() * island);
      const loader = neighborLoader(regularGraph(nodeCount, island), { fanout: [5, 5], seeds, batchSize: 16 });
      row[name] = round(1e6 / (await time(loader, 3000, 3000)).batchesPerSecond);
    }
    rows.push(row);
  }
  return rows;
}

console.log(JSON.stringify(await (mode === "race" ? race() : sizes())));
