import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { explain, LimitError, modelFrom, tableFrom } from "../../src/index.js";
import { leverageDesign } from "../../src/shap/coalitions/leverage.js";
import { expectClose } from "../support/index.js";
import { bruteForce, expectation, forestOf, mixWorth, names, randomRows, randomTrees, tableOf } from "./games.js";

const uniformRows = (seed: number, count: number, features: number) => {
  const random = createRandom(seed);
  return Array.from({ length: count }, () => Array.from({ length: features }, () => 2 * random() - 1));
};
const tangled = (x: number[]) => [
  Math.sin(x[0] * x[1] + x[2]) * x[3] + Math.max(...x),
  x.reduce((a, b) => a * (1 + b), 1),
];
const functionOf = (predict: (x: number[]) => number[], features: number) =>
  modelFrom((rows) => rows.map(predict), { features: names(features) });
/** The same answers as a forest, with nothing of its structure to see. */
const opaque = (forest: any) =>
  modelFrom((table) => forest.predict(table), { features: forest.features, input: "table" });

describe("exact", () => {
  it("matches brute force for a function with two outputs", async () => {
    const [rows, background] = [uniformRows(1, 3, 7), uniformRows(2, 9, 7)];
    const shap = await explain(functionOf(tangled, 7), tableOf(rows), {
      background: tableOf([...background, background[0]]),
    });
    const truths = rows.map((row) => bruteForce(7, mixWorth(tangled, row, [...background, background[0]])));
    expect(shap.provenance).toMatchObject({ method: "exact", exact: true, backgroundRows: 10 });
    expect(shap.standardErrors).toBeUndefined();
    expectClose(shap.base, truths[0].base, 1e-13);
    expectClose(
      shap.values,
      truths.map((truth) => truth.values),
      1e-13,
    );
  });

  it("matches brute force for trees behind a link, with and without groups", () =>
    fc.assert(
      fc.asyncProperty(fc.nat(), fc.integer({ min: 1, max: 3 }), fc.boolean(), async (seed, outputs, isGrouped) => {
        const growth = { seed, features: 6, depth: 5, outputs, link: { name: outputs > 1 ? "softmax" : "exp" } };
        const [trees, [row], background] = [
          randomTrees(growth),
          randomRows(seed, 1, growth),
          randomRows(seed + 1, 6, growth),
        ];
        const respond = (mix: number[]) => {
          const odds = expectation(trees, outputs, mix).map(Math.exp);
          return outputs > 1 ? odds.map((one) => one / odds.reduce((a, b) => a + b)) : odds;
        };
        const groups = isGrouped ? { pair: ["x0", "x5"] } : undefined;
        const shap = await explain(forestOf(trees, growth), tableOf([row]), {
          background: tableOf(background),
          space: "response",
          groups,
        });
        const truth = bruteForce(
          isGrouped ? 5 : 6,
          mixWorth(respond, row, background, (i) => (isGrouped ? i % 5 : i)),
        );
        expect(shap.provenance).toMatchObject({ method: "exact", space: "response", link: { name: "identity" } });
        expectClose(
          shap.values,
          truth.values,
          1e-12 * Math.max(1, ...truth.values.flat().map(Math.abs), ...truth.base),
        );
      }),
      { seed: 2, numRuns: 25 },
    ));

  it("is what auto picks for ten features, a dozen rows and 150 background rows", async () => {
    const model = modelFrom((table) => table.column("x0").map((x: any) => x * x) as Float64Array, {
      features: names(10),
      input: "table",
    });
    const shap = await explain(model, tableOf(uniformRows(1, 12, 10)), {
      background: tableOf(uniformRows(2, 150, 10)),
    });
    expect(shap.provenance).toMatchObject({ method: "exact", exact: true });
    expect([...shap.importance().subarray(1)]).toEqual(Array(9).fill(0));
  });

  it("refuses too many coalitions at once, and auto samples instead", async () => {
    const args = [functionOf(tangled, 28), tableOf(uniformRows(1, 1, 28))] as const;
    const background = tableOf(uniformRows(2, 2, 28));
    await expect(explain(...args, { background, method: "exact" })).rejects.toThrow(LimitError);
    expect((await explain(...args, { background })).provenance).toMatchObject({
      method: "kernel",
      exact: false,
      budget: 2048,
    });
  });

  it("notices one dense row among many sparse ones, on either side", async () => {
    const model = functionOf((x) => [Math.tanh(x[0] + x[27])], 28);
    const sparse = (count: number, dense: number) =>
      tableOf(
        Array.from({ length: count }, (_, i) => names(28).map((_, j) => (i === dense || i % 28 === j ? 1 + i : 0))),
      );
    for (const [rows, background] of [
      [sparse(20_000, 19_995), sparse(2, -1)],
      [sparse(2, -1), sparse(20_000, 19_995)],
    ]) {
      expect((await explain(model, rows, { background })).provenance.method).toBe("kernel");
    }
  });

  it("names the cause when a mix of rows has no answer", async () => {
    const model = modelFrom((rows) => rows.map((row) => Math.sqrt(row.high - row.low)), { features: ["low", "high"] });
    const table = tableFrom({ low: [0, 5], high: [1, 6] });
    await expect(explain(model, table)).rejects.toThrow(/mix of row 0.*groups/);
    await expect(explain(model, tableFrom({ low: [0, null], high: [1, 6] }))).rejects.toThrow(
      /NaN for row 1.*missing "low"/,
    );
  });
});

