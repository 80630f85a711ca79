// How a table stores a column. A file does not say whether "1.0" is a number, a label or a key; only the model does.
// So a column of numbers also remembers how each was written, in one byte a cell where it can.
import { isPlainlyMissing, type Mark } from "./numbers.js";

/** Numbers, with NaN for missing, or text, with null for missing. */
export type Column = Float64Array | readonly (string | null)[];

/** A form of 0 is the number's shortest spelling; below FIRST_WORD, its count of decimals; from there on, a word. */
export const FIRST_WORD = 32;

export interface NumberCells {
  numbers: Float64Array;
  forms?: Uint8Array;
  words?: readonly string[];
  /** The cells as written, where forms cannot describe them. */
  texts?: readonly (string | null)[];
  mark?: Mark;
}

export interface TextCells {
  numbers?: undefined;
  texts: readonly (string | null)[];
  /** The file gave no type, so "NA" may mean missing, and the column may be numbers with a mistake among them. */
  guessed?: boolean;
  /** The decimal mark, should a model want numbers. "unclear" if it must be asked for. */
  mark?: Mark | "unclear";
}

export type Cells = NumberCells | TextCells;

export function cellsOf(column: Column | Cells): Cells {
  if (column instanceof Float64Array) return { numbers: column };
  return Array.isArray(column) ? { texts: column } : (column as Cells);
}

export function lengthOf(cells: Cells): number {
  return (cells.numbers ?? cells.texts).length;
}

/** A column of 1, 0 and NaN that remembers being true and false. */
export function booleanCells(numbers: Float64Array): NumberCells {
  const forms = Uint8Array.from(numbers, (value) => (Number.isNaN(value) ? 0 : FIRST_WORD + value));
  return { numbers, forms, words: ["false", "true"] };
}

/** One cell as it was written, or null if it was blank. */
export function writtenAt(cells: Cells, row: number): string | null {
  if (cells.texts) return cells.texts[row];
  const { numbers, forms, words, mark } = cells as NumberCells;
  const form = forms?.[row] ?? 0;
  if (form >= FIRST_WORD) return words![form - FIRST_WORD];
  const value = numbers[row];
  if (Number.isNaN(value)) return null;
  const text = (Object.is(value, -0) ? "-" : "") + (form > 0 ? value.toFixed(form) : String(value));
  return mark === "," ? text.replace(".", ",") : text;
}

export function writtenTexts(cells: Cells): readonly (string | null)[] {
  return cells.texts ?? Array.from({ length: lengthOf(cells) }, (_, row) => writtenAt(cells, row));
}

const views = new WeakMap<Cells, Column>();

/** The column as users see it. */
export function viewOf(cells: Cells): Column {
  if (cells.numbers) return cells.numbers;
  if (!cells.guessed) return cells.texts;
  if (!views.has(cells)) {
    const isMissing = (text: string | null): boolean => text !== null && isPlainlyMissing(text);
    const { texts } = cells;
    views.set(cells, texts.some(isMissing) ? texts.map((text) => (isMissing(text) ? null : text)) : texts);
  }
  return views.get(cells)!;
}

export function sliceCells(cells: Cells, start: number, end: number): Cells {
  const texts = cells.texts?.slice(start, end);
  if (!cells.numbers) return { ...cells, texts: texts! };
  return { ...cells, texts, numbers: cells.numbers.slice(start, end), forms: cells.forms?.slice(start, end) };
}

export function takeCells(cells: Cells, rows: Uint32Array): Cells {
  const texts = cells.texts && Array.from(rows, (row) => cells.texts![row]);
  if (!cells.numbers) return { ...cells, texts: texts! };
  const gather = <Values extends Float64Array | Uint8Array>(from: Values, into: Values): Values => {
    for (let i = 0; i < rows.length; i++) into[i] = from[rows[i]];
    return into;
  };
  const forms = cells.forms && gather(cells.forms, new Uint8Array(rows.length));
  return { ...cells, texts, numbers: gather(cells.numbers, new Float64Array(rows.length)), forms };
}

/** Joins columns end to end. The result is text if any part is. */
export function concatCells(parts: readonly Cells[]): Cells {
  if (parts.length === 1) return parts[0];
  const joinTexts = (): (string | null)[] => parts.flatMap(writtenTexts);
  const text = parts.find((part) => !part.numbers);
  if (text) return { ...text, texts: joinTexts() };
  const all = parts as NumberCells[];
  const numbers = new Float64Array(all.reduce((sum, part) => sum + part.numbers.length, 0));
  const words = [...new Set(all.flatMap((part) => part.words ?? []))];
  const marks = new Set(all.flatMap((part) => part.mark ?? []));
  const needsTexts = all.some((part) => part.texts) || marks.size > 1 || FIRST_WORD + words.length > 256;
  const forms = !needsTexts && all.some((part) => part.forms) ? new Uint8Array(numbers.length) : undefined;
  let at = 0;
  for (const part of all) {
    numbers.set(part.numbers, at);
    const moved = (form: number): number =>
      form < FIRST_WORD ? form : FIRST_WORD + words.indexOf(part.words![form - FIRST_WORD]);
    if (part.forms) forms?.set(part.forms.map(moved), at);
    at += part.numbers.length;
  }
  return { numbers, forms, words, mark: [...marks][0], texts: needsTexts ? joinTexts() : undefined };
}

/** For formats that tell a missing number from NaN. */
export function withNulls(numbers: Float64Array): Float64Array | (number | null)[] {
  return numbers.includes(NaN) ? Array.from(numbers, (value) => (Number.isNaN(value) ? null : value)) : numbers;
}
