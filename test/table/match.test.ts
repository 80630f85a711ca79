import { describe, expect, it } from "vitest";
import { tableFrom, type Table } from "../../src/table/index.js";
import { matchColumns } from "../../src/table/match.js";
import type { FeatureSpec, Label, Schema } from "../../src/table/schema.js";
import { numbersOf, scratchFiles } from "./support.js";

const { read } = scratchFiles();
const schemaOf = (...features: FeatureSpec[]): Schema => ({ named: true, features });
const unnamed = (size: number): Schema => ({
  named: false,
  features: Array.from({ length: size }, (_, j) => ({ name: `f${j}`, kind: "number" })),
});

describe("by name", () => {
  it("ignores order and extras, and copies nothing", () => {
    const a = Float64Array.of(1, 2);
    const matched = matchColumns(
      tableFrom({ note: ["x", "y"], b: [3, 4], a }),
      schemaOf({ name: "a", kind: "number" }, { name: "b", kind: "any" }),
    );
    expect(matched).toMatchObject({ rowCount: 2, names: ["a", "b"], labels: [undefined, undefined], notes: [] });
    expect(matched.columns[0]).toBe(a);
  });

  it("overlooks case, spacing and Unicode form, and lets an exact name win", () => {
    const table = tableFrom({ "Median  Income": [1], ["größe".normalize("NFD")]: [2], AGE: [3], age: [4] });
    expect(numbersOf(table, "median_income", "größe", "age", "Age").flat()).toEqual([1, 2, 4, 3]);
  });

  it.each<[Record<string, number[]>, string[], string]>([
    [{ "a b": [1], A_B: [2] }, ["a_b"], 'the columns "a b", "A_B" could each be the model\'s "a_b"'],
    [{ AB: [1] }, ["a_b", "ab"], 'column "AB" could be the model\'s "a_b" or "ab"'],
    [{ incme: [1] }, ["income"], 'The table lacks the column "income", which the model needs; did you mean "incme"?'],
    [{ a: [1] }, ["a", "b", "c"], 'lacks the columns "b", "c"'],
    [{ a: [] }, ["a"], "The table has no rows"],
  ])("refuses %j for %j", (columns, names, message) => {
    expect(() => numbersOf(tableFrom(columns), ...names)).toThrow(message);
  });

  it("takes a repeated name only if its columns agree", async () => {
    const table = await read("a,b,a,b\n1,2,1,3\n");
    expect(numbersOf(table, "a")).toEqual([[1]]);
    expect(() => numbersOf(table, "b")).toThrow('2 columns are named "b", and their values differ');
  });

  it.each([
    ["rows.csv", "await readTable(path)"],
    [Promise.resolve(), "is an await missing?"],
    [[{ a: 1 }], "tableFrom(data)"],
  ])("says how to make a table of %s", (value, remedy) => {
    expect(() => numbersOf(value as any, "a")).toThrow(remedy);
  });

  it("names the line of a stray word, also after rows are picked", async () => {
    const table = await read('Title\n\nnote,x\n"two\nlines",1\n\nb,2\nc,oops\nd,4\n');
    const message = /data.csv, line 8: column "x" holds "oops", but the model needs a number; correct it/;
    for (const part of [table, table.slice(1), table.take([3, 2]).slice(0, 2)])
      expect(() => numbersOf(part, "x")).toThrow(message);
    expect(numbersOf(table.slice(0, 2), "x")).toEqual([[1, 2]]);
  });
});

describe("by position", () => {
  it("needs the same count", () => {
    expect(matchColumns(tableFrom({ b: [1], a: [2] }), unnamed(2)).names).toEqual(["b", "a"]);
    expect(() => matchColumns(tableFrom({ id: [0], b: [1], a: [2] }), unnamed(2))).toThrow(
      "an id or the label is included",
    );
  });

  it("never takes an index for a feature", async () => {
    const table = await read(",a\n0,5\n1,6\n");
    expect(() => matchColumns(table, unnamed(2))).toThrow("1 column besides its index");
  });

  it("serves a named model from a file with no header, and says so", async () => {
    const table = await read("1,2\n3,4\n");
    const { columns, notes } = matchColumns(table, { ...unnamed(2), named: true });
    expect(columns[1]).toEqual(Float64Array.of(2, 4));
    expect(notes.at(-1)).toContain("in the model's order");
    expect(() => numbersOf(table, "a")).toThrow("has no header, and 2 columns where the model has 1 feature");
  });

  it("lines a background up with the explained rows", () => {
    const after = matchColumns(tableFrom({ a: [1], b: [2] }), unnamed(2));
    const names = (table: Table) => matchColumns(table, unnamed(2), { after, role: "the background" }).names;
    expect(names(tableFrom({ y: [0], B: [2], a: [1] }))).toEqual(["a", "B"]);
    expect(names(tableFrom({ p: [1], q: [2] }))).toEqual(["p", "q"]);
    expect(() => names(tableFrom({ b: [2], y: [0] }))).toThrow('The background lacks the column "a"');
  });
});

