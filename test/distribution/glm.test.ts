import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { fitGlm, InputError, LimitError } from "../../src/distribution.js";
import { tableFrom } from "../../src/index.js";
import { claims, expected, expectRelative } from "./support.js";

const FEATURES = { target: "cost", features: ["age", "region", "year", "zone"], categories: ["zone"] };
const fit = (options = {}, table = claims) => fitGlm(table, { ...FEATURES, family: "gamma", ...options });
const edited = (name: string, at: number, value: unknown) =>
  claims.withColumn(name, (row, i) => (i === at ? value : row[name]));

it.each<any>(expected.glms)("agrees with statsmodels: $options", async (theirs) => {
  const glm = await fit(theirs.options);
  expect(glm.terms).toEqual([
    "age",
    "region = east",
    "region = north",
    "region = south",
    "year",
    "zone = 2",
    "zone = 10",
  ]);
  expectRelative([glm.intercept, glm.coefficients], theirs.coefficients, 1e-8, "coefficients");
  expectRelative([glm.interceptStandardError, glm.standardErrors], theirs.standardErrors, 1e-8, "standard errors");
  expectRelative([glm.dispersion, glm.deviance], [theirs.dispersion, theirs.deviance], 1e-9);
  const rows = await glm.distributions(claims.slice(0, 5));
  expectRelative(
    rows.map((one) => one.mean()),
    theirs.means,
    1e-9,
    "means",
  );
});

it("takes every column but the target, the weights and the offset", async () => {
  const glm = await fitGlm(claims, { target: "cost", family: "gamma", weights: "count", offset: "exposure" });
  expect(glm.features).toEqual(["age", "region", "year", "zone", "exposure"]);
  expect(inspect(glm)).toMatch(/Gamma GLM of cost.*Offset +exposure.*region = West.*region = south/s);
  await expect(glm.distributions(claims.drop(["exposure"]))).rejects.toThrow(/lacks the column "exposure"/);
});

it("predicts alike from any reference label", async () => {
  const [usual, other] = [await fit(), await fit({ reference: { region: "south", zone: 10 } })];
  expect(other.terms).toEqual([
    "age",
    "region = West",
    "region = east",
    "region = north",
    "year",
    "zone = 1",
    "zone = 2",
  ]);
  const means = async (glm: typeof usual) => (await glm.distributions(claims)).map((one) => one.mean());
  expectRelative(await means(other), await means(usual), 1e-10);
});

it("keeps apart labels that look alike or missing, in a column that is named as a category", async () => {
  const table = edited("region", 0, "North").withColumn("region", (row, i) => (i === 1 ? "NA" : row.region));
  const glm = await fit({ categories: ["region"], reference: { region: "east" } }, table);
  expect(glm.terms).toEqual(expect.arrayContaining(["region = NA", "region = North", "region = north"]));
});

it("leaves out rows of weight 0", async () => {
  const [weighted, fewer] = [
    await fit({ weights: Array.from({ length: 160 }, (_, i) => +(i >= 20)) }),
    await fit({}, claims.slice(20)),
  ];
  expectRelative([weighted.coefficients, weighted.standardErrors], [fewer.coefficients, fewer.standardErrors], 1e-9);
});

it("fits an intercept alone, and data without noise", async () => {
  const costs = claims.column("cost") as Float64Array;
  expectRelative(
    Math.exp((await fit({ features: [], categories: [] })).intercept),
    costs.reduce((a, b) => a + b) / 160,
    1e-12,
  );
  for (const [family, link] of [
    ["gaussian", (x: number) => x],
    ["gamma", Math.exp],
  ] as const) {
    const x = [0, 1, 2, 3, 4];
    const glm = await fitGlm(tableFrom({ x, y: x.map((value) => link(1 + 2 * value)) }), { target: "y", family });
    const [one] = await glm.distributions(tableFrom({ x: [2] }));
    expectRelative([glm.intercept, glm.coefficients, one.quantile(0.9), one.cdf(link(6))], [1, 2, link(5), 1], 1e-9);
  }
});

it("loses no digits to a column's units or origin", async () => {
  const usual = await fit();
  const moved = await fit(
    {},
    claims.withColumns({ year: (row) => 1.7e9 + Number(row.year), age: (row) => 1e-12 * Number(row.age) }),
  );
  expectRelative([moved.coefficients[0] * 1e-12, moved.coefficients.slice(1)], usual.coefficients, 1e-8);
});

it("converges on responses that span many powers of ten", async () => {
  const random = createRandom(3);
  const x = Array.from({ length: 400 }, () => 6 * random());
  const y = x.map((value) => Math.exp(3 * value) * random() ** 12 * (random() < 0.01 ? 1e6 : 1));
  const table = tableFrom({ x, y });
  const rows = await (await fitGlm(table, { target: "y", family: "gamma" })).distributions(table);
  // At the maximum of the likelihood, the score of each term is 0.
  const scores = [0, 1].map((power) => rows.reduce((sum, one, i) => sum + x[i] ** power * (y[i] / one.mean() - 1), 0));
  expectRelative(scores, [0, 0], 1e-7, "scores", 1);
});

