// Drives real Chromium, and real JupyterLab in it.
import fs from "node:fs";
import path from "node:path";
import type { Browser, Locator, Page } from "playwright-core";
import { expect, vi } from "vitest";
import { available, root } from "../support/index.js";
import type { Lab } from "../support/jupyter.js";
import { findChromium } from "./chromium.mjs";

export { launchChromium } from "./chromium.mjs";

export function chromiumAvailable() {
  return available(findChromium(), "Chromium", "apt-get install chromium (or set CHROMIUM to its path)");
}

/** Long, for a loaded machine. Nothing waits it out unless it fails. */
const timeout = 60_000;

export const until = <Value>(read: () => Value | Promise<Value>) => expect.poll(read, { timeout, interval: 50 });

export async function screenshot(target: Page | Locator, name: string) {
  fs.mkdirSync(path.join(root, "test/output"), { recursive: true });
  await target.screenshot({ path: path.join(root, "test/output", `${name}.png`) });
}

/** A page that may reach `origin` alone. It records uncaught errors, and any other address that it asked for. */
export async function openPage(browser: Browser, origin: string, viewport = { width: 1300, height: 1500 }) {
  const page = await browser.newPage({ viewport });
  const [errors, outside]: string[][] = [[], []];
  page.setDefaultTimeout(timeout);
  page.on("dialog", (dialog) => dialog.accept());
  page.on("pageerror", (error) => errors.push(String(error.stack)));
  await page.route(
    (url) => url.protocol.startsWith("http") && url.origin !== origin,
    (route) => (outside.push(route.request().url()), route.abort()),
  );
  return { page, errors, outside };
}

/** One `.explainlab-figure`, used as a reader would use it. */
export class FigureDriver {
  constructor(readonly root: Locator) {}

  control = (id: string) => this.root.locator(`[data-control="${id}"]`);
  part = (id?: string) => (id ? this.root.locator(`[data-part="${id}"]`) : this.root);
  message = () => this.root.locator(".explainlab-message").textContent();

  /** All the text in the charts. */
  text = async (part?: string) =>
    (await this.part(part).locator(".explainlab-labels text").allTextContents()).join(" ");

  async drawn() {
    await this.root.scrollIntoViewIfNeeded();
    await until(() => this.root.getAttribute("aria-busy")).toBe("false");
    return this;
  }

  /** The pixel at a point of a part's first chart, in that chart's units. */
  async pixel(x: number, y: number, part?: string) {
    const chart = this.part(part).locator(".js-plotly-plot").first();
    await chart.scrollIntoViewIfNeeded();
    return chart.evaluate(
      (plot: any, [x, y]) => {
        const [{ xaxis2, yaxis2 }, { left, top }] = [plot._fullLayout, plot.getBoundingClientRect()];
        return [left + xaxis2._offset + xaxis2.l2p(x), top + yaxis2._offset + yaxis2.l2p(y)] as [number, number];
      },
      [x, y],
    );
  }

  /** The point with the greatest x in a part's first chart: among those with a tooltip, or else those of a `mode`. */
  rightmostDot(part?: string, mode?: "markers"): Promise<[number, number]> {
    return this.part(part)
      .locator(".js-plotly-plot")
      .first()
      .evaluate((plot: any, mode) => {
        const traces = plot.data
          .filter((trace: any) => trace.xaxis === "x2" && trace.type === "scatter")
          .filter((trace: any) => (mode ? trace.mode === mode : trace.customdata));
        const dots = traces.flatMap((trace: any) => trace.x.map((x: number, i: number) => [x, trace.y[i]]));
        return dots.sort((a: number[], b: number[]) => b[0] - a[0])[0];
      }, mode);
  }

  /** Points at a pixel, and gives the tooltip's lines. */
  async hover([x, y]: [number, number]) {
    const { mouse } = this.root.page();
    const lines = this.root.locator(".hovertext .line");
    await mouse.move(0, 0);
    await until(() => lines.count()).toBe(0);
    await until(async () => (await mouse.move(x + 0.5, y), await mouse.move(x, y), lines.count())).toBeGreaterThan(0);
    return lines.allTextContents();
  }

  async click(pixel: [number, number]) {
    await this.hover(pixel);
    await this.root.page().mouse.click(...pixel);
  }

  async drag(from: [number, number], to: [number, number]) {
    const { mouse } = this.root.page();
    await mouse.move(...from);
    await mouse.down();
    await mouse.move(...to, { steps: 4 });
    await mouse.up();
  }

  async type(id: string, text: string) {
    await this.control(id).fill(text);
    await this.control(id).press("Enter");
  }

