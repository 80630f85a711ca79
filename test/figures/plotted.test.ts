// What each figure draws, against numbers worked out here from the explanation.
import { describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { density } from "../../src/figures/density.js";
import { pixelX } from "../../src/figures/draw/scene.js";
import { THEMES } from "../../src/figures/draw/theme.js";
import * as lab from "../../src/index.js";
import { expectClose } from "../support/index.js";
import {
  barsOf,
  contributions,
  dotsOf,
  marks,
  mean,
  motorScope,
  range,
  sceneOf,
  sum,
  textsIn,
  wordsIn,
} from "./support.js";

const { claims, cost, cover, sampled, subsets, interactions, interventional, saabas } = await motorScope(200);
const { light } = THEMES;
const size = (values: number[]) => mean(values.map(Math.abs));
const byImportance = (e: lab.Explanation, k = 0) =>
  [...e.features].sort((a, b) => size(contributions(e, b, k)) - size(contributions(e, a, k)));
const rowOf = (e: lab.Explanation, row: number, k = 0) => e.features.map((name) => contributions(e, name, k)[row]);
const bySize = (values: number[]) => [...values].sort((a, b) => Math.abs(b) - Math.abs(a));
const lengths = (scene: any) => barsOf(scene).map(({ x }) => x[1] - x[0]);
const rowNamed = (lines: string[]) => Number(lines.at(-1)!.replace("Row ", ""));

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
      marks(scene, "shapes").map(({ shapes: [shape] }) => [shape[0][0], shape[2][0]]),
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

describe("the plots of a feature", () => {
  it("dependencePlot draws contribution against value", () => {
    const dots = dotsOf(sceneOf(lab.dependencePlot(claims, { feature: "annual_km" })));
    const rows = dots.map((dot) => rowNamed(dot.hover!()));
    expect(dots.length).toBe(200);
    expectClose(
      dots.map(({ x, y }) => [x, y]),
      rows.map((row) => [claims.data.column("annual_km")[row], contributions(claims, "annual_km")[row]]),
      1e-6,
    );
  });

  it.each(["number", "category"])("dependencePlot finds a planted partner, a %s, and not a mere correlate", (kind) => {
    const random = createRandom(3);
    const rows = range(600).map(() => ({ x: random(), noise: random(), z: random() }));
    const data = lab.tableFrom(
      rows.map(({ x, noise, z }) => ({
        x,
        twin: x + 0.05 * noise,
        noise,
        z: kind === "number" ? z : "ab"[Math.round(z)],
      })),
    );
    const values = rows.map(({ x, z }) => [8 * x + (x - 0.5) * (z - 0.5), 0, 0, 0]);
    const e = lab.explanationFrom({ features: data.columnNames, values, base: 0, data });
    expect(lab.dependencePlot(e).alt).toContain("coloured by z.");
  });

  it("contributionPlot splits violins by predicted class, and counts every row", () => {
    const scene = sceneOf(lab.contributionPlot(cover, { feature: "parking", output: 0, maxRows: 50 }));
    const [kinds, parking, raw] = [["driveway", "garage", "street"], cover.data.column("parking"), cover.predictions()];
    const isPredicted = (row: number) => raw[3 * row] > Math.max(raw[3 * row + 1], raw[3 * row + 2]);
    for (const dot of dotsOf(scene)) {
      const row = rowNamed(dot.hover!());
      expect(Math.sign(dot.x - kinds.indexOf(parking[row]))).toBe(isPredicted(row) ? 1 : -1);
    }
    const all = contributions(cover, "parking");
    const means = kinds.flatMap((kind) =>
      [false, true].map((side) => mean(all.filter((_, r) => parking[r] === kind && isPredicted(r) === side))),
    );
    expectClose(
      marks(scene, "spots").map(({ spots }) => spots[0].y),
      means,
      1e-12,
    );
    const counts = kinds.map((kind) => parking.filter((cell: string) => cell === kind).length);
    expectClose(
      barsOf(scene, 2).map(({ y }) => y[1]),
      counts.map((rows) => rows / Math.max(...counts)),
      1e-12,
    );
  });

  it("contributionPlot has violins up to ten values, then bars, then a curve", () => {
    const kindFor = (distinct: number) => {
      const data = lab.tableFrom({ x: range(200).map((row) => row % distinct) });
      const e = lab.explanationFrom({ features: ["x"], values: range(200).map((row) => [row]), base: 0, data });
      const scene = sceneOf(lab.contributionPlot(e));
      return [marks(scene, "shapes").length, barsOf(scene, 2).length, marks(scene, "shapes", 2).length];
    };
    expect([10, 11, 100].map(kindFor)).toEqual([
      [10, 10, 0],
      [0, 11, 0],
      [0, 0, 1],
    ]);
  });

  it("estimates a density with Epanechnikov's kernel", () => {
    const random = createRandom(1);
    const values = Float64Array.from(range(3000), () => random() + random() + random());
    const { from, to, heights } = density(values, 101);
    const deviation = Math.sqrt(mean(values.map((value) => value ** 2)) - mean(values) ** 2);
    const reach = 2.214 * 0.9 * deviation * 3000 ** -0.2;
    const direct = (x: number) =>
      mean(values.map((value) => (0.75 * Math.max(0, 1 - ((x - value) / reach) ** 2)) / reach));
    expectClose(
      heights.slice(10, 91),
      range(81).map((i) => direct(from + ((i + 10) / 100) * (to - from))),
      0.003,
    );
    expectClose(((sum(heights) - (heights[0] + heights[100]) / 2) * (to - from)) / 100, 1, 0.003);
  });

  it("interactionPlot opens on the strongest pair, with both of its halves", () => {
    const scene = sceneOf(lab.interactionPlot(interactions));
    const pair = (row: number) =>
      2 *
      interactions.values[row * 81 + claims.features.indexOf("driver_age") * 9 + claims.features.indexOf("engine_kw")];
    const dots = dotsOf(scene, 3);
    expectClose(
      dots.map(({ y }) => y),
      dots.map((dot) => pair(rowNamed(dot.hover!()))),
      1e-3,
    );
    expect(barsOf(scene)[1].hover!()).toEqual([
      "driver_age × engine_kw",
      `Mean size: ${Number(size(range(200).map(pair)).toPrecision(4))} log-odds`,
    ]);
  });
});

describe("actualVsExpected", () => {
  it("draws deciles of the response, and the RMSE", () => {
    const [expected, actual] = [
      Array.from(claims.predictions(), (raw: number) => 1 / (1 + Math.exp(-raw))),
      claims.data.column("claimed"),
    ];
    const order = range(200).sort((a, b) => expected[a] - expected[b]);
    const deciles = (values: number[]) =>
      range(10).map((i) => mean(order.slice(20 * i, 20 * i + 20).map((row) => values[row])));
    const figure = lab.actualVsExpected(claims);
    expectClose(
      dotsOf(sceneOf(figure)).map(({ y }) => y),
      [deciles(expected), deciles(actual)],
      1e-12,
    );
    expect(figure.alt).toContain(
      `RMSE ${Number(Math.sqrt(mean(expected.map((p, row) => (p - actual[row]) ** 2))).toPrecision(4))}.`,
    );
  });

  it("keeps ties together, and says what is missing", () => {
    const e = lab.explanationFrom({ features: ["a"], values: [[1], [1], [1], [5], [5]], base: 0 });
    const figure = lab.actualVsExpected(e, { actual: [0, 0, 6, 7, null] });
    expect(figure.alt).toMatch(/By group: 2 against 1, 7 against 5\. Over 4 of 5 rows; 1 /);
  });
});

describe("the plots of quality", () => {
  it.each([
    [claims, 0.9, 5],
    [cost, 0.955, 2],
    [cover, 0.7, 1],
    [cost, 1, 9],
  ])("compacityPlot agrees with compacity (%#)", (explanation, approximation, features) => {
    const { featuresNeeded, distance } = lab.compacity(explanation, { approximation, features });
    const scene = sceneOf(lab.compacityPlot(explanation, { approximation, features }));
    expectClose(
      barsOf(scene).map(({ y }) => y[1]),
      range(9).map((k) => mean(featuresNeeded.map((needed) => +(needed <= k + 1)))),
      1e-12,
    );
    const [curve] = marks(scene, "lines", 3)[0].lines;
    expectClose(
      curve.map(([, y]) => y),
      curve.map(([x]) => mean(distance.map((d) => +(Math.min(d, 1) <= 1 - x)))),
      1e-12,
    );
    expect(dotsOf(scene, 3)[0].x).toBe(approximation);
  });

  it("stabilityPlot draws the means of stability, and a row's shares", () => {
    const result = lab.stability(claims);
    const scene = sceneOf(lab.stabilityPlot(result, { row: 7 }));
    expectClose(
      marks(scene, "dots")[1].dots.map(({ x }) => x),
      result.byFeature().map(({ variability }) => variability),
      1e-12,
    );
    const own = bySize(rowOf(claims, 7));
    expectClose(
      marks(scene, "dots", 3)[1].dots.map(({ x }) => x),
      own.map((value) => value / sum(own.map(Math.abs))),
      1e-12,
    );
  });

  it("consistencyPlot maps methods at their mean distances, to one scale", () => {
    const result = lab.consistency({ claims, interventional, saabas });
    const scene = sceneOf(lab.consistencyPlot(result));
    const [dots, { box, x, y }] = [dotsOf(scene, 3), scene.panels[3]];
    expectClose(
      dots.map((a) => dots.map((b) => Math.hypot(a.x - b.x, a.y - b.y))),
      result.meanDistances,
      1e-9,
    );
    expectClose((x[1] - x[0]) / box.width, (y[1] - y[0]) / box.height, 1e-12);
    expectClose(
      marks(scene, "dots")[1].dots.map(({ x }) => x),
      result.pairs.map(({ distances }) => mean(distances)).sort(),
      1e-12,
    );
  });
});

describe("explorer", () => {
  it("starts with everything selected", () => {
    const selection = { feature: "region", output: claims.outputs[0], row: 4, rows: range(200), changes: {} };
    expect(lab.explorer(claims, { feature: "region", row: 4 }).selection).toEqual(selection);
  });

  it("compares a cohort's importance with that of all rows", () => {
    const brush = {
      feature: claims.features.indexOf("region"),
      contribution: [-9, 9] as [number, number],
      categories: ["city"],
    };
    const scene = sceneOf(lab.explorer(claims), { brush });
    const top = contributions(claims, byImportance(claims)[0]);
    const inCity = top.filter((_, row) => claims.data.column("region")[row] === "city");
    expectClose(lengths(scene).slice(0, 2), [size(top), size(inCity)], 1e-6);
    expect(wordsIn(scene)).toContain(`Cohort: ${inCity.length} rows`);
  });
});
