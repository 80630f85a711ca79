import fs from "node:fs";
import path from "node:path";
import { cache, node, once, printTable, python, round, shared, THREADS } from "./support.mjs";

export const WORKLOADS = ["usual", "wide", "background", "deep", "interactions"];

/** The script can also time shap, but on a hundredth of the background, which is not the same work. */
const PEERS = ["woodelf", "xgboost", "lightgbm"];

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

export function raceTrees(workloads) {
  const folder = treeWorkloads();
  const rows = workloads.map((workload) => {
    console.error(`Timing ${workload}`);
    const ours = node(path.join(import.meta.dirname, "time-trees.mjs"), path.join(folder, workload), THREADS);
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
