// The loaders on a local Redis Cluster of three shards, beside the same loader in memory.
import { fork } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { Redis } from "ioredis";
import { connectCluster, startCluster, startWorker } from "explainlab/cluster";
import { createGraph, neighborLoader } from "explainlab/graph";
import { printTable, round } from "./support.mjs";

const [NODES, EDGES, FEATURES, PARTS] = [300_000, 3_000_000, 64, 6];
const [WARM, TIMED] = [8, 32];
const OPTIONS = { fanout: [10, 10], batchSize: 1024, shuffle: true };

/** Degrees follow a power law of exponent 2.5, and nine edges in ten stay within one of the parts. */
function generate() {
  let state = 1;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const size = NODES / PARTS;
  const within = (part) => part * size + ((Math.floor((1 + random() * (Math.cbrt(size) - 1)) ** 3) * 7919) % size);
  const anyPart = () => Math.floor(random() * PARTS);
  const target = new Int32Array(EDGES).map(() => within(anyPart()));
  const source = target.map((node) => within(random() < 0.9 ? Math.floor(node / size) : anyPart()));
  const x = { values: new Float32Array(NODES * FEATURES).map(random), shape: [NODES, FEATURES] };
  return createGraph({ edges: { source, target }, x, y: new Int32Array(NODES).map(() => 40 * random()) });
}

/** A warm-up, and then an epoch of its own, so that nothing made ahead escapes the count. */
async function consume(source, ids, options, start) {
  const epoch = async (batches) => {
    const size = batches * OPTIONS.batchSize;
    const seeds = new Int32Array(size).map((_, at) => ids[Math.floor((at * ids.length) / size)]);
    const total = { nodes: 0, edges: 0 };
    for await (const { graph } of neighborLoader(source, { ...OPTIONS, ...options, seeds })) {
      total.nodes += graph.nodeCount;
      total.edges += graph.edgeCount;
    }
    return total;
  };
  await epoch(WARM);
  await start();
  const before = process.cpuUsage();
  const total = await epoch(TIMED);
  const { user, system } = process.cpuUsage(before);
  return { ...total, cpu: (user + system) / 1e6 };
}

