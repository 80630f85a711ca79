// Every control of every figure, in one JupyterLab session.
import fs from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { FILES } from "../figures/cases.mjs";
import { scratchFolder } from "../support/index.js";
import { jupyterAvailable } from "../support/jupyter.js";
import { labSession } from "./session.js";
import { chromiumAvailable, FigureDriver, NotebookDriver, screenshot, until } from "./support.js";

const folder = scratchFolder();
const SETUP = `import * as x from "explainlab";
const policies = await x.readTable("motor.csv");
const model = await x.loadModel("motor.json");
const claims = await x.explain(model, policies);
const few = claims.select({ rows: (_, row) => row < 80 });
const cover = await x.explain(await x.loadModel("cover.ubj"), policies.slice(0, 80));
const pairs = await x.explainInteractions(model, policies.slice(0, 80));
const column = (name: string) => Array.from(claims.select({ features: [name] }).values);`;

if (chromiumAvailable() && jupyterAvailable())
  describe("controls in JupyterLab", () => {
    const open = labSession(folder, { width: 1500 });
    let notebook: NotebookDriver;

    beforeAll(async () => {
      for (const [name, file] of Object.entries(FILES)) fs.copyFileSync(file, path.join(folder, name));
      notebook = await open(SETUP);
    });

    /** Shows a figure alone, and checks its controls and text alternative against a snapshot. */
    async function show(name: string, code: string) {
      await notebook.command("notebook:clear-all-cell-outputs");
      const figure = await notebook.figure(await notebook.run(code));
      await until(notebook.modes).toEqual(["live"]);
      await figure.drawn();
      await expect(await figure.outline()).toMatchFileSnapshot(`../snapshots/widgets/${name}.txt`);
      return figure;
    }

    async function choose(figure: FigureDriver, id: string, label: string, expected: string | RegExp) {
      await figure.control(id).selectOption({ label });
      await until(figure.text).toMatch(expected);
    }

    it.each([
      ["beeswarm", ""],
      ["importancePlot", ""],
      ["waterfall", ""],
      ["force", ""],
      ["decisionPlot", ""],
      ["comparePlot", ""],
      ["actualVsExpected", `{ actual: policies.slice(0, 80).column("claimed") }`],
    ])("%s has a menu of outputs", async (name, options) => {
      await choose(await show(name, `x.${name}(cover, ${options})`), "output", "class 2", ": class 2");
    });

    it("beeswarm zooms on a drag, and goes back on the button or a double click", async () => {
      const figure = await show("beeswarm-zoom", "x.beeswarm(few)");
      const span = () => figure.root.locator(".js-plotly-plot").evaluate((plot: any) => plot.layout.xaxis2.range);
      const whole = await span();
      const [, y] = await figure.rightmostDot();
      for (const reset of [
        () => figure.control("resetZoom").click(),
        async () => notebook.page.mouse.dblclick(...(await figure.pixel(0.2, y))),
      ]) {
        await figure.drag(await figure.pixel(0.1, y), await figure.pixel(0.4, y));
        await until(span).toEqual([expect.closeTo(0.1, 1), expect.closeTo(0.4, 1)]);
        await until(figure.text).toContain("0.25");
        await reset();
        await until(span).toEqual(whole);
      }
    });

    it("the row picker works by keyboard, without moving the notebook's cursor", async () => {
      const figure = await show("waterfall-row", "x.waterfall(claims, { row: 6 })");
      await figure.control("row").press("ArrowUp");
      await until(figure.text).toMatch(/Row 7 .*credit_score = missing/);
      await figure.type("row", "123456");
      await until(figure.text).toMatch(/Row 999 .*Base value/);
      expect(await figure.control("row").evaluate((input) => input === document.activeElement)).toBe(true);
    });

    it("stackedForce has menus for both axes", async () => {
      const figure = await show("stackedForce", "x.stackedForce(cover)");
      for (const order of ["prediction", "position", "region", "similarity"])
        await choose(figure, "order", order, `ordered by ${order}`);
      await choose(figure, "show", "region", "Contributions of region");
      await choose(figure, "output", "class 1", ": class 1");
      await choose(figure, "order", "position", "ordered by position");
      expect((await figure.hover(await figure.pixel(12.5, 0)))[0]).toBe("Row 12");
    });

    it("heatmapPlot has a menu of orders", async () => {
      const figure = await show("heatmapPlot", "x.heatmapPlot(cover)");
      await choose(figure, "order", "region", /city.*ordered by region/);
      await choose(figure, "output", "class 1", ": class 1");
    });

    it("dependencePlot has menus of features and colours", async () => {
      const figure = await show("dependencePlot", "x.dependencePlot(cover)");
      await choose(figure, "feature", "engine_kw", "The effect of engine_kw");
      await choose(figure, "color", "parking", /parking driveway garage street/);
      await choose(figure, "output", "class 2", ": class 2");
      expect((await figure.hover(await figure.pixel(...(await figure.rightmostDot()))))[1]).toMatch(/^parking = /);
    });

    it("contributionPlot has a menu of features", async () => {
      const figure = await show("contributionPlot", "x.contributionPlot(cover)");
      await choose(figure, "feature", "region", /\(left\).*city rural suburb town/);
      await choose(figure, "output", "class 1", "class 1 (right)");
      await screenshot(figure.root, "lab-contribution");
    });

    it("interactionPlot picks a pair by menus or by a click", async () => {
      const figure = await show("interactionPlot", "x.interactionPlot(pairs)");
      await choose(figure, "feature", "region", /region ×|× region/);
      await choose(figure, "color", "region", "region alone");
      const [, y] = await figure.root
        .locator(".js-plotly-plot")
        .first()
        .evaluate((plot: any) => plot.layout.yaxis2.range);
      await figure.click(await figure.pixel(0.5, y + 45));
      await until(() => figure.text("pair")).toContain("driver_age × engine_kw");
      await screenshot(figure.root, "lab-interaction");
    });

    it("compacityPlot's sliders redraw as they move", async () => {
      const figure = await show("compacityPlot", "x.compacityPlot(claims)");
      const box = (await figure.control("approximation").boundingBox())!;
      const { mouse } = notebook.page;
      await mouse.move(box.x + 0.9 * box.width, box.y + box.height / 2);
      await mouse.down();
      await mouse.move(box.x + 0.5 * box.width, box.y + box.height / 2, { steps: 5 });
      await until(figure.text).toContain("Features needed to reach 50%");
      await mouse.up();
      await figure.control("features").press("ArrowLeft");
      await figure.control("features").press("ArrowLeft");
      const needed: number[] = await notebook.evaluate(
        "[...x.compacity(claims, { approximation: 0.5 }).featuresNeeded]",
      );
      await until(figure.text).toContain(
        `${Math.round(needed.filter((k) => k <= 3).length / 10)}% of rows need at most 3 features`,
      );
      await screenshot(figure.root, "lab-compacity");
    });

    it.each([
      ["stabilityPlot", "x.stabilityPlot(few)"],
      [
        "consistencyPlot",
        `x.consistencyPlot({ few, saabas: await x.explain(model, few.data!, { method: "saabas" }) })`,
      ],
    ])("%s has tooltips", async (name, code) => {
      const figure = await show(name, code);
      const mean = await figure.pixel(...(await figure.rightmostDot(undefined, "markers")));
      expect(await figure.hover(mean)).toContainEqual(expect.stringMatching(/^Median: /));
    });

    // Each of these carries on from the one before.
    describe("explorer", () => {
      let figure: FigureDriver;
      const selection = () => notebook.evaluate("view.selection");

      it("opens", async () => {
        figure = await show("explorer", "const view = x.explorer(claims, { maxRows: 300 }); view");
      });

      it("follows a click on a feature", async () => {
        const [, top] = await figure
          .part("importance")
          .locator(".js-plotly-plot")
          .evaluate((plot: any) => plot.layout.yaxis2.range);
        await figure.click(await figure.pixel(0.05, top + 50, "importance"));
        await until(() => figure.text("dependence")).toContain("The effect of region");
        await until(selection).toMatchObject({ feature: "region" });
      });

      it("follows a click on a dot", async () => {
        await figure.click(await figure.pixel(...(await figure.rightmostDot("beeswarm")), "beeswarm"));
        const age: number[] = await notebook.evaluate(`column("driver_age")`);
        const row = age.indexOf(Math.max(...age));
        await until(() => figure.text("waterfall")).toContain(`Row ${row} `);
        await until(selection).toMatchObject({ feature: "driver_age", row });
      });

      it("finds a brushed cohort among all rows, drawn or not", async () => {
        await choose(figure, "feature", "region", "The effect of region");
        await choose(figure, "color", "none", /The effect of region Contribution/);
        await figure.drag(await figure.pixel(-0.4, 0.1, "dependence"), await figure.pixel(0.4, 0.7, "dependence"));
        const city = await notebook.evaluate(
          `policies.toObjects().flatMap((row, i) => (row.region === "city" ? [i] : []))`,
        );
        await until(() => figure.text("importance")).toContain(`Cohort: ${city.length} rows`);
        await until(selection).toMatchObject({ rows: city });
        await screenshot(figure.root, "lab-explorer-cohort");
      });

      it("brushes along a swarm", async () => {
        const [, top] = await figure
          .part("beeswarm")
          .locator(".js-plotly-plot")
          .evaluate((plot: any) => plot.layout.yaxis2.range);
        await figure.drag(await figure.pixel(0.5, top + 14, "beeswarm"), await figure.pixel(1.3, top + 18, "beeswarm"));
        await until(() => figure.text("importance")).toMatch(/where annual_km contributes from 0\.[45]/);
      });

      it("makes and clears a cohort from its menu", async () => {
        const lowered = await notebook.evaluate(`column("region").filter((value) => value < 0).length`);
        await choose(figure, "cohort", "region lowers it", `Cohort: ${lowered} rows`);
        await choose(figure, "cohort", "all rows", "Drag over dots");
        await until(async () => (await selection()).rows.length).toBe(1000);
      });

      it("explains an edited row again, exactly", async () => {
        await figure.type("row", "7");
        await until(figure.text).toMatch(/Row 7 .*region = rural/);
        await figure.type("value:region", "city");
        await figure.type("value:driver_age", "19");
        await figure.type("value:annual_km", "");
        const changes = { region: "city", driver_age: 19, annual_km: null };
        const edited = `x.tableFrom([{ ...policies.toObjects()[7], ...${JSON.stringify(changes)} }, policies.toObjects()[0]])`;
        const [probability] = await notebook.evaluate(`[...(await model.predict(${edited}, { space: "response" }))]`);
        await until(() => figure.text("waterfall")).toContain(
          `Row 7, edited Predicted: probability ${Number(probability.toPrecision(3))} `,
        );
        await until(selection).toMatchObject({ row: 7, changes });
        await screenshot(figure.root, "lab-explorer-edit");
      });

      it("shows the kernel's error in the widget, and recovers", async () => {
        await figure.type("value:region", "atlantis");
        await until(figure.message).toMatch(/"atlantis"/);
        await figure.type("value:region", "city");
        await figure.type("value:engine_kw", "fast");
        await until(figure.message).toMatch(/"engine_kw" takes a number/);
        await until(selection).toMatchObject({ row: 7, changes: { engine_kw: "fast" } });
        await screenshot(figure.root, "lab-explorer-error");
        await figure.control("undo").click();
        await until(figure.message).toBe("");
        await until(figure.text).toMatch(/Row 7 Predicted.*region = rural/);
      });

      it("says when the kernel is busy, and answers afterwards", async () => {
        await notebook.start("await new Promise(() => {})");
        await until(notebook.status).toBe("busy");
        await figure.type("value:driver_age", "80");
        await until(async () => `${await figure.message()} ${await figure.text("waterfall")}`).toMatch(
          /Waiting for the kernel|driver_age = 80/,
        );
        await notebook.command("notebook:interrupt-kernel");
        await until(notebook.status).toBe("idle");
        await until(() => figure.text("waterfall")).toContain("driver_age = 80");
        await until(figure.message).toBe("");
      });

      it("has a menu of outputs", async () => {
        await choose(
          await show("explorer-classes", "x.explorer(cover)"),
          "output",
          "class 1",
          /importance: class 1.*Row 0: class 1/,
        );
      });
    });

    it("draws thirty figures, follows their panel's width, and frees them when they are cleared", async () => {
      const session = await notebook.page.context().newCDPSession(notebook.page);
      const plots = () =>
        notebook.page.$$eval(".js-plotly-plot", (all: any) =>
          all.filter((plot: any) => plot.querySelector(".scatterlayer .point")).map((plot: any) => plot.layout.width),
        );
      await notebook.command("notebook:clear-all-cell-outputs");
      await notebook.run(`for (let i = 0; i < 30; i++) display(x.dependencePlot(few, { feature: i % 9 }));`);
      await until(async () => (await plots()).length).toBe(30);
      expect(await notebook.page.locator(".explainlab-figure canvas").count()).toBe(0);
      await notebook.page.evaluate(() => {
        (window as any).watched = [...document.querySelectorAll(".js-plotly-plot")].map((plot) => new WeakRef(plot));
      });
      await notebook.page.setViewportSize({ width: 1000, height: 1500 });
      await until(async () => Math.max(...(await plots()))).toBeLessThan(700);
      await notebook.command("notebook:clear-all-cell-outputs");
      // A listener or an observer left behind would keep its chart from being collected.
      const alive = async () => {
        await session.send("HeapProfiler.collectGarbage");
        return notebook.page.evaluate(() => (window as any).watched.filter((plot: any) => plot.deref()).length);
      };
      await until(alive).toBe(0);
    });
  });
