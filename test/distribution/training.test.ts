import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { fitDrn, fitGlm, InputError, scoreDistributions, type Drn } from "../../src/distribution.js";
import { NO_PENALTIES, RowLoss } from "../../src/distribution/drn/loss.js";
import { massBetween } from "../../src/distribution/distribution.js";
import { Law } from "../../src/distribution/families.js";
import { tableFrom } from "../../src/index.js";
import { tf } from "../../src/tensors/index.js";
import { claims, expected, expectRelative } from "./support.js";

describe("the objective", () => {
  const [cutpoints, baseline] = [[0.5, 1, 2, 2.5, 4, 7], new Law("gamma", 0.5).at(Math.log(3))];
  const masses = cutpoints.slice(1).map((cut, k) => massBetween(baseline, cutpoints[k], cut));
  const record = Float64Array.of(...masses, baseline.cdf(0.5), 0, 0, 0, 0, 0, baseline.survival(7));
  const logs = Float64Array.of(0.3, -1, 0.8, 0.1, -0.4);
  const lossOf = (objective: object) =>
    new RowLoss(cutpoints, { loss: "jbce", klDirection: "forwards", ...NO_PENALTIES, ...objective });

  it.each<any>(expected.losses)("has the drn package's value and gradient: $kind at $y with $penalties", (theirs) => {
    const { kl_alpha = 0, kl_direction = "forwards", tv_alpha = 0, dv_alpha = 0 } = theirs.penalties;
    const loss = lossOf({
      loss: theirs.kind,
      klPenalty: kl_alpha,
      klDirection: kl_direction,
      variationPenalty: tv_alpha,
      roughnessPenalty: dv_alpha,
    });
    expectRelative(
      [loss.evaluate({ y: theirs.y, baseline, record, logs }), loss.gradient],
      [theirs.value, theirs.gradient],
      1e-10,
      "loss",
      1,
    );
  });

  // The package samples the mean, so this one is checked against differences.
  it("has the gradient of its penalty on the mean", () => {
    const loss = lossOf({ meanPenalty: 3 });
    const moved = (k: number, by: number) =>
      loss.evaluate({ y: 3, baseline, record, logs: logs.map((log, j) => log + by * +(j === k)) });
    const differences = logs.map((_, k) => (moved(k, 1e-6) - moved(k, -1e-6)) / 2e-6);
    moved(0, 0);
    expectRelative(loss.gradient, differences, 1e-7, "gradient", 1);
  });
});

/** Two humps in one group and one in the other, with the same mean: a GLM cannot tell them apart. */
function humps(rows: number, seed: number) {
  const random = createRandom(seed);
  const row = () => {
    const [x, group] = [random(), random() < 0.5 ? "split" : "whole"];
    const side = group === "whole" ? 0 : random() < 0.5 ? -2 : 2;
    return { x: 5000 + 1000 * x, group, y: 5 + x + side + random() + random() - 1 };
  };
  return tableFrom(Array.from({ length: rows }, row));
}

const [train, test] = [humps(600, 1), humps(300, 2)];
const baseline = await fitGlm(train, { target: "y", family: "gaussian" });
const QUICK = { baseline, hidden: [12, 12], epochs: 25, learningRate: 0.02, cutpoints: { count: 20 } };
const fit = (options = {}, table = train) => fitDrn(table, { ...QUICK, ...options });
const rowsOf = (drn: Drn) => drn.distributions(test.slice(0, 40));
const sum = (values: number[]) => values.reduce((a, b) => a + b);

it.each([{}, { loss: "nll" }, { hidden: [8, 8, 8, 8] }, { hidden: [16], dropout: 0, weightDecay: 0.1, batchSize: 77 }])(
  "finds the planted humps: %j",
  async (options) => {
    const drn = await fit(options);
    const [split, whole] = await drn.distributions(tableFrom({ x: [5500, 5500], group: ["split", "whole"] }));
    expect(massBetween(split, 4.8, 6.2)).toBeLessThan(0.1);
    expect(massBetween(whole, 4.8, 6.2)).toBeGreaterThan(0.7);
    expect((await scoreDistributions(drn, test)).nll).toBeLessThan(
      (await scoreDistributions(baseline, test)).nll - 0.5,
    );
  },
);

