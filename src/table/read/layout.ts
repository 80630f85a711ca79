// Finds the table within the first lines of a CSV file or a sheet: what stands above it, its header and its width.
import { InputError, optionName } from "../../core/errors.js";
import { madeUpName } from "../from.js";
import { parseEither, wordValue } from "../numbers.js";
import type { ReadSettings } from "./options.js";

/** One line that is not blank, split into trimmed values. */
export interface Line {
  number: number;
  values: string[];
  /** The line is "" and nothing else, which is how a row with no values is told from a blank line. */
  isEmptyRow?: boolean;
}

export interface Layout {
  /** The name of each column, by its position in a line; undefined for one with no name and no values. */
  names: (string | undefined)[];
  /** The number of the last line before the data. */
  above: number;
  headerless: boolean;
  /** The name given to a first column that has none in the header. */
  index?: string;
  notes: string[];
}

/** How many lines the layout is judged by. */
export const SAMPLE_LINES = 1000;

const isNumeral = (text: string): boolean => /\d/.test(text) && parseEither(text) !== undefined;
const isWord = (text: string): boolean => parseEither(text) === undefined;
const filled = ({ values }: Line): number => values.filter(Boolean).length;

export interface LayoutHints {
  /** What messages call a line. */
  unit: "line" | "row";
  /** The file quotes each line's first value, as R does with its row names. */
  quotesFirst?: boolean;
}

export function findLayout(path: string, sample: Line[], settings: ReadSettings, hints: LayoutHints): Layout {
  const { unit, quotesFirst = false } = hints;
  const { header, skip } = settings;
  if (sample.length === 0 && skip) {
    throw new InputError(`${path} has nothing below ${unit} ${skip}; lower ${optionName("skip")}.`);
  }
  if (sample.length === 0) throw new InputError(`${path} is empty; check that it was saved whole.`);
  const numeric = numericColumns(sample);
  const start = skip === undefined ? firstTableLine(sample, numeric, (header ?? true) === true) : 0;
  const first = sample[start];
  const hasHeader = header === undefined ? isHeader(first, numeric, sample.slice(start + 1)) : header === true;
  const body = sample.slice(hasHeader ? start + 1 : start);
  const notes: string[] = [];
  if (start > 0) notes.push(`${path}: the table starts at ${unit} ${first.number}; the text above it was skipped.`);
  const isUsed = (j: number): boolean => body.some(({ values }) => values[j]);
  if (!hasHeader) {
    const given = typeof header === "object" ? header : undefined;
    const width = first.values.length - (first.values.length > 1 && !isUsed(first.values.length - 1) ? 1 : 0);
    if (header === undefined)
      notes.push(`${path}: ${unit} ${first.number} looks like data, so it was not taken as a header.`);
    const names = given ? [...given] : Array.from({ length: width }, (_, j) => madeUpName(j));
    return { names, above: first.number - 1, headerless: !given, notes };
  }
  if (header === undefined && first.values.some(isNumeral)) {
    notes.push(
      `${path}: ${unit} ${first.number} was taken as the header; if it is data, set ${optionName("header")} to false.`,
    );
  }
  const units = body.length > 1 && isUnits(body[0], numeric) ? body[0].number : undefined;
  if (units) notes.push(`${path}: ${unit} ${units} holds units, not values, and was skipped.`);
  const written = hasRowNames(first, body, quotesFirst) ? ["", ...first.values] : first.values;
  const names = written.map((name, j) => name || (isUsed(j) ? madeUpName(j) : undefined));
  const left = names.findIndex((name) => name !== undefined);
  return {
    names,
    above: units ?? first.number,
    headerless: false,
    index: written[left] ? undefined : names[left],
    notes,
  };
}

/** The columns that mostly hold numbers, judged by the later lines, which are past any title. */
function numericColumns(sample: Line[]): number[] {
  const votes: number[] = [];
  for (const { values } of sample.slice(Math.min(sample.length >> 1, 50))) {
    values.forEach((text, j) => (votes[j] = (votes[j] ?? 0) + (isWord(text) ? -1 : +!Number.isNaN(wordValue(text)))));
  }
  return votes.flatMap((vote, j) => (vote > 0 ? [j] : []));
}

function commonWidth(lines: Line[]): number {
  const tally = new Map<number, number>();
  for (const { values } of lines) tally.set(values.length, (tally.get(values.length) ?? 0) + 1);
  return [...tally].reduce((best, entry) => (entry[1] >= best[1] ? entry : best))[0];
}