describe("categories", () => {
  const match = async (cells: string[], labels: Label[], unseen: "error" | "missing" | "other" = "error") => {
    const table = await read(`row,c\n${cells.map((cell, row) => `${row},${cell}`).join("\n")}`);
    return matchColumns(table, schemaOf({ name: "c", kind: "category", labels, unseen }));
  };

  it.each<[string[], Label[], number[]]>([
    [
      ["NA", "None", "", "null", "?"],
      ["None", "NA"],
      [1, 0, NaN, NaN, NaN],
    ],
    [
      ["1.0", "1", "01"],
      ["01", "1", "1.0"],
      [2, 1, 0],
    ],
    [
      ["1.0", "1.00"],
      ["1.00", "1.0"],
      [1, 0],
    ],
    [
      ["3", "3.0", "03", "NA"],
      [1, 3],
      [1, 1, 1, NaN],
    ],
    [
      ["3.0", "1.0"],
      ["1", "3"],
      [1, 0],
    ],
    [
      ["true", "false"],
      ["false", "true"],
      [1, 0],
    ],
    [
      ["TRUE", "False", "1"],
      [false, true],
      [1, 0, 1],
    ],
    [
      ["NA", "Na"],
      ["Na", "K"],
      [NaN, 0],
    ],
    [
      ["Private", "?", "NA"],
      [" ?", " NA", " Private"],
      [2, 0, 1],
    ],
    [
      ["a", "A"],
      ["A", "a"],
      [1, 0],
    ],
  ])("finds %j among %j", async (cells, labels, codes) => {
    expect([...(await match(cells, labels)).columns[0]]).toEqual(codes);
  });

  it("reports inexact labels, and refuses ambiguous ones", async () => {
    const { columns, notes } = await match(["NEAR  bay", "e\u0301"], ["é", "near bay"]);
    expect([...columns[0]]).toEqual([1, 0]);
    expect(notes).toEqual([expect.stringContaining('"NEAR  bay" as "near bay"')]);
    await expect(match(["Ab"], ["ab", "AB"])).rejects.toThrow('could be any of "ab", "AB"');
    await expect(match(["9007199254740993"], ["9007199254740992"])).rejects.toThrow("unseen");
  });

  it("follows each policy for unseen labels", async () => {
    const [cells, labels] = [
      ["north", "nort", "x", "nort"],
      ["north", "south"],
    ];
    await expect(match(cells, labels)).rejects.toThrow(/line 3: column "c" holds "nort", .* did you mean "north"\?/);
    expect([...(await match(cells, labels, "missing")).columns[0]]).toEqual([0, NaN, NaN, NaN]);
    const { columns, notes } = await match(cells, labels, "other");
    expect([...columns[0]]).toEqual([0, 2, 2, 2]);
    expect(notes).toEqual([expect.stringContaining('3 rows have labels unseen in training ("nort", "x")')]);
  });
});

describe("open vocabularies", () => {
  it("hands out codes as labels are met, and continues an earlier match", async () => {
    const schema = schemaOf({ name: "t", kind: "text" }, { name: "a", kind: "any" });
    const after = matchColumns(await read("t,a\n2.50,x\n,7\nNA,x\n"), schema);
    const next = matchColumns(await read("t,a\n3,7\n2.50,8\n"), schema, { after });
    expect(after.labels).toEqual([
      ["2.50", "NA"],
      ["x", "7"],
    ]);
    expect(after.notes).toEqual([expect.stringContaining('"NA" was taken as a label')]);
    expect(next.labels).toEqual([
      ["2.50", "NA", "3"],
      ["x", "7", "8"],
    ]);
    expect([...after.columns, ...next.columns].map((column) => [...column])).toEqual([
      [0, NaN, 1],
      [0, 1, 0],
      [2, 0],
      [1, 2],
    ]);
  });

  it("does not turn numbers into labels because of one word", async () => {
    const [schema, content] = [schemaOf({ name: "a", kind: "any" }), "a\n1\n2\n3\n4+\n"];
    const table = await read(content);
    expect(() => matchColumns(table, schema)).toThrow(/line 5: .* the rest are numbers; .*readTable's text option/);
    expect(matchColumns(await read(content, { text: ["a"] }), schema).labels).toEqual([["1", "2", "3", "4+"]]);
    const after = matchColumns(tableFrom({ a: [1] }), schema);
    expect(() => matchColumns(tableFrom({ a: ["x"] }), schema, { after })).toThrow("row 1");
    expect(matchColumns(await read("a\n$1.50\n$2\n"), schema).notes[0]).toContain("remove the unit");
  });
});
