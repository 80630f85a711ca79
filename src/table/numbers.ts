// Numbers, and the lack of one, as people write them.

/** The decimal mark. The other of the two, a space or an apostrophe may separate thousands. */
export type Mark = "." | ",";

/** Spellings that mean "missing" even among labels, unless the model has such a label. */
const NEVER_A_LABEL = new Set(["NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "NaT", "NULL", "null", "\\N"]);

/** In lower case. Among labels, those not listed above are as likely to be labels themselves. */
const NOT_A_NUMBER = new Set([
  ...Array.from(NEVER_A_LABEL, (word) => word.toLowerCase()),
  ...["", "n.a.", "n.a", "-nan", "none", "nil", "(null)", "missing", "undefined", "#nv", "#n/d", "#n/b"],
  ...["?", ".", "..", "-", "--", "–", "—"],
]);

const WORDS = new Map([
  ["true", 1],
  ["false", 0],
  ...["inf", "+inf", "infinity", "+infinity", "∞"].map((word) => [word, Infinity] as const),
  ...["-inf", "-infinity", "-∞"].map((word) => [word, -Infinity] as const),
]);

export function isPlainlyMissing(text: string): boolean {
  return NEVER_A_LABEL.has(text);
}

/** The value of a word that may stand among numbers: NaN for "missing", 1 and 0 for true and false, or an infinity. */
export function wordValue(text: string): number | undefined {
  if (text.length > 9) return undefined;
  const word = text.toLowerCase();
  return NOT_A_NUMBER.has(word) ? NaN : WORDS.get(word);
}

function grammar(mark: Mark): RegExp {
  const groups = `[1-9]\\d{0,2}([${mark === "." ? "," : "."} '’])\\d{3}(?:\\1\\d{3})*`;
  const lakhs = mark === "." ? "|[1-9]\\d?(?:,\\d\\d)+,\\d{3}" : "";
  return new RegExp(`^[+-]?(?:(?:\\d+|${groups}${lakhs})(?:[${mark}]\\d*)?|[${mark}]\\d+)(?:[eE][+-]?\\d+)?$`);
}

const GRAMMAR = { ".": grammar("."), ",": grammar(",") };
const SEPARATORS = { ".": /[, '’]/g, ",": /[. '’]/g };
const LONGEST_NUMBER = 400;

/** The double nearest to `text`, or undefined if it is not a number with that decimal mark. */
export function parseNumber(text: string, mark: Mark): number | undefined {
  if (text.length > LONGEST_NUMBER) return undefined;
  const plain = /[^ -~]/.test(text) ? plainCharacters(text) : text;
  if (GRAMMAR[mark].test(plain)) return Number(plain.replace(SEPARATORS[mark], "").replace(",", "."));
  return wordValue(plain);
}

/** Full-width digits, no-break spaces and the typographic minus. Not NFKC, which would turn 10² into 102. */
function plainCharacters(text: string): string {
  return text
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[\u00a0\u2009\u202f]/g, " ")
    .replace(/\u2212/g, "-");
}

/** The value of `text` with either decimal mark, the point first. */
export function parseEither(text: string): number | undefined {
  return parseNumber(text, ".") ?? parseNumber(text, ",");
}

/** What some cells say about their decimal mark. */
export interface Evidence {
  /** Every cell is a number, a blank or a word that `wordValue` knows. */
  numeric: boolean;
  /** The mark of the first cell that can be read only one way. */
  mark?: Mark;
  /** The mark within the first cell, such as 1,234, that can be read both ways. */
  unclear?: Mark;
}

export function weighEvidence(texts: readonly (string | null)[]): Evidence {
  const evidence: Evidence = { numeric: true };
  for (const written of texts) {
    if (written === null) continue;
    const text = written.trim();
    const point = parseNumber(text, ".");
    if (point !== undefined && (evidence.mark || !/[.,]/.test(text))) continue;
    const comma = parseNumber(text, ",");
    if (point === undefined && comma === undefined) return { ...evidence, numeric: false };
    if (point === undefined || comma === undefined) evidence.mark ??= point === undefined ? "," : ".";
    else if (!Object.is(point, comma)) evidence.unclear ??= text.includes(",") ? "," : ".";
  }
  return evidence;
}

/** All of `texts` as numbers, or else the row of the first that is not one. */
export function parseNumbers(texts: readonly (string | null)[], mark: Mark): Float64Array | number {
  const numbers = new Float64Array(texts.length);
  for (let row = 0; row < texts.length; row++) {
    const text = texts[row];
    const value = text === null ? NaN : parseNumber(text.trim(), mark);
    if (value === undefined) return row;
    numbers[row] = value;
  }
  return numbers;
}

/** Whether these numerals are keys or codes: all whole, and one with a leading zero or more digits than a double holds. */
export function areIdentifiers(texts: readonly (string | null)[]): boolean {
  let found = false;
  for (const text of texts) {
    if (text === null) continue;
    if (/^-?\d+$/.test(text)) found ||= /^0\d/.test(text) || !Number.isSafeInteger(Number(text));
    else if (!Number.isNaN(wordValue(text))) return false;
  }
  return found;
}