it("keeps the best epoch, whose loss the finished model has", async () => {
  const drn = await fit({ loss: "nll", validation: test, epochs: 500, patience: 4 });
  const { validationLoss, bestEpoch } = drn.history!;
  expect(validationLoss).toHaveLength(bestEpoch + 4);
  expect(validationLoss[bestEpoch - 1]).toBe(Math.min(...validationLoss));
  expectRelative((await scoreDistributions(drn, test)).nll, validationLoss[bestEpoch - 1], 1e-5);
  expect(inspect(drn)).toMatch(
    new RegExp(`2 → 12 → 12 →.*epoch ${bestEpoch}, with nll .* on 300 validation rows`, "s"),
  );
});

it("keeps the last epoch without validation rows, and says when it stopped too soon", async () => {
  expect((await fit({ validation: 0, epochs: 6, patience: 1 })).history).toMatchObject({
    bestEpoch: 6,
    trainingRows: 600,
    validationLoss: [],
    notes: [],
  });
  expect((await fit({ epochs: 2 })).history!.notes).toEqual([expect.stringMatching(/still falling after 2 epochs/)]);
});

it("follows its seed, and leaves no tensors behind", async () => {
  const means = async (seed: number) => (await rowsOf(await fit({ seed, epochs: 3 }))).map((one) => one.mean());
  const first = await means(4);
  const held = tf.memory().numTensors;
  const [again, other] = await Promise.all([means(4), means(5)]);
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
  expect(tf.memory().numTensors).toBe(held);
});

it("obeys each penalty", async () => {
  const bends = (one: any, order: number) => {
    let values = [...one.masses()];
    for (let i = 0; i < order; i++) values = values.slice(1).map((value, k) => value - values[k]);
    return sum(values.map((value) => Math.abs(value) ** order));
  };
  const measures = {
    klPenalty: (one: any) => sum([...one.baselineMasses()].map((mass, k) => Math.abs(mass - one.masses()[k]))),
    meanPenalty: (one: any) => Math.abs(one.mean() - one.baseline.mean()),
    roughnessPenalty: (one: any) => bends(one, 2),
    variationPenalty: (one: any) => bends(one, 1),
  };
  const plain = { ...NO_PENALTIES, validation: 0, epochs: 15, cutpoints: { from: 2, to: 9, count: 15, minRows: 0 } };
  const free = await rowsOf(await fit(plain));
  for (const [name, measure] of Object.entries(measures)) {
    const held = await rowsOf(await fit({ ...plain, [name]: 1 }));
    expect(sum(held.map(measure)), name).toBeLessThan(0.5 * sum(free.map(measure)));
  }
});

it("stays at the baseline under an overwhelming penalty", async () => {
  const [one] = await rowsOf(await fit({ klPenalty: 1e6, epochs: 10 }));
  expectRelative(one.masses(), one.baselineMasses(), 0.01, "masses", 1);
});

it("reads columns that the baseline does not, and weighs rows", async () => {
  const narrow = await fitGlm(train, { target: "y", family: "gaussian", features: ["x"] });
  const weights = Array.from(train.column("y") as Float64Array, (y) => (y > 5.5 ? 9 : 1));
  const drn = await fit({ baseline: narrow, features: ["group"], weights });
  expect(drn.features).toEqual(["x", "group"]);
  const [split] = await drn.distributions(tableFrom({ x: [5500], group: ["split"] }));
  expect(split.cdf(5.5)).toBeCloseTo(0.1, 1);
});

it("reads a column as the baseline does, however features spells it", async () => {
  const zoned = train.withColumn("zone", (_, row) => ["east", "north", "south"][row % 3]);
  const baseline = await fitGlm(zoned, { target: "y", family: "gamma", reference: { zone: "south" } });
  const medians = async (features: string[], table = zoned) => {
    const drn = await fit({ baseline, features, epochs: 2 }, table);
    return (await drn.distributions(table)).map((one) => one.quantile(0.5));
  };
  const wanted = await medians(["zone"]);
  expect(await medians(["Zone"])).toEqual(wanted);
  expect(await medians(["ZONE"], zoned.drop(["zone"]).withColumn("ZONE", zoned.column("zone")))).toEqual(wanted);
});

