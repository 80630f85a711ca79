import "@tensorflow/tfjs-backend-cpu";
import * as layers from "@tensorflow/tfjs-layers";
import { describe, expect, it } from "vitest";
import { linearModel, modelFrom } from "../../src/models/index.js";
import { tableFrom } from "../../src/table/index.js";
import { matchColumns } from "../../src/table/match.js";

describe("predict on a long table", () => {
  const x = Float64Array.from({ length: 100_000 }, (_, row) => row);
  const table = tableFrom({ x, kind: Array.from(x, (row) => (row < 90_000 ? "early" : "late")) });
  const model = linearModel({ x: [1, 2], kind: { early: [0, 0], late: [0.5, 0] } });

  it("answers for every row in order, and reports progress", async () => {
    const fractions: number[] = [];
    const answers = await model.predict(table, { onProgress: ({ fraction }) => fractions.push(fraction) });
    const expected = Float64Array.from([...x].flatMap((row) => [row + (row < 90_000 ? 0 : 0.5), 2 * row]));
    expect(Buffer.from(answers.buffer).equals(Buffer.from(expected.buffer))).toBe(true);
    expect(fractions.length).toBeGreaterThan(2);
    expect(fractions.at(-1)).toBe(1);
  });

  it("stops on a signal", async () => {
    const controller = new AbortController();
    let seen = 0;
    const counting = modelFrom((rows) => ((seen += rows.rowCount), rows.column("x") as Float64Array), {
      features: ["x"],
      input: "table",
    });
    const options = { signal: controller.signal, onProgress: () => controller.abort(new Error("enough")) };
    await expect(counting.predict(table, options)).rejects.toThrow("enough");
    expect(seen).toBeLessThan(table.rowCount);
  });
});

describe("models made in code", () => {
  const table = tableFrom({ a: [1, 2], b: [3, 4] });

  it("keep their own copies of the names that they were given", async () => {
    const [features, outputs] = [["a"], ["price"]];
    const model = modelFrom((rows) => rows.map((row) => row.a), { features, outputs });
    features.push("b");
    outputs.push("cost");
    expect([...(await model.predict(table))]).toEqual([1, 2]);
    expect(model.outputs).toEqual(["price"]);
  });

  it("refuse two outputs of one name, as loadModel does", () => {
    expect(() => linearModel({ a: [1, 2] }, { outputs: ["x", "x"] })).toThrow("outputs must be an array of distinct");
  });

  it("give a gradient of the user's own its rows, beside a TensorFlow.js model too", async () => {
    const network = layers.sequential({ layers: [layers.layers.dense({ units: 1, inputShape: [2] })] });
    const features = ["a", "b"];
    const model = modelFrom(network, { features, gradient: (rows) => rows.map((row) => [row.b, row.a]) });
    expect([...(await model.gradients!(matchColumns(table, model.info.schema), 0))]).toEqual([3, 1, 4, 2]);
    expect(modelFrom(network, { features, gradient: undefined }).gradients).toBeDefined();
  });
});
