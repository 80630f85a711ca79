import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { readTable, streamTable } from "../../src/table/index.js";
import { concatTables } from "../../src/table/table.js";
import { chunksOf, columnsOf, numbersOf, scratchFiles } from "./support.js";

const { save } = scratchFiles();
const ROWS = 40_000;
const rows = (make: (row: number) => string) => Array.from({ length: ROWS }, (_, row) => make(row)).join("");

describe("a file of many blocks", () => {
  // Each row takes two lines, and blocks end within quotes, line ends and letters.
  const text = `Title\r\nid;x;note\r\n${rows((row) => `${row};${row === 39_000 ? "oops" : `${row},5`};"é${row}\r\n€"\r\n`)}`;

  it.each([
    ["UTF-8", Buffer.from(text)],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["gzip", gzipSync(text)],
  ])("in %s streams every row, and counts lines across chunks", async (_, content) => {
    const fractions: number[] = [];
    const chunks = await chunksOf(save(content), {
      rows: 15_000,
      onProgress: ({ fraction }) => fractions.push(fraction),
    });
    expect(chunks.map((chunk) => chunk.rowCount)).toEqual([15_000, 15_000, 10_000]);
    expect(concatTables(chunks).column("note")).toEqual(Array.from({ length: ROWS }, (_, row) => `é${row}\n€`));
    expect(numbersOf(chunks[1], "x")[0][0]).toBe(15_000.5);
    expect(() => numbersOf(chunks[2], "x")).toThrow('line 78003: column "x" holds "oops"');
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });

  it("gives the first rows before it has read the last", async () => {
    const csv = save(`a,b\n${rows((row) => `${row},some text to fill the line\n`)}broken\n`);
    const lines = save(`${rows((row) => `{"a":${row}}\n`)}broken\n`, "data.jsonl");
    for (const file of [csv, lines]) {
      const stream = streamTable(file, { rows: 10 });
      expect((await stream.next()).value!.rowCount).toBe(10);
      await stream.return();
      await expect(readTable(file)).rejects.toThrow(/line 4000[12]/);
    }
  });

  it("stops on a signal", async () => {
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort(new Error("enough")) };
    await expect(readTable(save(text), options)).rejects.toThrow("enough");
    await expect(chunksOf(save(text), options)).rejects.toThrow("enough");
  });

  it("meets a key that only the last JSON line has", async () => {
    const table = await readTable(save(`${rows((row) => `{"a":${row}}\n`)}{"a":"x","b":1}`));
    expect(table.column("b").slice(-2)).toEqual(Float64Array.of(NaN, 1));
    expect(() => numbersOf(table, "a")).toThrow("line 40001");
  });
});

it("reads a small chunk as the whole file would be read", async () => {
  const chunks = await chunksOf(save("id;x\n007;1.234\n12;2,5\n13;1.000\n"), { rows: 1 });
  expect(chunks.map(columnsOf)).toEqual([
    { id: ["007"], x: [1234] },
    { id: ["12"], x: [2.5] },
    { id: ["13"], x: [1000] },
  ]);
});

it("does not let a column change its decimal mark late in the file", async () => {
  const chunks = await chunksOf(save(`x\ty\n${rows(() => "1.5\t1\n")}1,5\t1\n`), { rows: ROWS });
  expect(() => numbersOf(chunks[1], "x")).toThrow('line 40002: column "x" holds "1,5", but its decimal mark is "."');
});

it("gives one empty table for a file with no rows, and none after a full chunk", async () => {
  expect((await chunksOf(save("a,b\n"), {})).map(columnsOf)).toEqual([{ a: [], b: [] }]);
  const chunks = await chunksOf(save("k,x\na,1\nb,2\nTotal,3\n"), { rows: 2 });
  expect(chunks.map(({ rowCount, notes }) => [rowCount, notes.length])).toEqual([[2, 1]]);
});

it.runIf(process.platform === "linux")("closes the file when the reader stops early", async () => {
  const file = save(`a\n${rows((row) => `${row}\n`)}`, "early.csv");
  const isOpen = () =>
    fs
      .readdirSync("/proc/self/fd")
      .some((fd) => fs.existsSync(`/proc/self/fd/${fd}`) && fs.readlinkSync(`/proc/self/fd/${fd}`) === file);
  const stream = streamTable(file, { rows: 5 });
  await stream.next();
  expect(isOpen()).toBe(true);
  await stream.return();
  expect(isOpen()).toBe(false);
});
