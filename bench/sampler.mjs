// Neighbour sampling on 20 million edges, against DGL.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { cache, findPython, inShared, node, printTable, round } from "./support.mjs";

const script = inShared("bench/sampler.py");
const folder = path.join(cache, "sampler");
const timer = path.join(import.meta.dirname, "sampler-time.mjs");
const ROUNDS = 2;

/** DGL 2.1.0, the last on PyPI for Linux, needs old versions of what the other peers use. It takes about 5 GB. */
const PEERS = ["dgl==2.1.0", "torch==2.2.1", "torchdata==0.7.1", "numpy<2", "pandas", "pydantic", "pyyaml"];

/** The script writes the graph into `folder` on first use, and prints a line for each sampler and width of id. */
function timePeers() {
  const env = { ...process.env, PYTHONDONTWRITEBYTECODE: "1" };
  const lines = execFileSync(findPython("BENCH_DGL_PYTHON", "dgl", [PEERS]), [script, folder], {
    env,
    encoding: "utf8",
  })
    .trim()
    .split("\n");
  return lines.map(JSON.parse).map((peer) => ({
    ...peer,
    name: `${peer.sampler === "dgl" ? "DGL NeighborSampler" : "DGL GraphBolt"}, ${peer.ids.replace("torch.", "")}`,
    edgesPerBatch: peer.edgesPerBatch.reduce((sum, edges) => sum + edges),
  }));
}

/** The folder of the graph's files. */
export function samplerWorkload() {
  if (!fs.existsSync(path.join(folder, "seeds.i32"))) timePeers();
  return folder;
}

export function raceSampler() {
  const ours = (...args) => node("--expose-gc", timer, ...args);
  const best = new Map();
  // Rounds take turns, so that a slow spell of the machine falls on all alike.
  for (let turn = 1; turn <= ROUNDS; turn++) {
    console.error(`Timing samplers, round ${turn} of ${ROUNDS}`);
    for (const run of [...timePeers(), ours("race", folder, 1), ours("race", folder, 2)]) {
      if (run.edgesPerSecond > (best.get(run.name)?.edgesPerSecond ?? 0)) best.set(run.name, run);
    }
  }
  const peer = Math.max(...[...best.values()].filter((run) => run.sampler).map((run) => run.edgesPerSecond));
  const rows = Array.from(best.values(), (run) => ({
    Sampler: run.name,
    "Million edges a second": round(run.edgesPerSecond / 1e6),
    "Against the best DGL": `${round(run.edgesPerSecond / peer)}×`,
    "Batches a second": round(run.batchesPerSecond),
    "Edges a batch": Math.round(run.edgesPerBatch),
    "Bytes an edge": run.bytesPerEdge ? round(run.bytesPerEdge) : "",
  }));
  printTable("Neighbour sampling", rows);
  printTable("Time for a batch, by the graph's size", ours("sizes"));
}
