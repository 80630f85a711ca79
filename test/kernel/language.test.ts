import { describe, expect, it } from "vitest";
import { scratchFolder } from "../support/index.js";
import { kernelIn } from "../support/kernel.js";

const kernel = kernelIn(scratchFolder());

describe("a cell's result", () => {
  it.each([
    ["1 + 1", "2"],
    ["null", "null"],
    ["undefined", undefined],
    ["", undefined],
    ["// only a comment", undefined],
    ['"text"', "'text'"],
    ["{ a: 1, b: [2] }", "{ a: 1, b: [ 2 ] }"],
    ["{ const inner = 1; }", undefined],
    ["let assigned; assigned = 5", undefined],
    ["Promise.resolve(7)", "7"],
    ["[Promise.resolve(7)]", "[ Promise { 7 } ]"],
    ["await (Promise.resolve(8))", "8"],
    ["await\nPromise.resolve(9) // a comment", "9"],
    ["const job = new Promise(() => {})", undefined],
    ["1;\r\n2;\r\n", "2"],
    ["/** @module note */ 3", "3"],
    ["Object.create(null)", "[Object: null prototype] {}"],
  ])("of %j is %s", async (code, result) => expect(await kernel.value(code)).toBe(result));

  it("is the error of a promise that rejects", async () => {
    expect((await kernel.run('Promise.reject(new RangeError("no"))')).reply.ename).toBe("RangeError");
  });
});

describe("names across cells", () => {
  it.each([
    ["shorthand properties", ["const k = 3", "[{ k }, ((k) => ({ k }))(4)]"], "[ { k: 3 }, { k: 4 } ]"],
    ["a function sees a later assignment", ["let n = 1; function get() { return n }", "n = 5; get()"], "5"],
    ["a later cell sees a function's assignment", ["let m = 0; const up = () => m++", "up(); up(); m"], "2"],
    ["a function sees a new declaration", ["const c = 1; const f = () => c", "const c = 2", "f()"], "2"],
    ["a new type for a name", ["const v = 1", 'const v = "ab"', "v.length"], "2"],
    ["`let` with no value resets", ["let u: any = 1", "let u: any", "[u]"], "[ undefined ]"],
    ["the same import twice", ['import { sep } from "node:path"', 'import { sep } from "node:path"; sep.length'], "1"],
    ["an import replaced by a variable", ['import { EOL } from "node:os"', "const EOL = 4", "EOL + 1"], "5"],
    ["a variable replaced by an import", ["const os = 1", 'import os from "node:os"', "typeof os.cpus"], "'function'"],
    ["patterns", ["const { p, q: [r = p], ...s } = { p: 1, q: [], t: 2 }", "[p, r, s]"], "[ 1, 1, { t: 2 } ]"],
    ["assignment to patterns", ["let x = 1, y = 2", "[x, y] = [y, x]; ({ x = 9 } = {} as any); [x, y]"], "[ 9, 1 ]"],
    ["`var` in a loop", ["for (var i = 0; i < 3; i++) { var j = i }", "for (var w of [7]); [i, j, w]"], "[ 3, 2, 7 ]"],
    ["inner names stay inner", ["const z = 1", "{ const z = 2 } for (const z of [3]); try {} catch (z) {} z"], "1"],
    ["keys and labels", ["const a = 1", "a: for (;;) break a; const { a: b } = { a: 2 }; ({ a() {}, b }).b + a"], "3"],
    ["function names", ["const g = () => 1, K = class {}", "[g.name, K.name]"], "[ 'g', 'K' ]"],
    ["hoisting", ["const h = early(); function early() { return 6 }", "h"], "6"],
    ["no `this`", ["function self(this: any) { return [this] }", "self()"], "[ undefined ]"],
    [
      "classes",
      [
        "class A { static one = new A(); #x = 2; x() { return this.#x } }",
        "class B extends A {}",
        "new B().x() + A.one.x()",
      ],
      "4",
    ],
    [
      "enums",
      ["enum E { X = 1 }", "enum E { Y = 2 } const enum F { Z = 3 }", "[Object.keys(E), F.Z]"],
      "[ [ '2', 'Y' ], 3 ]",
    ],
    ["types", ["interface P { x: number } type Q = P[]", "const ps: Q = [{ x: 1 }]", "ps[0].x"], "1"],
    ["namespaces", ["namespace N { export const one = 1 }", "0", "N.one"], "1"],
    [
      "a type that has no name",
      ["const o = (() => { class L { private y = 1; z = 2 } return new L() })()", "o.z"],
      "2",
    ],
    ["`declare global`", ["declare global { var mine: number } globalThis.mine = 2", "0", "mine"], "2"],
    ["`export`", ["export const e1 = 1; export default function e2() { return 2 }", "e1 + e2()"], "3"],
    ["odd names", ["const __x = 1, größe = 2, constructor = 3", "__x + größe + constructor"], "6"],
    [
      "the kernel's own names",
      ["const $$ = 1, exports = 2, $ = 3", "(($$cell) => $$cell + $$ + exports + $)(4)"],
      "10",
    ],
    [
      "a global's name",
      ['const URL = "mine"', '[URL, require("node:url").pathToFileURL("/").protocol]'],
      "[ 'mine', 'file:' ]",
    ],
    [
      "a line with no semicolon before it",
      ["const id = (x: any) => x", "let s1 = 1\nid(2)\nif (s1) id(3); else id(4)\nid`5`[0]"],
      "'5'",
    ],
    ["`new`", ["const make = () => Map; const M = Map", "[new M().size, new (make())().size]"], "[ 0, 0 ]"],
  ])("%s", async (_, cells, result) => expect(await kernel.value(...cells)).toBe(result));

  it("keeps what a failing cell had declared, and the old type of what it had not reached", async () => {
    await kernel.value("const late = 1");
    await kernel.run('const soon = 2;\nJSON.parse("{");\nconst late = "text";');
    expect(await kernel.value("0", "(soon + late).toFixed(1)")).toBe("'3.0'");
  });

  it("runs nothing of a cell that does not compile", async () => {
    await kernel.value("let touched = false");
    await kernel.run('touched = true; const wrong: number = "a"');
    expect(await kernel.value("touched")).toBe("false");
  });
});

