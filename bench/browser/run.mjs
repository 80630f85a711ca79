// Times figures in real JupyterLab and Chromium. Usage, after a build: node bench/browser/run.mjs
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { root } from "../../scripts/stamps.mjs";
import { launchChromium } from "../../test/browser/chromium.mjs";
import { describeMachine } from "../support.mjs";
import { DEPTH, FEATURES, modelJson, TREES } from "./model.mjs";

const SETUP = `import * as x from "explainlab";
const model = await x.loadModel("model.json");
const column = () => new Float64Array(1_000_000).map(Math.random);
const shap = await x.explain(model, x.tableFrom(Object.fromEntries(model.features.map((name) => [name, column()]))));`;

function writeFiles(folder) {
  const kernelspec = { name: "explainlab", display_name: "explainlab", language: "typescript" };
  const cells = [{ cell_type: "code", id: "only", source: "", metadata: {}, outputs: [], execution_count: null }];
  const notebook = { cells, metadata: { kernelspec }, nbformat: 4, nbformat_minor: 5 };
  fs.writeFileSync(path.join(folder, "bench.ipynb"), JSON.stringify(notebook));
  fs.writeFileSync(path.join(folder, "model.json"), modelJson());
}

function addressOf(server) {
  return new Promise((resolve, reject) => {
    let log = "";
    server.stderr.on("data", (text) => (log += text));
    server.stdout.on("data", (text) => {
      const found = /^ {4}(http\S+)\n/m.exec((log += text));
      if (found) resolve(new URL(found[1]));
    });
    server.on("exit", () => reject(new Error(`explainlab lab stopped:\n${log}`)));
  });
}

/** Runs in the page. Each time runs from the action until the frame that shows its result has been painted. */
function installTimers() {
  const frame = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const panel = () => window.jupyterapp.shell.currentWidget;
  const shows = (text) => document.querySelector(".explainlab-figure")?.textContent.includes(text);
  const isSettled = () => document.querySelector('.explainlab-figure[aria-busy="false"]');
  const seen = (test) =>
    new Promise((resolve, reject) => {
      const observer = new MutationObserver(() => test() && resolve(observer.disconnect()));
      observer.observe(panel().node, { subtree: true, childList: true, attributeFilter: ["aria-busy"] });
      setTimeout(reject, 30_000, new Error("A figure was never drawn."));
    });
  /** Until `isShown`, and until every chart of the figure has followed. */
  async function time(act, isShown) {
    const start = performance.now();
    const waits = [isShown, () => isShown() && isSettled()].map(async (test) => {
      await seen(test);
      await frame();
      return performance.now() - start;
    });
    act();
    const [shown, settled] = await Promise.all(waits);
    return { shown, settled };
  }
  window.runCell = (source) => {
    panel().content.model.sharedModel.cells[0].setSource(source);
    panel().content.activeCellIndex = 0;
    return window.jupyterapp.commands.execute("notebook:run-cell");
  };
  window.timeCell = (source, text) =>
    time(
      () => window.runCell(source),
      () => shows(text),
    );
  window.timeControl = (id, value, event, text) => {
    const input = document.querySelector(`[data-control="${id}"]`);
    const chart = input.closest("[data-part]").querySelector(".explainlab-chart");
    const before = chart.textContent;
    const act = () => Object.assign(input, { value }).dispatchEvent(new Event(event));
    return time(act, () => chart.textContent !== before && chart.textContent.includes(text));
  };
}

async function measure(page, folder) {
  const timeCell = (source, text) => page.evaluate((args) => window.timeCell(...args), [source, text]);
  const series = async (length, argsOf) => {
    const times = [];
    for (let i = 0; i < length; i++) {
      await page.waitForTimeout(200);
      times.push(await page.evaluate((args) => window.timeControl(...args), argsOf(i)));
    }
    return times;
  };
  const savedBytes = async () => {
    await page.evaluate(() => window.jupyterapp.shell.currentWidget.context.save());
    return fs.statSync(path.join(folder, "bench.ipynb")).size;
  };
  const emptyBytes = await savedBytes();
  if (!(await page.evaluate((source) => window.runCell(source), SETUP))) throw new Error("The first cell failed.");
  const swarms = [];
  for (let i = 0; i < 5; i++) swarms.push(await timeCell(`x.beeswarm(shap, { title: "Run ${i}" })`, `Run ${i}`));
  const bytes = (await savedBytes()) - emptyBytes;
  await timeCell("x.compacityPlot(shap)", "Features needed");
  const levels = await series(15, (i) => ["approximation", 89 - i, "input", `to reach ${89 - i}%`]);
  const features = await series(15, (i) => ["features", 6 + i, "input", `with ${6 + i} features`]);
  await timeCell("x.explorer(shap)", "Feature importance");
  const edits = await series(20, (i) => ["value:x0", i % 2 ? 0.5 + i / 50 : 0.4 - i / 50, "change", ", edited"]);
  return { swarms, bytes, slides: [...levels, ...features], edits };
}

function report({ swarms, bytes, slides, edits }) {
  const line = (times, goal) => {
    const sorted = times.map(Math.round).sort((a, b) => a - b);
    return { first: Math.round(times[0]), median: sorted[sorted.length >> 1], slowest: sorted.at(-1), goal };
  };
  console.log(`${describeMachine()}\n1,000,000 rows, ${FEATURES} features, ${TREES} trees of depth ${DEPTH}; in ms:`);
  const of = (times, which) => times.map((one) => one[which]);
  console.table({
    "beeswarm appears": line(of(swarms, "settled"), 2000),
    "slider redraws its chart": line(of(slides, "shown"), 50),
    "the other chart follows": line(of(slides, "settled"), null),
    "what-if answers": line(of(edits, "shown"), 100),
  });
  console.log(`The beeswarm adds ${Math.round(bytes / 1000)} kB to the notebook; the goal is under 1,000.`);
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "explainlab-bench-"));
writeFiles(folder);
const args = [path.join(root, "dist/src/cli/main.js"), "lab", folder, "--no-browser", "--port", "0"];
const env = { EXPLAINLAB_HOME: path.join(root, ".cache", "lab"), ...process.env };
const server = spawn(process.execPath, [...args, "--", "--expose-app-in-browser"], { env });
const stopped = once(server, "exit");
let browser;
try {
  const { origin, search } = await addressOf(server);
  browser = await launchChromium();
  const page = await browser.newPage({ viewport: { width: 1400, height: 1000 } });
  await page.goto(`${origin}/lab/tree/bench.ipynb${search}&reset`);
  const isIdle = () => window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === "idle";
  await page.waitForFunction(isIdle, null, { timeout: 120_000 });
  await page.evaluate(installTimers);
  report(await measure(page, folder));
} finally {
  await browser?.close();
  server.kill("SIGTERM");
  await stopped;
  fs.rmSync(folder, { recursive: true, force: true });
}