it("reports progress, and stops on a signal", async () => {
  const heard: number[] = [];
  await fit({ onProgress: ({ fraction }: any) => heard.push(fraction) });
  expect(heard.length).toBeGreaterThan(2);
  expect(heard).toEqual([...heard].sort((a, b) => a - b));
  await expect(fit({ signal: AbortSignal.abort() })).rejects.toMatchObject({ name: "AbortError" });
});

describe("refuses", () => {
  const more = (name: string, column: any) =>
    fit({ features: [...FEATURES.features, name] }, claims.withColumn(name, column));

  it.each<[string, () => Promise<unknown>, RegExp]>([
    [
      "a zero response",
      () => fit({}, edited("cost", 6, 0)),
      /claims.csv, line 8: "cost" is 0, but a gamma response must be positive/,
    ],
    ["a negative response", () => fit({}, tableFrom(edited("cost", 6, -2).toObjects())), /row 7: "cost" is -2/],
    ["a missing response", () => fit({}, edited("cost", 0, null)), /line 2: column "cost" is missing/],
    ["a missing label", () => fit({}, edited("region", 3, null)), /line 5: column "region" is missing/],
    ["NA for a label", () => fit({}, edited("region", 3, "NA")), /line 5: column "region" is missing/],
    [
      "a label spelt in two ways",
      () => fit({}, edited("region", 90, "North")),
      /line 92: column "region" holds "North", but line \d+ has "north"/,
    ],
    ["an infinite value", () => fit({}, edited("age", 3, Infinity)), /line 5: column "age" is Infinity/],
    [
      "a sum of columns",
      () => more("born", (row: any) => row.year - row.age),
      /columns "age", "year", "born" are collinear/,
    ],
    [
      "a copy in other units",
      () => more("months", (row: any) => row.age / 0.083),
      /columns "age", "months" are collinear/,
    ],
    [
      "a category inside another",
      () => more("coast", (row: any) => (row.region === "east" ? "yes" : "no")),
      /"region", "coast" are collinear/,
    ],
    ["a constant", () => more("same", () => 0.1), /"same" is constant/],
    [
      "a label with no weight",
      () => fit({ weights: (claims.column("region") as string[]).map((label) => +(label !== "north")) }),
      /"region".*"north" has a weight of 0/,
    ],
    [
      "a reference with no weight",
      () => fit({ weights: (claims.column("region") as string[]).map((label) => +(label !== "West")) }),
      /"region".*"West" has a weight of 0/,
    ],
    ["a column of ids", () => more("id", (_: any, i: number) => `p${i}`), /column "id" has 160 labels/],
    [
      "too few iterations",
      () => fit({ maxIterations: 1 }),
      /did not converge, as .* was still moving after 1 iteration/,
    ],
    ["a negative weight", () => fit({ weights: "count" }, edited("count", 1, -1)), /line 3: the weight is -1/],
    ["too few weights", () => fit({ weights: [1, 2] }), /2 values for 160 rows/],
    ["the target as a feature", () => fit({ features: ["cost"] }), /"cost" is also a feature/],
    ["a misspelt target", () => fit({ target: "cots" }), /no column "cots"/],
    ["an unknown reference", () => fit({ reference: { region: "moon" } }), /no label "moon"/],
    ["another family", () => fit({ family: "poisson" }), /family must be one of "gamma", "gaussian"/],
    ["no options", () => (fitGlm as any)(claims), /target must be/],
    ["no rows", () => fit({}, claims.slice(0, 0)), /has no rows/],
    [
      "an unseen label",
      async () => (await fit()).distributions(edited("region", 2, "nort")),
      /line 4.*did you mean "north"/,
    ],
    [
      "a mean that overflows",
      async () => (await fit()).distributions(edited("year", 2, 1e9)),
      /line 4: the predicted mean is Infinity/,
    ],
  ])("%s", async (_, call, message) => {
    const error = await call().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect((error as Error).message).toMatch(message);
  });

  it("more terms than the limit", () => expect(fit({ limits: { terms: 5 } })).rejects.toThrow(LimitError));
});

it("takes an accent of one character and of two for one label", async () => {
  const fitWith = (other: string) =>
    fitGlm(tableFrom({ town: ["Bern", "Bern", "Zürich", other, "Zürich"], cost: [1, 2, 3, 5, 8] }), {
      target: "cost",
      family: "gamma",
    });
  expect((await fitWith("Zürich".normalize("NFD"))).coefficients).toEqual((await fitWith("Zürich")).coefficients);
});
