// Cells and plain JavaScript can skip the type checker, so options are checked again when a function runs.
import { InputError, quote, quoteList } from "./errors.js";

/** What an option accepts: a test, and words that finish "must be …". */
export interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
}

/** One rule for each option, so that the type and its checks cannot drift apart. */
export type Rules<Options> = { [Key in keyof Required<Options>]: Rule };

export function rule(expected: string, accepts: (value: unknown) => boolean): Rule {
  return { expected, accepts };
}

export const isBoolean: Rule = rule("true or false", (value) => typeof value === "boolean");
export const isText: Rule = rule("text", (value) => typeof value === "string");
export const isFiniteNumber: Rule = rule("a finite number", Number.isFinite);
export const isFunction: Rule = rule("a function", (value) => typeof value === "function");
export const isObject: Rule = rule("an object", isRecord);

export const isList: Rule = rule("an array", isArrayLike);

/** A plain or a typed array. */
export function isArrayLike(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

export function isInteger(least: number, most: number = Infinity): Rule {
  const expected = `a whole number ${most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`}`;
  return rule(expected, (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most);
}

export function isNumber(least: number = -Infinity, most: number = Infinity): Rule {
  const range = most < Infinity ? ` from ${least} to ${most}` : least > -Infinity ? ` of at least ${least}` : "";
  return rule(`a number${range}`, (value) => typeof value === "number" && value >= least && value <= most);
}

export function isOneOf(...choices: readonly unknown[]): Rule {
  return rule(`one of ${quoteList(choices, 20)}`, (value) => choices.includes(value));
}

export function isArrayOf(item: Rule): Rule {
  return rule(`an array, each item ${item.expected}`, (value) => Array.isArray(value) && value.every(item.accepts));
}

export function either(...rules: Rule[]): Rule {
  return rule(rules.map((one) => one.expected).join(" or "), (value) => rules.some((one) => one.accepts(value)));
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Refuses unknown options and values of the wrong kind. An undefined value means the default. */
export function checkOptions<Options extends object>(caller: string, options: Options, rules: Rules<Options>): void {
  if (!isRecord(options)) throw new InputError(`${caller}: the options must be an object, not ${quote(options)}.`);
  const names = Object.keys(rules);
  for (const [name, value] of Object.entries(options)) {
    if (!names.includes(name)) {
      const guess = closest(name, names);
      const remedy = guess ? `did you mean "${guess}"?` : `the options are ${names.join(", ")}.`;
      throw new InputError(`${caller}: unknown option ${quote(name)}; ${remedy}`);
    }
    if (value !== undefined) checkValue(`${caller}: ${name}`, value, rules[name as keyof Options]);
  }
}

export function checkValue(what: string, value: unknown, { expected, accepts }: Rule): void {
  if (!accepts(value)) throw new InputError(`${what} must be ${expected}, not ${quote(value)}.`);
}

/** The candidate that `word` is most likely a misspelling of, if any is close. */
export function closest(word: string, candidates: readonly string[]): string | undefined {
  let best: string | undefined;
  let least = Math.min(4, Math.floor(word.length / 3) + 1);
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= least) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance < least) [best, least] = [candidate, distance];
  }
  return best;
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + +(a[i] !== b[j])));
    above = row;
  }
  return above[b.length];
}
