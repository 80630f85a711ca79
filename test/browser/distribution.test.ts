// Every control of the figures of distributions, in one JupyterLab session.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { number, signed } from "../../src/figures/draw/format.js";
import { SEVERITY_FILES } from "../figures/distribution-cases.mjs";
import { scratchFolder } from "../support/index.js";
import { jupyterAvailable } from "../support/jupyter.js";
import { labSession } from "./session.js";
import { chromiumAvailable, FigureDriver, NotebookDriver, openPage, screenshot, until } from "./support.js";

const folder = scratchFolder();
const SETUP = `import * as x from "explainlab";
import * as d from "explainlab/distribution";
const claims = await x.readTable("severity.csv");
const drn = await d.loadDrn("severity.json");
const rows = claims.slice(3000, 3006);
const background = claims.slice(0, 20);
const why = await d.explainDistribution(drn, rows, { background });
const each = await drn.distributions(rows);
const tail = await x.explain(d.propertyModel(drn, { quantile: 0.99 }, { minus: drn.baseline }), rows, { background });
let plot = d.densityPlot(why);`;

if (chromiumAvailable() && jupyterAvailable())
  describe("distributions in JupyterLab", () => {
    const open = labSession(folder);
    let notebook: NotebookDriver;

    beforeAll(async () => {
      for (const [name, file] of Object.entries(SEVERITY_FILES)) fs.copyFileSync(file, path.join(folder, name));
      notebook = await open(SETUP);
    });

    async function show(name: string) {
      await notebook.command("notebook:clear-all-cell-outputs");
      const figure = await notebook.figure(await notebook.run(`plot = d.${name}(why, { observed: "cost" }); plot`));
      await until(notebook.modes).toEqual(["live"]);
      await figure.control("row").waitFor();
      await figure.drawn();
      await expect(await figure.outline()).toMatchFileSnapshot(`../snapshots/widgets/${name}.txt`);
      return figure;
    }

    /** The sentence that a figure should state, from the model itself. */
    async function journey(row: number, method: string) {
      const ends = await notebook.evaluate(`[each[${row}].baseline.${method}, each[${row}].${method}]`);
      return `is ${number(ends[0], 4)} under GLM and ${number(ends[1], 4)} under DRN`;
    }

    it.each(["densityPlot", "cdfPlot", "adjustmentPlot"])(
      "%s follows its slider, menu, row picker and zoom",
      async (name) => {
        const figure = await show(name);
        await figure.control("quantile").press("End");
        await until(figure.text).toContain(`99.5% quantile ${await journey(0, "quantile(0.995)")}`);
        await figure.control("quantile").press("ArrowLeft");
        await until(figure.text).toContain(`99% quantile ${await journey(0, "quantile(0.99)")}`);
        await figure.type("row", "4");
        await until(figure.text).toContain(await journey(4, "quantile(0.99)"));
        if (name !== "adjustmentPlot") {
          for (const amount of await notebook.evaluate("[...tail.values.slice(20, 25)]"))
            await until(figure.text).toContain(signed(amount));
        }
        await until(() => notebook.evaluate("plot.alt")).toMatch(/^Row 4.*99% quantile/);
        await screenshot(figure.root, `lab-${name}`);
        await figure.control("show").selectOption("mean");
        await until(figure.text).toContain(`mean ${await journey(4, "mean()")}`);
        await figure.drawn();

        const span = () => figure.root.locator(".js-plotly-plot").evaluate((plot: any) => plot.layout.xaxis2.range);
        const whole = await span();
        expect(await figure.hover(await figure.pixel(9, 0.05))).toEqual(
          [/^cost [=≤] [89]/, /^DRN: /, /^GLM: /].map((line) => expect.stringMatching(line)),
        );
        await figure.drag(await figure.pixel(4, 0.05), await figure.pixel(8, 0.05));
        await until(span).toEqual([expect.closeTo(4, 0), expect.closeTo(8, 0)]);
        await figure.control("resetZoom").click();
        await until(span).toEqual(whole);
      },
    );

    it("adjustmentPlot has a menu of intervals", async () => {
      const figure = await show("adjustmentPlot");
      const bars = () =>
        figure.root
          .locator(".js-plotly-plot")
          .evaluate(
            (plot: any) => plot.data.findLast((trace: any) => trace.xaxis === "x3" && trace.type === "bar").x.length,
          );
      await figure.control("order").selectOption({ label: "the baseline's quantiles" });
      await until(bars).toBe(7);
      await figure.control("order").selectOption({ label: "the network's bins" });
      await until(bars).toBeGreaterThan(20);
    });

    it("a saved page keeps the reader's row, and its slider works with no kernel, in the dark too", async () => {
      await (await show("densityPlot")).type("row", "2");
      await until(() => notebook.evaluate("plot.alt")).toMatch(/^Row 2/);
      await notebook.run(`await plot.save("density.html")`);
      const saved = await openPage(notebook.page.context().browser()!, "");
      await saved.page.emulateMedia({ colorScheme: "dark" });
      await saved.page.goto(pathToFileURL(path.join(folder, "density.html")).href);
      const figure = await new FigureDriver(saved.page.locator(".explainlab-figure")).drawn();
      await figure.control("quantile").press("Home");
      await until(figure.text).toContain(`1% quantile ${await journey(2, "quantile(0.01)")}`);
      expect([await figure.root.getAttribute("data-theme"), saved.errors, saved.outside]).toEqual(["dark", [], []]);
      await screenshot(figure.root, "page-densityPlot-dark");
    });
  });
