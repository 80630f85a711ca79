// The numbers that the figures of distributions plot, against the models' own and separate explanations.
import fs from "node:fs";
import path from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import {
  adjustmentPlot,
  cdfPlot,
  densityPlot,
  explainDistribution,
  fitGlm,
  propertyModel,
} from "../../src/distribution.js";
import { compose, viewOf } from "../../src/figures/draw/index.js";
import { pixelX } from "../../src/figures/draw/scene.js";
import { explain, tableFrom } from "../../src/index.js";
import { claims, exponential, simpson } from "../distribution/support.js";
import { expectClose, fixture, scratchFolder } from "../support/index.js";
import { distributionScope } from "./distribution-support.js";
import { barsOf, bySize, dotsOf, HOSTILE, labelFaults, marks, range, sceneOf, sum, wordsIn } from "./support.js";

const folder = scratchFolder();
const { drn, rows, background, others, truth, severity, compared } = await distributionScope();
const own = (await drn.distributions(rows))[2];
const values = rows.toObjects()[2];
const PLOTS = [adjustmentPlot, densityPlot, cdfPlot];

/** The baseline's first, and the model's last. */
const curvesOf = (scene: any) => marks(scene, "lines").flatMap(({ lines }) => lines.filter(({ length }) => length > 2));
/** Each step's start and tip, from the top down. */
const stepsOf = (scene: any) =>
  marks(scene, "shapes", 2)
    .flatMap(({ shapes }) => shapes)
    .sort((a, b) => a[0][1] - b[0][1])
    .map((corners) => [corners[0][0], corners[2][0]]);

describe.each(Object.entries({ densityPlot, cdfPlot }))("%s", (_, plot) => {
  it.each(["mean", { quantile: 0.25 }, { quantile: 0.995 }] as const)(
    "steps from the baseline's value to the DRN's: %j",
    async (property) => {
      const value = (one: any) => (property === "mean" ? one.mean() : one.quantile(property.quantile));
      const shap = await explain(propertyModel(drn, property, { minus: drn.baseline }), rows.slice(2, 3), {
        background,
      });
      const sorted = bySize([...shap.values]);
      const amounts = [shap.base[0], ...sorted.slice(0, 3), sum(sorted.slice(3))];
      const levels = range(6).map((i) => value(own.baseline) + sum(amounts.slice(0, i)));
      const scene = sceneOf(plot(severity, { row: 2, property, top: 3 }));
      const pixel = (scene.panels[2].x[1] - scene.panels[2].x[0]) / scene.panels[2].box.width;
      expectClose(
        stepsOf(scene).map(([start]) => start),
        levels.slice(0, -1),
        1e-6,
      );
      // No bar is drawn shorter than a pixel and a half.
      expectClose(
        stepsOf(scene).map(([, tip]) => tip),
        levels.slice(1),
        1.5 * pixel,
      );
      expectClose(
        dotsOf(scene).map(({ x }) => x),
        [levels[5], levels[0]],
        1e-8,
      );
      expectClose(levels[5], value(own), 1e-10);
      const named = sorted.slice(0, 3).map((amount) => shap.features[shap.values.indexOf(amount)]);
      expect(wordsIn(scene)).toMatch(
        new RegExp(
          `Average adjustment.*${named.map((name) => `${name} = ${values[name]}`).join(".*")}.*2 other features`,
        ),
      );
    },
  );

  it("says by how much the steps are magnified, at every stop", () => {
    const figure = plot(severity, { property: { quantile: 0.5 } });
    const factors = range(102).map((i) => {
      const scene = sceneOf(figure, { output: i + 1 });
      const [chart, steps] = scene.panels.slice(1).map(({ x }) => x[1] - x[0]);
      const stated = Number(/drawn at ([\d.]+) times/.exec(scene.summary)?.[1] ?? 1);
      expect(chart / steps).toBeCloseTo(stated, 9);
      for (const x of stepsOf(scene).flat()) expect(x > scene.panels[2].x[0] && x < scene.panels[2].x[1]).toBe(true);
      return stated;
    });
    expect(new Set(factors).size).toBeGreaterThan(2);
  });
});

