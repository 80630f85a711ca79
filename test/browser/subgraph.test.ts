// The figures of graphs and molecules in real JupyterLab, against a real kernel; and in a saved page, without one.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { HOSTILE } from "../figures/support.js";
import { root, scratchFolder } from "../support/index.js";
import { jupyterAvailable } from "../support/jupyter.js";
import { labSession } from "./session.js";
import { chromiumAvailable, FigureDriver, NotebookDriver, openPage, screenshot, until } from "./support.js";

const folder = scratchFolder();
const SETUP = `import * as x from "explainlab";
import * as graphs from "explainlab/graph";
import * as g from "explainlab/gnn";
import * as chem from "explainlab/chem";
const models = process.getBuiltinModule("module").createRequire(${JSON.stringify(root)})("./test/figures/graph-cases.mjs");
const { citations, topics, payments, fraud, features } = await models.graphModelsOf({ ...x, ...graphs, ...g, ...chem });
const why = await g.explainGraph(topics, citations, { index: 120, algorithm: "integrated-gradients" });
const account = await g.explainGraph(fraud, payments, { type: "account", index: 12, algorithm: "saliency", nodeMask: "attributes" });

/** The explained class's probability, to three places, on the whole graph less some edges and under a mask. */
async function chance(gone: string[], keep = (size: number) => true) {
  const { source, target } = citations.edges;
  const ids = [...source.keys()].filter((id) => !gone.includes(\`P\${source[id]} → P\${target[id]}\`));
  const edges = { source: ids.map((id) => source[id]), target: ids.map((id) => target[id]) };
  const edgeMask = ids.map((id) => Number(keep(Math.abs((why.edgeMask as any)[id]))));
  const { values } = await topics.predict(graphs.createGraph({ x: citations.x, edges }), { edgeMask });
  const odds = Array.from(values.subarray(480, 484) as number[], Math.exp);
  return odds[why.target[0]] / odds.reduce((a, b) => a + b);
}
const sizes = Array.from(why.edgeMask as any as number[], Math.abs).sort((a, b) => b - a);`;

/** The pixel of the middle one of the spots whose tooltips start with `name`. */
async function pixelOf(figure: FigureDriver, name: string) {
  await figure.drawn();
  const chart = figure.root.locator(".js-plotly-plot");
  await chart.scrollIntoViewIfNeeded();
  return chart.evaluate((plot: any, start) => {
    const spots = plot.data.flatMap(({ x, y, customdata = [] }: any) =>
      customdata.flatMap((tip: any, i: number) => (String(tip).startsWith(start) ? [[x[i], y[i]]] : [])),
    );
    const [[x, y], { left, top }] = [spots[spots.length >> 1], plot.getBoundingClientRect()];
    return [left + x, top + y] as [number, number];
  }, `<b>${name}</b>`);
}

/** Waits until the row of predictions called `label` shows `expected`, to its three places. */
function untilReading(figure: FigureDriver, label: string, expected: number) {
  const error = async () => Math.abs(parseFloat((await figure.text()).split(`${label} `)[1]) - expected);
  return until(error).toBeLessThan(6e-4);
}

