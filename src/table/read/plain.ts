// The fast path for a block of CSV with no quotes, where there is nothing to parse but separators. Numbers are read
// where they stand, so that no string is made for each.
import type { Table } from "../table.js";
import type { TextBlock } from "./decode.js";
import { isTotalLabel, type Grid } from "./grid.js";

const LINE_FEED = 10;
const SPACE = 32;
const NINE = 57;
const EQUALS = 61;
const DELETE = 127;

export function addPlainLines(grid: Grid, { text, line: firstLine }: TextBlock, separator: string): Table[] {
  const done: Table[] = [];
  const code = separator.charCodeAt(0);
  const width = grid.plainWidth;
  /** Where each value of a line ends. Writes past the end, from a line that is too long, are ignored. */
  const ends = new Int32Array(width);
  for (let [start, line] = [0, firstLine]; start < text.length; line++) {
    let end = start;
    let last = 0;
    for (let next = text.charCodeAt(end); next !== LINE_FEED; next = text.charCodeAt(++end)) {
      if (next === code) ends[last++] = end;
    }
    ends[last] = end;
    if (last + 1 === width && startsPlainly(text, start, ends[0])) {
      const builders = grid.startRow(line, done);
      for (let j = 0, from = start; j < width; from = ends[j++] + 1) {
        if (!builders[j].addNumeral(text, from, ends[j])) builders[j].addText(trim(text.slice(from, ends[j])));
      }
    } else grid.add(text.slice(start, end).split(separator).map(trim), line, done);
    start = end + 1;
  }
  return done;
}

/** Whether a line's first value shows that it is neither blank nor a line of totals. */
function startsPlainly(text: string, start: number, end: number): boolean {
  const first = text.charCodeAt(start);
  if (start === end || first <= SPACE || first >= DELETE) return false;
  return first <= NINE || !isTotalLabel(trim(text.slice(start, end)));
}

/** Also drops the zero bytes that fixed-width exports pad with, and the end-of-file mark of DOS. */
export function trim(text: string): string {
  if (text === "") return text;
  const [first, last] = [text.charCodeAt(0), text.charCodeAt(text.length - 1)];
  // Exports write ="007" to stop Excel from dropping the zeros.
  if (first === EQUALS && /^="[^"]*"$/.test(text)) return text.slice(2, -1);
  if (first > SPACE && first < DELETE && last > SPACE && last < DELETE) return text;
  let end = text.length;
  while (end > 0 && text.charCodeAt(end - 1) <= SPACE) end--;
  return text.slice(0, end).trim();
}
