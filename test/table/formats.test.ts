// The fixtures were written by pandas, pyarrow, polars and openpyxl: see make.py beside them.
import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { readTable, type ReadOptions } from "../../src/table/index.js";
import { matchColumns } from "../../src/table/match.js";
import { concatTables } from "../../src/table/table.js";
import { fixture } from "../support/index.js";
import { chunksOf, columnsOf, numbersOf, scratchFiles } from "./support.js";

const { read, save } = scratchFiles();
const expected = JSON.parse(fs.readFileSync(fixture("tables/expected.json"), "utf8"));
expected.income = expected.income.map((value: number | null) => value ?? NaN);

describe.each(fs.readdirSync(fixture("tables")).filter((name) => name.startsWith("same")))("%s", (name) => {
  const file = fixture("tables", name);

  it("is read by its content, and leaves any index out of a match by position", async () => {
    const table = await read(fs.readFileSync(file));
    expect(columnsOf(table)).toMatchObject(expected);
    const features = Object.keys(expected).map((_, j) => ({ name: `f${j}`, kind: "any" as const }));
    expect(matchColumns(table, { named: false, features }).names).toEqual(Object.keys(expected));
  });

  it("streams in chunks of the size asked for", async () => {
    const chunks = await chunksOf(file, { rows: 7 });
    expect(chunks.map((chunk) => chunk.rowCount)).toEqual([7, 5]);
    expect(columnsOf(concatTables(chunks))).toMatchObject(expected);
  });

  it("is refused when cut short, or past the limit of cells", async () => {
    await expect(readTable(file, { limits: { cells: 30 } })).rejects.toThrow("limits.cells");
    const bytes = fs.readFileSync(file);
    await expect(read(bytes.subarray(0, bytes.length - 19))).rejects.toThrow(/cut short|not valid near/);
  });

  if (name.endsWith(".gz")) return;
  it("is read inside gzip", async () => {
    expect(columnsOf(await read(gzipSync(fs.readFileSync(file))))).toMatchObject(expected);
  });
});

it.each(["types.parquet", "types.arrow"])("%s keeps every digit of every type", async (name) => {
  const table = await readTable(fixture("tables", name));
  expect(columnsOf(table)).toEqual({
    long: ["9007199254740993", null, "5"],
    unsigned: [4294967295, NaN, 5],
    single: [Math.fround(0.1), NaN, -2.5],
    money: [1234.57, NaN, -0.07],
    fine: [Number("0.123456789012345678901234567"), NaN, -1],
    key: ["12345678901234567890", null, "1"],
    day: ["2024-02-29", null, "1969-12-31"],
    moment: ["2024-02-29T13:05:00Z", null, "2000-01-01"],
    flag: [1, NaN, 0],
    label: ["NA", null, ""],
    nothing: [NaN, NaN, NaN],
  });
  expect(table.notes).toEqual([expect.stringContaining('left out ("list")')]);
});

it("reads LZ4 blocks that refer to one another", async () => {
  const column = (await readTable(fixture("tables/long-lz4.feather"))).column("x");
  expect(column).toEqual(Float64Array.from({ length: 70_000 }, (_, row) => (row % 7) / 4));
});

it.each(["long-lz4.feather", "same-zstd.parquet", "same-openpyxl.xlsx"])(
  "%s is held to unpackedBytes",
  async (name) => {
    await expect(readTable(fixture("tables", name), { limits: { unpackedBytes: 50 } })).rejects.toThrow(
      "unpackedBytes",
    );
  },
);

it.each<[string, ReadOptions, string]>([
  ["same-plain.parquet", { skip: 2 }, "the skip option does not apply to Parquet"],
  ["same-openpyxl.xlsx", { separator: ";" }, "the separator option does not apply to Excel"],
  ["same.csv", { orient: "index" }, "the orient option does not apply to CSV"],
])("%s notes that it has no use for %j", async (name, options, note) => {
  const table = await readTable(fixture("tables", name), options);
  expect(columnsOf(table)).toMatchObject(expected);
  expect(table.notes).toEqual([expect.stringContaining(note)]);
});

