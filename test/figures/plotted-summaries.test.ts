// What the plots of features, outcomes and quality draw, against numbers worked out here from the explanation.
import { describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { density } from "../../src/figures/density.js";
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
  wordsIn,
} from "./support.js";

const { claims, cost, cover, interactions, interventional, saabas, sampled } = await motorScope(200);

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

  it("contributionPlot gives the units of the predictions that colour it", () => {
    expect(wordsIn(sceneOf(lab.contributionPlot(cost, { units: "€" })))).toContain("Prediction (€)");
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

  it("say, as a waterfall does, when features were left out", () => {
    const whole = lab.explanationFrom({ features: ["a", "b", "c"], values: [[1, 2, 3]], base: 0, task: "regression" });
    for (const plot of [lab.compacityPlot, lab.waterfall]) {
      expect(plot(whole.select({ features: ["a"] })).alt).toContain("With 2 features left out, rows do not add up");
      expect(plot(whole.select({ features: ["a"], rest: "others" })).alt).not.toContain("left out");
    }
  });

  it("say when the contributions that they judge are estimates", () => {
    for (const plot of [lab.compacityPlot, lab.stabilityPlot]) {
      expect(plot(sampled).alt).toContain("Contributions are estimates, by the kernel method.");
      expect(plot(claims).alt).not.toContain("estimates");
    }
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
