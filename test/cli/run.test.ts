import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { readNotebook } from "../../src/cli/jupyter/notebook.js";
import { isRunning, runCommand, startCommand } from "../support/command.js";
import { scratchFolder } from "../support/index.js";
import { jupyterAvailable, jupyterPython } from "../support/jupyter.js";

const cwd = scratchFolder();
const run = (...args: string[]) => runCommand(["run", ...args], { cwd, env: { PATH: "" } });
const read = (name: string) => fs.readFileSync(path.join(cwd, name), "utf8");
const code = (source: string, ...tags: string[]) => ({ cell_type: "code", source, metadata: { tags }, outputs: [] });
const text = (...cells: object[]) => JSON.stringify({ cells, metadata: {}, nbformat: 4, nbformat_minor: 2 }, null, 1);

function write(name: string, content: string | Uint8Array) {
  fs.mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
  fs.writeFileSync(path.join(cwd, name), content);
  return name;
}

describe("a notebook that succeeds", () => {
  const source = text(
    { cell_type: "markdown", source: ["# Title\n", "é"] },
    code('import fs from "node:fs"; console.log(fs.readFileSync("beside.txt", "utf8")); console.log("b"); 1 + 1'),
    code(
      'import { newDisplay } from "tslab"; const d = newDisplay(), bar = newDisplay(); d.text("old"); bar.text("5%")',
    ),
    code(
      'd.text("new"); bar.text(""); console.log("x"); clearOutput({ wait: true }); console.log("y"); clearOutput({ wait: true })',
    ),
    code('throw new Error("meant")', "raises-exception"),
    code('throw new Error("skipped")', "skip-execution"),
    code(""),
  );
  write("inner/beside.txt", "a");
  const file = write("inner/good.ipynb", source);
  let saved;
  beforeAll(async () => void (saved = await run(file, "--out", "good-out.ipynb")));

  it("runs in its own folder, with no Python, and is saved as a front end would show it", () => {
    expect(saved).toEqual({ code: 0, stdout: "", stderr: "" });
    const { cells, metadata } = JSON.parse(read("good-out.ipynb"));
    expect(metadata.kernelspec.name).toBe("explainlab");
    expect(cells.map((cell: any) => cell.execution_count)).toEqual([undefined, 1, 2, 3, 4, null, null]);
    expect(
      cells.map((cell: any) => cell.outputs?.map((one: any) => one.text ?? one.data?.["text/plain"] ?? one.evalue)),
    ).toEqual([undefined, [["a\n", "b\n"], ["2"]], [["new"]], [["y\n"]], ["meant"], [], []]);
  });

  if (jupyterAvailable()) {
    it("is valid for nbformat", { timeout: 600_000 }, async () => {
      const script =
        "import json, nbformat; print(nbformat.validator.isvalid(json.load(open('good-out.ipynb', 'rb'))))";
      expect(execFileSync(await jupyterPython(), ["-c", script], { cwd, encoding: "utf8" }).trim()).toBe("True");
    });
  }

  it("prints its text and changes nothing without --out", async () => {
    const { code, stdout } = await run(file);
    expect([code, stdout.slice(0, 6)]).toEqual([0, "a\nb\n2\n"]);
    expect(read(file)).toBe(source);
    expect(fs.readdirSync(path.join(cwd, "inner")).sort()).toEqual(["beside.txt", "good.ipynb"]);
  });
});

