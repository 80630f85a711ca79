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
      const columns = table.columnNames.map((name) => cellWriter(storedCells(table, name)));
      for (let row = 0; row < table.rowCount; row++) {
        let line = columns[0](row);
        for (let j = 1; j < columns.length; j++) line += separator + columns[j](row);
        // Without the quotes, a row with no values would be skipped as a blank line.
        piece += line.length < columns.length ? `""${line}\n` : `${line}\n`;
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

function cellWriter(cells: Cells): (row: number) => string {
  const { numbers, texts } = cells;
  if (!numbers) return (row) => textCell(texts[row] ?? "");
  if (!texts && !cells.forms) return (row) => numberCell(numbers[row]);
  // A spelling such as 1.10 or True is kept, as it may be a key or a label, where any program would read it alike.
  return (row) => {
    const written = writtenAt(cells, row) ?? "";
    const isPlain = PLAIN_NUMBER.test(written) ? Number(written) === numbers[row] : /^(true|false)$/i.test(written);
    return isPlain ? written : numberCell(numbers[row]);
  };
}
