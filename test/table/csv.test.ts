import fs from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { zipSync } from "fflate";
import { describe, expect, it } from "vitest";
import { createRandom } from "../../src/core/random.js";
import { readTable } from "../../src/table/index.js";
import { fixture } from "../support/index.js";
import { columnsOf, numbersOf, scratchFiles } from "./support.js";

const { read, folder } = scratchFiles();

const CLEAN = "id,age,price,city\n007,19,1234.5,Zürich\n012,,-0.75,Köln\n130,41,20000,St Ives\n";
const COLUMNS = {
  id: ["007", "012", "130"],
  age: [19, NaN, 41],
  price: [1234.5, -0.75, 20000],
  city: ["Zürich", "Köln", "St Ives"],
};
const eachLine = (change: (line: string, i: number) => string) => CLEAN.trimEnd().split("\n").map(change).join("\n");
const GERMAN = CLEAN.replaceAll(",", ";").replaceAll(".", ",");
const utf32 = (text: string) => new Uint8Array(Uint32Array.from(text, (letter) => letter.codePointAt(0)!).buffer);

describe("a file as people save it gives the clean file's table", () => {
  it.each<[string, string | Uint8Array]>([
    ["clean", CLEAN],
    ...[";", "\t", "|"].map((separator): [string, string] => [
      `separator ${separator}`,
      CLEAN.replaceAll(",", separator),
    ]),
    ["runs of spaces", 'id  age price  city\n007 19  1234.5 Zürich\n012 NA  -0.75  Köln\n130 41  20000  "St Ives"\n'],
    ["a sep line", `sep=:\n${CLEAN.replaceAll(",", ":")}`],
    ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
    ["bare CR", CLEAN.replaceAll("\n", "\r")],
    ["CR CR LF", CLEAN.replaceAll("\n", "\r\r\n")],
    ["no last line end", CLEAN.trimEnd()],
    ["a DOS end mark", `${CLEAN}\x1a`],
    ["UTF-8 with a mark", `\ufeff${CLEAN}`],
    ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
    ["UTF-16 with no mark", Buffer.from(CLEAN, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16()],
    ["UTF-32", utf32(`\ufeff${CLEAN}`)],
    ["Windows-1252", Buffer.from(CLEAN, "latin1")],
    ["gzip", gzipSync(CLEAN)],
    ["decimal commas", GERMAN],
    ["decimal commas between commas", CLEAN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"')],
    ["thousands commas", CLEAN.replace("1234.5", '"1,234.5"').replace("20000", '"20,000"')],
    ["thousands points", GERMAN.replace("1234", "1.234").replace("20000", "20.000")],
    ["thousands spaces", GERMAN.replace("1234", "1\u202f234").replace("20000", "20 000")],
    ["thousands apostrophes", CLEAN.replace("1234", "1'234").replace("20000", "20’000")],
    [
      "exponents and a typographic minus",
      CLEAN.replace("1234.5", "1.2345E+03").replace("-", "−").replace("20000", "2e4"),
    ],
    ...["NA", "n/a", "NaN", "null", "None", "?", "#N/A", ".", "-", "\\N"].map((word): [string, string] => [
      `missing as ${word}`,
      CLEAN.replace(",,", `,${word},`),
    ]),
    ["a title", `Claims by city\n${CLEAN}`],
    ["a title with a comma", `Claims, 2024\n\n${CLEAN}`],
    ["a title padded by a spreadsheet", `Claims,,,\n,,,\n${CLEAN}`],
    ["a title with commas above semicolons", `Claims, by city, 2024\n${GERMAN}`],
    ["export details", `Exported:,2024-01-31\nRows:,3\n\n${CLEAN}`],
    ["comments", `# one, two, three, four\n# five\n${CLEAN}`],
    ["group names", `Who,,What,\n${CLEAN}`],
    ["units", CLEAN.replace("\n", "\n,years,EUR,\n")],
    ["dashes for no units", CLEAN.replace("\n", "\n,-,-,\n")],
    ["totals", `${CLEAN}Total,60,21233.75,\n`],
    ["blank rows", `\n\n${CLEAN.replace("\n", "\n\n").replace("Köln\n", "Köln\n  \n,,,\n")}\n,,,\n`],
    ["trailing separators", eachLine((line) => `${line},`)],
    ["trailing separators on rows alone", eachLine((line, i) => (i ? `${line},` : line))],
    ["a trailing separator on the header alone", eachLine((line, i) => (i ? line : `${line},`))],
    ["keys guarded from Excel", CLEAN.replace(/^(\d+)/gm, '="$1"')],
    ["padding", CLEAN.replaceAll(",", " ,  ")],
    ["padded quotes", eachLine((line) => `"${line.replaceAll(",", '", "')}"`)],
  ])("%s", async (_, content) => {
    expect(columnsOf(await read(content))).toEqual(COLUMNS);
  });

  it("in any mixture of those", async () => {
    const number = fc.option(fc.integer({ min: -9e6, max: 9e6 }), { freq: 6 });
    const label = fc.constantFrom("north", "a, b", 'say "hi"', "two\nlines", "x;y", "é");
    const style = fc.record({
      separator: fc.constantFrom(",", ";", "\t", "|"),
      mark: fc.constantFrom(".", ","),
      end: fc.constantFrom("\n", "\r\n", "\r"),
      title: fc.constantFrom("", "Report\n", "Report, final\n\n"),
      missing: fc.constantFrom("", "NA", "?"),
      trailing: fc.boolean(),
    });
    const rows = fc.array(fc.tuple(label, number, number), { minLength: 1, maxLength: 8 });
    const property = fc.asyncProperty(rows, style, async (some, { separator, mark, end, title, missing, trailing }) => {
      const all = [...some, ["last", 150, 250] as const];
      const cell = (text: string) =>
        text.includes(separator) || /["\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
      const amount = (cents: number | null) => (cents === null ? missing : (cents / 100).toFixed(2).replace(".", mark));
      const lines = [["name", "a", "b"], ...all.map(([name, a, b]) => [name, amount(a), amount(b)])];
      const text = lines.map((line) => line.map(cell).join(separator) + (trailing ? separator : "")).join(end);
      const amounts = (j: 1 | 2) => all.map((row) => (row[j] === null ? NaN : row[j] / 100));
      expect(columnsOf(await read(title + text))).toEqual({
        name: all.map(([name]) => name),
        a: amounts(1),
        b: amounts(2),
      });
    });
    await fc.assert(property, { seed: 1, numRuns: 400 });
  });
});

describe("headers", () => {
  it.each<[string, string, object]>([
    [
      "none",
      "39, State-gov, 7.5\n50, Private, 8\n",
      { column_1: [39, 50], column_2: ["State-gov", "Private"], column_3: [7.5, 8] },
    ],
    [
      "none, and a sparse first row",
      "1,,\n2,3,4\n5,6,7\n",
      { column_1: [1, 2, 5], column_2: [NaN, 3, 6], column_3: [NaN, 4, 7] },
    ],
    [
      "none, and a first row of one label",
      "a,,\nb,3,4\na,6,7\n",
      { column_1: ["a", "b", "a"], column_2: [NaN, 3, 6], column_3: [NaN, 4, 7] },
    ],
    ["none, and one row", "1.5,2\n", { column_1: [1.5], column_2: [2] }],
    [
      "none, and a stray word",
      "1.5,oops,2\n2,3,4\n5,6,7\n",
      { column_1: [1.5, 2, 5], column_2: ["oops", "3", "6"], column_3: [2, 4, 7] },
    ],
    ["pandas' numbers", "0,1,2\n5,6,7\n", { 0: [5], 1: [6], 2: [7] }],
    ["pandas' two numbers", "0,1\n0.5,1.5\n", { 0: [0.5], 1: [1.5] }],
    ["none, and a first row of 0 and 1", "0,1\n1,1\n", { column_1: [0, 1], column_2: [1, 1] }],
    ["none, and booleans", "True,False\nTrue,True\n", { column_1: [1, 1], column_2: [0, 1] }],
    ["years", "city,2019,2020\nBern,5,6\n", { city: ["Bern"], 2019: [5], 2020: [6] }],
    ["pandas' index", ",a\n0,5\n1,6\n", { column_1: [0, 1], a: [5, 6] }],
    ["R's row names", '"a" "b"\n"x" 1 2\n"y" 3 4\n', { column_1: ["x", "y"], a: [1, 3], b: [2, 4] }],
    ["repeated names", "a,a,a_2\n1,2,3\n", { a: [1], a_3: [2], a_2: [3] }],
    ["only text", "name,city\nAda,\nBo,Bern\n", { name: ["Ada", "Bo"], city: [null, "Bern"] }],
    [
      "only text, under a title",
      "People\nname,city,job\nAda,Rome,cook\n",
      { name: ["Ada"], city: ["Rome"], job: ["cook"] },
    ],
    ["one column", "median income\n1.5\n2\n", { "median income": [1.5, 2] }],
    ["one column of decimal commas", "x\n1,5\n2,25\n", { x: [1.5, 2.25] }],
    ["one column of words", "full name\nAda King\nBo Li\n", { "full name": ["Ada King", "Bo Li"] }],
    ["one column with a gap", 'x\n1\n""\n3\n', { x: [1, NaN, 3] }],
    ["a name that starts with #", "# of rooms,price\n3,5\n", { "# of rooms": [3], price: [5] }],
    ["names that are also words for missing", "NA,null,x\n1,2,3\n", { NA: [1], null: [2], x: [3] }],
    ["names that start as a Feather file does", "FEA1,FEA2\n1,2\n", { FEA1: [1], FEA2: [2] }],
    ["names that start as a Parquet file does", "PAR1\tPAR2\n1\t2\n", { PAR1: [1], PAR2: [2] }],
    ["no rows", "a,b\n", { a: [], b: [] }],
    [
      "a last row that is only called Total",
      "kind,x\nPart,1\nPart,2\nTotal,9\n",
      { kind: ["Part", "Part", "Total"], x: [1, 2, 9] },
    ],
  ])("%s", async (_, content, expected) => {
    expect(columnsOf(await read(content))).toEqual(expected);
  });

  it("obeys the options", async () => {
    expect(columnsOf(await read("1,2\n3,4\n", { header: true }))).toEqual({ 1: [3], 2: [4] });
    expect(columnsOf(await read("a,b\nc,d\n", { header: false }))).toEqual({
      column_1: ["a", "c"],
      column_2: ["b", "d"],
    });
    expect(columnsOf(await read("a,b\n3,4\n", { header: ["x", "y"], skip: 1 }))).toEqual({ x: [3], y: [4] });
    expect(columnsOf(await read('p,q,"r\na~b\n3~4\n', { skip: 1, separator: "~" }))).toEqual({ a: [3], b: [4] });
  });

  it("blames skip, not the file, when no line is left", async () => {
    await expect(read("a,b\n1,2\n", { skip: 5 })).rejects.toThrow("nothing below line 5; lower the skip option");
  });

  it("says what it skipped", async () => {
    const { notes } = await read(`Claims\n${CLEAN.replace("Köln\n", "Köln\n,,,\n")}Total,60,,\n`);
    expect(notes.join(" ")).toMatch(/starts at line 2.*1 empty line was skipped.*line 7 holds totals/);
  });

  it("takes __proto__ as any other name", async () => {
    expect(Object.entries((await read("__proto__,constructor\n1,2\n")).toObjects()[0])).toEqual([
      ["__proto__", 1],
      ["constructor", 2],
    ]);
  });
});

describe("cells", () => {
  it("parses every numeral to the nearest double", async () => {
    const digits = (maxLength: number) => fc.stringMatching(new RegExp(`^[0-9]{1,${maxLength}}$`));
    const numeral = fc.oneof(
      fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
      fc.tuple(fc.integer(), digits(8)).map((parts) => parts.join(".")),
      fc.tuple(fc.nat(9), digits(24)).map((parts) => parts.join(".")),
    );
    // One column each as well, since a single long numeral sends its whole column down the slow path.
    const texts = fc.sample(numeral, { seed: 2, numRuns: 3000 });
    expect(numbersOf(await read(`x\n${texts.join("\n")}`), "x")).toEqual([texts.map(Number)]);
    const names = texts.map((_, j) => `x${j}`);
    expect(numbersOf(await read(`${names}\n${texts}`), ...names).flat()).toEqual(texts.map(Number));
  });

  it("parses 16 and 17 digits to the nearest double, ties included, far into a long file", async () => {
    const random = createRandom(4);
    const texts = Array.from({ length: 60_000 }, (_, row) => {
      if (row % 10 === 0) return `${2 ** 52 + Math.floor(random() * 2 ** 52)}.5`;
      const digits = `${1e7 + Math.floor(random() * 9e7)}${1e8 + Math.floor(random() * 9e8)}`.slice(0, 16 + (row % 2));
      const whole = Math.floor(random() * 20) - 4;
      return whole > 0 ? `${digits.slice(0, whole)}.${digits.slice(whole)}` : `-0.${"0".repeat(-whole)}${digits}`;
    });
    expect((await read(`x\n${texts.join("\n")}`)).column("x")).toEqual(Float64Array.from(texts, Number));
  });

  it("reads the end of a long file as it reads the start", async () => {
    const lines = " a ; 1,50 ;NA\n\n;;\nTotal;2;x\n;-3;\né;4e2;007\n5;;true\n";
    const [short, long] = [await read(`k;x;y\n${lines}`), await read(`k;x;y\n${lines.repeat(10_000)}`)];
    expect(long.rowCount).toBe(50_000);
    expect(long.slice(-5).toObjects()).toEqual(short.toObjects());
    await expect(read(`k;x;y\n${lines.repeat(10_000)}1;2;3;4\n`)).rejects.toThrow("line 70002");
  });

  it("keeps keys whole, and still reads them as numbers", async () => {
    const table = await read("zip,id,lot,hex\n10,9007199254740993,1.10,12E345\n007,2,3.0,7\n");
    expect(columnsOf(table)).toMatchObject({ zip: ["10", "007"], id: ["9007199254740993", "2"], lot: [1.1, 3] });
    expect([table.text("lot"), table.text("hex")]).toEqual([
      ["1.10", "3.0"],
      ["12E345", "7"],
    ]);
    expect(numbersOf(table, "zip")).toEqual([[10, 7]]);
  });

  it("reads booleans and infinities", async () => {
    const table = await read("ok,x\nTRUE,inf\nfalse,-Infinity\n,1\n");
    expect(columnsOf(table)).toEqual({ ok: [1, 0, NaN], x: [Infinity, -Infinity, 1] });
    expect(table.text("ok")).toEqual(["TRUE", "false", null]);
  });

  it("takes the missing and text options", async () => {
    const content = "country,x,code\nNA,-999.0,1\nFR,gone,2\nNone,3,3\n";
    expect((await read(content)).column("country")).toEqual([null, "FR", "None"]);
    const table = await read(content, { missing: ["-999", "gone"], text: ["country", "code"] });
    expect(columnsOf(table)).toEqual({ country: ["NA", "FR", "None"], x: [NaN, NaN, 3], code: ["1", "2", "3"] });
    await expect(read(content, { text: ["cod"] })).rejects.toThrow('did you mean "code"?');
    expect((await read("Lot No\n1.50e+03\n", { text: ["lot_no"] })).column("Lot No")).toEqual(["1.50e+03"]);
  });

  it("compares missing numbers by value, with the column's decimal mark, and not with booleans", async () => {
    const table = await read("x;ok\n-9,50;false\n0,0;true\n1,5;false\n", { missing: ["-9,5", "0"] });
    expect(columnsOf(table)).toEqual({ x: [NaN, NaN, 1.5], ok: [0, 1, 0] });
  });

  it.each([
    ['a,b\n"1,234",1\n"2,500",2\n', "1234 or 1.234"],
    ["a;b\n1.234;1\n2.500;2\n", "1.234 or 1234"],
    ['a,b\n1.234,"1,2"\n2.500,"3,4"\n', "1.234 or 1234"],
  ])("asks about %j", async (content, readings) => {
    const table = await read(content);
    expect(() => numbersOf(table, "a")).toThrow(
      new RegExp(`line 2: column "a" .* could be ${readings}; .* decimal option`),
    );
    const [point, comma] = readings.split(" or ").map(Number);
    expect((await read(content, { decimal: "." })).column("a")[0]).toBe(point);
    expect((await read(content, { decimal: "," })).column("a")[0]).toBe(comma);
  });

  it("lets other columns settle 1,234", async () => {
    expect(columnsOf(await read("a;b;c\n1,234;1.234;0,5\n"))).toEqual({ a: [1.234], b: [1234], c: [0.5] });
    expect(columnsOf(await read('a,b\n"1,234",0.5\n'))).toEqual({ a: [1234], b: [0.5] });
  });

  it("says where only other columns made 1.234 a thousand", async () => {
    const content = "tags\tx\n1,5\t1.234\n2,5\t2.345\n";
    expect((await read(content)).notes).toEqual([expect.stringContaining('"x", "." was taken to separate thousands')]);
    expect((await read(content, { decimal: "," })).notes).toEqual([]);
    expect((await read("a,b\n1.234,0.5\n")).notes).toEqual([]);
  });

  it("refuses two decimal marks in a column", async () => {
    const table = await read("a;b\n1,5;1\n2.5;2\n");
    expect(() => numbersOf(table, "a")).toThrow(/line 3: column "a" holds "2.5", but its decimal mark is ","/);
  });

  it("reads other encodings only when told", async () => {
    const russian = Buffer.concat([Buffer.from("x,city\n1,"), Buffer.from("cceef1eae2e0", "hex")]);
    await expect(read(russian)).rejects.toThrow(/line 2: the text is not UTF-8; .*encoding option/);
    expect((await read(russian, { encoding: "windows-1251" })).column("city")).toEqual(["Москва"]);
    expect((await read(Buffer.from("x,y\n1,\x80 c\x9cur", "latin1"))).column("y")).toEqual(["€ cœur"]);
  });
});

describe("bad files", () => {
  it.each<[string | Uint8Array, RegExp]>([
    ["", /data.csv is empty/],
    ["\n ,\n", /data.csv is empty/],
    ["a,b,c\n1,2,3\n4,5,6\n7,8", /line 4: .* 2 values where the header has 3/],
    ["a,b\n1,2\n3,4,5\n6,7\n", /line 3: .* 3 values where the header has 2; put quotes/],
    ["a,b\n1,5,2\n3,5,4\n", /line 2: .* 3 values where the header has 2/],
    ["a,b,c\n1,5,2,5,3,5\n4,5,5,5,6,5\n", /line 2: .* 6 values where the header has 3/],
    ['a,b\n"x\ny",1\n"z,2\n3,4\n', /line 4: a quotation mark is never closed/],
    ['a,b\n1,2\n"x"y",2\n', /line 3: a quoted value is not closed where/],
    [gzipSync(CLEAN).subarray(0, 40), /gzip file is damaged or cut short/],
    [Buffer.from("d0cf11e0a1b11ae1", "hex"), /old or password-protected Excel/],
    ["FEA1\0\0\0\0", /a Feather file of version 1/],
    [Buffer.from("80049500", "hex"), /pickle/],
    [fs.readFileSync(fixture("gnn/files/plain.pt")), /a file of torch.save; read weights with loadGnn/],
    [zipSync({ "arr_0.npy": new Uint8Array(8) }), /NumPy/],
    ["<!DOCTYPE html>\n<p>Sign in</p>", /web page/],
    [Uint8Array.from({ length: 500 }, (_, i) => (i * 37 + 3) % 256), /not a table in a known format/],
  ])("%#: is refused", async (content, message) => {
    await expect(read(content)).rejects.toThrow(message);
  });

  it("names a bad path or option", async () => {
    await expect(readTable(`${folder}/none.csv`)).rejects.toThrow(/none.csv: no such file/);
    await expect(readTable(folder)).rejects.toThrow(/this is a folder/);
    await expect(readTable(5 as any)).rejects.toThrow(/takes a file's path, not 5/);
    await expect(read(CLEAN, { seperator: ";" } as any)).rejects.toThrow('did you mean "separator"?');
  });

  it("holds to the limits", async () => {
    await expect(read(CLEAN, { limits: { fileBytes: 10 } })).rejects.toThrow("limits.fileBytes");
    await expect(read(CLEAN, { limits: { cells: 11 } })).rejects.toThrow("limits.cells");
    expect((await read(CLEAN, { limits: { cells: 12 } })).rowCount).toBe(3);
    const bomb = gzipSync(`x\n${"1\n".repeat(1e6)}`);
    await expect(read(bomb, { limits: { unpackedBytes: 1e5 } })).rejects.toThrow("limits.unpackedBytes");
  });
});
