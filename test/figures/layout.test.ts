import { describe, expect, it } from "vitest";
import { number, percent, tickLabels, ticks } from "../../src/figures/draw/format.js";
import { textWidth, wrap } from "../../src/figures/draw/text.js";
import * as library from "../../src/index.js";
import { awkward, everyFigure, HOSTILE, labelFaults, sceneOf, wordsIn } from "./support.js";

describe("every figure of awkward data", () => {
  it.each([
    {},
    { scale: 1e9 },
    { scale: 1e-9 },
    { rows: 1 },
    { rows: 2, features: 1 },
    { features: 60, rows: 300 },
    { outputs: 3, task: "classification" },
    { outputs: 20, task: "classification" },
    { task: "classification", scale: 10 },
    { names: HOSTILE, features: 8 },
    { scale: 0 },
  ])("keeps its labels apart and its numbers finite: %j", (shape) => {
    everyFigure(awkward(1, shape)).forEach((figure, i) => {
      const name = `${figure.description.kind} (${i})`;
      for (const width of [400, 610, 840, 1400])
        expect(labelFaults(sceneOf(figure, {}, width)), `${name} at ${width}`).toEqual([]);
      expect(figure.toSvg().match(/.{0,60}(NaN|Infinity|undefined).{0,20}/)?.[0], name).toBeUndefined();
    });
  });
});

it("draws an explanation without data, or says that it needs some", () => {
  const bare = library.explanationFrom({
    features: ["a", "b"],
    values: [
      [1, -2],
      [3, 4],
    ],
    base: 10,
  });
  const { dependencePlot, contributionPlot, stabilityPlot, beeswarm, waterfall, force, importancePlot } = library;
  const { stackedForce, heatmapPlot, decisionPlot, comparePlot, compacityPlot, explorer } = library;
  for (const plot of [
    beeswarm,
    waterfall,
    force,
    importancePlot,
    stackedForce,
    heatmapPlot,
    decisionPlot,
    comparePlot,
    compacityPlot,
    explorer,
  ]) {
    expect(labelFaults(sceneOf(plot(bare)))).toEqual([]);
  }
  for (const plot of [dependencePlot, contributionPlot, stabilityPlot])
    expect(() => plot(bare)).toThrow(/no feature values/);
});

it("grows with the number of features, and wraps long names", () => {
  const height = (top: number) => sceneOf(library.beeswarm(awkward(1, { features: 40 }), { top })).height;
  expect(height(30) - height(20)).toBeGreaterThanOrEqual(320);
  expect(wordsIn(sceneOf(library.beeswarm(awkward(1))))).toContain(awkward(1).features[0]);
});

it("wraps at joints, and marks what it cuts", () => {
  expect(wrap("median_house_value", textWidth("median_house_v"))).toEqual(["median_house_", "value"]);
  expect(wrap("medianHouseValue", textWidth("medianHouseV"))).toEqual(["medianHouse", "Value"]);
  expect(wrap("one two three four", textWidth("one two "), { lines: 2 })).toEqual(["one two", "three…"]);
});

it("writes numbers for readers", () => {
  expect([1234567.8, -0.012345, 999.96, 1e-7, 0].map((value) => number(value))).toEqual([
    "1,234,568",
    "−0.0123",
    "1,000",
    "1e−7",
    "0",
  ]);
  expect(tickLabels(ticks([-60_000, 130_000], 4))).toEqual(["−50k", "0", "50k", "100k"]);
  expect(tickLabels(ticks([0.09, 0.21], 3))).toEqual(["0.10", "0.15", "0.20"]);
  expect([0, 0.001, 0.999, 1].map(percent)).toEqual(["0%", "<1%", ">99%", "100%"]);
});
