// One reader's visit to the first tutorial. Each test carries on from the one before.
import fs from "node:fs";
import path from "node:path";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { jupyterAvailable, startLab, type Lab } from "../support/jupyter.js";
import { chromiumAvailable, launchChromium, NotebookDriver, openPage, screenshot, until } from "./support.js";

const NAME = "getting-started.ipynb";
const [BEESWARM, FORCE, WATERFALL, IMPORTANCE] = [0, 2, 3, 4];
const all = (mode: string) => Array(4).fill(mode);

if (chromiumAvailable() && jupyterAvailable())
  describe("the first tutorial in JupyterLab", () => {
    let lab: Lab, browser: Browser, notebook: NotebookDriver, errors: string[], outside: string[];

    beforeAll(async () => {
      [lab, browser] = await Promise.all([startLab({ args: ["--", "--expose-app-in-browser"] }), launchChromium()]);
      const opened = await openPage(browser, lab.origin, { width: 1300, height: 3200 });
      ({ errors, outside } = opened);
      notebook = new NotebookDriver(opened.page, lab);
    });

    afterAll(async () => {
      await browser?.close();
      await lab?.stop();
    });

    it("shows its saved pictures while it is untrusted", async () => {
      await notebook.open(NAME);
      await until(notebook.modes).toEqual(all("picture"));
      const widths = () =>
        notebook.page.$$eval("[data-explainlab] img", (images: any) => images.map((i: any) => i.naturalWidth));
      await until(widths).toEqual(Array(4).fill(720));
      await screenshot(notebook.page, "lab-untrusted");
    });

    it("runs, and its figures are live", async () => {
      await notebook.command("notebook:run-all-cells");
      await until(notebook.modes).toEqual(all("live"));
      for (const i of [BEESWARM, FORCE, WATERFALL, IMPORTANCE]) {
        expect(await (await notebook.figure(i)).text()).toMatch(/region/);
        const [{ data }] = await notebook.outputs(i);
        expect(Object.keys(data).sort()).toEqual([
          "application/vnd.explainlab.figure+json",
          "image/png",
          "image/svg+xml",
          "text/plain",
        ]);
      }
    });

    it("tells the numbers of the dot under the pointer", async () => {
      const figure = await notebook.figure(BEESWARM);
      const lines = await figure.hover(await figure.pixel(...(await figure.rightmostDot())));
      await screenshot(notebook.page, "lab-hover");
      const values: number[] = await notebook.evaluate("Array.from(shap.values)");
      const features: string[] = await notebook.evaluate("shap.features");
      const at = values.indexOf(Math.max(...values));
      expect(lines[0]).toContain(`${features[at % features.length]} = `);
      expect(lines[1]).toBe(`Contribution: +${Number(values[at].toPrecision(4))} log-odds`);
      expect(lines[3]).toBe(`Row ${Math.floor(at / features.length)}`);
    });

    it("keeps the saved picture in step with the controls", async () => {
      await (await notebook.figure(WATERFALL)).type("row", "999");
      await until(async () => (await notebook.outputs(WATERFALL))[0].data["image/svg+xml"]).toContain(">Row 999<");
    });

    it("is live again after a reload", async () => {
      await notebook.save();
      await notebook.page.reload();
      await until(notebook.modes).toEqual(all("live"));
      const figure = await notebook.figure(WATERFALL);
      await until(figure.text).toContain("Row 999");
      // Neither row is saved in the figure, so this one must come from the kernel.
      await figure.type("row", "2");
      await until(figure.text).toMatch(/Row 2 .*Base value/);
    });

    it("follows the dark theme", async () => {
      await notebook.command("apputils:change-theme", { theme: "JupyterLab Dark" });
      const backgrounds = () =>
        notebook.page.$$eval(".js-plotly-plot", (plots: any) => plots.map((p: any) => p.layout.paper_bgcolor));
      await until(backgrounds).toEqual(all("#111111"));
      await notebook.page.locator("#jupyterlab-splash").waitFor({ state: "detached" });
      await screenshot(notebook.page, "lab-dark");
    });

    it("shows progress in a long explain, stops it on the button, and lives on", async () => {
      const i = await notebook.start(
        `const many = policies.take(Array.from({ length: 200_000 }, (_, row) => row % 1000));
await explain(model, many, { background: policies, space: "response" })`,
      );
      await notebook.cell(i).locator("progress").waitFor();
      await screenshot(notebook.cell(i), "lab-progress");
      await notebook.page.locator('.jp-NotebookPanel-toolbar [data-command="notebook:interrupt-kernel"]').click();
      await until(() => notebook.output(i)).toMatch(/interrupted/i);
      await until(() => notebook.cell(i).locator("progress").count()).toBe(0);
      await until(notebook.status).toBe("idle");
      expect(await notebook.evaluate("(await explain(model, policies.slice(0, 7))).rowCount")).toBe(7);
      expect({ errors, outside }).toEqual({ errors: [], outside: [] });
    });

    it("lets go of a kernel that restarts", async () => {
      await notebook.page.evaluate(() => (window as any).jupyterapp.shell.currentWidget.sessionContext.restartKernel());
      await until(notebook.modes).toEqual(all("saved"));
    });

    it("draws, and answers the pointer, when it is reopened with no kernel", async () => {
      await notebook.save();
      await notebook.stopKernels();
      await notebook.open(NAME, { kernel: false });
      await until(notebook.modes).toEqual(all("saved"));
      const swarm = await notebook.figure(BEESWARM);
      expect(await swarm.hover(await swarm.pixel(...(await swarm.rightmostDot())))).toHaveLength(4);
      const force = await notebook.figure(FORCE);
      const row = Number(await force.control("row").inputValue());
      await force.control("row").press("ArrowUp");
      await until(force.text).toMatch(new RegExp(`Row ${row + 1} .*base value`));
      await screenshot(notebook.page, "lab-no-kernel");
      await force.type("row", "2");
      await until(force.text).toContain("Other rows come from the kernel");
    });

    it("shows pictures without the extension", async () => {
      const folder = path.join(lab.home, "config/labconfig");
      fs.mkdirSync(folder, { recursive: true });
      fs.writeFileSync(
        path.join(folder, "page_config.json"),
        JSON.stringify({ disabledExtensions: { "explainlab-widgets": true } }),
      );
      await notebook.open(NAME, { kernel: false });
      await until(() => notebook.page.locator(".jp-RenderedSVG img, .jp-RenderedImage img").count()).toBe(4);
      expect(await notebook.modes()).toEqual([]);
    });
  });
