// Delimited text. Papa Parse can write it too, but takes three times as long over numbers.
import { writtenAt, type Cells } from "../cells.js";
import { storedCells, type Table } from "../table.js";

/** What a spreadsheet would run. Some skip leading spaces, and some read the full-width signs as the plain ones. */
const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;
const PLAIN_NUMBER = /^-?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;
/** Any usual separator is quoted, since a spreadsheet may split at another than ours and find a formula after it. */
const NEEDS_QUOTES = /[",;\t|\r\n]|^\s|\s$/;
const PIECE_LENGTH = 1 << 17;

export function delimitedWriter(separator: string): (tables: AsyncIterable<Table>) => AsyncGenerator<string> {
  return async function* (tables) {
    let piece: string | undefined;
    for await (const table of tables) {
      piece ??= `${table.columnNames.map(textCell).join(separator)}\n`;
      const columns = partWriters(table, separator);
      for (let row = 0; row < table.rowCount; row++) {
        let line = columns[0](row);
        for (let j = 1; j < columns.length; j++) line += separator + columns[j](row);
        // Without the quotes, a row with no values would be skipped as a blank line.
        piece += line.length < table.columnNames.length ? `""${line}\n` : `${line}\n`;
        if (piece.length < PIECE_LENGTH) continue;
        yield piece;
        piece = "";
      }
    }
    if (piece) yield piece;
  };
}

function textCell(text: string): string {
  const safe = FORMULA.test(text) && !PLAIN_NUMBER.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** The shortest text that reads back as the same double. */
function numberCell(value: number): string {
  if (Number.isNaN(value)) return "";
  return Object.is(value, -0) ? "-0.0" : String(value);
}

type PartWriter = (row: number) => string;

/** A writer for each column, but one for each run of plain numbers. */
function partWriters(table: Table, separator: string): PartWriter[] {
  const parts: (Cells | Float64Array[])[] = [];
  for (const cells of table.columnNames.map((name) => storedCells(table, name))) {
    const last = parts.at(-1);
    if (!cells.numbers || cells.texts || cells.forms) parts.push(cells);
    else if (Array.isArray(last)) last.push(cells.numbers);
    else parts.push([cells.numbers]);
  }
  return parts.map((part) => (Array.isArray(part) ? runWriter(part, separator) : cellWriter(part)));
}

/** JSON.stringify writes a run of numbers a third faster than joining them does, and spells them the same. */
function runWriter(columns: Float64Array[], separator: string): PartWriter {
  const values = columns.map(() => 0);
  return (row) => {
    let isJson = separator === ",";
    for (let j = 0; j < columns.length; j++) {
      const value = (values[j] = columns[j][row]);
      if (!Number.isFinite(value) || Object.is(value, -0)) isJson = false;
    }
    return isJson ? JSON.stringify(values).slice(1, -1) : values.map(numberCell).join(separator);
  };
}

function cellWriter(cells: Cells): PartWriter {
  const { numbers, texts } = cells;
  if (!numbers) return (row) => textCell(texts[row] ?? "");

  // A spelling such as 1.10 or True is kept, as it may be a key or a label, where any program would read it alike.
  return (row) => {
    const written = writtenAt(cells, row) ?? "";
    const isPlain = PLAIN_NUMBER.test(written) ? Number(written) === numbers[row] : /^(true|false)$/i.test(written);
    return isPlain ? written : numberCell(numbers[row]);
  };
}