/** The header, or the first row if there is none. What comes before is a title, comments or group names. */
function firstTableLine(sample: Line[], numeric: number[], mayHaveHeader: boolean): number {
  const later = sample.slice(sample.length >> 1);
  const [width, fullest] = [commonWidth(later), Math.max(...later.map(filled))];
  const indexGap = ({ values }: Line): number => (values[0] === "" && values[1] ? 1 : 0);
  const isWide = (line: Line): boolean =>
    line.values.length >= width - 1 && 2 * (filled(line) + indexGap(line)) > fullest;
  const numbersIn = ({ values }: Line): number => numeric.filter((j) => values[j] && !isWord(values[j])).length;
  const wordsIn = ({ values }: Line): number => numeric.filter((j) => isWord(values[j] ?? "")).length;
  const firstData = sample.findIndex((line) => isWide(line) && numbersIn(line) > wordsIn(line));
  const above = mayHaveHeader ? sample.slice(0, firstData < 0 ? 20 : firstData) : [];
  const headers = above.filter((line) => isWide(line) && wordsIn(line) > 0);
  if (headers.length > 0) return sample.indexOf(likeliestHeader(headers, sample));
  const recurs = (line: Line): boolean => later.some((other) => other !== line && other.values[0] === line.values[0]);
  // Only a line that could not be a row is a title, since a row may have many blanks.
  const isRow = (line: Line): boolean =>
    line.values.length >= width - +mayHaveHeader &&
    (filled(line) >= Math.min(2, fullest) || numbersIn(line) > 0 || recurs(line));
  const first = sample.findIndex((line) => isRow(line) && !isComment(line));
  const before = sample[first - 1];
  // Names that are too few for the rows below them are still the header, and the mismatch must be reported.
  const isShortHeader =
    mayHaveHeader && before && filled(before) > 1 && !isComment(before) && !isSetApart(before, sample);
  return Math.max(0, isShortHeader ? first - 1 : first);
}

/** The line with the most distinct names. Among equals it is the first, unless that looks like a title. */
function likeliestHeader(lines: Line[], sample: Line[]): Line {
  const distinct = (line: Line): number => new Set(line.values.filter(Boolean)).size;
  return lines.reduce((best, line) => {
    const gain = distinct(line) - distinct(best);
    return gain > 0 || (gain === 0 && (isComment(best) || isSetApart(best, sample))) ? line : best;
  });
}

function isComment({ values }: Line): boolean {
  return /^(#\s|\/\/)/.test(values[0]);
}

/** Whether a blank line follows, where the rest of the file is not double-spaced. */
function isSetApart(line: Line, sample: Line[]): boolean {
  const at = sample.indexOf(line);
  const gapAfter = (i: number): number => (sample[i + 1]?.number ?? Infinity) - sample[i].number;
  return at + 1 < sample.length && gapAfter(at) > 1 && gapAfter(at + 1) !== gapAfter(at);
}

function isHeader({ values }: Line, numeric: number[], body: Line[]): boolean {
  const numerals = values.filter(isNumeral);
  if (body.length === 0) return numerals.length === 0;
  if (countsUp(numerals, values, body)) return true;
  if (numeric.some((j) => isWord(values[j] ?? ""))) {
    // A first row with one stray word still has numbers that no one would use as names.
    const areNames = numerals.every((text) => /^\d+$/.test(text)) && new Set(numerals).size === numerals.length;
    return areNames || 2 * numerals.length <= numeric.length;
  }
  if (numerals.length > 0 || numeric.some((j) => /^(true|false)$/i.test(values[j]))) return false;
  const repeats = values.filter((text, j) => text && body.some((line) => line.values[j] === text));
  return repeats.length < values.filter(Boolean).length || (values.every(isWord) && values.length === 1);
}

/** Under the header, a line with nothing but dashes, blanks and short words, the words only above numbers. */
function isUnits({ values }: Line, numeric: number[]): boolean {
  const isUnit = (text: string, j: number): boolean =>
    text === "" || text === "-" || (isWord(text) && text.length < 16 && (numeric.includes(j) || /^[[(]/.test(text)));
  return numeric.length > 1 && values.every(isUnit) && (values.some(isWord) || values.includes(""));
}

/** Numbers that are names: pandas' 0, 1, 2, or a run of years. */
function countsUp(numerals: string[], values: string[], body: Line[]): boolean {
  const first = Number(numerals[0]);
  if (!numerals.every((text, j) => text === String(first + j))) return false;
  if (first >= 1900 && first <= 2100) return numerals.length >= 2;
  // 0, 1 alone is also a likely row, unless it stands over an index or over fractions.
  const isEnough =
    numerals.length >= 3 || values[0] === "" || body.every((line) => line.values.every((text) => /[.,]\d/.test(text)));
  return first === 0 && isEnough && numerals.length >= values.filter(Boolean).length;
}

/** R's write.table leaves the row names out of the header. So does an unquoted "1,5", which must stay an error. */
function hasRowNames(header: Line, body: Line[], quotesFirst: boolean): boolean {
  const width = header.values.length + 1;
  if (!body.every(({ values }) => values.length === width) || !body.some(({ values }) => values.at(-1))) return false;
  const labels = body.map(({ values }) => values[0]);
  const isRowNumber = (text: string, row: number): boolean => text === String(row + 1);
  return new Set(labels).size === labels.length && body.length > 1 && (quotesFirst || labels.every(isRowNumber));
}
