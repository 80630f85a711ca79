// Every answer of every reference case: models saved by the real libraries, with brute-force Shapley values.
import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { explain, explainInteractions, loadModel, readTable } from "../../src/index.js";
import { expectClose } from "../support/index.js";
import { shared } from "./shared.js";

function describeCases(parent: string) {
  const folders = fs.readdirSync(parent).map((name) => path.join(parent, name));
  const cases = folders.filter((folder) => fs.existsSync(path.join(folder, "expected.json")));
  it("finds cases", () => expect(cases.length).toBeGreaterThan(0));
  for (const folder of cases) {
    const expected = JSON.parse(fs.readFileSync(path.join(folder, "expected.json"), "utf8"));
    for (const file of expected.models)
      describe(`${path.basename(folder)}/${file}`, () => checkCase(folder, file, expected));
  }
}

function checkCase(folder: string, file: string, expected: any) {
  const { tolerance, predictionTolerance = tolerance } = expected;
  const load = async () => ({
    model: await loadModel(path.join(folder, file)),
    rows: await readTable(path.join(folder, "rows.csv")),
  });
  const readBackground = () => readTable(path.join(folder, "background.csv"));
  // A case gives both classes of a binary ONNX classifier, and our one output is the second.
  const ours = (numbers: any): any =>
    expected.classes?.length !== 2 ? numbers : Array.isArray(numbers[0]) ? numbers.map(ours) : numbers.slice(1);

  async function compare(answer: any, options: object, within: number) {
    const { model, rows } = await load();
    const result = await explain(model, rows.slice(0, answer.values.length), options);
    expectClose(result.base, ours(answer.base), within, "base");
    expectClose(result.values, ours(answer.values), within);
    return result;
  }

  const checks = {
    async raw() {
      const { model, rows } = await load();
      expectClose(await model.predict(rows, { space: "raw" }), ours(expected.raw), tolerance);
    },
    async prediction() {
      const { model, rows } = await load();
      expectClose(await model.predict(rows, { space: "response" }), ours(expected.prediction), predictionTolerance);
    },
    async pathDependent() {
      const { provenance } = await compare(expected.pathDependent, {}, tolerance);
      expect(provenance).toMatchObject({ method: "tree", exact: true, backgroundRows: 0 });
    },
    async interventional() {
      const background = await readBackground();
      const { provenance, features } = await compare(expected.interventional, { background }, tolerance);
      expect(provenance).toMatchObject({ exact: true, backgroundRows: background.rowCount });
      expect(features).toEqual(expected.features);
    },
    async probability() {
      const options = { background: await readBackground(), space: "response" };
      expect((await compare(expected.probability, options, predictionTolerance)).provenance.exact).toBe(true);
    },
    async approximate() {
      expect((await compare(expected.approximate, { method: "saabas" }, tolerance)).provenance.exact).toBe(false);
    },
    async interactions() {
      const { model, rows } = await load();
      const { values } = await explainInteractions(model, rows.slice(0, expected.interactions.length));
      expectClose(values, expected.interactions, tolerance);
    },
  };
  for (const [field, check] of Object.entries(checks)) if (expected[field]) it(field, check);
}

describeCases(shared("cases/tabular"));
