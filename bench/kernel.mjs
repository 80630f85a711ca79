// Method "kernel" beside shap's KernelExplainer, at an equal budget, on models whose exact values are known.
import fs from "node:fs";
import path from "node:path";
import { explain, loadModel, readTable } from "explainlab";
import { installNativeRuntime, NATIVE_FOLDER } from "../scripts/native-runtime.mjs";
import { cache, once, printTable, python, round, THREADS } from "./support.mjs";

const script = path.join(import.meta.dirname, "kernel.py");
const folder = path.join(cache, "kernel");

// A named runtime makes even trees run in ONNX Runtime, as they do for the peer. "auto" is what a user gets.
const RACES = [
  ["network-12", 1024, "node"],
  ["network-30", 2048, "node"],
  ["network-30", 2048, "web"],
  ["trees-12", 1024, "auto"],
  ["trees-30", 2048, "auto"],
  ["trees-30", 2048, "node"],
];

async function timeOurs(name, budget, runtime) {
  const file = (base) => path.join(folder, name, base);
  const model = await loadModel(file("model.onnx"), { runtime });
  const [rows, background] = [await readTable(file("rows.csv")), await readTable(file("background.csv"))];
  let [seconds, result] = [Infinity, undefined];
  for (let run = 0; run < 2; run++) {
    const start = performance.now();
    result = await explain(model, rows, { background, method: "kernel", budget, threads: THREADS });
    seconds = Math.min(seconds, (performance.now() - start) / 1000);
  }
  return { ...result, seconds };
}

export async function raceKernel() {
  once(path.join(folder, "ready"), () => python(script, "make", folder));
  installNativeRuntime();
  process.chdir(NATIVE_FOLDER);
  const [peers, rows] = [new Map(), []];
  for (const [name, budget, runtime] of RACES) {
    console.error(`Timing ${name}, runtime ${runtime}`);
    const truth = JSON.parse(fs.readFileSync(path.join(folder, name, "truth.json"), "utf8"));
    const ours = await timeOurs(name, budget, runtime);
    if (!peers.has(name)) peers.set(name, python(script, "time", path.join(folder, name), budget, THREADS));
    const peer = peers.get(name);
    const size = (amounts) => Math.sqrt(amounts.reduce((sum, amount) => sum + amount * amount, 0));
    const error = ({ values }) => `${round((100 * size(truth.map((value, i) => values[i] - value))) / size(truth))}%`;
    const covered = truth.filter((value, i) => Math.abs(ours.values[i] - value) <= 1.96 * ours.standardErrors[i]);
    rows.push({
      Model: name,
      Runtime: runtime,
      Budget: budget,
      "Error, explainlab": error(ours),
      "Error, shap": error(peer),
      "explainlab, s": round(ours.seconds),
      "shap, s": `${round(peer.seconds)} (${round(peer.seconds / ours.seconds)}×)`,
      "95% intervals cover": `${round((100 * covered.length) / truth.length)}%`,
    });
  }
  printTable("Sampled values", rows);
}
