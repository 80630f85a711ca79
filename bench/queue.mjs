// Queued explanations with one and two workers of one thread each, beside the same work on one thread in this process.
import path from "node:path";
import { explain, loadModel, readTable } from "explainlab";
import { connectCluster, startCluster, startWorker } from "explainlab/cluster";
import { createGnn, explainGraph } from "explainlab/gnn";
import { createGraph } from "explainlab/graph";
import { Redis } from "ioredis";
import { createRandom } from "../dist/src/core/random.js";
import { root } from "../scripts/stamps.mjs";
import { printTable, round } from "./support.mjs";
import { enlarge } from "./tables.mjs";
import { treeWorkloads } from "./trees.mjs";

const ROUNDS = 3;

async function tableWork(folder, modelName, size, optionsOf) {
  const [file, given] = [path.join(folder, modelName), await readTable(path.join(folder, "rows.csv"))];
  const [rows, options] = [enlarge(given, size), optionsOf(given)];
  return {
    size,
    here: async (count) => explain(await loadModel(file), rows.slice(0, count), { ...options, threads: 1 }),
    queued: (count, cluster) => cluster.explain(file, rows.slice(0, count), options),
  };
}

async function nodeWork(clusters, size) {
  const [nodeCount, degree, features, random] = [100_000, 8, 64, createRandom(0)];
  const target = new Int32Array(nodeCount * degree).map((_, edge) => edge / degree);
  const x = { values: new Float32Array(nodeCount * features).map(random), shape: [nodeCount, features] };
  const graph = createGraph({ x, edges: { source: target.map(() => random() * nodeCount), target } });
  const gnn = await createGnn(
    [{ layer: "GCN", options: { hidden_channels: 32, num_layers: 2, out_channels: 7 } }],
    graph,
  );
  for (const cluster of clusters) await cluster.publishGraph("bench", graph, { method: "hash" });
  const nodes = (count) => Array.from({ length: count }, (_, node) => node);
  return {
    size,
    async here(count) {
      for (const index of nodes(count)) await explainGraph(gnn, graph, { index, nodeMask: "attributes" });
    },
    queued: (count, cluster) => cluster.explainGraph(gnn, "bench", { index: nodes(count), nodeMask: "attributes" }),
  };
}

/** Seconds, and what Redis and this process spent. */
async function measure(servers, run) {
  async function counters() {
    const info = (await Promise.all(servers.map((server) => server.info()))).join();
    const sum = (pattern) => [...info.matchAll(pattern)].reduce((total, [, number]) => total + Number(number), 0);
    const { user, system } = process.cpuUsage();
    const cpu = (user + system) / 1e6 + sum(/used_cpu_(?:sys|user):([\d.]+)/g);
    return [performance.now() / 1000, sum(/total_net_(?:in|out)put_bytes:(\d+)/g), cpu];
  }
  const before = await counters();
  await run();
  const [seconds, bytes, cpu] = (await counters()).map((after, at) => after - before[at]);
  return { seconds, bytes, cpu };
}

async function startSite(workerCount) {
  const local = await startCluster();
  const servers = local.urls.map((url) => new Redis(url));
  const [cluster, workers] = [await connectCluster(local.urls), []];
  while (workers.length < workerCount) workers.push(await startWorker(local.urls, { threads: 1 }));
  async function close() {
    for (const server of servers) server.disconnect();
    for (const one of [cluster, ...workers, local]) await one.close();
  }
  return { cluster, servers, close };
}

/** The best round here and on each site, after a short run. They take turns, so that a slow spell falls on all alike. */
async function race(work, sites) {
  const ways = [
    { servers: [], run: work.here },
    ...sites.map(({ cluster, servers }) => ({ servers, run: (count) => work.queued(count, cluster) })),
  ];
  const rounds = ways.map(() => []);
  for (const { run } of ways) await run(work.size / 8);
  for (let turn = 0; turn < ROUNDS; turn++) {
    for (const [at, { servers, run }] of ways.entries()) rounds[at].push(await measure(servers, () => run(work.size)));
  }
  return rounds.map((runs) => runs.sort((a, b) => a.seconds - b.seconds)[0]);
}

export async function measureQueue() {
  const sites = [await startSite(1), await startSite(2)];
  const network = path.join(root, "test/fixtures/models/onnx-network");
  const works = Object.entries({
    "TreeSHAP, rows": await tableWork(path.join(treeWorkloads(), "deep"), "model.txt", 16_000, () => ({})),
    "A network by coalitions, rows": await tableWork(network, "model.onnx", 48_000, (background) => ({ background })),
    "GNNExplainer on a published graph, nodes": await nodeWork(
      sites.map(({ cluster }) => cluster),
      128,
    ),
  });
  const found = [];
  for (const [name, work] of works) {
    console.error(`Timing ${name}`);
    found.push(await race(work, sites));
  }
  for (const site of sites) await site.close();
  const rows = works.map(([name, { size }], at) => {
    const [here, one, two] = found[at];
    return {
      Work: `${name}: ${size}`,
      "One thread here, a second": round(size / here.seconds),
      "One worker": round(size / one.seconds),
      "Two workers": round(size / two.seconds),
      "Two over one": `${round(one.seconds / two.seconds)}×`,
      "kB moved for each, with one and two": [one, two].map(({ bytes }) => round(bytes / size / 1000)).join(", "),
      "CPU of the client and Redis, over that of the work": `${round((100 * two.cpu) / here.cpu)}%`,
      "CPU of the work, s": round(here.cpu),
    };
  });
  printTable("Queued explanations", rows);
}
