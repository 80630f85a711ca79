// Text is measured from a table, so that a layout is the same with and without a browser. Every font named here
// has the same widths.
export const FONT_FAMILY = "Arimo, Arial, 'Liberation Sans', Helvetica, sans-serif";
export const FONT_SIZE = 12;
export const SMALL = 11;
export const LINE = 14;
/** From the middle of a line down to its baseline, in ems. */
export const BASELINE = 0.35;

/** Hundredths of an em, from the space to the tilde. */
// prettier-ignore
const WIDTHS = [
  28, 28, 35, 56, 56, 89, 67, 19, 33, 33, 39, 58, 28, 33, 28, 28, 56, 56, 56, 56, 56, 56, 56, 56, 56, 56, 28, 28, 58, 58,
  58, 56, 102, 67, 67, 72, 72, 67, 61, 78, 72, 28, 50, 67, 56, 83, 72, 78, 67, 78, 72, 67, 61, 72, 67, 94, 67, 67, 61, 28,
  28, 28, 47, 56, 33, 56, 56, 50, 56, 56, 28, 56, 56, 22, 22, 50, 22, 83, 56, 56, 56, 56, 33, 50, 28, 56, 50, 72, 50, 50,
  50, 33, 26, 33, 58,
];
const BOLD_FACTOR = 1.1;

function characterWidth(character: string): number {
  const known = WIDTHS[character.charCodeAt(0) - 32];
  if (known) return known;
  if ("−×±≤≥–".includes(character)) return 58;
  if (/\p{M}/u.test(character)) return 0;
  const code = character.codePointAt(0) ?? 0;
  if (code >= 0x2000) return code > 0xffff ? 125 : 100;
  return WIDTHS[character.normalize("NFD").charCodeAt(0) - 32] ?? (/\p{Lu}/u.test(character) ? 80 : 64);
}

export function textWidth(text: string, size: number = FONT_SIZE, bold = false): number {
  let sum = 0;
  for (const character of text) sum += characterWidth(character);
  return (sum / 100) * size * (bold ? BOLD_FACTOR : 1);
}

export function widest(texts: string[], size: number = FONT_SIZE, bold = false): number {
  return texts.reduce((most, text) => Math.max(most, textWidth(text, size, bold)), 0);
}

/** The longest start of `text` that fits, and at least one character. */
function fittingStart(text: string, width: number, size: number, bold: boolean): string {
  let [start, used] = ["", 0];
  for (const character of text) {
    used += textWidth(character, size, bold);
    if (used > width + 1e-6 && start) break;
    start += character;
  }
  return start;
}

export function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, " ").trim();
}

export function shorten(text: string, width: number, size: number = FONT_SIZE, bold = false): string {
  const line = oneLine(text);
  if (textWidth(line, size, bold) <= width + 1e-6) return line;
  return `${fittingStart(line, width - textWidth("…", size, bold), size, bold).trimEnd()}…`;
}

export interface WrapOptions {
  lines?: number;
  size?: number;
  bold?: boolean;
}

/** Breaks at spaces, after the joints of snake_case and the like, or inside camelCase; failing those, anywhere. */
export function wrap(text: string, width: number, options: WrapOptions = {}): string[] {
  const { lines = Infinity, size = FONT_SIZE, bold = false } = options;
  const done: string[] = [];
  let rest = oneLine(text);
  while (done.length < lines - 1) {
    const start = fittingStart(rest, width, size, bold);
    if (start === rest) break;
    const joints = [
      ...rest.slice(0, start.length + 1).matchAll(/(?= )|(?<=[_/]|\p{L}[.:])(?=.)|(?<=\p{Ll})(?=\p{Lu})/gu),
    ];
    const joint = joints.at(-1)?.index ?? 0;
    const end = joint > start.length / 4 ? joint : start.length;
    done.push(rest.slice(0, end).trimEnd());
    rest = rest.slice(end).trimStart();
  }
  return [...done, shorten(rest, width, size, bold)];
}

/** As a reader would sort them: "band 9" before "band 10". */
export function compareNames(a: string, b: string): number {
  return a.localeCompare(b, "en", { numeric: true });
}

/** Joins those that are there. */
export function sentences(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(" ");
}
