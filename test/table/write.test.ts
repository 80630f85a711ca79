import fs from "node:fs";
import path from "node:path";
import { tableFromIPC } from "@uwdata/flechette";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readTable, tableFrom, writeTable } from "../../src/table/index.js";
import { columnsOf, scratchFiles } from "./support.js";

const { folder, read } = scratchFiles();
const csvOf = async (columns: Record<string, unknown[]>) => {
  await tableFrom(columns).save(path.join(folder, "out.csv"));
  return fs.readFileSync(path.join(folder, "out.csv"), "utf8");
};

describe.each(["csv", "tsv", "parquet", "arrow"])(".%s", (extension) => {
  const file = path.join(folder, `table.${extension}`);

  it("gives back every bit of every number, from a series of tables", async () => {
    const x = [
      NaN,
      -0,
      Infinity,
      -Infinity,
      1e21,
      2 ** 60,
      5e-324,
      ...fc.sample(fc.double(), { seed: 3, numRuns: 500 }),
    ];
    const key = x.map((_, row) => [null, "007", 'a,"b"\tc', "two\nlines", "é😀"][row % 5]);
    const table = tableFrom({ x, ["__proto__"]: key });
    await writeTable([table.slice(0, 0), table.slice(0, 200), table.slice(200).select(["__proto__", "x"])], file);
    expect(columnsOf(await readTable(file))).toEqual(columnsOf(table));
  });

  it("writes a long table and an empty one", async () => {
    const table = tableFrom({ x: Float64Array.from({ length: 70_000 }, (_, row) => row / 7) });
    await table.save(file);
    expect((await readTable(file)).column("x")).toEqual(table.column("x"));
    await table.slice(0, 0).save(file);
    expect(columnsOf(await readTable(file))).toEqual({ x: [] });
  });

  it("leaves the old file, and nothing else, when it fails", async () => {
    fs.writeFileSync(file, "old");
    const before = fs.readdirSync(folder);
    await expect(writeTable([tableFrom({ x: [1] }), tableFrom({ y: [1] })], file)).rejects.toThrow(
      "the columns change",
    );
    expect([fs.readFileSync(file, "utf8"), fs.readdirSync(folder)]).toEqual(["old", before]);
  });
});

it("lists each batch in an Arrow file's footer", async () => {
  const file = path.join(folder, "batches.arrow");
  await writeTable([tableFrom({ x: [1, NaN], key: ["007", "a"] }), tableFrom({ x: [3], key: [12] })], file);
  const rows = tableFromIPC(new Uint8Array(fs.readFileSync(file))).toArray();
  expect(rows).toEqual([
    { x: 1, key: "007" },
    { x: null, key: "a" },
    { x: 3, key: "12" },
  ]);
});

it("keeps text from becoming a formula, and negative numbers as numbers", async () => {
  const text = ["=1+1", "+1", "-2+3", "@SUM(A1)", " =x", "\t=x", "a;=x", "-5", "a-b"];
  const lines = [
    "'=name,x",
    "'=1+1,-1",
    "'+1,-1",
    "'-2+3,-1",
    "'@SUM(A1),-1",
    "' =x,-1",
    '"\'\t=x",-1',
    '"a;=x",-1',
    "-5,-1",
    "a-b,-1",
  ];
  expect(await csvOf({ "=name": text, x: text.map(() => -1) })).toBe(`${lines.join("\n")}\n`);
});

it("keeps plain spellings, and writes others in the plain way", async () => {
  await (await read("lot;ok;x\n1.10;True;1.234,5\n2.0;-;2\n")).save(path.join(folder, "plain.csv"));
  expect(fs.readFileSync(path.join(folder, "plain.csv"), "utf8")).toBe("lot,ok,x\n1.10,True,1234.5\n2.0,,2\n");
});

it("names what it cannot write", async () => {
  const [table, file] = [tableFrom({ x: [1] }), path.join(folder, "x.parquet")];
  await expect(table.save(path.join(folder, "x.xlsx"))).rejects.toThrow('must end in one of ".csv"');
  await expect(table.save(path.join(folder, "no/x.csv"))).rejects.toThrow("no such file or folder");
  await expect(writeTable([table, tableFrom({ x: ["007"] })], file)).rejects.toThrow('holds the text "007"');
  await expect(writeTable(Promise.resolve(table) as any, file)).rejects.toThrow("is an await missing?");
});
