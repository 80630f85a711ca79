import { unzipSync, zipSync, type Unzipped } from "fflate";
import readWorkbook from "read-excel-file/node";
import { InputError, optionName, quote, quoteList } from "../../core/errors.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { looseKey } from "../names.js";
import type { Table } from "../table.js";
import { textOf } from "../values.js";
import { Grid, type Value } from "./grid.js";
import { findLayout, SAMPLE_LINES, type Line } from "./layout.js";
import type { ReadSettings } from "./options.js";
import { damaged, wholeContent, type Source } from "./source.js";

interface Sheet {
  sheet: string;
  data: unknown[][];
}

const LAST_ROW = 2 ** 20;

export async function* readExcel(source: Source, settings: ReadSettings): AsyncGenerator<Table | undefined> {
  const { data } = chooseSheet(await readSheets(source, settings.limits), source, settings.sheet);
  const valuesOf = (row: number): Value[] =>
    data[row].map((cell) => (typeof cell === "number" ? cell : cell === null ? "" : textOf(cell)));
  const sample: Line[] = [];
  for (let row = settings.skip ?? 0; row < data.length && sample.length < SAMPLE_LINES; row++) {
    if (data[row].some((cell) => cell !== null)) sample.push({ number: row + 1, values: valuesOf(row).map(String) });
  }
  const layout = findLayout(source.path, sample, settings, { unit: "row" });
  const grid = new Grid(source, layout, settings, { unit: "row", expectedRows: data.length });
  for (let row = 0; row < data.length; row++) {
    const done: Table[] = [];
    grid.add(valuesOf(row), row + 1, done);
    source.fraction = row / data.length;
    yield* done;
    if (row % 4096 === 0) yield undefined;
  }
  yield grid.finish();
}

async function readSheets(source: Source, limits: Limits): Promise<Sheet[]> {
  const { path } = source;
  try {
    const parts = unpack(await wholeContent(source, limits), path, limits);
    for (const name of Object.keys(parts).filter((part) => /worksheets\/[^/]+\.xml$/.test(part))) {
      const xml = Buffer.from(parts[name]).toString();
      checkExtent(xml, path, limits);
      parts[name] = Buffer.from(showFaults(xml));
    }
    // An id stored as a number keeps all its digits.
    const parseNumber = (text: string): Value => (/^\d{16,}$/.test(text) ? text : Number(text));
    return await readWorkbook(Buffer.from(zipSync(parts, { level: 0 })), { parseNumber });
  } catch (error) {
    throw damaged(path, "Excel", error);
  }
}

function unpack(bytes: Buffer, path: string, limits: Limits): Unzipped {
  let [unpacked, entries] = [0, 0];
  const parts = unzipSync(bytes, {
    filter({ name, originalSize, size }) {
      // Deflate packs at most 1,032 bytes into one, and no entry takes fewer than 46.
      if (originalSize > 1032 * Math.min(size, bytes.length) || 46 * ++entries > bytes.length)
        throw new RangeError("impossible sizes");
      if (!/\.(xml|rels)$/.test(name)) return false;
      checkLimit(limits, "unpackedBytes", (unpacked += originalSize), `${path}: the workbook`);
      return true;
    },
  });
  if (parts["xl/workbook.xml"]) return parts;
  throw new InputError(`${path} is a zip archive but not an .xlsx workbook; unpack it, or save it as .xlsx or CSV.`);
}

/** The library fills the whole rectangle that a sheet's cells span, however few they are. */
function checkExtent(xml: string, path: string, limits: Limits): void {
  let [rows, columns] = [0, 0];
  for (const [, address, end] of xml.matchAll(/<(?:\w+:)?(?:c|row)\b[^<>]*?\br\s*=\s*(\S[^"'<>]*)[^<>]*?(\/?)>/g)) {
    const [, letters, digits] = /^["']([A-Z]{0,3})(\d+)$/.exec(address) ?? [];
    if (!(Number(digits) <= LAST_ROW)) throw new RangeError("a cell lies outside the sheet");
    if (end) continue;
    rows = Math.max(rows, Number(digits));
    columns = Math.max(
      columns,
      [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0),
    );
  }
  checkLimit(limits, "cells", rows * columns, `${path}: a sheet`);
}

/** The library reads #DIV/0! and formulas with no saved result as blanks. As text, they are refused if they matter. */
function showFaults(xml: string): string {
  return xml
    .replace(/(<(?:\w+:)?c [^<>]*\bt=["'])e(?=["'])/g, "$1str")
    .replace(/<c ([^<>]*)><f(?:[^<>]*\/>|[^<>]*>[^<]*<\/f>)(?:<v ?\/>|<v><\/v>)?<\/c>/g, (cell, attributes: string) =>
      attributes.includes('t="str"')
        ? cell
        : `<c ${attributes.replace(/\bt="\w+"/, "")} t="str"><v>a formula with no saved result</v></c>`,
    );
}

function chooseSheet(sheets: Sheet[], { path, notes }: Source, wanted: string | number | undefined): Sheet {
  const names = sheets.map(({ sheet }) => sheet);
  if (wanted === undefined) {
    const filled = sheets.filter(({ data }) => data.length > 0);
    // A cover sheet has a few lines of text; a table has rows of several values, or numbers.
    const isTable = ({ data }: Sheet): boolean =>
      data
        .slice(1, SAMPLE_LINES)
        .some((row) => row.some((cell) => typeof cell === "number") || row.filter(Boolean).length > 2);
    const chosen = filled.find(isTable) ?? filled[0] ?? { sheet: "", data: [] };
    const note = `${path}: of the sheets ${quoteList(names)}, ${quote(chosen.sheet)} was read; choose with ${optionName("sheet")}.`;
    if (filled.length > 1) notes.push(note);
    return chosen;
  }
  const found =
    typeof wanted === "number"
      ? sheets[wanted - 1]
      : (sheets[names.indexOf(wanted)] ?? sheets.find(({ sheet }) => looseKey(sheet) === looseKey(wanted)));
  if (found) return found;
  throw new InputError(`${path} has no sheet ${quote(wanted)}; its sheets are ${quoteList(names)}.`);
}