it.each(PLOTS.map((plot) => [plot.name, plot] as const))(
  "%s draws each model, the truth and the observed value",
  async (_, plot) => {
    const scene = sceneOf(plot(compared, { row: 2, truth, observed: "cost" }));
    const other = (await others["Gaussian GLM"].distributions(rows))[2];
    const known = {
      density: (y: number) => truth(y, values) || 0,
      cdf: (y: number) => simpson(known.density, [1e-6, y], 2000),
    };
    const measure = plot === cdfPlot ? "cdf" : "density";
    const curves = curvesOf(scene);
    expect(curves).toHaveLength(4);
    [own.baseline, other, known, own].forEach((one, i) => {
      // A point on a cutpoint belongs to the bin on either side.
      const gaps = curves[i].map(([x, y]) =>
        Math.min(...[-1e-3, 0, 1e-3].map((hair) => Math.abs(one[measure](x + hair) - y))),
      );
      expect(Math.max(...gaps)).toBeLessThan(1e-4);
    });
    expect(dotsOf(scene).at(-1)!.x).toBe(values.cost);
    expect(wordsIn(scene)).toContain(`DRN GLM Gaussian GLM True Observed: ${values.cost}`);
  },
);

it("draws a DRN's density with the area of its CDF, and its quantiles on their level", () => {
  const line = curvesOf(sceneOf(densityPlot(severity, { row: 2, range: [2, 20] }))).at(-1)!;
  const area = sum(line.slice(1).map(([x, y], i) => ((x - line[i][0]) * (y + line[i][1])) / 2));
  expect(area).toBeCloseTo(own.cdf(20) - own.cdf(2), 3);
  expect(dotsOf(sceneOf(cdfPlot(severity))).map(({ y }) => y)).toEqual([0.9, 0.9]);
});

describe("adjustmentPlot", () => {
  const factors = (intervals: any) =>
    barsOf(sceneOf(adjustmentPlot(severity, { row: 2, intervals, range: [0, 60] })), 2).map(
      ({ y }) => 10 ** (y[0] + y[1]),
    );
  const ratios = (edges: number[]) =>
    edges
      .slice(1)
      .map((to, i) => (own.cdf(to) - own.cdf(edges[i])) / (own.baseline.cdf(to) - own.baseline.cdf(edges[i])));

  it("draws the ratio of the two chances of each interval", () => {
    const quantiles = [0.05, 0.25, 0.5, 0.75, 0.9, 0.99].map((p) => own.baseline.quantile(p));
    const shown = (all: number[]) => all.map((factor) => Math.max(0.01, factor));
    expectClose(factors([2, 7, 12, 25]), ratios([2, 7, 12, 25]), 1e-4);
    expectClose(factors("round"), shown(ratios(range(13).map((i) => 5 * i))), 1e-4);
    expectClose(factors("quantiles"), shown(ratios([0, ...quantiles, Infinity])), 1e-4);
    expectClose(factors("bins"), shown([...own.adjustmentFactors(), 1]), 1e-4);
  });

  it("sets each bar over its own stretch of the densities", () => {
    const scene = sceneOf(adjustmentPlot(severity, { intervals: [2, 7] }));
    expectClose(
      barsOf(scene, 2)[0].x.map((x) => pixelX(scene.panels[2], x)),
      [2, 7].map((x) => pixelX(scene.panels[1], x)),
      2,
    );
  });
});

it("starts from the base value without a baseline, and shows a sampled method's errors", async () => {
  const why = await explainDistribution(drn, rows, {
    background,
    minus: false,
    method: "kernel",
    budget: 12,
    quantiles: [0.6],
  });
  const scene = sceneOf(cdfPlot(why));
  expectClose(stepsOf(scene)[0][0], why.explanation.base[1], 1e-9);
  expect(wordsIn(scene)).toMatch(/what sets the 60% quantile.*Base value.*estimates, by the kernel method.*Whiskers/);
  expect(() => adjustmentPlot(why)).toThrow(/no baseline to compare with/);
});