describe("a failing cell", () => {
  const source = text({ cell_type: "raw", source: "" }, code('1;\nthrow new RangeError("too\\nfar")'), code("3"));

  it("gives one line and exit code 1, and the saved copy shows the error", async () => {
    const result = await run(write("bad.ipynb", source), "--out", "bad-out.ipynb");
    expect(result).toMatchObject({ code: 1, stderr: "explainlab: bad.ipynb, cell 2, line 2: RangeError: too far\n" });
    const [, failed, after] = JSON.parse(read("bad-out.ipynb")).cells;
    expect([failed.outputs[0].ename, after.execution_count]).toEqual(["RangeError", null]);
  });

  it("leaves the original alone, even if --out names it", async () => {
    expect((await run(write("same.ipynb", source), "--out", "./same.ipynb")).code).toBe(1);
    expect(read("same.ipynb")).toBe(source);
  });

  it.each([
    ['process.kill(process.pid, "SIGKILL")', [], /cell 1: the kernel died \(.+\)\.\n$/],
    ["while (true);", ["--timeout", "1"], /cell 1: still running after 1 s; raise --timeout\.\n$/],
  ])("can be %s", async (cell, args, message) => {
    const result = await run(write("end.ipynb", text(code(cell))), ...args);
    expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  });
});

it.each(["SIGTERM", "SIGKILL"] as const)("leaves no kernel behind after %s", async (signal) => {
  const cell = 'require("node:fs").writeFileSync("pid", `${process.pid}`); console.log("started"); while (true);';
  const { child, done, printed } = startCommand(["run", write("long.ipynb", text(code(cell)))], {
    cwd,
    env: { TMPDIR: cwd },
  });
  await printed("started");
  child.kill(signal);
  expect((await done).code).not.toBe(0);
  await expect.poll(() => isRunning(Number(read("pid"))), { timeout: 60_000 }).toBe(false);
});

it("refuses an --out that cannot be written before it runs anything", async () => {
  const file = write("effect.ipynb", text(code('require("node:fs").writeFileSync("ran", "")')));
  expect(await run(file, "--out", "absent/out.ipynb")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("absent/out.ipynb: no such"),
  });
  expect(await run(file, "--out", ".")).toMatchObject({ code: 1, stderr: expect.stringContaining("this is a folder") });
  expect(fs.existsSync(path.join(cwd, "ran"))).toBe(false);
});

describe("reading", () => {
  const clean = text(code('"é"'));
  const load = (content: string | Uint8Array) => readNotebook(path.join(cwd, write("read.ipynb", content)));

  it.each([
    ["a byte-order mark", `\ufeff${clean}`],
    ["CRLF", clean.replaceAll("\n", "\r\n")],
    ["a format given as text", clean.replace('"nbformat": 4', '"nbformat": "4"')],
    ["UTF-16", Buffer.from(`\ufeff${clean}`, "utf16le")],
    ["big-endian UTF-16 with no mark", Buffer.from(clean, "utf16le").swap16()],
  ])("takes %s", async (_, content) => expect(await load(content)).toEqual(await load(clean)));

  it("gives each cell an id of its own", async () => {
    const { cells } = await load(text(...["cell-2", "cell-2", "no spaces"].map((id) => ({ ...code(""), id }))));
    expect(cells.map(({ id }) => id)).toEqual(["cell-2", "cell-3", "cell-4"]);
  });

  it.each([
    ["", "the file is empty"],
    ["a,b\n1,2", "this is not JSON"],
    [clean.slice(0, 60), /line \d+: the notebook's JSON is broken \(it ends too soon\)/],
    [clean.replace("[", "[,"), /line 2: the notebook's JSON is broken/],
    [clean.replace("\n", "\n<<<<<<< HEAD\n"), "line 2: a merge conflict"],
    [Buffer.from(clean, "latin1"), "line 5: the text is not UTF-8"],
    ["[]", 'no list of "cells"'],
    ['{ "nbformat": 3, "worksheets": [] }', "format is 3, not 4"],
    ['{ "cells": [null] }', "cell 1: its type is undefined"],
    [text({ cell_type: "code", source: [1] }), "cell 1: its source is not text"],
    ['{ "cells": [], "metadata": { "kernelspec": { "language": "python" } } }', 'is in "python", not TypeScript'],
  ])("names the fault in %#", async (content, message) => {
    await expect(load(content)).rejects.toThrow(message);
  });
});
