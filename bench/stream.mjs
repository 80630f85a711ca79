// The time and memory of `explainlab explain` on five million rows: the workload `usual`, a hundred times over.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { root } from "../scripts/stamps.mjs";
import { cache, printTable, round, THREADS } from "./support.mjs";
import { treeWorkloads } from "./trees.mjs";

const COPIES = 100;
const REPORT_PEAK = 'data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))';

export function measureStream() {
  const workload = path.join(treeWorkloads(), "usual");
  const [header, ...lines] = fs.readFileSync(path.join(workload, "rows.csv"), "utf8").trim().split("\n");
  const folder = fs.mkdtempSync(path.join(cache, "stream-"));
  try {
    const data = path.join(folder, "rows.csv");
    fs.writeFileSync(data, `id,${header}\n`);
    for (let copy = 0; copy < COPIES; copy++)
      fs.appendFileSync(data, lines.map((line, i) => `P${copy}-${i},${line}\n`).join(""));
    const command = [path.join(root, "dist/src/cli/main.js"), "explain", path.join(workload, "model.json"), data];
    const flags = ["--out", path.join(folder, "out"), "--key", "id", "--threads", String(THREADS)];
    const start = performance.now();
    const { status, stdout } = spawnSync(process.execPath, ["--import", REPORT_PEAK, ...command, ...flags], {
      encoding: "utf8",
      stdio: ["ignore", "pipe", "inherit"],
    });
    if (status !== 0) throw new Error(`explainlab explain exited with ${status}`);
    const peak = 1024 * Number(stdout.trim().split("\n").at(-1));
    const seconds = round((performance.now() - start) / 1000);
    printTable("The command line", [
      { Rows: COPIES * lines.length, Seconds: seconds, "Peak memory, MB": Math.round(peak / 1e6) },
    ]);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