describe("kernel", () => {
  const growth = { seed: 11, features: 20, depth: 5, trees: 40 };
  const forest = forestOf(randomTrees(growth), growth);
  const [rows, background] = [tableOf(randomRows(1, 40, growth)), tableOf(randomRows(2, 20, growth))];

  it("draws distinct coalitions, each with its complement, equally by size", () => {
    const design = leverageDesign(11, 100, createRandom(0));
    const masks = new Float64Array(design.size);
    for (let player = 0; player < 11; player++) {
      const bits = new Float64Array(design.size);
      design.fill(bits, 1, player, 1 << player, 0);
      bits.forEach((bit, i) => (masks[i] += bit));
    }
    expect(new Set(masks).size).toBe(200);
    expect(masks.every((mask, i) => mask + masks[i ^ 1] === 2047)).toBe(true);
    const ofSize = (size: number) =>
      masks.filter((mask) => mask.toString(2).replaceAll("0", "").length === size).length;
    // All 11 of size 1 are drawn, and the other sizes share the rest.
    expect([1, 2, 3, 4, 5].map(ofSize)).toEqual([11, 23, 22, 22, 22]);
  });

  it.each([
    [30, 60],
    [200, 800],
  ])("is exact for pairwise interactions among %i features, on a budget of %i", async (features, budget) => {
    const quadratic = (x: number[]) => [x.reduce((sum, value, i) => sum + value * (i + x[(i + 1) % features]), 0)];
    const [[row], [other]] = [uniformRows(1, 1, features), uniformRows(2, 1, features)];
    const shap = await explain(functionOf(quadratic, features), tableOf([row]), {
      background: tableOf([other]),
      method: "kernel",
      budget,
    });
    const middle = (i: number) => (row.at(i % features)! + other.at(i % features)!) / 2;
    expectClose(
      shap.values,
      row.map((value, i) => (value - other[i]) * (i + middle(i + 1) + middle(i - 1))),
      1e-9,
    );
  });

  it.each([64, 512])("has intervals that cover the truth 90 to 99 times in 100, on a budget of %i", async (budget) => {
    const truth = await explain(forest, rows, { background });
    const shap = await explain(opaque(forest), rows, { background, method: "kernel", budget });
    const covered = shap.values.filter(
      (value, i) => Math.abs(value - truth.values[i]) <= 1.96 * shap.standardErrors![i],
    );
    expect(covered.length / shap.values.length).toBeGreaterThan(0.9);
    expect(covered.length / shap.values.length).toBeLessThan(0.99);
    expect(shap.provenance).toMatchObject({ method: "kernel", exact: false, budget, seed: 0 });
    expectClose(shap.predictions(), truth.predictions(), 1e-10);
    // Reading the trees is a short cut to the same coalitions' worth.
    expectClose((await explain(forest, rows, { background, method: "kernel", budget })).values, shap.values, 1e-10);
  });

  it("has no bias: many runs average to the truth within their shrunken error", async () => {
    const row = rows.slice(0, 1);
    const options = { background: background.slice(0, 1) };
    const truth = (await explain(forest, row, options)).values;
    const runs = 4000;
    const { values } = await explain(forest, row.take(Array(runs).fill(0)), {
      ...options,
      method: "kernel",
      budget: 128,
    });
    truth.forEach((wanted, i) => {
      const errors = values.filter((_, at) => at % truth.length === i).map((value) => value - wanted);
      const spread = Math.sqrt(errors.reduce((sum, error) => sum + error * error, 0) / runs);
      expect(Math.abs(errors.reduce((sum, error) => sum + error) / runs)).toBeLessThanOrEqual(
        (4 * spread) / Math.sqrt(runs),
      );
    });
  });

  it("gives the same bits for a seed on any number of threads, and others for another seed", async () => {
    const run = (threads: number, seed: number) =>
      explain(forest, rows, { background, method: "kernel", budget: 4096, threads, seed });
    const one = await run(1, 7);
    const three = await run(3, 7);
    expect(three.values).toEqual(one.values);
    expect(three.standardErrors).toEqual(one.standardErrors);
    expect((await run(1, 8)).values).not.toEqual(one.values);
  });

  it("stops its workers on a signal", async () => {
    const stop = new AbortController();
    const onProgress = ({ fraction }: any) => fraction > 0 && stop.abort();
    const run = explain(forest, rows, {
      background,
      method: "kernel",
      budget: 2 ** 15,
      threads: 2,
      signal: stop.signal,
      onProgress,
    });
    await expect(run).rejects.toMatchObject({ name: "AbortError" });
  });

  it("copes with 2,048 sparse binary features, asking only about those that differ", async () => {
    const random = createRandom(5);
    const fingerprints = (count: number) =>
      Array.from({ length: count }, () => Array.from({ length: 2048 }, (_, i) => +(random() < (i < 40 ? 0.4 : 0.012))));
    const [molecules, others] = [fingerprints(2), fingerprints(8)];
    const sparse = { seed: 1, features: 40, depth: 4, trees: 30, levels: 1 };
    const model = forestOf(randomTrees(sparse), { features: 2048 });
    const options = { background: tableOf(others) };
    const truth = await explain(model, tableOf(molecules), options);
    const shap = await explain(model, tableOf(molecules), { ...options, method: "kernel" });
    const shared = [...molecules[0].keys()].filter((i) => others.every((other) => other[i] === molecules[0][i]));
    expect(shared.length).toBeGreaterThan(1500);
    expect(shared.filter((i) => shap.values[i] !== 0 || shap.standardErrors![i] !== 0)).toEqual([]);
    expectClose(shap.values, truth.values, 0.03 * Math.max(...truth.values.map(Math.abs)));
  });

  it("says what budget would do when it is given too little", async () => {
    const run = explain(functionOf(tangled, 30), tableOf(uniformRows(1, 2, 30)), { method: "kernel", budget: 20 });
    await expect(run).rejects.toThrow("raise the budget option to 60 or more");
  });

  it("is exact, and says so, when the budget covers every coalition", async () => {
    const table = tableOf(uniformRows(1, 4, 5));
    const shap = await explain(functionOf(tangled, 5), table, { method: "kernel", budget: 30 });
    expect(shap.provenance.exact).toBe(true);
    expect(shap.values).toEqual((await explain(functionOf(tangled, 5), table, { method: "exact" })).values);
  });
});
