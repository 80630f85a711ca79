import "@tensorflow/tfjs-backend-cpu";
import * as tf from "@tensorflow/tfjs-core";
import * as layers from "@tensorflow/tfjs-layers";
import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import {
  explain,
  explainInteractions,
  explainSubsets,
  InputError,
  linearModel,
  modelFrom,
  sampleRows,
  summarize,
  tableFrom,
} from "../../src/index.js";
import { expectClose } from "../support/index.js";
import { bruteForce, forestOf, mixWorth, randomRows, randomTrees, tableOf } from "./games.js";

const homes = tableFrom({
  area: [50, 80, 110, 120],
  region: ["north", "south", "north", "east"],
  age: [10, 0, 30, 40],
});
const growth = { seed: 9, features: 5, depth: 4, trees: 8, link: { name: "logistic", scale: 1 } };
const forest = forestOf(randomTrees(growth), growth);
const rows = tableOf(randomRows(1, 60, growth));

describe("linear models", () => {
  const coefficients = { area: 2, region: { north: 10, south: -6 }, age: -0.5 };

  it("credits each term's distance from its mean, one value for a category", async () => {
    const shap = await explain(linearModel(coefficients, { intercept: 7 }), homes);
    expect(shap.provenance).toMatchObject({ method: "linear", exact: true, backgroundRows: 4 });
    expect(shap.provenance.notes.join()).toContain("the 4 explained rows served as one");
    expect(shap.categorical).toEqual(["region"]);
    expectClose(shap.base, [7 + 180 + 3.5 - 10], 1e-12);
    expectClose(
      shap.values,
      [
        [-80, 6.5, 5],
        [-20, -9.5, 10],
        [40, 6.5, -5],
        [60, -3.5, -10],
      ],
      1e-12,
    );
  });

  it("explains the response behind a link by all coalitions", async () => {
    const model = linearModel({ x0: 0.5, x1: -1 }, { link: "exp", units: "dollars" });
    const table = [
      [1, 2],
      [0, 1],
      [3, 0],
    ];
    const shap = await explain(model, tableOf(table), { space: "response" });
    const truth = table.map(
      (row) =>
        bruteForce(
          2,
          mixWorth(([a, b]) => [Math.exp(a / 2 - b)], row, table),
        ).values,
    );
    expect(shap.provenance).toMatchObject({ method: "exact", units: "dollars" });
    expectClose(shap.values, truth, 1e-13);
    await expect(explain(model, tableOf(table), { space: "response", method: "linear" })).rejects.toThrow(/no link/);
  });

  it("refuses coefficients that are not numbers, or of unequal lengths", () => {
    expect(() => linearModel({ a: "2" as any })).toThrow(/coefficient of "a"/);
    expect(() => linearModel({ a: [1, 2], b: 3 })).toThrow(/"b" needs 2 numbers/);
  });
});

describe("functions", () => {
  const features = ["area", "region"];
  const price = (area: number, region: string) => area * (region === "north" ? 3 : 2);

  it("are given rows by name, by place, by column, as objects or as a table, and may be async", async () => {
    const byColumn = (batch: any) =>
      Array.from(batch.column("area"), (area: any, i) => price(area, batch.column("region")[i]));
    const models = [
      modelFrom((batch) => batch.map((row) => price(row.area, row.region)), { features }),
      modelFrom(async (batch) => batch.map(([area, region]) => [price(area, region)]), { features }),
      modelFrom(byColumn, { features }),
      modelFrom(byColumn, { features, input: "table" }),
      modelFrom((batch) => JSON.parse(JSON.stringify(batch)).map((row: any) => price(row.area, row.region)), {
        features,
        input: "objects",
      }),
    ];
    const background = tableFrom({ region: ["west"], area: [10] });
    for (const model of models) {
      expectClose(await model.predict(homes), [150, 160, 330, 240], 0);
      expectClose((await explain(model, homes.slice(0, 1), { background })).values, [100, 30], 1e-12);
    }
  });

  it("cannot change the table that they are given", async () => {
    await modelFrom((table) => (table.column("area") as Float64Array).fill(0), { features, input: "table" }).predict(
      homes,
    );
    expect(homes.column("area")[0]).toBe(50);
  });

  it.each([
    [() => 3, /returned 3;/],
    [() => [1, 2, 3], /given 4 rows, the function returned 3 answers/],
    [(batch: any) => batch.map(() => "a"), /"a" for one/],
    [(batch: any) => batch.map((_: any, i: number) => Array(i + 1).fill(0)), /different lengths/],
  ])("get a clear error for a wrong answer (%#)", async (answer: any, message) => {
    await expect(modelFrom(answer, { features }).predict(homes)).rejects.toThrow(message);
  });

  it("refuse a feature that an array's own length would hide", () => {
    expect(() => modelFrom(() => [], { features: ["length"] })).toThrow(/input: "objects"/);
  });
});

