import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { explain, explainInteractions } from "../../src/index.js";
import { compileForest } from "../../src/shap/tree/compile.js";
import * as L from "../../src/shap/tree/layout.js";
import { planWork } from "../../src/shap/tree/plan.js";
import { expectClose } from "../support/index.js";
import { bruteForce, expectation, forestOf, mixWorth, randomRows, randomTrees, tableOf } from "./games.js";

const growths = fc.record({
  seed: fc.nat(),
  features: fc.integer({ min: 1, max: 7 }),
  depth: fc.integer({ min: 1, max: 7 }),
  outputs: fc.integer({ min: 1, max: 3 }),
  // Over 128 levels, a set of bins no longer fits in one register.
  levels: fc.constantFrom(3, 6, 200),
});
// The row count decides between walks, pairs and tables of each size.
const rowCounts = fc.constantFrom(1, 7, 150, 5000);
const property = (test: (...args: any[]) => Promise<void>) =>
  fc.assert(fc.asyncProperty(growths, rowCounts, fc.constantFrom(1, 5, 40), test), { seed: 1, numRuns: 40 });

const rowOf = ({ values, rowCount }: any, row: number) =>
  values.subarray((row * values.length) / rowCount, ((row + 1) * values.length) / rowCount);

function kindsUsed(forest: any, rows: number, backgroundRows: number) {
  const players = forest.features.length;
  const compiled = compileForest(forest.trees, Int32Array.from(forest.features.keys()));
  const { groups } = planWork(compiled, { rows, backgroundRows, players, interactions: false });
  return new Set(groups.filter((_, at) => at % L.GROUP_WORDS === L.GROUP_KIND));
}

describe("against brute force", () => {
  for (const hasBackground of [false, true]) {
    it(`gives ${hasBackground ? "interventional" : "path-dependent"} values and interactions`, () =>
      property(async (growth, rowCount, backgroundCount) => {
        const trees = randomTrees(growth);
        const [rows, others] = [
          randomRows(growth.seed, rowCount, growth),
          randomRows(growth.seed + 1, backgroundCount, growth),
        ];
        const args = [
          forestOf(trees, growth),
          tableOf(rows),
          { background: hasBackground ? tableOf(others) : undefined },
        ] as const;
        const [shap, pairs] = [await explain(...args), await explainInteractions(...args)];
        for (const row of new Set([0, rowCount >> 1, rowCount - 1])) {
          const worth = hasBackground
            ? mixWorth((mix) => expectation(trees, growth.outputs, mix), rows[row], others)
            : (mask: number) => expectation(trees, growth.outputs, rows[row], (feature) => (mask >> feature) & 1);
          const truth = bruteForce(growth.features, worth);
          expectClose(shap.base, truth.base, 1e-12);
          expectClose(rowOf(shap, row), truth.values, 1e-12);
          expectClose(rowOf(pairs, row), truth.interactions(), 1e-11);
        }
        expectClose(pairs.toExplanation().values, shap.values, 1e-11);
      }));
  }

  it("gives a row the same values alone as among others", () =>
    property(async (growth) => {
      const forest = forestOf(randomTrees(growth), growth);
      const table = tableOf(randomRows(growth.seed, 9, growth));
      const together = await explain(forest, table);
      for (const row of [0, 8]) {
        const alone = await explain(forest, table.slice(row, row + 1));
        expectClose([alone.values, alone.base], [rowOf(together, row), together.base], 1e-12);
      }
    }));

  it("reaches every kind of unit in those tests", () => {
    const growth = { seed: 3, features: 7, depth: 7 };
    const forest = forestOf(randomTrees(growth), growth);
    expect(kindsUsed(forest, 1, 0)).toContain(L.KIND_WALK);
    expect(kindsUsed(forest, 5000, 0)).toContain(L.KIND_BLOCKS);
    expect(kindsUsed(forest, 1, 5)).toContain(L.KIND_PAIRS);
    expect(kindsUsed(forest, 5000, 40)).toContain(L.KIND_BLOCKS);
  });

  it("treats a group as one player", async () => {
    const growth = { seed: 5, features: 6, depth: 6 };
    const [trees, rows, others] = [randomTrees(growth), randomRows(1, 300, growth), randomRows(2, 20, growth)];
    const playerOf = (feature: number) => [0, 1, 0, 2, 0, 2][feature];
    const groups = { first: ["x0", "x2", "x4"], second: ["x5", "x3"] };
    const byCover = await explain(forestOf(trees, growth), tableOf(rows), { groups });
    const byRows = await explain(forestOf(trees, growth), tableOf(rows), { groups, background: tableOf(others) });
    expect(byCover.features).toEqual(["first", "x1", "second"]);
    expectClose(
      rowOf(byCover, 9),
      bruteForce(3, (mask) => expectation(trees, 1, rows[9], (i) => (mask >> playerOf(i)) & 1)).values,
      1e-12,
    );
    expectClose(
      rowOf(byRows, 9),
      bruteForce(
        3,
        mixWorth((mix) => expectation(trees, 1, mix), rows[9], others, playerOf),
      ).values,
      1e-12,
    );
  });
});

