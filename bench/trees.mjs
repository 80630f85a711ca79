import path from "node:path";
import { cache, inShared, node, once, printTable, python, round, THREADS } from "./support.mjs";

export const WORKLOADS = ["usual", "wide", "background", "deep", "interactions"];

/** The script can also time shap, but on a hundredth of the background, which is not the same work. */
const PEERS = ["woodelf", "xgboost", "lightgbm"];

const CALLS = 2000;

const script = inShared("bench/trees.py");

/** The folder of each workload's model and rows. */
export function treeWorkloads() {
  const folder = path.join(cache, "trees");
  once(path.join(folder, "ready"), () => python(script, "make", folder));
  return folder;
}

export const timeTrees = (folder, ...args) =>
  node(path.join(import.meta.dirname, "time-trees.mjs"), folder, THREADS, ...args);

export function raceTrees(workloads) {
  const folder = treeWorkloads();
  const rows = workloads.map((workload) => {
    console.error(`Timing ${workload}`);
    const ours = timeTrees(path.join(folder, workload));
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
