import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { explainDistribution, fitGlm, loadDrn, propertyModel, scoreDistributions } from "../../src/distribution.js";
import { beeswarm, dependencePlot, explain, importancePlot, tableFrom, type Model } from "../../src/index.js";
import { revivePortable } from "../../src/models/portable.js";
import { matchColumns } from "../../src/table/match.js";
import { expectClose, fixture } from "../support/index.js";
import { claims, expectRelative, exponential } from "./support.js";

const drn = await loadDrn(fixture("stored/drn-v1.json"));
const { baseline } = drn;
const PROPERTIES = ["mean", "variance", { quantile: 0.01 }, { quantile: 0.9 }] as const;
const readings = async (model: any, table = claims): Promise<number[]> =>
  (await model.distributions(table)).flatMap((one: any) => [
    one.mean(),
    one.variance(),
    one.quantile(0.01),
    one.quantile(0.9),
  ]);

it("points to propertyModel when a distributional model is explained as it is", async () => {
  for (const model of [drn, baseline, exponential]) {
    await expect(explain(model as any, claims)).rejects.toThrow(/whole distribution.*propertyModel\(model, "mean"\)/);
  }
});

describe("propertyModel", async () => {
  const relabelled = await fitGlm(claims, {
    target: "cost",
    family: "gaussian",
    features: ["zone", "region"],
    reference: { region: "south" },
  });
  const wider = await fitGlm(claims, { target: "cost", family: "gaussian", features: ["count", "age"] });

  it.each<[string, any, any]>([
    ["a DRN", drn, undefined],
    ["a GLM", baseline, undefined],
    ["an adjustment", drn, baseline],
    ["a difference of two DRNs", drn, drn],
    ["a difference over other columns", drn, wider],
    ["a difference whose sides read columns differently", drn, relabelled],
    ["a user's model", exponential, undefined],
    [
      "a user's model less a DRN",
      { ...exponential, distributions: async (table: any) => exponential.distributions(table) },
      drn,
    ],
  ])("predicts the properties of %s", async (_, model, minus) => {
    const [own, other] = [await readings(model), minus && (await readings(minus))];
    const wanted = own.map((value, i) => value - (other?.[i] ?? 0));
    expectClose(await propertyModel(model, PROPERTIES, { minus }).predict(claims), wanted, 0);
    expectClose(await propertyModel(model, "variance", { minus }).predict(claims.slice(7, 8)), [wanted[4 * 7 + 1]], 0);
  });

  it("gives NaN for a row with a gap, and only for that row", async () => {
    for (const name of ["age", "region"]) {
      const gappy = claims.slice(0, 3).withColumn(name, (row, i) => (i === 1 ? null : row[name]));
      expect([...(await propertyModel(drn, PROPERTIES).predict(gappy))].map(Number.isNaN)).toEqual(
        [0, 1, 2].flatMap((i) => Array(4).fill(i === 1)),
      );
      await expect(explain(propertyModel(drn, "mean"), gappy)).rejects.toThrow(`fill in its missing "${name}"`);
    }
  });

  it("can be sent to another thread", async () => {
    const model = propertyModel(drn, PROPERTIES, { minus: baseline });
    const evaluate = await revivePortable(structuredClone(model.portable()!));
    expect(await evaluate(matchColumns(claims, model.info.schema))).toEqual(await model.predict(claims));
    // This is long enough to be shared among threads.
    const run = async (threads: number) => (await explain(model, claims, { threads })).values;
    expect(await run(2)).toEqual(await run(1));
  });

  it.each<[any, any, RegExp]>([
    [drn, "median", /"mean", "variance" or \{ quantile \}/],
    [drn, { quantile: 90 }, /above 0 and below 1, such as 0.9, not 90/],
    [drn, { quantile: 1 }, /below 1/],
    [drn, [], /"mean", "variance"/],
    [Promise.resolve(drn), "mean", /await missing/],
    [{ distributions: exponential.distributions }, "mean", /model's features is undefined/],
  ])("refuses %#", (model, property, message) => expect(() => propertyModel(model, property)).toThrow(message));

  it("says what is wrong with a user's distributions", async () => {
    const predict = (distributions: any) =>
      propertyModel({ features: ["age"], distributions }, "variance").predict(claims);
    await expect(predict(() => [])).rejects.toThrow(/an array of 0; return an array of 160/);
    await expect(predict(() => Array(160).fill({ mean: () => 1 }))).rejects.toThrow(/no method variance/);
  });
});

/** By the mean over every order of the features, with whole columns, labels too, taken from one row or the other. */
async function shapley(model: Model, row: any, background: any[]) {
  const { features } = model;
  const worth = async (present: string[]) => {
    const mixed = background.map((other) => ({
      ...other,
      ...Object.fromEntries(present.map((name) => [name, row[name]])),
    }));
    return (await model.predict(tableFrom(mixed))).reduce((a, b) => a + b) / mixed.length;
  };
  const orders = (rest: string[]): string[][] =>
    rest.length === 0
      ? [[]]
      : rest.flatMap((first) => orders(rest.filter((name) => name !== first)).map((order) => [first, ...order]));
  const [all, values] = [orders(features), features.map(() => 0)];
  for (const order of all) {
    for (const [i, name] of order.entries())
      values[features.indexOf(name)] +=
        ((await worth(order.slice(0, i + 1))) - (await worth(order.slice(0, i)))) / all.length;
  }
  return values;
}

it.each([drn, exponential])("explains a quantile over the raw columns, for the usual figures", async (one) => {
  const model = propertyModel(one, { quantile: 0.9 }, { minus: baseline, units: "€" });
  const shap = await explain(model, claims.slice(0, 12), { background: claims.slice(20, 26) });
  expect(shap).toMatchObject({
    features: ["age", "region", "year", "zone", "exposure"],
    outputs: ["90% quantile adjustment"],
  });
  expect(shap.provenance).toMatchObject({ exact: true, units: "€" });
  expectClose(
    shap.values.slice(0, 5),
    await shapley(model, claims.toObjects()[0], claims.slice(20, 26).toObjects()),
    1e-12,
  );
  for (const plot of [beeswarm, importancePlot]) expect(plot(shap).alt).toContain("region");
  expect(dependencePlot(shap, { feature: "region" }).toSvg()).toContain(">south<");
});

it("explains every percentile at once as it would each alone", async () => {
  const [rows, background] = [claims.slice(0, 3), claims.slice(20, 30)];
  const why = await explainDistribution(drn, rows, { background });
  for (const property of ["mean", { quantile: 0.07 }, { quantile: 0.995 }] as const) {
    const alone = await explain(propertyModel(drn, property, { minus: baseline }), rows, { background });
    expectClose(why.explanation.select({ output: alone.outputs[0] }).values, alone.values, 1e-13);
  }
  expect(inspect(why)).toMatch(/3 rows, the mean and 102 quantiles.*GLM +DRN.*99% quantile/s);
  const whole = await explainDistribution(drn, rows, { background, minus: false, quantiles: [0.9, 0.01] });
  expectClose(
    whole.explanation.predictions(),
    (await readings(drn, rows)).filter((_, i) => i % 4 !== 1),
    1e-12,
  );
});

it("scores a user's model by integration, with weights", async () => {
  const scores = await scoreDistributions(exponential, claims, { target: "cost", weights: "count" });
  const [costs, counts] = ["cost", "count"].map((name) => [...(claims.column(name) as Float64Array)]);
  const means = exponential.distributions(claims).map((one) => one.mean());
  const crps = costs.map((y, i) => y + 2 * means[i] * Math.exp(-y / means[i]) - 1.5 * means[i]);
  expectRelative(
    [scores.byRow.crps, scores.byRow.nll],
    [crps, costs.map((y, i) => Math.log(means[i]) + y / means[i])],
    1e-8,
  );
  expectRelative(
    scores.crps,
    crps.reduce((sum, value, i) => sum + counts[i] * value, 0) / counts.reduce((a, b) => a + b),
    1e-8,
  );
  await expect(scoreDistributions(exponential, claims)).rejects.toThrow(/target must be the name/);
  expect(
    inspect(
      await scoreDistributions(
        drn,
        claims.withColumn("cost", () => -1),
      ),
    ),
  ).toMatch(/no density to the outcome of row 0/);
});
