// What the plots of rows draw, against numbers worked out here from the explanation.
import { describe, expect, it } from "vitest";
import { pixelX } from "../../src/figures/draw/scene.js";
import { THEMES } from "../../src/figures/draw/theme.js";
import * as lab from "../../src/index.js";
import { expectClose } from "../support/index.js";
import {
  barsOf,
  byImportance,
  bySize,
  contributions,
  dotsOf,
  lengths,
  marks,
  mean,
  motorScope,
  range,
  rowNamed,
  rowOf,
  sceneOf,
  size,
  sum,
  textsIn,
  wordsIn,
} from "./support.js";

const { claims, cost, cover, sampled, subsets } = await motorScope(200);
const { light } = THEMES;

describe("beeswarm", () => {
  const scene = sceneOf(lab.beeswarm(claims));
  const dots = dotsOf(scene).map((dot) => ({
    ...dot,
    feature: dot.hover!()[0].split(" = ")[0],
    row: rowNamed(dot.hover!()),
  }));

  it("puts each dot at its contribution, in lines sorted by importance", () => {
    expect(dots.length).toBe(1800);
    expectClose(
      dots.map(({ x }) => x),
      dots.map(({ feature, row }) => contributions(claims, feature)[row]),
      1e-6,
    );
    const heights = byImportance(claims).map((name) =>
      mean(dots.filter(({ feature }) => feature === name).map(({ y }) => y)),
    );
    expect(heights).toEqual([...heights].sort((a, b) => a - b));
  });

  it("colours by value, gives categories a colour each, and rings missing values", () => {
    const of = (name: string) =>
      dots
        .filter(({ feature }) => feature === name)
        .map((dot) => ({ ...dot, value: claims.data.column(name)[dot.row] }));
    const steps = of("annual_km")
      .sort((a, b) => a.value - b.value)
      .map(({ color }) => light.ramp.indexOf(color));
    expect(steps).toEqual([...steps].sort((a, b) => a - b));
    expect([steps[0], steps.at(-1)]).toEqual([0, light.ramp.length - 1]);
    expect(new Set(of("region").map(({ value, color }) => value + color)).size).toBe(4);
    expect(new Set(of("region").map(({ color }) => color)).size).toBe(4);
    const rings = marks(scene, "dots")
      .filter(({ hollow }) => hollow)
      .flatMap((mark) => mark.dots);
    expect(new Set(rings.map((dot) => dot.hover!()[0]))).toEqual(new Set(["credit_score = missing"]));
  });

  it("adds up the features that it folds, for the chosen output", () => {
    const folded = dotsOf(sceneOf(lab.beeswarm(cover, { top: 2 }), { output: 1 })).filter(
      (dot) => dot.hover!()[0] === "7 other features",
    );
    const rest = (row: number) =>
      sum(
        byImportance(cover, 1)
          .slice(2)
          .map((name) => contributions(cover, name, 1)[row]),
      );
    expect(folded.length).toBe(200);
    expectClose(
      folded.map(({ x }) => x),
      folded.map((dot) => rest(rowNamed(dot.hover!()))),
      1e-4,
    );
  });
});