describe("at any depth", () => {
  /** One path that tests each feature once, and ends in the only leaf that is not zero. */
  function chain(depth: number) {
    let root: any = { cover: 1, values: [1] };
    for (let feature = depth - 1; feature >= 0; feature--) {
      root = {
        feature,
        cuts: [0],
        cover: root.cover * 1.01,
        children: [{ cover: root.cover * 0.01, values: [0] }, root],
      };
    }
    return forestOf([{ root, width: 1, firstOutput: 0 }], { features: depth });
  }

  it.each([17, 100, 1000])("shares a path of %i features equally among them", async (depth) => {
    const { values } = await explain(chain(depth), tableOf([Array(depth).fill(1)]));
    expectClose(values, Array(depth).fill((1 - 1.01 ** -depth) / depth), 1e-14);
  });

  it.each([17, 100, 1000])("shares a path of %i features among those that the background fails", async (depth) => {
    const background = tableOf([Array.from({ length: depth }, (_, i) => i % 2), Array(depth).fill(0)]);
    const { values } = await explain(chain(depth), tableOf([Array(depth).fill(1)]), { background });
    expectClose(
      values,
      values.map((_, i) => 0.5 / depth + (i % 2 ? 0 : 0.5 / Math.ceil(depth / 2))),
      1e-14,
    );
  });

  it("agrees with all coalitions on long paths, for rows that differ in few features", async () => {
    const growth = { seed: 8, features: 90, depth: 70, bushiness: 0, trees: 4 };
    const trees = randomTrees(growth);
    // A row that follows the long path of the first tree as far as any can.
    const [start] = randomRows(1, 1, growth);
    for (let node = trees[0].root; node.children; node = node.children.find((child: any) => child.children) ?? {}) {
      node.missingLeft = !!node.children[0].children;
      start[node.feature] = NaN;
    }
    const vary = (seed: number) =>
      randomRows(seed, 30, growth).map((row, i) => row.map((value, j) => ((i + j * seed) % 23 ? start[j] : value)));
    const [forest, rows, background] = [forestOf(trees, growth), tableOf(vary(2)), tableOf(vary(3))];
    expect(compileForest(forest.trees, Int32Array.from(forest.features.keys())).longest).toBeGreaterThan(32);
    const truth = await explain(forest, rows, { background, method: "exact" });
    expectClose((await explain(forest, rows, { background })).values, truth.values, 1e-12);
    expectClose((await explainInteractions(forest, rows, { background })).toExplanation().values, truth.values, 1e-11);
  });

  it("takes a feature with more cuts than 16 bits can rank", async () => {
    const halve = (low: number, high: number): any =>
      high - low === 1
        ? { cover: 1, values: [low] }
        : {
            feature: 0,
            cuts: [(low + high) / 2 - 1],
            cover: high - low,
            children: [halve(low, (low + high) / 2), halve((low + high) / 2, high)],
          };
    const forest = forestOf([{ root: halve(0, 2 ** 17), width: 1, firstOutput: 0 }], { features: 1 });
    const inputs = [0, 1, 65532, 65533, 65534, 65535, 65536, 131071];
    const { values } = await explain(forest, tableOf(inputs.map((value) => [value])));
    expectClose(
      values,
      inputs.map((value) => value - 65535.5),
      1e-7,
    );
  });
});