it("runs top-level for await", async () => {
  const code =
    "async function* count() { yield 1; yield 2 }\nlet sum = 0; for await (const n of count()) sum += n; sum";
  expect(await kernel.value(code)).toBe("3");
});

it("types Node's globals and the newer methods", async () => {
  const code = `[typeof fetch, new AbortController().signal.aborted, structuredClone([1])[0], [2, 1].toSorted()[0],
    [1, 2].findLast(Boolean), Float64Array.of(1).with(0, 3)[0], typeof WebAssembly, new TextEncoder().encode("a").length,
    Buffer.from("a")[0], typeof performance.now(), typeof crypto.randomUUID(), import.meta.dirname === __dirname].join()`;
  expect(await kernel.value(code)).toBe("'function,false,1,1,2,3,object,1,97,number,string,true'");
  for (const wrong of [
    '(await fetch("")).nope',
    "new AbortController().nope",
    "[1].toSorted()[0].nope",
    "Buffer.alloc(1).nope",
  ]) {
    expect((await kernel.run(wrong)).reply.ename, wrong).toBe("CompileError");
  }
});

it("leaves a function's text fit to run elsewhere", async () => {
  const code = "function total(n: number) { let s = 0; for (let i = 0; i <= n; i++) s += i; return s }";
  expect(await kernel.value(code, 'require("node:vm").runInNewContext(`(${total})(4)`)')).toBe("10");
});

describe("help while typing", () => {
  const ask = (type: string, code: string) => kernel.client.request(type, { code, cursor_pos: [...code].length });

  it("completes from earlier cells, counting code points", async () => {
    await kernel.value("const weights = new Float64Array(2)");
    const reply = await ask("complete_request", '"😀"; weights.suba');
    expect(reply).toMatchObject({ status: "ok", matches: ["subarray"], cursor_start: 13, cursor_end: 17 });
    expect((await ask("complete_request", "weig")).matches[0]).toBe("weights");
  });

  it.each([
    ["import { readT", "readTable", ' } from "explainlab"'],
    ['import { explain } from "explainlab"; explain(null, null, { backg', "background", " })"],
    ['import { explain } from "explainlab"; explain(null, null, { space: "resp', "response", '" })'],
    ['({ "median income": 1 })["med', "median income", '"]'],
  ])("completes %s", async (before, match, after) => {
    const reply = await kernel.client.request("complete_request", { code: before + after, cursor_pos: before.length });
    expect(reply.matches).toEqual([match]);
    expect(before.slice(reply.cursor_start)).toBe(/\w+$/.exec(before)![0]);
  });

  it.each(['import {} from "', 'import {} from "./', "/// <reference path='", "// wei", "class C extends Map { ", ""])(
    "has an answer for %j",
    async (code) => expect((await ask("complete_request", code)).status).toBe("ok"),
  );

  it("inspects a name, and the function whose arguments are being typed", async () => {
    await kernel.value("/** Doubles it. */ function twice(x: number) { return 2 * x }");
    for (const code of ["twice", "twice(", "twice(1 + "]) {
      expect((await ask("inspect_request", code)).data["text/plain"], code).toMatch(
        /twice\(x: number\): number\s+Doubles it/,
      );
    }
    expect((await ask("inspect_request", " ")).found).toBe(false);
  });

  it("shows a library's documentation, which cells are compiled without", async () => {
    await kernel.value('import { stability } from "explainlab"');
    expect((await ask("inspect_request", "stability")).data["text/plain"]).toMatch(/Compares each row's contributions/);
    expect(await kernel.value("stability.name")).toBe("'stability'");
  });

  it("says whether code is complete", async () => {
    expect(await ask("is_complete_request", "f(1)")).toEqual({ status: "complete" });
    expect(await ask("is_complete_request", "if (x) {")).toEqual({ status: "incomplete", indent: "  " });
  });
});