describe("labels stay apart, and numbers finite", async () => {
  const long = {
    vehicle: "The kind of vehicle, as its keeper described it on the proposal form",
    region: HOSTILE[0],
    cost: HOSTILE[1],
    DRN: "W".repeat(50),
  };
  const scaled = async (family: any, change: (cost: number) => number) => {
    const table = claims.withColumn("cost", (row) => change(Number(row.cost)));
    const [model, minus] = await Promise.all(
      [undefined, ["age"]].map((features) => fitGlm(table, { target: "cost", family, features })),
    );
    return explainDistribution(model, table.slice(0, 1), { minus, background: table.slice(0, 4) });
  };
  const perfect = tableFrom({ x: [1, 2, 3, 4], y: [2, 4, 6, 8] });
  const exact = await fitGlm(perfect, { target: "y", family: "gaussian" });

  it.each<[string, any, object]>([
    ["a DRN", compared, { truth, observed: "cost", row: 3 }],
    ["long names", severity, { names: long, units: HOSTILE[3] }],
    ["a narrow range", severity, { range: [8, 9] }],
    ["a far outcome", severity, { observed: 5000 }],
    ["no adjustment", await explainDistribution(drn, rows.slice(0, 1), { minus: drn }), {}],
    ["a user's model", await explainDistribution(exponential, claims.slice(0, 5), { minus: exponential }), {}],
    ["billions", await scaled("gamma", (cost) => 1e9 * cost), {}],
    ["billionths", await scaled("gamma", (cost) => 1e-9 * cost), {}],
    ["a pole at zero", await scaled("gamma", (cost) => cost ** 4), {}],
    ["a narrow peak far from zero", await scaled("gaussian", (cost) => cost - 1e7), {}],
    ["a perfect fit", await explainDistribution(exact, perfect, { minus: exact }), {}],
  ])("%s", (_, result, options) => {
    for (const figure of PLOTS.map((plot) => plot(result, options))) {
      expect(figure.toSvg()).not.toMatch(/NaN|Infinity|undefined|null|<script|<img/);
      const states = [
        { show: "mean" },
        ...[1, 30, 77, 102].map((output) => ({ show: "quantile", output, order: "quantiles" })),
      ];
      for (const state of states) {
        for (const width of [400, 610, 1400])
          expect(labelFaults(sceneOf(figure, state, width)), `${figure.description.kind} at ${width}`).toEqual([]);
      }
    }
  });
});

it("offers other rows only while there is a kernel", () => {
  const { description } = densityPlot(severity);
  const ids = (isLive: boolean) => viewOf(description, description.state, isLive).controls!.map(({ id }) => id);
  expect([ids(false), ids(true)]).toEqual([
    ["show", "quantile"],
    ["row", "show", "quantile"],
  ]);
});

it.each([
  ["png", "\x89PNG"],
  ["pdf", "%PDF"],
  ["svg", "<svg"],
  ["html", "<!do"],
])("saves as .%s", async (format, start) => {
  for (const plot of PLOTS) {
    await plot(compared, { truth, theme: "dark" }).save(path.join(folder, `figure.${format}`));
    expect(fs.readFileSync(path.join(folder, `figure.${format}`), "latin1").slice(0, 4)).toBe(start);
  }
});

it("still draws the figures of saved notebooks", () => {
  const saved = JSON.parse(gunzipSync(fs.readFileSync(fixture("stored/distribution-figures-v1.json.gz"))).toString());
  expect(saved).toHaveLength(3);
  for (const { description, numbers } of saved) {
    expect(compose(description, description.state, 900, "light").summary.match(/\d+(\.\d+)?/g)).toEqual(
      expect.arrayContaining(numbers),
    );
  }
});

it.each<[() => unknown, RegExp]>([
  [() => densityPlot(drn), /must be the result of explainDistribution/],
  [() => densityPlot(severity, { row: 4 }), /no row 4/],
  [
    () => cdfPlot(severity, { property: { quantile: 0.123 } }),
    /12.3% quantile was not explained; pass quantiles: \[0.123\]/,
  ],
  [() => cdfPlot(severity, { property: "variance" as any }), /property must be "mean" or/],
  [() => cdfPlot(severity, { observed: [1] }), /observed has 1 value for 4 rows/],
  [
    () => cdfPlot(severity, { observed: ["1", "2", "3", "4"] as any }),
    /observed\[0\] must be a number or null, not "1"/,
  ],
  [() => cdfPlot(severity, { observed: "cots" }), /cdfPlot: there is no column "cots"/],
  [() => cdfPlot(severity, { observed: "vehicle" }), /"vehicle" holds "sport"/],
  [() => cdfPlot(severity, { truth: () => -1 }), /truth gave -1/],
  [() => adjustmentPlot(severity, { intervals: [3, 1] }), /intervals must be sorted/],
  [() => adjustmentPlot(severity, { top: 3 } as any), /unknown option "top"/],
])("refuses bad input: %#", (call, message) => expect(call).toThrow(message));
