import fs from "node:fs";
import path from "node:path";
import { cache, node, once, printTable, python, round, shared, THREADS } from "./support.mjs";

export const WORKLOADS = ["usual", "wide", "background", "deep", "interactions"];

/** The script can also time shap, but on a hundredth of the background, which is not the same work. */
const PEERS = ["woodelf", "xgboost", "lightgbm"];

const CALLS = 2000;

const script = path.join(shared, "bench/trees.py");

/** The folder of each workload's model and rows. */
export function treeWorkloads() {
  if (!fs.existsSync(script)) {
    console.error(`${script} is missing; set EXPLAINLAB_SHARED to the folder of reference material.`);
    process.exit(1);
  }
  const folder = path.join(cache, "trees");
  once(path.join(folder, "ready"), () => python(script, "make", folder));
  return folder;
}

const timeOurs = (folder, ...args) => node(path.join(import.meta.dirname, "time-trees.mjs"), folder, THREADS, ...args);

export function raceTrees(workloads) {
  const folder = treeWorkloads();
  const rows = workloads.map((workload) => {
    console.error(`Timing ${workload}`);
    const ours = timeOurs(path.join(folder, workload));
    const peers = Object.entries(python(script, "time", folder, workload, THREADS, ...PEERS));
    return {
      Workload: workload,
      "explainlab, s": round(ours.best),
      "First call, s": round(ours.first),
      "Peers, s (how many times slower)": peers
        .map(([name, seconds]) => `${name} ${round(seconds)} (${round(seconds / ours.best)}×)`)
        .join("; "),
      "Peak memory, MB": Math.round(ours.peakBytes / 1e6),
      "Allowed, MB": Math.round(300 + (2 * ours.dataBytes) / 1e6),
    };
  });
  printTable("TreeSHAP", rows);
}

/** Time and memory should grow no faster than the work. */
export function scaleTrees() {
  const rows = WORKLOADS.map((workload) => {
    const folder = path.join(treeWorkloads(), workload);
    const [small, large] = [timeOurs(folder), timeOurs(folder, 10)];
    return {
      Workload: workload,
      "Ten times the rows, s": round(large.best),
      "Growth in time": `${round(large.best / small.best)}×`,
      "Peak memory, MB": Math.round(large.peakBytes / 1e6),
      "Growth in memory": `${round(large.peakBytes / small.peakBytes)}×`,
    };
  });
  printTable("TreeSHAP at ten times the size", rows);
}

/** One row a call, as a service explains its predictions. */
export async function raceOneRow() {
  const { explain, loadModel, readTable } = await import("explainlab");
  const folder = path.join(treeWorkloads(), "usual");
  const model = await loadModel(path.join(folder, "model.json"));
  const table = await readTable(path.join(folder, "rows.csv"));
  const times = [];
  for (let i = 0; i < CALLS; i++) {
    const [row, start] = [table.slice(i, i + 1), performance.now()];
    await explain(model, row, { threads: THREADS });
    times.push(performance.now() - start);
  }
  const ours = times.sort((a, b) => a - b)[CALLS / 2];
  const peers = python(path.join(import.meta.dirname, "row.py"), folder, THREADS, CALLS);
  const rows = Object.entries({ explainlab: ours, ...peers }).map(([name, ms]) => ({
    Explainer: name,
    "Median, ms": round(ms),
    "Times slower": `${round(ms / ours)}×`,
  }));
  printTable("One row of usual, warm", rows);
}