describe("Excel", () => {
  const book = (options?: ReadOptions) => readTable(fixture("tables/sheets.xlsx"), options);

  it("finds the table under a title, with dates, numbers as text and no totals", async () => {
    const days = ["2024-02-29", "2024-03-01", "2024-03-02"];
    expect(columnsOf(await book())).toMatchObject({ day: days, amount: [10.5, 20, NaN] });
  });

  it("does not take errors and unsaved formulas as blanks", async () => {
    const table = await book();
    expect(() => numbersOf(table, "ratio")).toThrow(/row 5: column "ratio" holds "#DIV\/0!"/);
    expect(() => numbersOf(table, "twice")).toThrow(/row 4: .*a formula with no saved result/);
  });

  it("refuses a sheet of a text file", () =>
    expect(readTable(fixture("tables/same.csv"), { sheet: 2 })).rejects.toThrow("not an Excel workbook"));

  it("chooses a sheet by name or number, and points to the option", async () => {
    for (const sheet of ["Rates", "rates", 3]) expect(columnsOf(await book({ sheet }))).toEqual({ rate: [0.25] });
    await expect(book({ sheet: "Costs" })).rejects.toThrow(
      'no sheet "Costs"; its sheets are "Empty", "Claims", "Rates"',
    );
    const table = await book();
    expect(() => numbersOf(table, "rate")).toThrow("sheet option");
  });
});

describe("JSON", () => {
  const json = (text: string, options?: ReadOptions) => readTable(save(text, "data.json"), options);

  it.each<[string, object]>([
    ['[{"a":1},{"b":"x"}]', { a: [1, NaN], b: [null, "x"] }],
    ['{"count":1,"rows":[{"a":1}]}', { a: [1] }],
    ['{"errors":[],"rows":[{"a":1}]}', { a: [1] }],
    ['[{"a":{"2":1,"1":0}}]', { a: ['{"2":1,"1":0}'] }],
    ['["a","b"]\n[3,4]\n', { a: [3], b: [4] }],
    ['{"a":1,"b":"x"}', { a: [1], b: ["x"] }],
    ['{"learner":["Ada"],"version":[2]}', { learner: ["Ada"], version: [2] }],
    ["[[1,2],[3,4]]", { column_1: [1, 3], column_2: [2, 4] }],
    ['[["a","b"],[3,4]]', { a: [3], b: [4] }],
    [
      '{"a":[1,"n/a","3"],"b":[NaN,-Infinity,"NaN in text"]}',
      { a: [1, NaN, 3], b: [null, "-Infinity", "NaN in text"] },
    ],
    [
      '{"id":[12345678901234567891,2],"x":[0.12345678901234567,1e300]}',
      { id: ["12345678901234567891", "2"], x: [0.12345678901234566, 1e300] },
    ],
    ['{"x":{"n":1,"s":"a"},"y":{"n":2,"s":"b"}}', { index: ["x", "y"], n: [1, 2], s: ["a", "b"] }],
    ['{"a":1}\n\n{"a":2,"b":[1]}\n', { a: [1, 2], b: [null, "[1]"] }],
  ])("%s", async (text, columns) => {
    expect(columnsOf(await json(text))).toEqual(columns);
  });

  it.each(["[[1,2],[3,4]]", "[1,2]\n[3,4]\n"])("obeys the header option for %j", async (text) => {
    const named = await json(text, { header: ["a", "b"] });
    expect(numbersOf(named, "b", "a")).toEqual([
      [2, 4],
      [1, 3],
    ]);
    expect(columnsOf(await json(text, { header: true }))).toEqual({ 1: [3], 2: [4] });
    await expect(json(text, { header: ["a"] })).rejects.toThrow("names but rows of 2");
  });

  it("keeps a column of numbers among spellings of missing", async () => {
    expect(columnsOf(await json('[{"a":1},{"a":"gone"}]', { missing: ["gone"] }))).toEqual({ a: [1, NaN] });
  });

  it("keeps the order of names that are numbers, and __proto__", async () => {
    expect((await json('[{"b":1,"2":2,"1":3,"__proto__":4}]')).columnNames).toEqual(["b", "2", "1", "__proto__"]);
  });

  it("asks which way round objects of objects are", async () => {
    const text = '{"x":{"a":1,"b":2},"y":{"a":3,"b":4}}';
    await expect(json(text)).rejects.toThrow("orient option");
    expect(columnsOf(await json(text, { orient: "index" }))).toMatchObject({ a: [1, 3] });
    expect(columnsOf(await json(text, { orient: "columns" }))).toMatchObject({ x: [1, 2] });
  });

  it.each([
    ['[\n{"a":1},\n{"a":oops},\n{"a":333333}\n]', /line 3: the JSON is not valid near .*oops/],
    ['{"a":1}\n{"a":2}\n{"a":', /line 3: the JSON stops before it is complete/],
    ['{"a":1}\n5\n', /line 2 is 5; each row must be an object/],
    ['{"a":[1,2],"b":[1]}', /column "b" has 1 value but "a" has 2 values/],
    ['{"learner":{},"version":[3]}', /XGBoost model/],
    ["[".repeat(100_000), /limits.nesting/],
  ])("refuses %.30s", async (text, message) => {
    await expect(json(text)).rejects.toThrow(message);
  });
});
