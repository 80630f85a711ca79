// How long a user waits before anything happens: for the import, and for a new kernel's first explanation.
import path from "node:path";
import { KernelClient } from "../dist/src/cli/jupyter/client.js";
import { root } from "../scripts/stamps.mjs";
import { node, printTable } from "./support.mjs";

const RUNS = 7;
const ENTRY = JSON.stringify(import.meta.resolve("explainlab"));
const IMPORT = `const start = performance.now(); await import(${ENTRY}); console.log(performance.now() - start)`;
const CELL = `import { explain, loadModel, readTable } from "explainlab";
await explain(await loadModel("data/motor.json"), await readTable("data/motor.csv"))`;

async function firstResult() {
  const start = performance.now();
  const client = await KernelClient.start(path.join(root, "notebooks"));
  const reply = await client.request("execute_request", { code: CELL });
  const ms = performance.now() - start;
  await client.stop();
  if (reply.status !== "ok") throw new Error(reply.evalue);
  return ms;
}

async function median(time) {
  const times = [];
  while (times.length < RUNS) times.push(await time());
  return Math.round(times.sort((a, b) => a - b)[RUNS >> 1]);
}

export async function measureStart() {
  const imported = await median(() => node("--input-type=module", "-e", IMPORT));
  printTable("Starting", [
    { Wait: 'import "explainlab"', "Median, ms": imported, Goal: 150 },
    { Wait: "From starting the kernel to its first explanation", "Median, ms": await median(firstResult), Goal: 2000 },
  ]);
}