  /** Its controls and text, a line each, for a snapshot. */
  outline() {
    return this.root.evaluate((figure) =>
      [...figure.querySelectorAll<any>("[data-control], .explainlab-chart")]
        .map((node) => {
          if (!node.dataset.control) return `chart: ${node.ariaLabel}\n`;
          const choices = node.options ? ` of ${[...node.options].map((option: any) => option.text).join(" | ")}` : "";
          const range = node.max ? ` in ${node.min}..${node.max}` : "";
          return `${node.type} "${node.ariaLabel}": ${node.selectedOptions?.[0].text ?? node.value}${choices}${range}\n`;
        })
        .join(""),
    );
  }
}

/** A notebook in JupyterLab, which must have been started with --expose-app-in-browser. */
export class NotebookDriver {
  constructor(
    readonly page: Page,
    readonly lab: Lab,
  ) {}

  cell = (i: number) => this.page.locator(".jp-Notebook:visible .jp-CodeCell").nth(i);
  output = (i: number) => this.cell(i).locator(".jp-OutputArea").innerText();
  figure = (i: number) => new FigureDriver(this.cell(i).locator(".explainlab-figure")).drawn();
  modes = () => this.page.$$eval("[data-explainlab]", (all) => all.map((node) => node.dataset.explainlab));
  status = () =>
    this.page.evaluate(() => (window as any).jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus);
  save = () => this.page.evaluate(() => (window as any).jupyterapp.shell.currentWidget.context.save());

  command(id: string, args = {}) {
    return this.page.evaluate(
      ([id, args]) => (window as any).jupyterapp.commands.execute(id, args).then(() => {}),
      [id, args],
    );
  }

  async open(name: string, { kernel = true } = {}) {
    await this.page.goto(`${this.lab.origin}/lab?token=${this.lab.token}&reset`);
    await this.page.waitForFunction(() => (window as any).jupyterapp);
    await this.page.evaluate(() => (window as any).jupyterapp.restored.then(() => {}));
    await this.command("docmanager:open", { path: name, kernelPreference: { shouldStart: kernel } });
    await this.cell(0).waitFor();
    if (kernel) await vi.waitUntil(async () => (await this.status()) === "idle", { timeout: 120_000 });
  }

  /** Starts `code` in a new last cell, and gives that cell's place among the code cells. */
  start(code: string): Promise<number> {
    return this.page.evaluate((source) => {
      const app = (window as any).jupyterapp;
      const notebook = app.shell.currentWidget.content;
      const { sharedModel } = notebook.model;
      sharedModel.addCell({ cell_type: "code", source });
      notebook.deselectAll();
      notebook.activeCellIndex = sharedModel.cells.length - 1;
      (window as any).running = app.commands.execute("notebook:run-cell");
      return sharedModel.cells.filter((cell: any) => cell.cell_type === "code").length - 1;
    }, code);
  }

  async run(code: string) {
    const i = await this.start(code);
    await this.page.evaluate(() => (window as any).running.then(() => {}));
    await this.cell(i).scrollIntoViewIfNeeded();
    return i;
  }

  /** The outputs of a code cell, as they would be saved. */
  outputs(i: number): Promise<any[]> {
    return this.page.evaluate((i) => {
      const { cells } = (window as any).jupyterapp.shell.currentWidget.content.model.toJSON();
      return cells.filter((cell: any) => cell.cell_type === "code")[i].outputs;
    }, i);
  }

  /** Asks the kernel for a value, out of sight. */
  evaluate(expression: string): Promise<any> {
    return this.page.evaluate(async (code) => {
      const { kernel } = (window as any).jupyterapp.shell.currentWidget.sessionContext.session;
      const future = kernel.requestExecute({ code, store_history: false });
      let text = "";
      future.onIOPub = ({ content }: any) => (text += content.text ?? content.evalue ?? "");
      if ((await future.done).content.status !== "ok") throw new Error(text);
      return JSON.parse(text);
    }, `console.log(JSON.stringify(${expression}))`);
  }

  async stopKernels() {
    await this.page.goto("about:blank");
    const sessions: any = await (await this.lab.api("sessions")).json();
    for (const { id } of sessions) await this.lab.api(`sessions/${id}`, { method: "DELETE" });
  }
}

export function writeNotebook(file: string, sources: string[]) {
  const cells = sources.map((source, i) => ({
    cell_type: "code",
    id: `c${i}`,
    source,
    metadata: {},
    outputs: [],
    execution_count: null,
  }));
  const kernelspec = { name: "explainlab", display_name: "explainlab", language: "typescript" };
  fs.writeFileSync(file, JSON.stringify({ cells, metadata: { kernelspec }, nbformat: 4, nbformat_minor: 5 }));
}
