// Queued explanations of tables, by real workers, against the same calls in this process.
import fs from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { connectCluster, startWorker as forkWorker, type Cluster } from "../../src/cluster.js";
import { explain, InputError, loadModel, summarize, tableFrom, type Table } from "../../src/index.js";
import { graph, node, port, tensor } from "../models/graphs.js";
import { expectedOf, modelFixture, rowsOf } from "../models/support.js";
import { runCommand } from "../support/command.js";
import { scratchFolder } from "../support/index.js";
import { allKeys, expectSameBits, hasRedis, sharedCluster, startWorker } from "./support.js";

const folder = scratchFolder();
const fileOf = (name: string) => modelFixture(name, expectedOf(name).models[0]);
const repeat = (rows: Table, rowCount: number) =>
  rows.take(Array.from({ length: rowCount }, (_, row) => row % rows.rowCount));

describe.runIf(hasRedis())("with two workers", () => {
  const local = sharedCluster();
  let [cluster, workers]: [Cluster, any[]] = [undefined!, []];
  beforeAll(async () => {
    workers = await Promise.all([startWorker(local), forkWorker(local.urls, { threads: 2 })]);
    cluster = await connectCluster(local.urls[0], { timeoutSeconds: 100 });
  });
  afterAll(() => Promise.all([cluster?.close(), workers[0]?.stop(), workers[1]?.close()]));

  async function expectSame(name: string, rows: Table, { jobRows, ...options }: any, file = fileOf(name)) {
    const load = expectedOf(name).options;
    const queued = await cluster.explain(file, rows, { ...options, load, jobRows });
    const own = await explain(await loadModel(file, load), rows, options);
    for (const part of ["values", "base", "standardErrors"] as const) expectSameBits(queued[part], own[part]);
    for (const part of ["provenance", "features", "outputs"] as const) expect(queued[part]).toEqual(own[part]);
    expect(await allKeys(local)).toEqual([]);
    return queued;
  }

  it.each([
    ["lgb-v4-multiclass", "tree", {}],
    ["cat-one-hot", "tree", { background: 9 }],
    ["onnx-pipeline-boosting", "tree", { background: 9 }],
    ["lgb-v4-labels", "saabas", { method: "saabas" }],
    ["lgb-v4-binary", "exact", { space: "response" }],
    ["lgb-v4-linear-leaves", "exact", { background: 9 }],
    ["onnx-linear-two-targets", "linear", { background: 9 }],
    ["onnx-pipeline-logistic", "kernel", { method: "kernel", budget: 16, seed: 5, background: 9 }],
    ["onnx-torch-classes", "gradient", { method: "gradient", seed: 3, background: 9 }],
    ["onnx-svm", "exact", { background: 9 }],
  ])("gives the same bits for %s by %s", async (name, method, { background, ...options }: any) => {
    const rows = await rowsOf(name);
    const given = { ...options, background: background && rows.slice(0, background) };
    expect((await expectSame(name, rows.slice(-30), { ...given, jobRows: 7 })).provenance.method).toBe(method);
  });

  it("plans trees for the whole table, and not for each job", async () => {
    const rows = await rowsOf("lgb-v4-regression");
    await expectSame("lgb-v4-regression", repeat(rows, 20_000), { jobRows: 19_999 });
    await expectSame("lgb-v4-regression", repeat(rows, 20_000), { background: rows, jobRows: 19_999 });
  });

  it("groups each row's sum as the whole table does, and reports progress", async () => {
    const [rows, seen] = [await rowsOf("onnx-network"), [] as number[]];
    const options = { method: "kernel", budget: 20, background: summarize(rows, 23) };
    await expectSame("onnx-network", repeat(rows, 1500), options);
    await cluster.explain(fileOf("onnx-network"), rows, {
      jobRows: 2,
      onProgress: ({ fraction }) => seen.push(fraction),
    });
    expect([seen.length > 1, seen.at(-1), seen]).toEqual([true, 1, seen.toSorted((a, b) => a - b)]);
  });

  it("serves several calls at once, the same one among them", async () => {
    const [file, rows] = [fileOf("onnx-network"), await rowsOf("onnx-network")];
    const tables = [rows.slice(0, 20), rows.slice(0, 20), rows.slice(1, 21)];
    const results = await Promise.all(tables.map((table) => cluster.explain(file, table, { jobRows: 2 })));
    for (const [at, { values }] of results.entries()) {
      expect(values).toEqual((await explain(await loadModel(file), tables[at])).values);
    }
    expect(await allKeys(local)).toEqual([]);
  });

  it("passes on a worker's refusal, with the row's place in the whole table", async () => {
    const [file, rows] = [fileOf("onnx-network"), await rowsOf("onnx-network")];
    const model = await loadModel(file);
    const holed = rows.withColumn("age", (rows.column("age") as Float64Array).with(7, NaN));
    const options = { background: rows.slice(0, 3) };
    const { message } = await explain(model, holed, options).catch((error) => error);
    expect(message).toContain("row 7");
    await expect(cluster.explain(file, holed, { ...options, jobRows: 5 })).rejects.toEqual(new InputError(message));
    expect(await allKeys(local)).toEqual([]);
  });

  it("sends an ONNX model's second file along", async () => {
    fs.writeFileSync(path.join(folder, "weights.data"), new Float32Array([2, -3]));
    const outside = { dataLocation: 1, externalData: [{ key: "location", value: "weights.data" }] };
    const initializer = [{ ...tensor("float", [2, 1], [], "w"), ...outside } as any];
    const file = path.join(folder, "model.onnx");
    fs.writeFileSync(file, graph([port("x", "float", [0, 2])], [node("y = MatMul(x, w)")], { initializer }));
    const { values } = await cluster.explain(file, tableFrom({ a: [1], b: [1] }), {
      background: tableFrom({ a: [0], b: [0] }),
    });
    expect([...values]).toEqual([2, -3]);
  });

  it("refuses bad input before it queues anything", async () => {
    const [file, rows] = [fileOf("onnx-network"), await rowsOf("onnx-network")];
    await expect(cluster.explain((await loadModel(file)) as any, rows)).rejects.toThrow("a model's path");
    await expect(cluster.explain("absent.json", rows)).rejects.toThrow("no such file");
    await expect(cluster.explain(file, rows, { jobRow: 1 } as any)).rejects.toThrow('did you mean "jobRows"');
    await expect(cluster.explain(file, rows.slice(0, 0))).rejects.toThrow("has no rows");
    await expect(cluster.explain(file, rows, { method: "tree" })).rejects.toThrow("needs a plain sum of trees");
  });

  it("writes the same files from the command line", async () => {
    const name = "lgb-v4-multiclass";
    const files = async (out: string, ...flags: string[]) => {
      const args = ["explain", fileOf(name), modelFixture(name, "rows.csv"), "--out", path.join(folder, out), ...flags];
      expect(await runCommand(args)).toMatchObject({ code: 0 });
      return ["contributions.csv", "explanation.json"].map((file) =>
        fs.readFileSync(path.join(folder, out, file), "utf8"),
      );
    };
    expect(await files("queued", "--redis", local.urls[1], "--timeout", "100")).toEqual(await files("own"));
    expect(await allKeys(local)).toEqual([]);
  });
});
