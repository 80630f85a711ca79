import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { root, scratchFolder } from "../support/index.js";
import { kernelIn } from "../support/kernel.js";

const folder = path.join(scratchFolder(), "my notebooks");
fs.mkdirSync(folder);

function write(files: Record<string, string | object>) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), typeof content === "string" ? content : JSON.stringify(content));
  }
}

describe.each([
  ["a folder with no install", folder],
  ["the checkout", path.join(root, "test")],
])("explainlab, from %s,", (_, place) => {
  const kernel = kernelIn(place);

  it("imports with real types, which last into later cells", async () => {
    const first = 'import { tableFrom, type Table } from "explainlab"; const table = tableFrom({ x: [1, 2] })';
    expect(await kernel.value(first, "const same: Table = table; same.rowCount")).toBe("2");
    expect((await kernel.run("table.rowCount.length")).reply.evalue).toContain("does not exist on type 'number'");
    await kernel.value(
      'import { modelFrom } from "explainlab"; let values: Awaited<ReturnType<ReturnType<typeof modelFrom>["predict"]>>',
    );
    expect((await kernel.run("values.nope")).reply.evalue).toContain("does not exist on type 'Float64Array'");
  });

  it("is one module however it is loaded", async () => {
    const code = '(await import("explainlab")).InputError === require("explainlab").InputError';
    expect(await kernel.value(code)).toBe("true");
  });
});

describe("in the notebook's folder", () => {
  const kernel = kernelIn(folder);

  it("a TypeScript file imports explainlab, and is read again when it changes", async () => {
    write({
      "lib/make.ts":
        'import { tableFrom } from "explainlab"; import { n } from "./n.js"; export const make = () => tableFrom({ x: [n] });',
    });
    for (const n of [1, 2]) {
      write({ "lib/n.ts": `export const n: number = await Promise.resolve(${n});` });
      expect(await kernel.value('import { make } from "./lib/make"; const made = make(); made.column("x")[0]')).toBe(
        `${n}`,
      );
    }
    expect((await kernel.run("made.nope")).reply.evalue).toContain("does not exist on type 'Table'");
  });

  it("files of each kind load, from a parent folder too", async () => {
    write({
      "../up.ts": "export default 1; export type T = 1; export let count = 0; export const bump = () => void count++;",
      "esm.js": 'import { InputError } from "explainlab"; export const two = InputError ? 2 : 0;',
      "common.cjs": "module.exports = { three: 3 };",
      "data.json": '\ufeff{ "four": 4 }',
      "five/index.ts": 'export * from "./a"; export { T } from "../../up";',
      "five/a.ts": 'import { b } from "./b"; export function a() { return 4 } export const five = b();',
      "five/b.ts": 'import { a } from "./a"; export const b = () => a() + 1;',
    });
    const code = `import one, { T, count, bump } from "../up.ts"; import { two } from "./esm.js"; import { three } from "./common.cjs";
      import data from "./data.json"; import { five } from "./five"; bump(); [one, two, three, data.four, five, count].join()`;
    expect(await kernel.value(code)).toBe("'1,2,3,4,5,1'");
  });

  it("errors in a file name its line", async () => {
    write({ "wrong.ts": '\nexport const x: number = "a";', "fails.ts": 'type A = 1;\n\nthrow new Error("at load");' });
    expect((await kernel.run('import { x } from "./wrong"')).traceback).toContain("at wrong.ts, line 2");
    expect((await kernel.run('1;\nimport "./fails"')).traceback).toMatch(
      /at load\n {2}at fails.ts, line 3[^]*\], line 2/,
    );
  });

  it("a package can be installed while the kernel runs, even one that is only an ES module", async () => {
    const cell = 'import late, { ready } from "late/sub"; ready + late';
    expect((await kernel.run(cell)).reply.evalue).toContain("npm install late");
    expect((await kernel.run('require("late")')).reply.status).toBe("error");
    write({
      "node_modules/late/package.json": {
        name: "late",
        type: "module",
        exports: { "./sub": { import: "./lib/x.js" } },
      },
      "node_modules/late/lib/x.js": "export const ready = await Promise.resolve(5); export default 1;",
      "node_modules/late/lib/x.d.ts": "export const ready: number; declare const one: number; export default one;",
    });
    expect(await kernel.value(cell)).toBe("6");
    expect((await kernel.run("ready.nope")).reply.ename).toBe("CompileError");
  });

  it("a module that wraps a CommonJS one keeps its own exports", async () => {
    write({
      "node_modules/both/package.json": { exports: "./outer.mjs" },
      "node_modules/both/outer.mjs": 'export { default } from "./inner.cjs"; export const extra = 2;',
      "node_modules/both/inner.cjs": "exports.one = 1;",
    });
    expect(await kernel.value('import both, { extra } from "both"; both.one + extra')).toBe("3");
  });

  it("CommonJS packages have named, default and whole imports", async () => {
    write({
      "node_modules/old/index.js": "const api = () => 1; api['na' + 'med'] = 2; module.exports = api;",
      "node_modules/old/deep/index.js": "exports.__esModule = true; exports.default = 3;",
    });
    const code =
      'import old, { named } from "old"; import * as all from "old"; import deep from "old/deep"; [old(), named, all.named, deep]';
    expect(await kernel.value(code)).toBe("[ 1, 2, 2, 3 ]");
  });
});