describe("expected gradients", () => {
  const table = tableOf([
    [1, 2],
    [-1, 0.5],
    [0.3, -2],
  ]);
  const cubic = (batch: any) => batch.map(([a, b]: number[]) => a ** 3 + a * b);
  const gradient = (batch: any) => batch.map(([a, b]: number[]) => [3 * a * a + b, a]);

  it.each([{ gradient }, {}])("converge on the integral, from slopes or differences (%#)", async (options) => {
    const shap = await explain(modelFrom(cubic, { features: ["x0", "x1"], ...options }), table, {
      method: "gradient",
      budget: 6000,
    });
    // With terms of one or two features, the path integral is the Shapley value.
    const truth = await explain(modelFrom(cubic, { features: ["x0", "x1"] }), table, { method: "exact" });
    expectClose(shap.values, truth.values, 1e-3);
    expect(shap.provenance).toMatchObject({ exact: false, budget: 6000 });
    expect(Math.max(...shap.standardErrors!)).toBeLessThan(1e-3);
  });

  it("take a TensorFlow.js model's own gradients, and leak no tensor", async () => {
    const dense = (units: number, seed: number, more: object) =>
      layers.layers.dense({ units, kernelInitializer: layers.initializers.glorotNormal({ seed }), ...more });
    const network = layers.sequential({
      layers: [dense(6, 1, { inputShape: [2], activation: "tanh" }), dense(2, 2, {})],
    });
    const model = modelFrom(network, { features: ["x0", "x1"] });
    const wrapped = modelFrom(
      (batch) =>
        tf.tidy(() =>
          (network.predict(tf.tensor2d(batch as number[][]), { batchSize: 1e6 }) as tf.Tensor2D).arraySync(),
        ),
      { features: ["x0", "x1"] },
    );
    const tensors = tf.memory().numTensors;
    const [own, differenced] = [
      await explain(model, table, { method: "gradient" }),
      await explain(wrapped, table, { method: "gradient" }),
    ];
    expect(own.outputs).toHaveLength(2);
    expectClose(own.values, differenced.values, 1e-3);
    expectClose(own.predictions(), await wrapped.predict(table), 5e-3);
    expectClose((await explain(model, table)).values, (await explain(wrapped, table)).values, 1e-6);
    expect(tf.memory().numTensors).toBe(tensors);
    expect(() => modelFrom(network, { features: ["x0"] })).toThrow(/reads 2 numbers a row/);
  });

  it("refuse trees and categories", async () => {
    await expect(explain(forest, rows, { method: "gradient" })).rejects.toThrow(/trees are flat/);
    await expect(explain(linearModel({ region: { north: 1 } }), homes, { method: "gradient" })).rejects.toThrow(
      /"region" is a category/,
    );
  });
});

describe("saabas", () => {
  const leaf = (value: number, cover: number) => ({ cover, values: [value] });
  const inner = { feature: 1, cuts: [0], cover: 2, children: [leaf(4, 1), leaf(8, 1)] };
  const model = forestOf(
    [{ root: { feature: 0, cuts: [0], cover: 4, children: [leaf(0, 2), inner] }, width: 1, firstOutput: 0 }],
    { features: 2 },
  );

  it("credits each split with its change in the mean, by cover or by the background", async () => {
    expectClose((await explain(model, tableOf([[1, 1]]), { method: "saabas" })).values, [3, 2], 0);
    const shap = await explain(model, tableOf([[1, 1]]), {
      method: "saabas",
      background: tableOf([
        [0, 0],
        [1, 0],
      ]),
    });
    expectClose([shap.base, shap.values], [2.25, 2, 4], 0);
    expect(shap.provenance.exact).toBe(false);
  });
});

