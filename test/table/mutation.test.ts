// Damaged files end in a table or an InputError. Set MUTATIONS to try more of them.
import fs from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { expect, it } from "vitest";
import { InputError } from "../../src/core/errors.js";
import { createRandom, randomBelow, type Random } from "../../src/core/random.js";
import { tableFromBytes, tableToBytes } from "../../src/table/bytes.js";
import { readTable, type Table } from "../../src/table/index.js";
import { matchColumns } from "../../src/table/match.js";
import { fixture } from "../support/index.js";
import { scratchFiles } from "./support.js";

const { read } = scratchFiles();
const ROUNDS = Number(process.env.MUTATIONS ?? 60);
const TELLING = [0, 1, 0x7f, 0x80, 0xff, ...Buffer.from('",;\n\r[{}]:.-e9')];

function mutate(original: Uint8Array, random: Random) {
  const bytes = [...original];
  const below = (bound: number) => randomBelow(random, bound);
  for (let edits = 1 + below(3); edits > 0; edits--) {
    const [at, kind] = [below(bytes.length), below(12)];
    if (kind === 0) bytes.length = at;
    else if (kind === 1) bytes.splice(at, 1 + below(8));
    else if (kind === 2) bytes.splice(at, 0, ...bytes.slice(below(bytes.length)).slice(0, 20));
    else if (kind === 3) bytes.splice(at, 4, 0xff, 0xff, 0xff, 0x7f);
    else bytes[at] = kind < 8 ? TELLING[below(TELLING.length)] : below(256);
  }
  return Uint8Array.from(bytes);
}

async function survive(seed: number, load: (random: Random) => Promise<Table> | Table) {
  let refusals = 0;
  for (let round = 0; round < ROUNDS; round++) {
    try {
      const table = await load(createRandom(seed, round));
      expect(table.toObjects().length).toBeLessThan(100);
      matchColumns(table, { named: true, features: table.columnNames.map((name) => ({ name, kind: "any" })) });
    } catch (error) {
      if (!(error instanceof InputError)) throw new Error(`Round ${round}: ${error}`, { cause: error });
      expect(error.message).not.toContain("\n");
      refusals++;
    }
  }
  expect(refusals).toBeGreaterThan(0);
}

const names = fs.readdirSync(fixture("tables")).filter((name) => /^(same|types)/.test(name));

it.each(names)("%s", (name) => {
  const bytes = fs.readFileSync(fixture("tables", name));
  return survive(1, (random) => read(mutate(bytes, random)));
});

it("the XML inside a workbook", () => {
  const parts = unzipSync(fs.readFileSync(fixture("tables/same-openpyxl.xlsx")));
  const sheet = "xl/worksheets/sheet1.xml";
  return survive(2, (random) => read(zipSync({ ...parts, [sheet]: mutate(parts[sheet], random) })));
});

it.each(["1G111111111", "A99999999999", "a1"])(
  "a cell at %s is refused before the sheet is laid out",
  async (address) => {
    const parts = unzipSync(fs.readFileSync(fixture("tables/same-openpyxl.xlsx")));
    const sheet = "xl/worksheets/sheet1.xml";
    const xml = Buffer.from(parts[sheet]).toString().replace('r="E13"', `r="${address}"`);
    await expect(read(zipSync({ ...parts, [sheet]: Buffer.from(xml) }))).rejects.toThrow("outside the sheet");
  },
);

it("a stored table", async () => {
  const bytes = tableToBytes(await readTable(fixture("tables/same.csv")));
  return survive(3, (random) => tableFromBytes(mutate(bytes, random)));
});
