import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import {
  contributionTable,
  explain,
  explainInteractions,
  explanationFrom,
  InputError,
  linearModel,
  loadExplanation,
  loadInteractions,
  tableFrom,
} from "../../src/index.js";
import { expectClose, fixture, scratchFolder } from "../support/index.js";
import { forestOf, randomRows, randomTrees, tableOf } from "./games.js";

const folder = scratchFolder();
const data = tableFrom({ parcel: ["007", "010"], sale: [1, 2], a: [1, 2], b: ["x", null], c: [0, NaN] });
const two = explanationFrom({
  features: ["a", "b", "c"],
  outputs: ["yes", "no"],
  base: [10, 20],
  values: [
    [
      [1, 2],
      [3, 4],
      [5, 6],
    ],
    [
      [-7, 8],
      [9, 10],
      [11, 12],
    ],
  ],
  data,
  task: "classification",
  units: "log-odds",
});
const growth = { seed: 4, features: 14, depth: 4, outputs: 2 };
const [forest, rows] = [forestOf(randomTrees(growth), growth), tableOf(randomRows(1, 5, growth))];

describe("explanationFrom", () => {
  it("takes rows of numbers and one base value", () => {
    const shap = explanationFrom({
      features: ["a", "b"],
      values: [
        [1, 2],
        [-3, 4],
      ],
      base: 5,
      task: "regression",
    });
    expect(shap).toMatchObject({
      rowCount: 2,
      outputs: ["prediction"],
      provenance: { method: "imported", exact: false },
    });
    expectClose([shap.importance(), shap.predictions()], [2, 3, 8, 6], 0);
  });

  it.each([
    [{ values: [[1]] }, "values[0] must have one entry for each feature"],
    [{ values: [[1, NaN]] }, 'values[0][1], for "b", must be a finite number'],
    [{ base: undefined }, "base must be a number"],
    [{ data }, "data has 2 rows but values has 1"],
  ])("refuses what does not fit (%#)", (change: any, message) => {
    expect(() => explanationFrom({ features: ["a", "b"], values: [[1, 2]], base: 0, ...change })).toThrow(message);
  });
});

describe("select", () => {
  it("takes rows by number or by test, features in order, and an output", () => {
    const picked = two.select({ rows: [1], features: ["c", "a"], output: "no" });
    expect(picked).toMatchObject({ features: ["c", "a"], outputs: ["no"], rowCount: 1 });
    expectClose([picked.base, picked.values], [20, 12, 8], 0);
    expect(picked.provenance.notes.join()).toContain("1 feature left out");
    expect(picked.provenance.link).toEqual({ name: "identity" });
    expect(two.select({ rows: (row) => row.b === "x" }).data!.column("parcel")).toEqual(["007"]);
  });

  it("folds the rest so that rows still add up", async () => {
    expect(two.select({ features: ["b"], rest: "others" }).predictions()).toEqual(two.predictions());
    const pairs = await explainInteractions(forest, rows);
    const selection = { features: ["x3", "x1"], rest: "others", output: 1 };
    expectClose(pairs.select(selection).toExplanation().values, pairs.toExplanation().select(selection).values, 1e-13);
  });

  it("refuses what is not there", () => {
    expect(() => two.select({ rows: [2] })).toThrow("from 0 to 1, not 2");
    expect(() => two.select({ output: "maybe" })).toThrow('the outputs are "yes", "no"');
    expect(() => two.select({ features: ["a", "a"] })).toThrow("named twice");
  });
});

it("answers a what-if as it would the changed row", async () => {
  const shap = (await explain(forest, rows, { background: rows })).select({ rows: [3, 4], output: 1 });
  const changed = rows.slice(4).withColumns({ x2: [null], x5: [5] });
  const wanted = (await explain(forest, changed, { background: rows })).select({ output: 1 });
  expect((await shap.whatIf!(1, { x2: null, x5: 5 })).values).toEqual(wanted.values);
  await expect(shap.whatIf!(0, { y: 1 })).rejects.toThrow('no column "y"');
});

