import { parseEither } from "../numbers.js";
import { SAMPLE_LINES } from "./layout.js";

/** On a tie the earlier wins: with both, a comma is far likelier to be a decimal mark than a semicolon to be text. */
const SEPARATORS = ["\t", ";", ",", "|"];
/** How many characters the separator is judged by. */
export const SAMPLE_LENGTH: number = 1 << 18;

/** The separator that splits the most lines into the same number of values. */
export function findSeparator(text: string): string {
  const bare = text.slice(0, SAMPLE_LENGTH).replace(/(^|[\t;,| ])"[^"]*"(?:"[^"]*")*/gm, "$1q");
  const lines = bare.split("\n", SAMPLE_LINES).filter((line) => line.trim() && !line.startsWith("#"));
  if (text.length > SAMPLE_LENGTH && lines.length > 2) lines.pop();
  const [best] = SEPARATORS.map((separator) => ({ separator, ...agreement(lines, separator) }))
    .filter(({ share }) => share > 0)
    .sort((a, b) => b.share - a.share || b.numerals - a.numerals);
  const rows = lines.slice(1);
  // One column of numbers with decimal commas, under a name that has none.
  const isOneColumn = !lines[0]?.includes(",") && rows.every((line) => parseEither(line.trim()) !== undefined);
  if (best?.separator === "," && isOneColumn) return ";";
  if (best && (best.share >= 0.5 || lines[0].includes(best.separator))) return best.separator;
  const spaced = agreement(
    lines.map((line) => line.trim().replace(/ +/g, " ")),
    " ",
  );
  const isSpaced =
    spaced.share > 0.6 && spaced.numerals > 0 && rows.some((line) => parseEither(line.trim()) === undefined);
  return isSpaced && lines[0].trim().includes(" ") ? " " : (best?.separator ?? ",");
}

/** The share of lines with the commonest count of values, and the share of their values that are numbers. */
function agreement(lines: string[], separator: string): { share: number; numerals: number } {
  const byWidth = new Map<number, string[][]>();
  for (const line of lines) {
    const values = line.split(separator);
    if (values.length < 2) continue;
    if (!byWidth.has(values.length)) byWidth.set(values.length, []);
    byWidth.get(values.length)!.push(values);
  }
  const commonest = [...byWidth.values()].reduce((most, rows) => (rows.length > most.length ? rows : most), []);
  const values = commonest.slice(-20).flat();
  // A piece such as "5;3" shows that the split is wrong.
  const isTorn = values.some((value) => SEPARATORS.slice(0, 2).some((other) => value.includes(other)));
  const numerals = values.filter((value) => /\d/.test(value) && parseEither(value.trim()) !== undefined).length;
  return {
    share: commonest.length / (lines.length || 1),
    numerals: (numerals / (values.length || 1)) * (isTorn ? 0.01 : 1),
  };
}
