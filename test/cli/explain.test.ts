import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { explain, loadModel, readTable } from "../../src/index.js";
import { cli, expectClose, fixture, scratchFolder } from "../support/index.js";

const folder = scratchFolder();
const file = (name: string, content?: string) => {
  if (content !== undefined) fs.writeFileSync(path.join(folder, name), content);
  return path.join(folder, name);
};
const run = (...args: string[]) =>
  spawnSync(process.execPath, [cli, "explain", ...args], { cwd: folder, encoding: "utf8" });

/** A small LightGBM file: for each output, one tree that splits on area and then on age. */
function modelText(objective: string, outputs = 1) {
  const tree = (k: number) =>
    `Tree=${k}\nnum_leaves=3\nnum_cat=0\nsplit_feature=0 1\nthreshold=100 ${20 + k}\ndecision_type=2 2\nleft_child=-1 -2\nright_child=1 -3\n` +
    `leaf_value=${k} 3 2\nleaf_count=50 20 30\ninternal_count=100 50\nshrinkage=1\n`;
  const header = `tree\nversion=v4\nnum_class=${outputs}\nnum_tree_per_iteration=${outputs}\nlabel_index=0\nmax_feature_idx=1\n`;
  const names = `objective=${objective}\nfeature_names=area age\nfeature_infos=[0:200] [0:90]\n`;
  return `${header}${names}\n${Array.from({ length: outputs }, (_, k) => tree(k)).join("\n")}\nend of trees\n\npandas_categorical:null\n`;
}

const model = file("price.txt", modelText("poisson"));
const homes = file("homes.csv", "parcel,note,age,area\n007,=SUM(A1),5,150\n010,,40,120\n011,ok,40,60\n");
const FILES = [
  "beeswarm.png",
  "contributions.csv",
  "explanation.json",
  "importance.csv",
  "importance.png",
  "report.html",
];