describe("importancePlot", () => {
  it("draws mean magnitudes", () => {
    expectClose(
      lengths(sceneOf(lab.importancePlot(claims))),
      byImportance(claims).map((name) => size(contributions(claims, name))),
      1e-12,
    );
  });

  it("stacks classes", () => {
    const bars = barsOf(sceneOf(lab.importancePlot(cover, { top: 1 })));
    const sizes = range(3).map((k) => size(contributions(cover, "vehicle_age", k)));
    expectClose(
      bars.map(({ x }) => x),
      range(3).map((k) => [sum(sizes.slice(0, k)), sum(sizes.slice(0, k + 1))]),
      1e-12,
    );
  });

  it("splits cohorts by label, or at a median with missing values apart", () => {
    const one = claims.select({ features: ["region"] });
    const within = (test: (row: number) => boolean) => size(contributions(one, "region").filter((_, row) => test(row)));
    const isEven = (row: number) => row % 2 === 0;
    expectClose(
      lengths(sceneOf(lab.importancePlot(one, { by: range(200).map(isEven) }))),
      [within((r) => !isEven(r)), within(isEven)],
      1e-12,
    );
    const score = claims.data.column("credit_score");
    const scene = sceneOf(lab.importancePlot(one, { by: "credit_score" }));
    const cut = Number(/< (\d+)/.exec(wordsIn(scene))![1]);
    expect(
      Math.abs(score.filter((v: number) => v < cut).length - score.filter((v: number) => v >= cut).length),
    ).toBeLessThan(6);
    expectClose(
      lengths(scene),
      [within((r) => score[r] < cut), within((r) => score[r] >= cut), within((r) => Number.isNaN(score[r]))],
      1e-12,
    );
  });

  const cohortNames = (column: unknown[], options = {}) => {
    const data = lab.tableFrom({ group: column } as any);
    const e = lab.explanationFrom({ features: ["a"], values: column.map(() => [1]), base: 0, data });
    const { charts } = lab.importancePlot(e, { by: "group", ...options }).description as any;
    return charts[0].series.map(({ name }: any) => name);
  };

  it("gives display names to the cohorts of a column that is no feature, however many", () => {
    const labels = { group: { 0: "north", 1: "south" } };
    expect(cohortNames([0, 1, 1], { labels })).toEqual(["group = north (1 row)", "group = south (2 rows)"]);
    expect(cohortNames(range(8), { labels })[0]).toBe("group = north (1 row)");
  });

  it("sorts cohorts as the other plots sort categories", () => {
    expect(cohortNames(["band 10", "band 9"])).toEqual(["group = band 9 (1 row)", "group = band 10 (1 row)"]);
  });

  it("splits at a median that is infinite", () => {
    const column = [...range(7), ...range(9).map(() => Infinity)];
    expect(cohortNames(column)).toEqual(["group < ∞ (7 rows)", "group ≥ ∞ (9 rows)"]);
  });

  it("compares subsets", () => {
    const scene = sceneOf(lab.importancePlot(subsets, { top: 1 }));
    const top = contributions(claims, byImportance(claims)[0]);
    expectClose(lengths(scene), [size(top.slice(0, 100)), size(top.slice(100))], 1e-9);
  });

  it("adds whiskers when sampled", () => {
    const [whisker] = marks(sceneOf(lab.importancePlot(sampled)), "lines")[0].lines;
    const [top] = byImportance(sampled);
    const [centre, error] = [
      size(contributions(sampled, top)),
      mean(contributions({ ...sampled, values: sampled.standardErrors }, top)),
    ];
    expect(error).toBeGreaterThan(0);
    expectClose(
      whisker.map(([x]) => x),
      [centre - error, centre + error],
      1e-12,
    );
  });
});