describe("a whole job", () => {
  const growth = { seed: 2, features: 12, depth: 8, trees: 30, outputs: 2 };
  const forest = forestOf(randomTrees(growth), growth);
  const [rows, background] = [tableOf(randomRows(1, 9001, growth)), tableOf(randomRows(2, 1000, growth))];

  it("uses the whole background: the mean over its two halves is the result on all of it", async () => {
    const on = (table: any) => explain(forest, rows.slice(0, 500), { background: table });
    const [whole, first, second] = [
      await on(background),
      await on(background.slice(0, 500)),
      await on(background.slice(500)),
    ];
    expect(whole.provenance).toMatchObject({
      method: "tree",
      exact: true,
      backgroundRows: 1000,
      reference: "interventional",
    });
    expectClose(
      first.values.map((value, i) => (value + second.values[i]) / 2),
      whole.values,
      1e-11,
    );
    expectClose(
      first.base.map((value, k) => (value + second.base[k]) / 2),
      whole.base,
      1e-11,
    );
  });

  it("gives the same bits on any number of threads, and side by side", async () => {
    for (const options of [{}, { background: rows }]) {
      const [one, ...others] = await Promise.all(
        [1, 2, 5].map((threads) => explain(forest, rows, { ...options, threads })),
      );
      for (const { values, base } of others) {
        expect(Buffer.from(values.buffer).equals(Buffer.from(one.values.buffer))).toBe(true);
        expect(base).toEqual(one.base);
      }
      expectClose(one.predictions(), await forest.predict(rows), 1e-10);
    }
  });

  it("works through rows that do not fit in memory together", async () => {
    const wide = { seed: 4, features: 60, depth: 4, outputs: 2 };
    const [model, table] = [forestOf(randomTrees(wide), wide), tableOf(randomRows(1, 2500, wide))];
    const all = await explainInteractions(model, table);
    expectClose(rowOf(all, 2499), (await explainInteractions(model, table.slice(2499))).values, 1e-12);
  });

  it("reports progress, stops on a signal, and works afterwards", async () => {
    const stop = new AbortController();
    const seen: number[] = [];
    const onProgress = ({ fraction }: any) => seen.push(fraction) && fraction > 0 && stop.abort();
    await expect(explain(forest, rows, { background, signal: stop.signal, onProgress })).rejects.toMatchObject({
      name: "AbortError",
    });
    expect(Math.max(...seen)).toBeLessThan(1);
    const after = await explain(forest, rows, { background, onProgress: ({ fraction }) => seen.push(fraction) });
    expect(seen.at(-1)).toBe(1);
    expectClose(after.predictions(), await forest.predict(rows), 1e-10);
  });

  it("refuses to return values that do not add up", async () => {
    const small = { seed: 1, features: 3, depth: 3 };
    const broken = forestOf(randomTrees(small), small);
    // The product of shares above an edge is used for contributions, and not for the mean or the prediction.
    const { nodes } = compileForest(broken.trees, Int32Array.of(0, 1, 2));
    new Float64Array(nodes.buffer)[(L.NODE_WORDS + L.NODE_KEPT) / 2] = 0.5;
    await expect(explain(broken, tableOf(randomRows(1, 500, small)))).rejects.toThrow(/miss a prediction/);
  });
});