it("merges sparse bins, and covers responses far from zero or below it", async () => {
  const costs = claims.column("cost") as Float64Array;
  const gamma = await fitGlm(claims, { target: "cost", family: "gamma", offset: "exposure" });
  const { cutpoints } = await fitDrn(claims, { baseline: gamma, cutpoints: { count: 60, minRows: 7 }, epochs: 1 });
  const counts = cutpoints.slice(1).map((cut, k) => costs.filter((y) => y >= cutpoints[k] && y < cut).length);
  expect([cutpoints[0], sum(counts), Math.min(...counts) >= 7, counts.length > 8]).toEqual([0, 160, true, true]);
  for (const shift of [1000, -1000, -10]) {
    const moved = train.withColumn("y", (row) => Number(row.y) + shift);
    const drn = await fit({ baseline: await fitGlm(moved, { target: "y", family: "gaussian" }), epochs: 1 }, moved);
    expect(drn.cutpoints.length).toBeGreaterThan(14);
    expect((moved.column("y") as Float64Array).every((y) => y >= drn.cutpoints[0] && y < drn.cutpoints.at(-1)!)).toBe(
      true,
    );
  }
});

it("reports progress, and stops on a signal with its memory freed", async () => {
  await fit({ epochs: 1 });
  const [stop, held] = [new AbortController(), tf.memory().numTensors];
  const onProgress = ({ fraction, label }: any) =>
    label === "Training a DRN on 480 rows" && fraction > 0.1 && stop.abort();
  await expect(fit({ signal: stop.signal, onProgress })).rejects.toMatchObject({ name: "AbortError" });
  expect(tf.memory().numTensors).toBe(held);
});

describe("fitDrn refuses", async () => {
  const gamma = await fitGlm(train, { target: "y", family: "gamma" });

  it.each<[string, () => Promise<unknown>, RegExp]>([
    ["unsorted cutpoints", () => fit({ cutpoints: [0, 5, 3, 9] }), /cutpoints must be sorted.*\[2\] is 3 after 5/],
    ["a repeated cutpoint", () => fit({ cutpoints: Float64Array.of(0, 5, 5) }), /\[2\] is 5 after 5/],
    ["one cutpoint", () => fit({ cutpoints: [1] }), /at least two/],
    ["cutpoints in other units", () => fit({ cutpoints: [1e8, 2e8] }), /no value of "\w+" lies between the cutpoints/],
    ["a cutpoint that is no number", () => fit({ cutpoints: [1, NaN] }), /cutpoints\[1\] is NaN/],
    ["cutpoints below a gamma", () => fit({ baseline: gamma, cutpoints: [-1, 4] }), /gamma baseline has no mass/],
    [
      "a zero response for gamma",
      () =>
        fit(
          { baseline: gamma },
          train.withColumn("y", (row, i) => (i === 4 ? 0 : row.y)),
        ),
      /row 5: "y" is 0/,
    ],
    [
      "a run that blows up",
      () => fit({ learningRate: 1e4, epochs: 3 }),
      /did not converge, as the loss (rose|overflowed)/,
    ],
    ["a run that overflows", () => fit({ learningRate: 1e30, epochs: 3 }), /did not converge, as the loss overflowed/],
    ["no baseline", () => fit({ baseline: undefined }), /baseline must be a GLM/],
    ["a misspelt option", () => fit({ epoch: 3 }), /did you mean "epochs"/],
    ["a huge network", () => fit({ hidden: [1e5, 1e5] }), /limits.networkWeights/],
    ["huge cutpoints", () => fit({ cutpoints: { count: 1e12 } }), /limits.networkWeights/],
    ["no rows to train on", () => fit({ validation: 0.9999 }), /leaves none of 600 rows/],
    [
      "validation rows without a column",
      () => fit({ validation: test.drop(["x"]) }),
      /validation table lacks the column "x"/,
    ],
    [
      "a gap in the validation rows",
      () => fit({ validation: test.withColumn("x", () => NaN) }),
      /^The validation table, row 1: column "x" is missing/,
    ],
    [
      "a zero response in the validation rows",
      () => fit({ baseline: gamma, validation: test.withColumn("y", () => 0) }),
      /^The validation table, row 1: "y" is 0/,
    ],
    ["one column in two spellings", () => fit({ features: ["x", "X"] }), /features names the column "x" twice/],
    ["a number of the baseline's as a category", () => fit({ categories: ["x"] }), /baseline reads "x" as a number/],
  ])("%s", async (_, call, message) => {
    const error = await call().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect((error as Error).message).toMatch(message);
  });
});
