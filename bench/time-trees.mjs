// Times one tree workload as the peers are timed: the best of two runs, with the model and rows already in memory.
// Usage: node time-trees.mjs FOLDER THREADS [TIMES], where TIMES multiplies the rows and the background
import fs from "node:fs";
import path from "node:path";
import { explain, explainInteractions, loadModel, readTable } from "explainlab";
import { enlarge } from "./tables.mjs";

const [folder, threads, times = 1] = process.argv.slice(2);
const file = (start) =>
  fs
    .readdirSync(folder)
    .filter((name) => name.startsWith(start))
    .map((name) => path.join(folder, name))[0];

const multiply = (table) => enlarge(table, times * table.rowCount);
const rows = multiply(await readTable(file("rows")));
const background = file("background") && multiply(await readTable(file("background")));
const run = path.basename(folder) === "interactions" ? explainInteractions : explain;

async function timeOnce() {
  // A newly loaded model has nothing cached, just as each peer builds its explainer anew.
  const model = await loadModel(file("model"));
  const start = performance.now();
  const { values } = await run(model, rows, { background, threads: Number(threads) });
  const seconds = (performance.now() - start) / 1000;
  const inputCells = (rows.rowCount + (background?.rowCount ?? 0)) * model.features.length;
  return { seconds, dataBytes: 8 * inputCells + values.byteLength, peakBytes: 1024 * process.resourceUsage().maxRSS };
}

const [first, second] = [await timeOnce(), await timeOnce()];
console.log(JSON.stringify({ ...first, first: first.seconds, best: Math.min(first.seconds, second.seconds) }));