if (chromiumAvailable() && jupyterAvailable())
  describe("graphs and molecules in JupyterLab", () => {
    const open = labSession(folder);
    let notebook: NotebookDriver;
    let figure: FigureDriver, cell: number;
    const chance = (gone: string[], keep = "undefined") =>
      notebook.evaluate(`await chance(${JSON.stringify(gone)}, ${keep})`);

    beforeAll(async () => {
      notebook = await open(SETUP);
    });

    async function show(code: string) {
      await notebook.command("notebook:clear-all-cell-outputs");
      cell = await notebook.run(code);
      figure = await notebook.figure(cell);
      await until(notebook.modes).toEqual(["live"]);
      await figure.drawn();
    }

    // Each of these carries on from the one before.
    it("shows an explanation as its subgraph", async () => {
      await show("why");
      await figure.control("remove").waitFor();
      await expect(await figure.outline()).toMatchFileSnapshot("../snapshots/widgets/subgraphPlot.txt");
      expect(await figure.hover(await pixelOf(figure, "P120"))).toEqual(["P120", "networks", "Node 120, explained"]);
    });

    it("predicts under the top-k slider's mask", async () => {
      await figure.control("topK").press("Home");
      await untilReading(figure, "Keeping the top 0 edges", await chance([], "() => false"));
      await figure.control("topK").press("ArrowRight");
      await untilReading(figure, "Keeping the top edge", await chance([], "(size) => size >= sizes[0]"));
      await untilReading(figure, "Masking that edge instead", await chance([], "(size) => size < sizes[0]"));
    });

    it("predicts under the threshold as it is dragged, and moves no node", async () => {
      const before = await pixelOf(figure, "P24");
      const box = (await figure.control("threshold").boundingBox())!;
      await figure.drag(
        [box.x + 0.9 * box.width, box.y + box.height / 2],
        [box.x + 0.2 * box.width, box.y + box.height / 2],
      );
      await figure.drawn();
      const size = await figure.control("threshold").getAttribute("aria-valuetext");
      await untilReading(figure, `≥ ${size}`, await chance([], `(size) => size >= ${size}`));
      expect(await figure.control("topK").inputValue()).toBe(
        String(await notebook.evaluate(`sizes.filter((size) => size >= ${size}).length`)),
      );
      expect(await pixelOf(figure, "P24")).toEqual(before);
      await figure.control("threshold").press("Home");
      await until(figure.text).toContain("Keeping all 9 edges");
    });

    it("deletes a clicked edge, predicts again, and redraws the saved picture", async () => {
      const [deleted, masked] = [await chance(["P24 → P120"]), await chance([], "(size) => size < sizes[0]")];
      expect(Math.abs(deleted - masked)).toBeGreaterThan(0.01);
      await figure.click(await pixelOf(figure, "P24 → P120"));
      await untilReading(figure, "1 edge removed", deleted);
      await until(async () => String((await notebook.outputs(cell))[0].data["image/svg+xml"])).toContain(
        "1 edge removed",
      );
      await screenshot(figure.root, "lab-subgraph-removed");
    });

    it("deletes an edge by keyboard, and applies the sliders to what is left", async () => {
      await figure.control("edge").press("End");
      await figure.drawn();
      const last = (await figure.control("edge").locator("option:checked").textContent())!.replace(/ \(.*/, "");
      await notebook.page.keyboard.press("Tab");
      await notebook.page.keyboard.press("Enter");
      await untilReading(figure, "2 edges removed", await chance(["P24 → P120", last]));
      await figure.control("topK").fill("3");
      await untilReading(
        figure,
        "Keeping the top 3 edges",
        await chance(["P24 → P120", last], "(size) => size >= sizes[2]"),
      );
      await until(figure.message).toBe("");
    });

    it("puts edges back, by a click or all at once", async () => {
      await figure.click(await pixelOf(figure, "P24 → P120"));
      await until(figure.text).toContain("1 edge removed");
      await figure.control("restore").click();
      await untilReading(figure, "Whole graph", await chance([]));
    });

    it("deletes an edge of one type from a heterogeneous graph", async () => {
      await show("g.subgraphPlot(account)");
      await figure.control("remove").waitFor();
      await figure.click(await pixelOf(figure, "S10 → A12, rev_pays"));
      const id = `payments.edges.shop__rev_pays__account.source.findIndex((shop: number, id: number) => shop === 10 && payments.edges.shop__rev_pays__account.target[id] === 12)`;
      const score = await notebook.evaluate(
        `(await account.predict({ removed: { shop__rev_pays__account: [${id}] } })).score`,
      );
      await untilReading(figure, "1 edge removed", score);
    });

    it("has a menu of node types for feature importance", async () => {
      await show("g.graphImportancePlot(account, { features })");
      await expect(await figure.outline()).toMatchFileSnapshot("../snapshots/widgets/graphImportancePlot.txt");
      await figure.control("show").selectOption({ label: "device" });
      await until(async () => (await figure.text()).match(/\w+: (?!saliency)/g)).toEqual(["device: ", "device: "]);
    });

    it("gives a molecule's values in tooltips", async () => {
      await show(`await chem.moleculePlot("CC(N)=O", { atoms: [1, 2, -3, 4], bonds: [5, 6, 7] })`);
      expect(await figure.hover(await pixelOf(figure, "Atom N2"))).toEqual(["Atom N2", "Atoms: −3"]);
      expect(await figure.hover(await pixelOf(figure, "Bond 2, C1–O3"))).toEqual(["Bond 2, C1–O3", "Bonds: +7"]);
    });

    it("shows users' names as text", async () => {
      await show(`const names = Array.from({ length: 400 }, (_, id) => ${JSON.stringify(HOSTILE.slice(0, 3))}[id % 3]);
g.subgraphPlot(await g.explainGraph(topics, graphs.createGraph({ ...citations.toData(), names }), { index: 120, algorithm: "nearness" }))`);
      await figure.control("edge").waitFor();
      expect(await figure.text()).toContain(`Explanation of ${HOSTILE[0]}`);
      expect(await figure.control("edge").textContent()).toContain("<img src=x");
      expect(await figure.root.locator("img, script, a").count()).toBe(0);
      expect(await notebook.page.evaluate(() => (window as any).attacked)).toBeUndefined();
    });

    it("has working sliders in a saved page, and no removal", async () => {
      await notebook.run(`await g.subgraphPlot(why).save("figure.html")`);
      expect(fs.existsSync(path.join(folder, "figure.html"))).toBe(true);
      const saved = await openPage(notebook.page.context().browser()!, "");
      await saved.page.goto(pathToFileURL(path.join(folder, "figure.html")).href);
      const page = await new FigureDriver(saved.page.locator(".explainlab-figure")).drawn();
      await page.control("topK").fill("2");
      await untilReading(page, "Keeping the top 2 edges", await chance([], "(size) => size >= sizes[1]"));
      await page.control("threshold").press("End");
      await until(page.text).toMatch(/Keeping 1 edge ≥ [\d.]+ 0\.\d{3}/);
      expect([await page.control("remove").count(), saved.errors, saved.outside]).toEqual([0, [], []]);
    });
  });
