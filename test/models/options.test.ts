import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { DISPLAY } from "../../src/core/display.js";
import { Forest, loadModel } from "../../src/models/index.js";
import { tableFrom } from "../../src/table/index.js";
import { matchColumns } from "../../src/table/match.js";
import { expectClose } from "../support/index.js";
import { bytesOf, expectedOf, modelFixture, rowsOf, saver } from "./support.js";

const save = saver();
const load = (name: string, options?: object) => loadModel(modelFixture(name, expectedOf(name).models[0]), options);

describe("options", () => {
  it("stops at the best round, says so, and can use others", async () => {
    const [best, all, two] = (await Promise.all(
      [undefined, "all", 2].map((rounds) => load("xgb-v34-early-stopping", { rounds })),
    )) as Forest[];
    expect(best.info.notes[0]).toMatch(/best iteration/);
    expect([all.trees.length - best.trees.length, two.trees.length, all.info.notes]).toEqual([6, 6, []]);
  });

  it("names an unnamed model's features and outputs", async () => {
    const { features, raw, tolerance } = expectedOf("xgb-v34-unnamed");
    const [model, rows] = [
      await load("xgb-v34-unnamed", { features, outputs: ["cost"] }),
      await rowsOf("xgb-v34-unnamed"),
    ];
    const reversed = tableFrom(
      Object.fromEntries(features.toReversed().map((name: string) => [name, rows.column(name)])),
    );
    expectClose(await model.predict(reversed), raw, tolerance);
    expect(model.outputs).toEqual(["cost"]);
  });

  it.each([
    ["xgb-v34-dart", { round: 2 }, /did you mean "rounds"/],
    ["xgb-v34-dart", { rounds: 9 }, /has 3 rounds/],
    ["xgb-v34-dart", { features: ["a"] }, /4 features.*1 name/],
    ["xgb-v34-dart", { categories: { agee: ["a"] } }, /did you mean "age"/],
    ["xgb-v34-dart", { margin: true }, /does not apply/],
    ["lgb-v4-dart", { missing: 0 }, /does not apply/],
    ["cat-one-hot", { categories: { trade: ["a"] } }, /as they are/],
    ["onnx-forest", { margin: true }, /no sigmoid/],
    ["onnx-network", { margin: true }, /ONNX Runtime/],
    ["onnx-forest", { output: "x" }, /use one of "variable"/],
  ])("%s refuses %j", (name, options, pattern) => expect(load(name, options)).rejects.toThrow(pattern));

  it.each(["onnx-boosting-binary", "onnx-logistic-classes", "onnx-xgboost-poisson"])(
    "%s gives its margin when asked",
    async (name) => {
      const [model, rows, { prediction, tolerance }] = [
        await load(name, { margin: true }),
        await rowsOf(name),
        expectedOf(name),
      ];
      expect([model.structure()!.link, model.info.units.raw]).toEqual([undefined, expect.stringMatching(/^log/)]);
      expectClose(await model.predict(rows, { space: "response" }), prediction, tolerance);
      expect(await model.predict(rows)).not.toEqual(await model.predict(rows, { space: "response" }));
    },
  );
});

describe("labels", () => {
  const regions = (...region: unknown[]) => tableFrom({ rate: region.map(() => 1), region } as any);
  const notesOn = async (name: string, table?: any) => {
    const model = await load(name);
    return model.notesOn(matchColumns(table ?? (await rowsOf(name)), model.info.schema)).join(" ");
  };

  it("refuses a label that XGBoost would refuse", async () => {
    await expect((await load("xgb-v34-integer-labels")).predict(regions(4))).rejects.toThrow(/unseen/);
  });

  it("asks for labels that XGBoost cut short, where two could be the same one", async () => {
    const model = await load("xgb-v32-non-ascii");
    expect(model.info.notes[0]).toMatch(/cut short/);
    await expect(model.predict(regions("東京", "大阪"))).rejects.toThrow(/categories/);
    await expect(model.predict(regions("Bordeaux"))).rejects.toThrow(/categories/);
    const told = await load("xgb-v32-non-ascii", { categories: { region: ["Genève", "Zürich", "Łódź", "東京"] } });
    expect(await told.predict(regions("東京", "Łódź"))).toEqual(await model.predict(regions("東京", "Łódź")));
  });

  it("reads other spellings of a label that CatBoost knows, and reports unseen ones", async () => {
    const table = (trade: string) => tableFrom({ rate: [1], region: ["east"], load: [2], trade: [trade] });
    const model = await load("cat-ctr-borders");
    expect(await model.predict(table("2.0"))).toEqual(await model.predict(table("2")));
    expect(await model.predict(table("2"))).not.toEqual(await model.predict(table("22")));
    expect(await notesOn("cat-ctr-borders", table("22"))).toMatch(/"trade" has labels unseen in training \("22"\)/);
    expect(await notesOn("cat-ctr-borders", table("2"))).toBe("");
  });

  it("says where LightGBM reads a missing value as zero", async () => {
    expect(await notesOn("lgb-v4-regression")).toMatch(/missing values of "rate", "floors" as 0/);
  });

  it.each([{}, { runtime: "web" }])("refuses what an ONNX encoder refuses, with %j", async (options) => {
    const model = await load("onnx-pipeline-drop-first", options);
    const predict = (change: object) =>
      model.predict(tableFrom([{ age: 30, rate: 1, load: 2, floors: 1, region: "east", ...change }]));
    await expect(predict({ region: "abroad" })).rejects.toThrow(/unseen/);
    await expect(predict({ floors: 9 })).rejects.toThrow(/refuses 9 in "floors"/);
    await expect(predict({ floors: NaN })).rejects.toThrow(/whole numbers in "floors"/);
    expect(await predict({ region: "East " })).toEqual(await predict({}));
  });
});

describe("descriptions", () => {
  it.each([
    ["xgb-v34-logistic", "classification", ["class 1"], "log-odds"],
    ["xgb-v34-quantiles", "regression", ["quantile 0.45", "quantile 0.5", "quantile 0.55"], ""],
    ["xgb-v34-rank-map", "ranking", ["prediction"], "score"],
    ["lgb-v4-tweedie", "regression", ["prediction"], "log"],
    ["cat-binary", "classification", ["yes"], "log-odds"],
    ["cat-multiclass", "classification", ["low", "mid", "top"], "log-odds"],
    ["cat-multiquantile", "regression", ["quantile 0.2", "quantile 0.8"], ""],
    ["onnx-forest-binary", "classification", ["mid"], "probability"],
    ["onnx-forest-classes", "classification", ["low", "mid", "top"], "probability"],
    ["onnx-linear-svm", "classification", ["class 1"], "score"],
    ["onnx-calibrated", "classification", ["class 1"], "probability"],
    ["onnx-forest-two-targets", "regression", ["output 0", "output 1"], ""],
  ])("%s", async (name, task, outputs, raw) =>
    expect((await load(name)).info).toMatchObject({ task, outputs, units: { raw } }),
  );

  it("shows a summary, in which names stay text", async () => {
    const model = await loadModel(
      save(
        bytesOf("xgb-v34-labels/model.json").toString().replace('"rate"', '"<b>"').replace('"trade"', '"__proto__"'),
      ),
    );
    expect(inspect(model)).toMatch(
      /XGBoost 3.4.1: regression[^]*2 trees, 16 leaves, depth up to 3[^]*region +east, north, south, west/,
    );
    expect(model[DISPLAY]()["text/html"]).toMatch(/&lt;b&gt;.*__proto__/);
  });
});