/** Seconds of processor time, where the system tells. */
function cpuOf(pid) {
  if (process.platform !== "linux") return NaN;
  const fields = fs.readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

const sum = (values) => values.reduce((total, value) => total + value, 0);

/** By the servers' own count. */
async function readMeters(nodes, workers) {
  const info = (await Promise.all(nodes.map((node) => node.info()))).join("");
  const total = (names) => sum([...info.matchAll(new RegExp(`^(?:${names}):(.+)`, "gm"))].map(([, text]) => +text));
  return {
    seconds: performance.now() / 1000,
    bytes: total("total_net_input_bytes|total_net_output_bytes"),
    memory: total("used_memory"),
    shardCpu: total("used_cpu_sys|used_cpu_user"),
    workerCpu: sum(workers.map(({ pid }) => cpuOf(pid))),
  };
}

const change = (before, after) => Object.fromEntries(Object.keys(after).map((key) => [key, after[key] - before[key]]));

/** Each rank is a process of its own, and all start their timed epoch together. */
async function timeRanks(urls, meters, worldSize, open, options) {
  const ranks = Array.from({ length: worldSize }, (_, rank) => {
    const settings = JSON.stringify({ urls, open: { ...open, rank, worldSize }, options });
    return fork(fileURLToPath(import.meta.url), [settings]);
  });
  const hear = (child) =>
    new Promise((resolve, reject) =>
      child.once("message", resolve).once("exit", () => reject(new Error("A rank died"))),
    );
  await Promise.all(ranks.map(hear));
  const before = await meters();
  for (const child of ranks) child.send("start");
  const results = await Promise.all(ranks.map(hear));
  const totals = ["nodes", "edges", "cpu"].map((key) => [key, sum(results.map((result) => result[key]))]);
  return { ...change(before, await meters()), ...Object.fromEntries(totals), batches: worldSize * TIMED };
}

async function timeInMemory(graph, options) {
  let start;
  const ids = new Int32Array(NODES).map((_, id) => id);
  const result = await consume(graph, ids, options, () => (start = performance.now()));
  return {
    ...result,
    seconds: (performance.now() - start) / 1000,
    batches: TIMED,
    bytes: 0,
    shardCpu: 0,
    workerCpu: 0,
  };
}

function rowOf(name, { seconds, batches, edges, bytes, cpu, shardCpu, workerCpu }, inMemory) {
  return {
    Arrangement: name,
    "Batches a second": round(batches / seconds),
    "Of in memory": `${(batches / seconds / (inMemory.batches / inMemory.seconds)).toFixed(2)}×`,
    "Million edges a second": round(edges / seconds / 1e6),
    "MB moved a batch": round(bytes / batches / 1e6),
    "CPU ms a batch: ranks": round((1000 * cpu) / batches),
    shards: round((1000 * shardCpu) / batches),
    workers: round((1000 * workerCpu) / batches),
  };
}

/**
 * The same graph with a billion edges. Its books outgrow a rank's cache, and its batches seldom meet a node twice, so
 * this starts from the run with no cache and counts a node for each edge drawn.
 */
function printEstimate({ nodes, edges, batches, bytes, cpu, shardCpu }, published) {
  const scale = 1e9 / EDGES;
  const growth = (edges + batches * OPTIONS.batchSize) / nodes;
  const perEpoch = (total) => (total / batches) * growth * (1e7 / OPTIONS.batchSize);
  const rows = Object.entries({
    "GB on the primaries": (published.memory * scale) / 1e9,
    "Minutes to publish, from one process": (published.seconds * scale) / 60,
    "GB moved in an epoch of ten million seeds": perEpoch(bytes) / 1e9,
    "Core-minutes of the shards in that epoch": perEpoch(shardCpu) / 60,
    "Core-minutes of the ranks in that epoch": perEpoch(cpu) / 60,
  });
  printTable(
    "An estimate for a billion edges",
    rows.map(([name, value]) => ({ Estimated: name, Amount: Number(value.toPrecision(2)) })),
  );
}

const UNCACHED = "Graph store, 1 rank, no cache";
const ARRANGEMENTS = [
  ["Graph store, 1 rank", 1, 0, {}],
  [UNCACHED, 1, 0, { cacheBytes: 0 }],
  ["Graph store, 2 ranks", 2, 0, {}],
  ["Colocated, 2 ranks", 2, 0, { colocated: true }],
  ["1 rank, 1 worker", 1, 1, { sampleOn: "workers" }],
  ["1 rank, 2 workers", 1, 2, { sampleOn: "workers" }],
];

export async function measureRemote() {
  const [graph, local, workers] = [generate(), await startCluster(), []];
  const [cluster, nodes] = [await connectCluster(local.urls), local.urls.map((url) => new Redis(url))];
  const meters = () => readMeters(nodes, workers);
  try {
    const before = await meters();
    const { bytes } = await cluster.publishGraph("bench", graph, { parts: PARTS, method: "range" });
    const { seconds, memory } = change(before, await meters());
    const sizes = { Nodes: NODES, Edges: EDGES, Features: FEATURES, Seconds: round(seconds) };
    printTable("Publishing", [{ ...sizes, "MB stored": round(bytes / 1e6), "MB in Redis": round(memory / 1e6) }]);
    let basis;
    for (const [title, options] of Object.entries({ "with features": {}, "without features": { attributes: [] } })) {
      const inMemory = await timeInMemory(graph, options);
      const rows = [rowOf("In memory, 1 thread", inMemory, inMemory)];
      for (const [name, worldSize, workerCount, open] of ARRANGEMENTS) {
        while (workers.length < workerCount) workers.push(await startWorker(local.urls, { threads: 1 }));
        const result = await timeRanks(local.urls, meters, worldSize, open, options);
        if (name === UNCACHED) basis ??= result;
        rows.push(rowOf(name, result, inMemory));
      }
      await Promise.all(workers.splice(0).map((worker) => worker.close()));
      const [batchNodes, batchEdges] = [inMemory.nodes, inMemory.edges].map((total) => round(total / TIMED));
      printTable(`Batches of ${batchNodes} nodes and ${batchEdges} edges, ${title}`, rows);
    }
    printEstimate(basis, { memory, seconds });
  } finally {
    for (const node of nodes) node.disconnect();
    await Promise.all([cluster.close(), ...workers.map((worker) => worker.close())]);
    await local.close();
  }
}

if (process.send && process.argv[1] === fileURLToPath(import.meta.url)) {
  const { urls, open, options } = JSON.parse(process.argv[2]);
  const cluster = await connectCluster(urls);
  const graph = await cluster.openGraph("bench", open);
  const start = () => (process.send("ready"), once(process, "message"));
  process.send(await consume(graph, await graph.nodeIds(), options, start));
  await cluster.close();
  process.disconnect();
}