describe("the plots of a row", () => {
  const amounts = bySize(rowOf(claims, 7));
  const prediction = claims.base[0] + sum(amounts);

  it("waterfall steps from the base to the prediction", () => {
    const scene = sceneOf(lab.waterfall(claims, { row: 7, top: 4 }));
    const levels = [...range(5).map((i) => claims.base[0] + sum(amounts.slice(0, i))), prediction];
    expectClose(
      marks(scene, "shapes")
        .flatMap(({ shapes }) => shapes)
        .sort((a, b) => a[0][1] - b[0][1])
        .map((shape) => [shape[0][0], shape[2][0]]),
      range(5).map((i) => levels.slice(i, i + 2)),
      1e-6,
    );
    expectClose(
      dotsOf(scene).map(({ x }) => x),
      [claims.base[0], prediction],
      1e-6,
    );
    expect(wordsIn(scene)).toMatch(/credit_score = missing.*region = rural.*5 other features/);
  });

  it.each([
    ["probability", claims, (p: number) => Math.log(p / (1 - p))],
    ["money", cost, Math.log],
  ])("waterfall has a %s scale in the right places", (_, explanation, toRaw) => {
    const scene = sceneOf(lab.waterfall(explanation, { row: 7 }));
    const { box } = scene.panels[1];
    const labels = textsIn(scene).filter(({ y }) => y < box.top && y > box.top - 12);
    expect(labels.length).toBeGreaterThan(2);
    expectClose(
      labels.map(({ x }) => x),
      labels.map(({ text }) => pixelX(scene.panels[1], toRaw(Number(text.replace(",", ""))))),
      0.1,
    );
  });

  it("gives a class's probability by softmax over all classes", () => {
    const powers = range(3).map((k) => Math.exp(cover.base[k] + sum(rowOf(cover, 0, k))));
    expect(lab.force(cover, { output: 2 }).alt).toContain(
      `Predicted: probability ${Number((powers[2] / sum(powers)).toPrecision(3))} `,
    );
  });

  it.each([400, 1400])("force meets at the prediction and loses nothing, at %i pixels", (width) => {
    const spans = marks(sceneOf(lab.force(claims, { row: 7 }), {}, width), "rects")[0].rects.map(({ x }) => x);
    const [up, down] = [1, -1].map((sign) => sum(amounts.filter((amount) => amount * sign > 0)));
    expectClose([spans[0][0], spans.at(-1)![1]], [prediction - up, prediction - down], 1e-6);
    const meeting = spans.findIndex(([from]) => Math.abs(from - prediction) < 1e-6);
    expectClose(spans[meeting][1] - spans[meeting][0], -Math.min(...amounts), 1e-6);
    expectClose(spans[meeting - 1][1] - spans[meeting - 1][0], Math.max(...amounts), 1e-6);
  });

  it("comparePlot leads with the feature that differs most", () => {
    const gaps = rowOf(claims, 3).map((value, j) => Math.abs(value - rowOf(claims, 9)[j]));
    const j = gaps.indexOf(Math.max(...gaps));
    const bars = lengths(sceneOf(lab.comparePlot(claims, { rows: [3, 9], top: 1 })));
    const [own, totals] = [[3, 9].map((row) => rowOf(claims, row)[j]), [3, 9].map((row) => sum(rowOf(claims, row)))];
    expectClose(bars, [...own, ...totals.map((total, i) => total - own[i])], 1e-6);
  });

  it("decisionPlot takes the most important feature last", () => {
    const [path] = marks(sceneOf(lab.decisionPlot(claims, { rows: [7] })), "lines")[0].lines;
    const steps = byImportance(claims).map((name) => contributions(claims, name)[7]);
    expectClose(
      path.map(([x]) => x),
      range(10).map((i) => claims.base[0] + sum(steps.slice(i))),
      1e-6,
    );
  });
});

describe("the plots with a column for each row", () => {
  const columns = (order?: string) =>
    marks(sceneOf(lab.stackedForce(claims, { order })), "rects")[0].rects.map(({ hover }) =>
      rowNamed(hover!().slice(0, 1)),
    );
  const predictions = claims.predictions();

  it("orders rows", () => {
    expect(columns("position")).toEqual(range(200));
    expect(columns("output")).toEqual(range(200).sort((a, b) => predictions[b] - predictions[a]));
    const age = claims.data.column("driver_age");
    expect(columns("driver_age")).toEqual(range(200).sort((a, b) => age[a] - age[b]));
    const rows = range(200).map((row) => rowOf(claims, row));
    const length = (order: number[]) =>
      sum(order.slice(1).map((row, i) => Math.hypot(...rows[row].map((v, j) => v - rows[order[i]][j]))));
    expect(new Set(columns()).size).toBe(200);
    expect(length(columns())).toBeLessThan(0.65 * length(columns("output")));
  });

  it("stackedForce stacks each sign from the base", () => {
    const scene = sceneOf(lab.stackedForce(claims, { order: "position", top: 8 }));
    const shapes = marks(scene, "shapes").map(({ shapes: [shape] }) => shape.slice(2, -2).map(([, y]) => y));
    const edge = (sign: number) =>
      range(200).map((row) => claims.base[0] + sum(rowOf(claims, row).filter((v) => v * sign > 0)));
    expectClose([shapes[0], shapes[9]], [edge(1), edge(-1)], 1e-6);
    expectClose(
      marks(scene, "lines")
        .at(-1)!
        .lines[0].slice(1, -1)
        .map(([, y]) => y),
      predictions,
      1e-6,
    );
  });

  it("heatmapPlot colours by sign and size", () => {
    const e = lab.explanationFrom({ features: ["a"], values: [[-2], [0], [1], [2]], base: 0 });
    const runs = marks(sceneOf(lab.heatmapPlot(e, { order: "position" })), "lines", 2);
    expect(runs.map(({ color }) => light.diverging.indexOf(color))).toEqual([0, 10, 15, 20]);
    expectClose(
      runs.map(({ lines }) => lines[0].map(([x]) => x)),
      range(4).map((i) => [i, i + 1]),
      0.01,
    );
  });
});
