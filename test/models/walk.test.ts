import fc from "fast-check";
import { expect, it } from "vitest";
import { createRandom, randomBelow, type Random } from "../../src/core/random.js";
import { below, foldTest, lastRoundingBelow, lastRoundingTo } from "../../src/models/read/cuts.js";
import { goesLeft, type Tree } from "../../src/models/tree.js";
import { leafOf, treeWalk } from "../../src/models/walk.js";

const SEEDED = { seed: 1, numRuns: 3000 };
const above = (value: number) => -below(-value);

it("finds the double just below another", () => {
  const bits = (value: number) => new BigInt64Array(Float64Array.of(value).buffer)[0];
  const steps = (value: number) => {
    expect(bits(value) - bits(below(value))).toBe(value > 0 ? 1n : -1n);
  };
  fc.assert(fc.property(fc.double({ noNaN: true, min: -Number.MAX_VALUE }).filter(Boolean), steps), SEEDED);
  [1, -1, 2 ** -1022, Infinity].forEach(steps);
});

it("finds where rounding to float32 crosses a threshold", () => {
  const crosses = (threshold: number) => {
    const [under, upTo] = [lastRoundingBelow(threshold), lastRoundingTo(threshold)];
    if (threshold > -Infinity)
      expect([Math.fround(under) < threshold, Math.fround(above(under)) < threshold]).toEqual([true, false]);
    if (threshold < Infinity)
      expect([Math.fround(upTo) <= threshold, Math.fround(above(upTo)) <= threshold]).toEqual([true, false]);
  };
  fc.assert(fc.property(fc.float({ noNaN: true }), crosses), SEEDED);
  [0, -0, Infinity, -Infinity, 2 ** 128 - 2 ** 104, 2 ** -149, -(2 ** -149)].forEach(crosses);
});

const POINTS = [-Infinity, -2, -1, 0, 0.5, 1, 2, 3, Infinity];

it("folds any test into cuts that agree with it everywhere", () => {
  const agrees = (answers: boolean[]) => {
    const passes = (value: number) =>
      answers[value === value ? POINTS.findIndex((end) => value <= end) : POINTS.length];
    const { cuts, lowPasses, missingLow } = foldTest(POINTS.toReversed(), passes);
    const tree = { cuts, cutStart: [0, cuts.length], missingLeft: [+missingLow] } as any;
    for (const value of [NaN, ...POINTS, ...POINTS.map(above)])
      expect(goesLeft(tree, 0, value) === lowPasses).toBe(passes(value));
  };
  fc.assert(fc.property(fc.array(fc.boolean(), { minLength: 10, maxLength: 10 }), agrees), { ...SEEDED, numRuns: 300 });
});

function randomTree(random: Random): Tree {
  const [feature, right, cuts, cutStart]: number[][] = [[], [], [], [0]];
  const grow = (depth: number) => {
    const node = feature.push(depth < 7 && random() < 0.75 ? randomBelow(random, 3) : -1) - 1;
    if (feature[node] >= 0) cuts.push(...POINTS.filter(() => random() < 0.2));
    cutStart.push(cuts.length);
    right[node] = -1;
    if (feature[node] < 0) return;
    grow(depth + 1);
    right[node] = feature.length;
    grow(depth + 1);
  };
  grow(0);
  const firstOutput = randomBelow(random, 2);
  return {
    feature: new Int32Array(feature),
    right: new Int32Array(right),
    missingLeft: Uint8Array.from(feature, () => randomBelow(random, 2)),
    cutStart: new Int32Array(cutStart),
    cuts: new Float64Array(cuts),
    cover: undefined,
    values: new Float64Array(feature.length * (2 - firstOutput)).map(random),
    firstOutput,
    width: 2 - firstOutput,
  };
}

it.each([1, 3, 256, 601])("walks %i rows as one row at a time would", (rowCount) => {
  const random = createRandom(rowCount);
  const trees = Array.from({ length: 40 }, () => randomTree(random));
  const values = [NaN, ...POINTS, ...POINTS.map(above)];
  const columns = [0, 1, 2].map(() => new Float64Array(rowCount).map(() => values[randomBelow(random, values.length)]));
  const [sums, expected] = [new Float64Array(2 * rowCount), new Float64Array(2 * rowCount)];
  treeWalk(trees, 2)(sums, { rowCount, columns, labels: [] });
  for (const tree of trees) {
    for (let row = 0; row < rowCount; row++) {
      for (let k = 0; k < tree.width; k++)
        expected[2 * row + tree.firstOutput + k] += tree.values[leafOf(tree, columns, row) * tree.width + k];
    }
  }
  expect(sums).toEqual(expected);
});
