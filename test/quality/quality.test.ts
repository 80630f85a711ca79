import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { compacity, consistency, explanationFrom, stability, tableFrom } from "../../src/index.js";
import { placeInPlane } from "../../src/quality/scaling.js";
import { mean, range, sum } from "../figures/support.js";
import { expectClose } from "../support/index.js";

const names = (length: number) => range(length).map((j) => `f${j}`);
const from = (values: any[], more = {}) =>
  explanationFrom({ features: names(values[0].length), values, base: 0, ...more });

describe("compacity", () => {
  it("follows its definition, for few and many features", () => {
    const shape = fc.record({
      seed: fc.nat(),
      size: fc.constantFrom(1, 2, 7, 120),
      features: fc.integer({ min: 1, max: 9 }),
      isClassifier: fc.boolean(),
    });
    const property = fc.property(shape, ({ seed, size, features, isClassifier }) => {
      const random = createRandom(seed);
      const row = range(size).map(() => (random() - 0.4) ** 3 * 9);
      const approximation = random();
      const sorted = [...row].sort((a, b) => Math.abs(b) - Math.abs(a));
      const gap = (k: number) => Math.abs(sum(sorted.slice(0, k)) - sum(row)) / (isClassifier ? 1 : Math.abs(sum(row)));
      const found = compacity(from([row], { base: 100, task: isClassifier ? "classification" : "regression" }), {
        approximation,
        features,
      });
      expect(found.featuresNeeded[0]).toBe(range(size).findIndex((k) => gap(k + 1) < 1 - approximation) + 1);
      expectClose(found.distance, [gap(features)], 1e-9);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it("needs a distance strictly below the limit", () => {
    expect(compacity(from([[3, 1]]), { approximation: 0.75 }).featuresNeeded[0]).toBe(2);
  });

  it("has an answer where contributions cancel", () => {
    const { featuresNeeded, distance } = compacity(
      from([
        [0, 0],
        [1, -1],
      ]),
      { features: 1 },
    );
    expect([[...featuresNeeded], [...distance]]).toEqual([
      [1, 2],
      [0, Infinity],
    ]);
  });

  it("judges a multiclass row by its predicted class, unless told otherwise", () => {
    const classes = from(
      [
        [
          [5, 1],
          [0.01, 0.5],
        ],
        [
          [0, 3],
          [0.02, 2],
        ],
      ],
      { base: [0, 0], task: "classification" },
    );
    expect([...compacity(classes, { features: 1 }).distance]).toEqual([0.01, 2]);
    expect([...compacity(classes, { features: 1, output: "output 1" }).distance]).toEqual([0.5, 2]);
  });

  it("refuses bad options", () => {
    expect(() => compacity(from([[1]]), { approximation: 90 })).toThrow(/from 0 to 1, not 90/);
    expect(() => compacity(from([[1]]), { approx: 0.9 } as any)).toThrow(/unknown option/);
  });
});

describe("stability", () => {
  const random = createRandom(2);
  const rows = range(150).map(() => [random(), 1000 * random(), random() ** 4]);
  const values = rows.map(([a, b, c]) => [a - 0.5, b / 2000, c * (random() - 0.5)]);
  const explanation = from(values, {
    base: 2,
    data: tableFrom(Object.fromEntries(names(3).map((name, j) => [name, rows.map((row) => row[j])]))),
  });

  it("matches a direct search", () => {
    const result = stability(explanation, { radius: 1 });
    const deviation = (list: number[]) => Math.sqrt(mean(list.map((value) => (value - mean(list)) ** 2)));
    const scales = range(3).map((j) => deviation(rows.map((row) => row[j])));
    const distance = (a: number, b: number) => sum(scales.map((scale, j) => Math.abs(rows[a][j] - rows[b][j]) / scale));
    const prediction = (row: number) => 2 + sum(values[row]);
    for (const row of range(150)) {
      const nearest = range(150)
        .sort((a, b) => distance(row, a) - distance(row, b))
        .slice(1, 11);
      const kept = nearest.filter(
        (other) => distance(row, other) < 1 && Math.abs(prediction(other) / prediction(row) - 1) < 0.1,
      );
      expect(result.neighbors[row]).toEqual(kept);
      const shares = range(3).map((j) => [row, ...kept].map((one) => values[one][j] / sum(values[one].map(Math.abs))));
      expectClose(
        result.variability.slice(3 * row, 3 * row + 3),
        shares.map((list) => deviation(list) / mean(list.map(Math.abs))),
        1e-9,
      );
      expectClose(
        result.amplitude.slice(3 * row, 3 * row + 3),
        shares.map(([own]) => Math.abs(own)),
        1e-12,
      );
    }
    const { radius } = stability(explanation);
    const all = range(150).flatMap((row) =>
      range(150)
        .map((other) => distance(row, other))
        .sort((a, b) => a - b)
        .slice(1, 11),
    );
    expectClose(mean(all.map((one) => +(one < radius))), 0.95, 0.04);
  });

  it("finds the feature whose contributions are noise", () => {
    const [worst] = stability(explanation)
      .byFeature()
      .sort((a, b) => b.variability - a.variability);
    expect(worst.feature).toBe("f2");
  });

  it("counts a different category, or a gap, as a fixed step", () => {
    const data = tableFrom({ f0: ["a", "z", "a", "b", "a"], f1: [1, 1, null, null, 1] });
    const result = stability(
      from(
        range(5).map(() => [1, 1]),
        { data },
      ),
      { rows: [0, 2], radius: 2.1 },
    );
    expect(result.neighbors).toEqual([
      [4, 1, 2],
      [0, 3, 4],
    ]);
  });

  it("reports progress and stops on a signal, neither of which its result keeps", () => {
    const [stop, heard] = [new AbortController(), [] as number[]];
    const result = stability(explanation, { seed: 1, signal: stop.signal, onProgress: (p) => heard.push(p.fraction) });
    expect([heard.length > 10, heard.at(-1), result.options]).toEqual([true, 1, { seed: 1 }]);
    expect(() => stability(explanation, { signal: stop.signal, onProgress: () => stop.abort() })).toThrow(/aborted/);
  });

  it("refuses a row that is not there, and no rows at all", () => {
    expect(() => stability(explanation, { rows: [150] })).toThrow(/0 to 149/);
    expect(() => stability(explanation, { rows: [] })).toThrow(/rows is empty/);
    expect(() => stability(explanation, { rows: [7] }).shares(7)).toThrow(/from 0 to 0, not 7/);
  });
});

describe("consistency", () => {
  it("compares directions, with features matched by name", () => {
    const one = from([
      [3, 4],
      [1, 0],
      [0, 0],
    ]);
    const swapped = from(
      [
        [8, 6],
        [2, 0],
        [0, 0],
      ],
      { features: ["f1", "f0"] },
    );
    const { pairs, meanDistances } = consistency({ one, swapped });
    expectClose(pairs[0].distances, [0, Math.SQRT2, 0], 1e-15);
    expectClose(
      meanDistances,
      [
        [0, Math.SQRT2 / 3],
        [Math.SQRT2 / 3, 0],
      ],
      1e-15,
    );
  });

  it("recovers points of a plane from their distances", () => {
    const distances = (points: number[][]) =>
      points.map((a) => points.map((b) => Math.hypot(a[0] - b[0], a[1] - b[1])));
    const points = fc.array(fc.tuple(fc.nat(9), fc.nat(9)), { minLength: 2, maxLength: 7 });
    fc.assert(
      fc.property(points, (given) => expectClose(distances(placeInPlane(distances(given))), distances(given), 1e-6)),
      { seed: 1 },
    );
  });

  it("refuses explanations that do not correspond", () => {
    expect(() => consistency({ a: from([[1]]) })).toThrow(/two or more/);
    expect(() => consistency({ a: from([[1]]), b: from([[1], [2]]) })).toThrow(/in "b": there are 2 rows/);
    expect(() => consistency({ a: from([[1]]), b: from([[1]], { features: ["other"] }) })).toThrow(/no feature "f0"/);
  });
});