describe("explainlab explain", () => {
  it("reads a workbook's sheet beside a background in CSV", () => {
    const byAge = file("age.txt", modelText("regression").replace("area age", "income age"));
    const background = file("usual.csv", "income,age\n50,30\n150,10\n");
    const flags = ["--sheet", "1", "--background", background, "--out", "sheet"];
    expect(run(byAge, fixture("tables/same-openpyxl.xlsx"), ...flags)).toMatchObject({ status: 0 });
    expect(JSON.parse(fs.readFileSync(file("sheet/explanation.json"), "utf8")).provenance.backgroundRows).toBe(2);
  });

  it("writes the six files, with keys as written and no formula", async () => {
    const { status, stdout } = run(
      model,
      homes,
      "--out",
      "new/plain",
      "--key",
      "parcel,note",
      "--background",
      homes,
      "--threads",
      "1",
    );
    expect(status).toBe(0);
    expect(stdout).toContain("Method: tree, exact");
    expect(fs.readdirSync(file("new/plain")).sort()).toEqual(FILES);
    const [header, first] = fs.readFileSync(file("new/plain/contributions.csv"), "utf8").split(/\r?\n/);
    expect(header).toBe("parcel,note,base_value,area,age,contribution_sum");
    expect(first).toMatch(/^007,"?'=SUM/);

    const table = await readTable(homes);
    const shap = await explain(await loadModel(model), table, { background: table });
    const written = await readTable(file("new/plain/contributions.csv"));
    expectClose(
      written.toObjects().map(({ area, age }) => [area, age]),
      shap.values,
      0,
    );
    expectClose(written.column("contribution_sum"), [3, 2, 0], 1e-12);
    expect((await readTable(file("new/plain/importance.csv"))).toObjects()).toEqual(
      ["area", "age"].map((feature, i) => ({ feature, importance: expect.closeTo(shap.importance()[i], 12) })),
    );
    const summary = JSON.parse(fs.readFileSync(file("new/plain/explanation.json"), "utf8"));
    expect(summary).toMatchObject({
      version: 1,
      rowCount: 3,
      base: [...shap.base],
      provenance: { exact: true, backgroundRows: 3 },
    });
    expect(fs.readFileSync(file("new/plain/beeswarm.png")).subarray(1, 4).toString()).toBe("PNG");
  });

  it("gives each output a row, and explains probabilities against the rows themselves", async () => {
    const classes = file("classes.txt", modelText("multiclass num_class:3", 3));
    const { stdout } = run(
      classes,
      homes,
      "--out",
      "classes",
      "--key",
      "parcel",
      "--space",
      "response",
      "--format",
      "parquet",
    );
    expect(stdout).toContain("the 3 explained rows served as one");
    const written = await readTable(file("classes/contributions.parquet"));
    expect(written.columnNames.slice(0, 3)).toEqual(["parcel", "output", "base_value"]);
    const wanted = await (await loadModel(classes)).predict(await readTable(homes), { space: "response" });
    expectClose(written.column("contribution_sum"), wanted, 1e-12);
  });

  it("passes on groups, scales and the options for reading", async () => {
    const odd = file("odd.csv", "150|5\n60|-1\n");
    const flags = [
      "--header",
      "area,age",
      "--separator",
      "|",
      "--missing=-1",
      "--group",
      "home=area,age",
      "--scale",
      "multipliers",
    ];
    expect(run(model, odd, "--out", "odd", ...flags).status).toBe(0);
    const written = await readTable(file("odd/contributions.csv"));
    expect(written.columnNames).toEqual(["base_value", "home", "prediction"]);
    expectClose(written.column("prediction"), [Math.exp(3), 1], 1e-12);
  });

  const lines = Array.from({ length: 300_000 }, (_, i) => `${i},${i % 200},${i % 37}\n`);
  const long = file("long.csv", `id,area,age\n${lines.join("")}`);

  it("streams a long file, with importances over every row", async () => {
    expect(run(model, long, "--out", "long", "--key", "id").status).toBe(0);
    const shap = await explain(await loadModel(model), await readTable(long));
    const written = await readTable(file("long/contributions.csv"));
    expect(written.column("id")[299_999]).toBe(299_999);
    expectClose(written.column("area"), shap.select({ features: ["area"] }).values, 1e-13);
    expectClose((await readTable(file("long/importance.csv"))).column("importance"), shap.importance(), 1e-10);
  });

  it("leaves earlier results as they were when a late row is bad", () => {
    fs.mkdirSync(file("kept"));
    file("kept/contributions.csv", "earlier");
    const { status, stderr } = run(
      model,
      file("late.csv", `id,area,age\n${lines.join("")}7,large,3\n`),
      "--out",
      "kept",
    );
    expect(status).toBe(1);
    expect(stderr).toMatch(/late\.csv, line 300,?002.*"area".*"large"/);
    expect(fs.readdirSync(file("kept"))).toEqual(["contributions.csv"]);
    expect(fs.readFileSync(file("kept/contributions.csv"), "utf8")).toBe("earlier");
  });

  it.each([
    ["SIGINT", 130],
    ["SIGHUP", 129],
  ] as const)("leaves nothing after %s", async (signal, code) => {
    const child = spawn(process.execPath, [cli, "explain", model, long, "--out", "stopped", "--space", "response"], {
      cwd: folder,
    });
    await expect.poll(() => fs.existsSync(file("stopped")), { timeout: 60_000 }).toBe(true);
    child.kill(signal);
    expect((await once(child, "exit"))[0]).toBe(code);
    expect(fs.existsSync(file("stopped"))).toBe(false);
  });

  it.each([
    ["a truncated model", [file("cut.txt", modelText("poisson").slice(0, 260)), homes], /cut\.txt/],
    ["an unknown model", [file("notes.txt", "hello"), homes], /notes\.txt/],
    ["no such file", [model, "absent.csv"], /absent\.csv: no such file/],
    ["a missing column", [model, file("few.csv", "area,agee\n1,2\n")], /few\.csv.*"age"/],
    ["text among numbers", [model, file("text.csv", "area,age\n1,2\n3,old\n")], /text\.csv, line 3.*"old"/],
    ["an empty table", [model, file("empty.csv", "area,age\n")], /empty\.csv.*no rows/],
    ["a missing key", [model, homes, "--key", "parcels"], /homes\.csv.*"parcels"/],
    ["a result past a limit", [model, homes, "--limit", "cells=2"], /; give --limit cells=N to allow it/],
    ["an unclear number", [model, file("unclear.csv", 'area,age\n"1,234",2\n')], /say which with --decimal, /],
    ["a margin of no ONNX model", [model, homes, "--margin"], /: --margin does not apply/],
    ["a link after trees", [model, homes, "--method", "tree", "--space", "response"], /set --space to "raw"/],
  ])("exits with 1 and one line for %s", (_, args, message) => {
    const { status, stderr } = run(...args, "--out", "bad/results");
    expect(stderr.trimEnd().split("\n")).toEqual([expect.stringMatching(message)]);
    expect(status).toBe(1);
    expect(fs.existsSync(file("bad"))).toBe(false);
  });

  it("names flags in its notes too", () => {
    const { stdout } = run(model, file("one.csv", "area,age\n1,2\n"), "--out", "one", "--space", "response");
    expect(stdout).toContain("give other rows with --background.");
  });

  it("does not write over its own input", () => {
    expect(run(model, file("importance.csv", "area,age\n1,2\n"), "--out", ".").stderr).toContain(
      "would replace this file",
    );
  });

  it.each([
    [[]],
    [["--out", "x", "--space", "odds"]],
    [["--out", "x", "--threads", "0"]],
    [["--out", "x", "--colour"]],
    [["--out", "x", "--log-base", "10"]],
    [["--out", "x", "--limit", "size=3"]],
  ])("exits with 2 for a mistake in the command: %j", (flags) => expect(run(model, homes, ...flags).status).toBe(2));
});
