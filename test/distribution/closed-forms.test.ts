import { describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { Drn, Glm } from "../../src/distribution.js";
import { Law, type Family } from "../../src/distribution/families.js";
import { tableFrom } from "../../src/index.js";
import { expected, expectRelative, simpson } from "./support.js";

it.each<any>(expected.gammas)("agrees with SciPy far into the tails of a gamma of shape $shape", (theirs) => {
  const one = new Law("gamma", 1 / theirs.shape).at(0);
  const at = (method: "cdf" | "survival" | "logDensity") => theirs.quantiles.map((y: number) => one[method](y));
  expectRelative(
    theirs.levels.map((p: number) => one.quantile(p)),
    theirs.quantiles,
    1e-10,
    "quantiles",
  );
  expectRelative([at("cdf"), at("survival")], [theirs.levels, theirs.survival], 1e-8, "tails");
  expectRelative(at("logDensity"), theirs.logDensity, 1e-9, "log densities", 1);
});

it("answers at the ends of the line", () => {
  for (const dispersion of [1e-9, 1e-4, 0.3, 1, 50, 1e4]) {
    for (const one of [new Law("gamma", dispersion).at(1), new Law("gaussian", dispersion).at(1)]) {
      const far = [-Infinity, -1e300, 1e300, Infinity];
      expect(far.map((y) => [one.density(y), one.cdf(y), one.survival(y)])).toEqual([
        [0, 0, 1],
        [0, 0, 1],
        [0, 1, 0],
        [0, 1, 0],
      ]);
      expect([one.quantile(1), one.cdf(one.quantile(0)), one.cdf(NaN)]).toEqual([Infinity, 0, NaN]);
      for (let power = -320; power < 300; power += 0.7)
        expect(one.cdf(10 ** power) + one.survival(10 ** power)).toBeCloseTo(1, 8);
      expect(() => one.quantile(90)).toThrow(/from 0 to 1, such as 0.9/);
    }
  }
});

/** A DRN of one column, which is its linear predictor. Its log adjustments are `logs` for every row. */
async function refined(family: Family, dispersion: number, cutpoints: number[], logs: number[], x: number[]) {
  const features = [{ name: "x" }];
  const glm = new Glm({ family, features, intercept: 0, coefficients: [1], dispersion });
  const output = { weight: new Float64Array(logs.length), bias: Float64Array.from(logs) };
  return new Drn(glm, { features, cutpoints, hidden: [], output }).distributions(tableFrom({ x }));
}

it("gives functions that work apart from their row, and that refuse what is not a number", async () => {
  const [drn] = await refined("gamma", 0.4, [0, 1, 4], [0.3, -0.2], [1]);
  const points = [0.1, 0.5, 0.9];
  for (const row of [drn, drn.baseline]) {
    for (const name of ["density", "logDensity", "cdf", "survival", "quantile", "crps"] as const) {
      expect(points.map(row[name])).toEqual(points.map((point) => row[name](point)));
      expect(() => row[name](points as any)).toThrow(
        `not an array; for several, write values.map(distribution.${name})`,
      );
      expect(() => row[name]("0.5" as any)).toThrow(`${name} takes one number, not "0.5".`);
    }
    const { mean, variance } = row;
    expect([mean(), variance()]).toEqual([row.mean(), row.variance()]);
  }
});

describe.each<[Family, number, number, number[]]>([
  ["gamma", 0.4, 1, [0, 1, 1.5, 4, 9]],
  ["gamma", 0.4, 1, [1.2, 2, 2.1, 3]],
  ["gamma", 2.5, 0, [0.1, 0.5, 3]],
  ["gamma", 0.002, 3, [18, 20, 21]],
  ["gamma", 0.3, 0, [6, 7, 8]],
  ["gaussian", 2, -1, [-3, -1, 0, 0.2, 1]],
  ["gaussian", 1, 5, [0, 2, 3]],
  ["gaussian", 1, 1e4, [1e4 - 1, 1e4, 1e4 + 2]],
])("%s of dispersion %d at %d, cut at %j", async (family, dispersion, predictor, cutpoints) => {
  const [drn] = await refined(
    family,
    dispersion,
    cutpoints,
    cutpoints.slice(1).map((_, k) => 2 * Math.sin(3 * k + 1)),
    [predictor],
  );
  const levels = [1e-14, 1e-12, 1e-10, 1e-8, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3];
  const knots = [...levels, ...levels.map((p) => 1 - p)]
    .map((p) => drn.baseline.quantile(p))
    .concat(cutpoints, family === "gamma" ? [1e-30, 1e-12] : []);
  const outcomes = [cutpoints[0] - 1, ...cutpoints, cutpoints[1] + 0.05, cutpoints.at(-1)! + 1];

  describe.each([
    ["baseline", drn.baseline],
    ["DRN", drn],
  ] as const)("the %s", (_, one) => {
    // On a logarithmic scale a gamma's pole at zero is gentle.
    const integral = (f: (y: number) => number, points: number[]) =>
      family === "gaussian"
        ? simpson(f, points)
        : simpson((u) => f(Math.exp(u)) * Math.exp(u), points.filter((y) => y > 0).map(Math.log));

    it("has the moments and the CDF of its density", () => {
      const moment = (n: number) => integral((y) => (y - one.mean()) ** n * one.density(y), knots);
      expectRelative([0, 1, 2].map(moment), [1, 0, one.variance()], 1e-7, "moments", 1);
      const below = outcomes.map((y) => integral((t) => one.density(t), [...knots.filter((knot) => knot < y), y]));
      expectRelative(
        outcomes.map((y) => [one.cdf(y), 1 - one.survival(y)]),
        below.map((mass) => [mass, mass]),
        1e-7,
        "CDF",
        1,
      );
    });

    it("inverts its CDF", () => {
      const chances = [1e-6, 0.01, 0.2, 0.5, 0.77, 0.99, 0.999999, ...cutpoints.map((cut) => one.cdf(cut))];
      expectRelative(
        chances.map((p) => one.cdf(one.quantile(p))),
        chances,
        1e-9,
      );
    });

    it("has the CRPS of its CDF", () => {
      const integrated = (y: number) =>
        integral((t) => (one.cdf(t) - +(t >= y)) ** 2, [...knots, y]) + (family === "gamma" ? Math.max(0, -y) : 0);
      expectRelative(
        outcomes.map((y) => one.crps(y)),
        outcomes.map(integrated),
        1e-7,
      );
    });
  });
});

it("gives the masses of the incomplete gamma and normal functions, however small", async () => {
  const random = createRandom(1);
  for (let trial = 0; trial < 60; trial++) {
    const [family, dispersion] = [trial % 3 ? "gamma" : "gaussian", 10 ** (5 * random() - 3.5)] as [Family, number];
    const spread = Math.sqrt(dispersion);
    const linked = Array.from({ length: 2 + (trial % 9) }, (_, k) => spread * (k - 4 + 0.8 * random()));
    const cutpoints = family === "gamma" ? [0, ...linked.map(Math.exp)] : linked;
    const logs = cutpoints.slice(1).map(() => 30 * random());
    const x = Array.from({ length: 37 }, () => 30 * spread * (random() - 0.5));
    for (const one of await refined(family, dispersion, cutpoints, logs, x)) {
      const masses = [...one.baselineMasses()];
      const weights = masses.map((mass, k) => Math.max(mass, 1e-10) * Math.exp(logs[k]));
      const scale = masses.reduce((a, b) => a + b) / weights.reduce((a, b) => a + b);
      expectRelative(
        one.masses(),
        weights.map((weight) => weight * scale),
        1e-10,
        `masses of trial ${trial}`,
        1e-250,
      );
    }
  }
});