describe("backgrounds", () => {
  it("samples distinct rows, by seed", () => {
    const table = tableFrom({ id: Array.from({ length: 50 }, (_, i) => i) });
    const ids = (seed: number) => [...sampleRows(table, { rows: 20, seed }).column("id")];
    expect(new Set(ids(1)).size).toBe(20);
    expect(ids(1)).toEqual(ids(1));
    expect(ids(1)).not.toEqual(ids(2));
    expect(sampleRows(table, 500).rowCount).toBe(50);
  });

  it("reports a summary's progress, and stops on a signal", () => {
    const stop = new AbortController();
    const onProgress = ({ fraction }: { fraction: number }) => fraction < 1 && stop.abort(new Error("enough"));
    expect(() => summarize(rows, { rows: 5, signal: stop.signal, onProgress })).toThrow("enough");
  });

  it("summarizes repeated rows into weights that give the whole background's result", async () => {
    const repeated = rows.take([0, 0, 0, 0, 0, 1, 1, 1, 2, 2]);
    const summary = summarize(repeated, { rows: 5 });
    expect([...summary.weights]).toEqual([0.5, 0.3, 0.2]);
    for (const options of [{}, { space: "response" }, { method: "saabas" }] as const) {
      const [short, whole] = [
        await explain(forest, rows, { ...options, background: summary }),
        await explain(forest, rows, { ...options, background: repeated }),
      ];
      expectClose([short.base, short.values], [whole.base, whole.values], 1e-12);
      expect(short.provenance.notes.join()).toContain("summary of 10 rows");
    }
  });

  it("keeps a real row from each cluster", () => {
    const { table, weights } = summarize(
      tableFrom({ size: [1, 2, 3, 100, 101, 102, 101], kind: ["a", "a", "a", "b", "b", "b", "b"] }),
      2,
    );
    expect(table.toObjects()).toEqual([
      { size: 101, kind: "b" },
      { size: 2, kind: "a" },
    ]);
    expectClose(weights, [4 / 7, 3 / 7], 0);
  });
});

describe("subsets", () => {
  it("match separate explanations, and compare importances", async () => {
    const tables = { train: rows.slice(0, 40), test: rows.slice(40).select(["x4", "x3", "x2", "x1", "x0"]) };
    const result = await explainSubsets(forest, tables, { background: tables.train });
    const alone = await explain(forest, tables.test, { background: tables.train });
    expectClose(result.subsets.test.values, alone.values, 1e-12);
    const importance = result.importance();
    expect(importance.columnNames).toEqual(["feature", "train", "test"]);
    expectClose(
      importance.column("test"),
      Array.from(importance.column("feature"), (name: any) => alone.importance()[+name[1]]),
      1e-12,
    );
    expect(inspect(result)).toContain("test: 20 rows");
  });

  it("name the subset that lacks a column", async () => {
    await expect(explainSubsets(forest, { train: rows, sales: rows.drop(["x1"]) })).rejects.toThrow(/subset "sales"/i);
  });

  it("share their own rows as one background, which a what-if uses too", async () => {
    const model = linearModel({ area: 2, age: 1 });
    const { subsets } = await explainSubsets(model, {
      old: homes.slice(2),
      recent: homes.slice(0, 2).drop(["region"]),
    });
    expectClose((await subsets.old.whatIf!(0, { area: 100 })).values, [20, 10], 1e-12);
  });
});

describe("bad calls", () => {
  it.each([
    [{ backgrond: rows }, 'unknown option "backgrond"; did you mean "background"?'],
    [{ space: "probability" }, 'space must be one of "raw", "response", not "probability"'],
    [{ threads: 0 }, "threads must be a whole number from 1 to 256, not 0"],
    [{ background: Promise.resolve(rows) }, "is an await missing?"],
    [{ background: rows.slice(0, 0) }, "no rows"],
    [{ groups: { a: ["x0", "x9"] } }, 'no feature "x9"'],
    [{ groups: { a: ["x0"], b: ["x0"] } }, "in both"],
    [{ groups: { x1: ["x0"] } }, "also the name of a feature"],
    [{ method: "tree", space: "response" }, 'set the space option to "raw"'],
    [{ method: "linear" }, "needs a linear model"],
    [{ limits: { cells: 100 } }, "The result has 300 cells, over the limit of 100 cells; raise limits.cells"],
  ])("are refused with the remedy (%#)", async (options: any, message) => {
    const error = await explain(forest, rows, options).catch((error) => error);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(message);
  });

  it("include a model that is not one, and interactions of anything but trees", async () => {
    await expect(explain("model.json" as any, rows)).rejects.toThrow(/must be a Model, from loadModel/);
    await expect(explainInteractions(linearModel({ area: 1 }), homes)).rejects.toThrow(/needs a plain sum of trees/);
  });
});
