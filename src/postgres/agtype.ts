// AGE's values as text. It is JSON, but for 64-bit integers, NaN and infinities, and tags such as ::vertex.
import { InputError, LimitError, quote } from "../core/errors.js";
import { DEFAULT_LIMITS } from "../core/limits.js";
import { checkText } from "./sql.js";

/** An id of AGE's, or any other whole number: a bigint where a number would not be exact. */
export type CypherId = number | bigint;

/** Values by name: a row, a query's parameters, or what a node or edge holds. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- Only the query knows, and casts would clutter every cell.
export type Properties = Record<string, any>;

/** A node in a result. */
export interface CypherNode {
  id: CypherId;
  label: string;
  properties: Properties;
}

/** An edge in a result, with the ids of its two ends. */
export interface CypherEdge extends CypherNode {
  start_id: CypherId;
  end_id: CypherId;
}

const BEYOND_JSON = /::|NaN|Infinity|\d{16}/;
const SCALAR = /[^\s,:\]}]+/y;
const FILLER = /(?:::[a-z]+|[\s,:])*/y;
const WORDS: Record<string, unknown> = { true: true, false: false, null: null };

/** Reads what Postgres wrote, which is therefore well formed. */
export function parseAgtype(text: string): unknown {
  if (!BEYOND_JSON.test(text)) return JSON.parse(text);
  let at = 0;
  const take = (pattern: RegExp): string => {
    pattern.lastIndex = at;
    const [found] = pattern.exec(text)!;
    at += found.length;
    return found;
  };
  const bare = (): unknown => {
    const start = at;
    if (text[start] === '"') {
      for (at++; text[at] !== '"'; at++) if (text[at] === "\\") at++;
      return JSON.parse(text.slice(start, ++at));
    }
    if (text[start] !== "[" && text[start] !== "{") return parseScalar(take(SCALAR));
    const items: unknown[] = [];
    for (at++; text[at] !== "]" && text[at] !== "}"; take(FILLER)) items.push(bare());
    at++;
    if (text[start] === "[") return items;
    // fromEntries, unlike assignment, treats "__proto__" as any other key.
    return Object.fromEntries(Array.from({ length: items.length / 2 }, (_, i) => [items[2 * i], items[2 * i + 1]]));
  };
  return bare();
}

function parseScalar(word: string): unknown {
  if (word in WORDS) return WORDS[word];
  return /^-?\d+$/.test(word) ? parseInteger(word) : Number(word);
}

export function parseInteger(digits: string): CypherId {
  // jsonb writes 1e21 out in full, and what is past 64 bits was never a bigint.
  return Number.isSafeInteger(Number(digits)) || Math.abs(Number(digits)) > 2 ** 63 ? Number(digits) : BigInt(digits);
}

export function floatText(value: number): string {
  const text = Object.is(value, -0) ? "-0" : String(value);
  return /^-?\d+$/.test(text) ? `${text}.0` : text;
}

/** Not `checkLimit`, whose remedy is an option that these calls lack. */
export function checkDepth(what: string, depth: number): void {
  if (depth <= DEFAULT_LIMITS.nesting) return;
  throw new LimitError(`${what} holds itself, or has over ${DEFAULT_LIMITS.nesting} nested levels; flatten it.`);
}

/** Whole numbers become integers, Dates ISO text, and typed arrays lists. With `json`, it is fit for jsonb too. */
export function toAgtype(what: string, given: unknown, json: boolean = false): string {
  const write = (value: unknown, depth: number): string => {
    if (value === null || value === undefined) return "null";
    if (typeof value === "string") return JSON.stringify(checkText(what, value));
    if (typeof value === "boolean" || Number.isSafeInteger(value)) return String(value);
    if (typeof value === "number" && (!json || Number.isFinite(value))) return floatText(value);
    if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return String(value);
    if (value instanceof Date && !Number.isNaN(value.getTime())) return JSON.stringify(value);
    checkDepth(what, depth);
    if (Array.isArray(value) || value instanceof Set || (ArrayBuffer.isView(value) && "length" in value)) {
      return `[${Array.from(value as unknown[], (item) => write(item, depth + 1))}]`;
    }
    if (value instanceof Map || Object.prototype.toString.call(value) === "[object Object]") {
      const entries = (value instanceof Map ? [...value] : Object.entries(value)).filter(([, v]) => v !== undefined);
      return `{${entries.map(([key, item]) => `${write(String(key), 0)}:${write(item, depth + 1)}`)}}`;
    }
    const kinds = `text, ${json ? "finite numbers" : "numbers"}, 64-bit integers, booleans, Dates, arrays and plain objects`;
    throw new InputError(`${what} holds ${quote(value)}, which cannot be stored; use ${kinds}.`);
  };
  return write(given, 0);
}
