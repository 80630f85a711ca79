// Explanations of the models that real libraries trained, in test/fixtures/models.
import { describe, expect, it } from "vitest";
import { explain, loadModel, Model } from "../../src/index.js";
import { expectedOf, fixtureNames, modelFixture, rowsOf } from "../models/support.js";
import { expectClose } from "../support/index.js";

/** The same answers with no structure to see, so that every coalition is put to the model. */
function opaque(model: Model) {
  return new (class extends Model {
    evaluate = (matrix: any) => model.evaluate(matrix);
  })(model.info);
}

const largest = (numbers: Float64Array) => Math.max(1, ...numbers.map(Math.abs));

describe.each(fixtureNames)("%s", (name) => {
  const { models, options, pathDependent, tolerance } = expectedOf(name);
  const load = async () => ({
    model: await loadModel(modelFixture(name, models[0]), options),
    rows: await rowsOf(name),
  });

  if (pathDependent) {
    it("has its library's own SHAP values", async () => {
      const { model, rows } = await load();
      const shap = await explain(model, rows.slice(0, pathDependent.values.length));
      expectClose([shap.base, shap.values], [pathDependent.base, pathDependent.values], tolerance);
    });
  }

  it("has the values of all coalitions, in both spaces", async () => {
    const { model, rows } = await load();
    const [some, background] = [rows.slice(-4), rows.slice(0, 10)];
    for (const space of ["raw", "response"] as const) {
      const shap = await explain(model, some, { background, space });
      const truth = await explain(opaque(model), some, { background, space, method: "exact" });
      expect(shap.provenance.exact).toBe(true);
      expectClose([shap.base, shap.values], [truth.base, truth.values], 1e-10 * largest(truth.values));
    }
  });
});

it("reports what only the model can tell of the rows", async () => {
  const [model, rows] = [
    await loadModel(modelFixture("lgb-v4-regression", "model.txt")),
    await rowsOf("lgb-v4-regression"),
  ];
  const { provenance } = await explain(model, rows.slice(0, 1).withColumn("age", [null]));
  expect(provenance.notes.join()).toMatch(/"age".*\b0\b/);
});