it("shows itself as a summary with its provenance, and users' text as text", async () => {
  const shap = await explain(linearModel({ "<b>": 1 }), tableFrom({ "<b>": [1, 3] }));
  expect(inspect(shap)).toMatch(/Explanation: 2 rows, 1 feature[^]*linear, exact[^]*2 background rows/);
  expect((shap as any)[Symbol.for("Jupyter.display")]()["text/html"]).toContain("&lt;b&gt;");
  expect(inspect(await explainInteractions(forest, rows))).toMatch(/x\d+ × x\d+/);
});

describe("contributionTable", () => {
  it("has keys, then the output, base value, features and sum", () => {
    const table = contributionTable(two, { keys: ["parcel", "sale"] });
    expect(table.columnNames).toEqual(["parcel", "sale", "output", "base_value", "a", "b", "c", "contribution_sum"]);
    expect(table.toObjects()[2]).toEqual({
      parcel: "010",
      sale: "2",
      output: "yes",
      base_value: 10,
      a: -7,
      b: 9,
      c: 11,
      contribution_sum: 23,
    });
  });

  it("keeps a key and a feature of the same name apart", () => {
    expect(contributionTable(two, { keys: "a" }).columnNames.slice(0, 4)).toEqual([
      "a",
      "output",
      "base_value",
      "a_contribution",
    ]);
  });

  it.each([Math.E, 10])(
    "gives multipliers and amounts that make the prediction, for logarithms to base %f",
    (logBase) => {
      const log = (value: number) => Math.log(value) / Math.log(logBase);
      const shap = explanationFrom({
        features: ["a", "b"],
        base: log(100),
        values: [
          [log(4), log(0.5)],
          [log(2), -log(2)],
        ],
      });
      const numbers = (scale: any) => contributionTable(shap, { scale, logBase }).toObjects().map(Object.values);
      expectClose(
        numbers("multipliers"),
        [
          [100, 4, 0.5, 200],
          [100, 2, 0.5, 100],
        ],
        1e-11,
      );
      expectClose(
        numbers("amounts"),
        [
          [100, 200, -100, 200],
          [100, 100 * Math.LN2, -100 * Math.LN2, 100],
        ],
        1e-11,
      );
    },
  );

  it("refuses multipliers of log-odds", () => {
    expect(() => contributionTable(two, { scale: "multipliers" })).toThrow(/log scale, and these are in log-odds/);
  });
});

describe("saved files", () => {
  const file = path.join(folder, "saved.shap");
  const comparable = ({ data, ...rest }: any) => ({ ...rest, whatIf: undefined, data: data?.toObjects() });

  it("hold everything", async () => {
    const sampled = await explain(forest, rows, { method: "kernel", budget: 40, groups: { both: ["x0", "x1"] } });
    for (const shap of [two, sampled]) {
      await shap.save(file);
      expect(comparable(await loadExplanation(file))).toEqual(comparable(shap));
    }
    const pairs = await explainInteractions(forest, rows);
    await pairs.save(file);
    expect(comparable(await loadInteractions(file))).toEqual(comparable(pairs));
    await expect(loadExplanation(file)).rejects.toThrow("read it with loadInteractions");
  });

  it("may be named by a URL, as every other file may", async () => {
    await two.save(pathToFileURL(file));
    expect(comparable(await loadExplanation(pathToFileURL(file)))).toEqual(comparable(two));
  });

  it("of format version 1 still open", async () => {
    expect(comparable(await loadExplanation(fixture("stored/explanation-v1.shap")))).toEqual(comparable(two));
  });

  it("are refused when cut, changed or newer", async () => {
    await two.save(file);
    const bytes = fs.readFileSync(file);
    const attempt = (content: Uint8Array) => (
      fs.writeFileSync(file, content),
      loadExplanation(file).catch((error) => error)
    );
    for (let at = 0; at < bytes.length; at += 37) {
      expect(await attempt(bytes.subarray(0, at))).toBeInstanceOf(InputError);
      const changed = bytes.map((byte, i) => (i === at ? byte ^ 0x55 : byte));
      expect(await attempt(changed)).toBeInstanceOf(InputError);
    }
    expect((await attempt(bytes.map((byte, i) => (i === 16 ? 2 : byte)))).message).toContain("format version 2");
    const body = Buffer.from(
      bytes.subarray(0, -32).toString("latin1").replace('"rowCount":2', '"rowCount":9'),
      "latin1",
    );
    expect((await attempt(Buffer.concat([body, createHash("sha256").update(body).digest()]))).message).toContain(
      "damaged",
    );
  });
});
