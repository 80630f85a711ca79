// Saved HTML pages, opened from disk with the network off.
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { Browser, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import * as lab from "../../src/index.js";
import { CASES, figureOf } from "../figures/cases.mjs";
import { DISTRIBUTION_CASES } from "../figures/distribution-cases.mjs";
import { distributionScope } from "../figures/distribution-support.js";
import { GRAPH_CASES } from "../figures/graph-cases.mjs";
import { graphScope } from "../figures/graph-support.js";
import { awkward, dotsOf, HOSTILE, motorScope, range, sceneOf } from "../figures/support.js";
import { scratchFolder } from "../support/index.js";
import { chromiumAvailable, FigureDriver, launchChromium, openPage, screenshot, until } from "./support.js";

const file = path.join(scratchFolder(), "figure.html");

/** Labels that leave their chart or run into each other, by the browser's own measure. */
function labelFaults(page: Page) {
  return page.$$eval(".explainlab-chart", (charts) =>
    charts.flatMap((chart) => {
      const frame = chart.getBoundingClientRect();
      const boxes = [...chart.querySelectorAll(".explainlab-labels text")].map((node) => {
        const { left, right, top, bottom } = node.getBoundingClientRect();
        // A line's box includes the room between lines.
        return { text: node.textContent, left, right, top: top + 1.5, bottom: bottom - 1.5 };
      });
      return boxes.flatMap((a, i) => [
        ...(a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom
          ? [`clipped: ${a.text}`]
          : []),
        ...boxes
          .slice(0, i)
          .filter((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom)
          .map((b) => `overlap: ${a.text} / ${b.text}`),
      ]);
    }),
  );
}

if (chromiumAvailable())
  describe("a saved page", async () => {
    const [scope, graphs] = [{ ...(await motorScope(120)), ...(await distributionScope()) }, await graphScope()];
    let browser: Browser, page: Page, errors: string[], outside: string[];

    beforeAll(async () => {
      browser = await launchChromium();
      ({ page, errors, outside } = await openPage(browser, "", { width: 1100, height: 1500 }));
      page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    });
    afterEach(() => expect({ errors, outside }).toEqual({ errors: [], outside: [] }));
    afterAll(() => browser?.close());

    async function open(saving: Promise<void>) {
      await saving;
      await page.goto(pathToFileURL(file).href);
      return new FigureDriver(page.locator(".explainlab-figure")).drawn();
    }

    async function resize(figure: FigureDriver, width: number) {
      await page.setViewportSize({ width: width + 16, height: 1500 });
      await until(() => figure.root.locator(".explainlab-parts").evaluate((grid) => grid.clientWidth)).toBe(width);
      await figure.drawn();
    }

    it.each([...CASES, ...DISTRIBUTION_CASES, ...GRAPH_CASES])(
      "draws $name from 400 to 1,400 pixels wide",
      async (one) => {
        const figure = await open((await figureOf(one, GRAPH_CASES.includes(one) ? graphs : scope)).save(file));
        for (const width of [400, 1400]) {
          await resize(figure, width);
          expect(await figure.message()).toBe("");
          expect((await figure.text()).length).toBeGreaterThan(50);
          expect(await labelFaults(page)).toEqual([]);
          if (width === 400) await screenshot(figure.root, `page-${one.name}`);
        }
      },
    );

    it("is a report with working links and sliders, in the reader's theme", async () => {
      await page.emulateMedia({ colorScheme: "dark" });
      const figure = await open(lab.saveReport(scope.claims, file, { maxRows: 60 }));
      await resize(figure, 1100);
      expect(await figure.root.getAttribute("data-theme")).toBe("dark");
      expect(await figure.text("provenance")).toMatch(/XGBoost.*tree, exact/);
      await figure.control("features").press("ArrowRight");
      await until(figure.text).toContain("Approximation with 6 features");
      await figure.control("cohort").selectOption("raises");
      await until(figure.text).toMatch(/Cohort: \d+ of 60 sampled rows/);
      for (let step = 0; step < 4; step++) {
        await figure.control("row").press("ArrowUp");
        await figure.drawn();
        expect(await figure.text("waterfall")).toMatch(/^Row [1-9].*Base value/);
      }
      expect(await figure.root.locator('[data-control^="value:"]').count()).toBe(0);
      await screenshot(figure.root, "page-report");
    });

    it("shows names and values from users' files as text", async () => {
      const hostile = awkward(1, { names: HOSTILE, features: 8, outputs: 2 });
      const figure = await open(lab.saveReport(hostile, file, { title: HOSTILE[0], feature: 1, top: 8 }));
      await resize(figure, 1400);
      const text = (await figure.text()).replaceAll(" ", "");
      for (const name of HOSTILE.slice(0, -1)) expect(text).toContain(name.replaceAll(" ", ""));
      await figure.control("color").selectOption("none");
      const [first] = await figure.hover(
        await figure.pixel(...(await figure.rightmostDot("dependence")), "dependence"),
      );
      expect(first).toContain(HOSTILE[1]);
      expect(await page.locator("main :is(img, a, script, b)").count()).toBe(0);
      expect(await page.evaluate(() => (window as any).attacked)).toBeUndefined();
    });

    it("draws a crowd of dots as paths, and still answers the pointer", async () => {
      const random = createRandom(1);
      const values = range(2000).map(() => range(8).map(() => random() - random()));
      const data = lab.tableFrom(values.map((row) => ({ ...row })));
      const crowd = lab.beeswarm(lab.explanationFrom({ features: data.columnNames, values, base: 0, data }));
      const figure = await open(crowd.save(file));
      await resize(figure, 1400);
      const dots = dotsOf(sceneOf(crowd, {}, 1400)).sort((a, b) => b.x - a.x);
      const paths = await page.$$eval(".shapelayer path", (all) => all.map((path) => path.getAttribute("d")).join(""));
      expect(paths.match(/M/g)!.length + (await page.locator(".subplot.x2y2 .scatterlayer .point").count())).toBe(
        dots.length,
      );
      expect(await figure.hover(await figure.pixel(dots[0].x, dots[0].y))).toContainEqual(
        expect.stringMatching(/^Contribution: \+/),
      );
      await screenshot(figure.root, "page-crowd");
    });

    it("shows its picture where scripts are off", async () => {
      await lab.beeswarm(scope.claims).save(file);
      const still = await browser.newPage({ javaScriptEnabled: false });
      await still.goto(pathToFileURL(file).href);
      expect(await still.getByRole("img", { name: /A beeswarm/ }).isVisible()).toBe(true);
    });
  });
