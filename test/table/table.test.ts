import { inspect } from "node:util";
import { tableFromArrays } from "@uwdata/flechette";
import { describe, expect, it } from "vitest";
import { DISPLAY } from "../../src/core/display.js";
import { tableFromBytes, tableToBytes } from "../../src/table/bytes.js";
import { tableFrom } from "../../src/table/index.js";
import { concatTables } from "../../src/table/table.js";
import { columnsOf, scratchFiles } from "./support.js";

const { read } = scratchFiles();
const columns = { x: [1, NaN, 3], name: ["a", "b", null] };
const table = tableFrom(columns);

describe("tableFrom", () => {
  it.each([
    ["objects", [{ x: 1, name: "a" }, { name: "b" }, { x: 3n, name: null }]],
    ["columns", { x: Float32Array.of(1, NaN, 3), name: ["a", "b", undefined] }],
    ["a map", new Map(Object.entries(columns))],
    ["an Arrow table", tableFromArrays({ x: [1, null, 3], name: ["a", "b", null] })],
  ])("takes %s", (_, data) => {
    const made = tableFrom(data as any);
    expect(columnsOf(made)).toEqual(columns);
    expect(made.column("x")).toBeInstanceOf(Float64Array);
  });

  it("converts booleans, dates and long integers, and leaves text alone", () => {
    const made = tableFrom([{ ok: true, day: new Date("2024-02-29"), id: 2n ** 60n, zip: "123", country: "NA" }]);
    expect(made.toObjects()).toEqual([
      { ok: 1, day: "2024-02-29", id: "1152921504606846976", zip: "123", country: "NA" },
    ]);
  });

  it.each([
    [{ a: [1], b: [1, 2] }, 'Column "b" has 2 values but "a" has 1 value'],
    [{ a: 1 }, 'column "a" must be an array, not 1'],
    [[{ a: 1 }, 5], "data[1] is 5"],
    ["rows.csv", "readTable"],
  ])("refuses %j", (data, message) => {
    expect(() => tableFrom(data as any)).toThrow(message);
  });
});

describe("Table", () => {
  it("picks rows", () => {
    expect(columnsOf(table.slice(-2))).toEqual({ x: [NaN, 3], name: ["b", null] });
    expect(table.slice(2, 1).rowCount).toBe(0);
    expect(columnsOf(table.take([2, 0, 0]))).toEqual({ x: [3, 1, 1], name: [null, "a", "a"] });
    expect(table.filter((row) => row.name === "b").toObjects()).toEqual([{ x: NaN, name: "b" }]);
    expect(() => table.take([3])).toThrow("there is no row 3; the table has 3 rows");
  });

  it("picks and adds columns, leaving itself as it was", () => {
    expect(table.select(["name", "x"]).columnNames).toEqual(["name", "x"]);
    expect(table.drop(["x"]).columnNames).toEqual(["name"]);
    expect(table.rename({ x: "y" }).columnNames).toEqual(["y", "name"]);
    const added = table.withColumn("x", (row) => 2 * (row.x as number)).withColumns({ z: [7, 8, 9] });
    expect(columnsOf(added)).toEqual({ ...columns, x: [2, NaN, 6], z: [7, 8, 9] });
    expect(columnsOf(table)).toEqual(columns);
    expect(table.drop(["Name"]).columnNames).toEqual(["x"]);
    expect(table.text("NAME")).toEqual(columns.name);
    expect(() => table.drop(["nam"])).toThrow('did you mean "name"?');
    expect(() => table.withColumn("z", [1])).toThrow('"z" has 1 value');
    expect(() => table.rename({ x: "name" })).toThrow("two columns");
  });

  it("refuses promises, and objects that hold themselves", () => {
    expect(() => table.filter(async () => false)).toThrow("not async");
    expect(() => table.withColumn("y", async () => 1)).toThrow("is an await missing?");
    const row: Record<string, unknown> = {};
    row.self = row;
    expect(() => tableFrom([row])).toThrow("cannot be written as JSON");
  });

  it("keeps spellings through a join and through bytes", async () => {
    const parts = [await read("a,b,c\n1.50,true,1\nNA,,2\n"), await read("a,b,c\nNone,FALSE,x\n2.0,true,007\n")];
    const joined = tableFromBytes(tableToBytes(concatTables(parts)));
    expect(columnsOf(joined)).toEqual({ a: [1.5, NaN, NaN, 2], b: [1, NaN, 0, 1], c: ["1", "2", "x", "007"] });
    expect([joined.text("a"), joined.text("b")]).toEqual([
      ["1.50", "NA", "None", "2.0"],
      ["true", null, "FALSE", "true"],
    ]);
    expect(joined.source).toBe(parts[0].source);
  });

  it("shows a summary, with users' text kept as text", () => {
    expect(
      inspect(table)
        .split("\n")
        .map((line) => line.trim().split(/ {2,}/)),
    ).toEqual([
      ["Table of 3 rows and 2 columns"],
      ["x", "name"],
      ["0", "1", "a"],
      ["1", "b"],
      ["2", "3"],
      ["kind", "number", "text"],
      ["missing", "1", "1"],
    ]);
    const wide = tableFrom(Object.fromEntries(Array.from({ length: 20 }, (_, j) => [`<b>${j}`, ["<script>"]])));
    const html = wide[DISPLAY]()["text/html"];
    expect(html).toContain("8 more columns are not shown");
    expect(html).not.toMatch(/<script>|<b>/);
  });
});
