import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { createRandom, randomBelow } from "../../src/core/random.js";
import { fitGlm, InputError, loadDrn, loadGlm, type Drn } from "../../src/distribution.js";
import { fixture, scratchFolder } from "../support/index.js";
import { claims, encoded, expected, expectRelative, NUMBERS } from "./support.js";

const folder = scratchFolder();
const weights = (name: string) => fixture("distribution", name);
const stored = fs.readFileSync(fixture("stored/drn-v1.json"), "utf8");
const fit = (family: any, features = NUMBERS, table = encoded) => fitGlm(table, { target: "cost", family, features });
const baseline = await fit("gamma");
const readings = async (drn: Drn, table = claims) =>
  (await drn.distributions(table.slice(0, 2))).map((one) => [one.mean(), one.quantile(0.9)]);

function written(content: string | Uint8Array) {
  const file = path.join(folder, "model");
  fs.writeFileSync(file, content);
  return file;
}

it.each([
  ["gamma.safetensors", "gamma", NUMBERS],
  ["gamma.pt", "gamma", NUMBERS],
  ["gamma.ckpt", "gamma", NUMBERS],
  ["gaussian.pt", "gaussian", NUMBERS],
  ["constant.pt", "gamma", []],
] as const)("predicts from %s as the drn package does", async (name, family, features) => {
  const { grid, density, cdf } = expected.networks[path.parse(name).name];
  for (const options of [{ family }, { baseline: await fit(family, [...features]) }]) {
    const drn = await loadDrn(weights(name), { ...options, features: NUMBERS });
    const rows = await drn.distributions(encoded.slice(0, 4));
    const found = (["density", "cdf"] as const).map((method) =>
      rows.map((one) => grid.map((y: number) => one[method](y))),
    );
    // The package's own fit of the baseline stops sooner than ours.
    expectRelative(found, [density, cdf], "family" in options ? 1e-10 : 1e-4, name, 1);
  }
});

it("saves a GLM and a DRN whole", async () => {
  const [file, drn] = [path.join(folder, "saved.json"), await loadDrn(weights("gamma.pt"), { baseline })];
  await drn.save(file);
  for (const again of [await loadDrn(file), await loadDrn(file, { baseline, cutpoints: drn.cutpoints })]) {
    expect(await readings(again, encoded)).toEqual(await readings(drn, encoded));
  }
  await baseline.save(pathToFileURL(file));
  expect({ ...(await loadGlm(file)) }).toEqual({ ...baseline });
});

it("opens files of version 1, as editors leave them too", async () => {
  const glm = await loadGlm(fixture("stored/glm-v1.json"));
  const theirs = expected.glms[3];
  expectRelative(
    [glm.intercept, glm.coefficients, glm.interceptStandardError, glm.standardErrors],
    [theirs.coefficients, theirs.standardErrors],
    1e-8,
  );
  expectRelative(
    (await glm.distributions(claims.slice(0, 5))).map((one) => one.mean()),
    theirs.means,
    1e-9,
  );
  const spaced = JSON.stringify(JSON.parse(stored), null, 2).replaceAll("\n", "\r\n");
  for (const content of [stored, `\ufeff${spaced}`, Buffer.from(`\ufeff${spaced}`, "utf16le"), gzipSync(stored)]) {
    const drn = await loadDrn(written(content));
    expect(drn).toMatchObject({ target: "cost", cutpoints: [0.5, 1, 2, 4, 9], history: { validationRows: 32 } });
    expectRelative(
      await readings(drn),
      [
        [2.078545075429868, 4.611139730567669],
        [4.002499277618069, 9.928673456072246],
      ],
      1e-12,
    );
  }
});

it("refuses a file that an editor saved in a code page", async () => {
  const file = written(Buffer.from(stored.replace('"cost"', '"coût"'), "latin1"));
  for (const load of [loadGlm, loadDrn]) await expect(load(file)).rejects.toThrow(/not UTF-8.*save it as UTF-8/);
});

describe("loadDrn refuses", () => {
  const python = (options: object) => loadDrn(weights("gamma.safetensors"), options);

  it.each<[string, () => Promise<unknown>, RegExp]>([
    [
      "unsorted cutpoints",
      () => python({ baseline, cutpoints: [0.5, 2, 1, 3, 5, 9] }),
      /cutpoints must be sorted.*\[2\] is 1 after 2/,
    ],
    ["too few cutpoints", () => python({ baseline, cutpoints: [0, 1] }), /5 bins, which take 6 cutpoints and not 2/],
    ["other cutpoints", () => python({ baseline, cutpoints: [0.5, 1, 2, 3, 6, 9] }), /cutpoints\[4\] at 5, not 6/],
    ["no baseline", () => python({}), /pass baseline, a GLM from fitGlm, or family and features/],
    [
      "a baseline of other columns",
      async () => python({ baseline: await fit("gamma", ["age"]) }),
      /reads 3 numbers, but the baseline gives 1/,
    ],
    [
      "columns in another order",
      async () => python({ baseline: await fit("gamma", ["year", "age", "zone"]) }),
      /another baseline, whose coefficient of "year"/,
    ],
    ["a baseline of the other family", async () => python({ baseline: await fit("gaussian") }), /another baseline/],
    ["a baseline that was not awaited", () => python({ baseline: fit("gamma") }), /await missing/],
    [
      "the weights of another network",
      () => loadDrn(fixture("../figures/data/topics.safetensors"), { baseline }),
      /no tensor "hidden_layers.0.bias"/,
    ],
    ["a table", () => loadDrn(weights("claims.csv"), { baseline }), /neither a safetensors file nor/],
    ["other JSON", () => loadDrn(weights("expected.json")), /not a saved GLM or DRN/],
    ["a GLM", () => loadDrn(fixture("stored/glm-v1.json")), /read it with loadGlm/],
    [
      "a later version",
      () => loadDrn(written(stored.replace('"version":1', '"version":2'))),
      /version 2.*upgrade explainlab/,
    ],
    ["a file cut short", () => loadDrn(written(stored.slice(0, 900))), /cut short/],
    ["a file over the limit", () => loadDrn(written(stored), { limits: { fileBytes: 100 } }), /limits.fileBytes/],
    ["no file", () => loadDrn(path.join(folder, "none")), /no such file/],
  ])("%s", async (_, call, message) => {
    const error = await call().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect((error as Error).message).toMatch(message);
  });
});

it("reads a damaged file or refuses it, and never fails in another way", async () => {
  const random = createRandom(5);
  const tokens = [...stored.matchAll(/"[^"]*"|-?[\d.e-]+|\[[^[\]]*\]/g)];
  for (let trial = 0; trial < 300; trial++) {
    const { 0: token, index } = tokens[randomBelow(random, tokens.length)];
    const other = ["null", "[]", "-1", '"x"', "{}", "1e999", "0", "[[]]", "1e300"][trial % 9];
    const file = written(stored.slice(0, index) + other + stored.slice(index + token.length));
    await loadDrn(file)
      .then(readings)
      .catch((error) => expect(error, `${token} as ${other}`).toBeInstanceOf(InputError));
  }
});
