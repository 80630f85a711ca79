import { expect, it } from "vitest";
import { scratchFolder } from "../support/index.js";
import { kernelIn, ofType } from "../support/kernel.js";

const kernel = kernelIn(scratchFolder());

it("shows a type error at the cell's own line", async () => {
  const { reply, traceback, messages } = await kernel.run('// first\n\nconst size: number = "big";');
  expect(traceback.split("\n")).toEqual([
    "CompileError: Type 'string' is not assignable to type 'number'.",
    `  at In[${reply.execution_count}], line 3`,
    '    const size: number = "big";',
    "          ^^^^",
  ]);
  expect(ofType(messages, "error")[0].content.ename).toBe("CompileError");
});

it("blames an open bracket on the cell", async () => {
  expect((await kernel.run("const a = 1;\nconst b = Math.abs(a")).traceback).toMatch(/'\)' expected.\n.*line 2\n/);
});

it("follows a runtime error through cells, past lines that compile to nothing, and shows no other frames", async () => {
  const first = await kernel.run("interface Row {\n  x: any;\n}\n\nconst read = (row: Row) =>\n  row.x.y;");
  const second = await kernel.run("type T = 1;\nawait 0;\n[{ x: null }].map(\n  (row) => read(row),\n);");
  const [one, two] = [first, second].map(({ reply }) => `  at In[${reply.execution_count}]`);
  expect(second.traceback.split("\n")).toEqual([
    "TypeError: Cannot read properties of null (reading 'y')",
    ...[`${one}, line 6`, "    row.x.y;", "          ^"],
    ...[`${two}, line 4`, "    (row) => read(row),", "             ^"],
    ...[`${two}, line 3`, "    [{ x: null }].map(", "                  ^"],
  ]);
});

it.each([
  ['1;\nthrow "plain text"', "Error: plain text"],
  ["1;\nthrow undefined", "Error: undefined"],
  ['1;\nawait new Promise((_, no) => require("node:fs").stat("absent", no))', "Error: ENOENT"],
])("finds the line of %j, which has none in a stack", async (code, start) => {
  const { traceback } = await kernel.run(code);
  expect(traceback.slice(0, start.length)).toBe(start);
  expect(traceback).toContain("line 2");
});

it("shows bad input as its one sentence and the line", async () => {
  const { reply, traceback } = await kernel.run(
    'import { readTable } from "explainlab";\nawait readTable("absent.csv");',
  );
  expect(reply).toMatchObject({ ename: "InputError", evalue: "absent.csv: no such file or folder; check the path." });
  expect(traceback.split("\n").slice(0, -1)).toEqual([
    `InputError: ${reply.evalue}`,
    `  at In[${reply.execution_count}], line 2`,
    '    await readTable("absent.csv");',
  ]);
});

it("shows causes, and runaway recursion briefly", async () => {
  expect((await kernel.run('throw new Error("a", { cause: new TypeError("b") })')).traceback).toMatch(
    /Caused by TypeError: b$/,
  );
  const { traceback } = await kernel.run("function down() {\n  return down() + 1;\n}\ndown()");
  expect(traceback).toMatch(/^RangeError/);
  expect(traceback.split("\n").length).toBeLessThan(12);
});

it("skips the cells that were queued behind a failure, and no later ones", async () => {
  const outcomes = await Promise.all([kernel.run('throw new Error("x")'), kernel.run("1")]);
  expect(outcomes.map(({ reply }) => reply.status)).toEqual(["error", "aborted"]);
  expect(await kernel.value("1")).toBe("1");
});

it("survives process.exit", async () => {
  expect((await kernel.run("const kept = 1; process.exit(3)")).reply.evalue).toContain("process.exit(3) was called");
  expect(await kernel.value("kept")).toBe("1");
});

it.each([
  'setTimeout(() => { throw new Error("stray") })',
  'void Promise.reject(new Error("stray"))',
  'process.on("uncaughtException", (error) => { throw error }); setTimeout(() => { throw new Error("stray") })',
])("survives %s, and shows it", async (code) => {
  const { reply, stderr } = await kernel.run(`${code};\nawait new Promise((done) => setTimeout(done, 20))`);
  expect(reply.status).toBe("ok");
  expect(stderr).toMatch(/^Error: stray\n {2}at In\[\d+\], line 1/);
});

it.each([
  'throw { get [Symbol.toStringTag]() { throw new Error("again") } }',
  'throw Object.defineProperty(new Error("a"), "message", { get() { throw new Error("again") } })',
  '({ [Symbol.for("Jupyter.display")]: () => ({ "application/json": 1n }) })',
])("answers %s with an error", async (code) => {
  const { reply, messages } = await kernel.run(code);
  expect(reply).toMatchObject({ status: "error", execution_count: expect.any(Number) });
  expect(ofType(messages, "error")).toHaveLength(1);
});

it("outlives requests that it cannot use", async () => {
  await kernel.tell("unheard_of_request", {});
  expect((await kernel.client.request("complete_request", {})).status).toBe("error");
  expect(await kernel.value("2")).toBe("2");
});
