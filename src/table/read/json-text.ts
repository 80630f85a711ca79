// JSON.parse, made safe for tables: it would round long ids, sort keys that are numbers, and refuse Python's NaN.
import { InputError, quote } from "../../core/errors.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { countLines, type TextBlock } from "./decode.js";

/** Put before each key that is a whole number, since JavaScript would otherwise move it to the front. */
export const KEY_MARK = "\uf8ff";

const NEEDS_CARE = /NaN|Infinity|"\d+"\s*:|[\s:,[-]\d{16}/;
const TOKEN = /"(\d+)"(?=\s*:)|"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|NaN|Infinity|-?\d[\d.eE+-]*/g;

export function parseJson({ text, line }: TextBlock, path: string, limits: Limits): unknown {
  if (text.length > limits.nesting)
    checkLimit(limits, "nesting", nestingOf(text).most, `${path}: the JSON from line ${line}`);
  let mended = text;
  try {
    if (NEEDS_CARE.test(text)) mended = text.replace(TOKEN, mend);
    return JSON.parse(mended);
  } catch (error) {
    const at = faultPosition(mended, (error as Error).message);
    const where = `${path}, line ${line + countLines(mended.slice(0, Math.min(at, mended.trimEnd().length)))}`;
    if (!mended.slice(at).trim()) {
      throw new InputError(`${where}: the JSON stops before it is complete; check that the file was not cut short.`);
    }
    const near = quote(mended.slice(Math.max(0, at - 15), at + 15).trim());
    throw new InputError(`${where}: the JSON is not valid near ${near}; look for a stray comma, comment or quote.`);
  }
}

function mend(token: string, numberKey?: string): string {
  if (numberKey) return `"${KEY_MARK}${numberKey}"`;
  if (token === "NaN") return "null";
  if (token === "Infinity") return "1e999";
  return /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token;
}

/** V8 gives a position, or else quotes the ten characters on either side. */
export function faultPosition(text: string, message: string): number {
  const position = /at position (\d+)/.exec(message);
  if (position) return Number(position[1]);
  const [, token, cut, context] = /^Unexpected token '(.)', (\.\.\.)?"(.*)"(?:\.\.\.)? is not/s.exec(message) ?? [];
  if (context === undefined) return text.length;
  return Math.max(0, cut ? text.indexOf(context) + 10 : text.indexOf(token));
}

const [QUOTE, BACKSLASH, OPEN, CLOSE] = [0x22, 0x5c, 0x7b, 0x7d];

/** The deepest nesting, and the nesting at the end; an unclosed string counts as a level. */
export function nestingOf(text: string): { most: number; last: number } {
  let [depth, most] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    // Square brackets differ from curly ones by this bit alone.
    if ((code | 0x20) === OPEN) most = Math.max(most, ++depth);
    else if ((code | 0x20) === CLOSE) depth--;
    else if (code === QUOTE) {
      for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) if (text.charCodeAt(at) === BACKSLASH) at++;
      if (at >= text.length) return { most, last: 1 };
    }
  }
  return { most, last: depth };
}
