// GLMs and DRNs against statsmodels and the drn package's own weights.
import fs from "node:fs";
import { describe, expect, it } from "vitest";
import { fitDrn, fitGlm, loadDrn, propertyModel, scoreDistributions } from "../../src/distribution.js";
import { explain, readTable } from "../../src/index.js";
import { expectRelative } from "../distribution/support.js";
import { shared } from "./shared.js";

describe.each(["insurance-gamma", "synthetic-gaussian"])("%s", async (name) => {
  const file = (base: string) => shared("cases/distribution", name, base);
  const expected = JSON.parse(fs.readFileSync(file("expected.json"), "utf8"));
  const { family, features, cutpoints, grid, tolerance } = expected;
  const [train, test] = [await readTable(file("train.csv")), await readTable(file("test.csv"))];
  const glm = await fitGlm(train, { target: "y", family });
  const first = test.slice(0, expected.mean.length);
  const check = (found: unknown, wanted: unknown, what: string) => expectRelative(found, wanted, tolerance, what, 1);

  it("fits the GLM", () => {
    const { intercept, coefficients, dispersion } = expected.glm;
    expectRelative([glm.intercept, glm.coefficients, glm.dispersion], [intercept, coefficients, dispersion], 1e-9);
  });

  describe.each([
    ["our fit", { baseline: glm, cutpoints }],
    ["the stored one", { family, features }],
  ])("with %s as the baseline", async (_, options) => {
    const drn = await loadDrn(file("weights.safetensors"), options);

    it("gives the distributions", async () => {
      const rows = await drn.distributions(first);
      const readings = {
        density: (one: any) => grid.map((y: number) => one.density(y)),
        cdf: (one: any) => grid.map((y: number) => one.cdf(y)),
        mean: (one: any) => one.mean(),
        variance: (one: any) => one.variance(),
        quantile90: (one: any) => one.quantile(0.9),
        glmMean: (one: any) => one.baseline.mean(),
        glmQuantile90: (one: any) => one.baseline.quantile(0.9),
        glmMass: (one: any) => one.baselineMasses(),
        adjustmentFactors: (one: any) => one.adjustmentFactors(),
      };
      for (const [key, read] of Object.entries(readings)) check(rows.map(read), expected[key], key);
    });

    it("explains the mean's adjustment", async () => {
      const { backgroundRows, base, values } = expected.meanAdjustmentShap;
      const model = propertyModel(drn, "mean", { minus: drn.baseline });
      const shap = await explain(model, test.slice(0, values.length), { background: train.slice(0, backgroundRows) });
      expect(shap.provenance.exact).toBe(true);
      check([shap.base, shap.values], [base, values], "Shapley values");
    });

    it("scores the test rows", async () => {
      const [before, after] = await Promise.all(
        [drn.baseline, drn].map((model) => scoreDistributions(model, test, { target: "y" })),
      );
      const { glmNll, drnNll, glmCrps, drnCrps } = expected.test;
      check([before.nll, after.nll, before.crps, after.crps], [glmNll, drnNll, glmCrps, drnCrps], "scores");
    });
  });

  it("chooses the package's cutpoints", async () => {
    const { c_0: from, c_K: to, num_cutpoints: count, min_obs: minRows } = expected.training.cutpoints;
    const drn = await fitDrn(train, { baseline: glm, cutpoints: { from, to, count, minRows }, epochs: 1 });
    check(drn.cutpoints, cutpoints, "cutpoints");
  });

  it.each([0, 1, 2])("trains to within 0.1 of the package's NLL, or lower, from seed %i", async (seed) => {
    const drn = await fitDrn(train, { target: "y", baseline: glm, seed });
    expect((await scoreDistributions(drn, test)).nll).toBeLessThan(expected.test.drnNll + 0.1);
  });
});
