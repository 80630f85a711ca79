// The values of flags, checked.
import { InputError, quote, quoteList } from "../../core/errors.js";
import { resolveLimits, type Limits } from "../../core/limits.js";
import { UsageError, type Flags } from "../command.js";

/** The whole number given for `--name`, if any. */
export function integerFlag(flags: Flags, name: string, least: number, most: number = Infinity): number | undefined {
  const text = flags[name];
  if (text === undefined) return undefined;
  if (/^\d+$/.test(String(text)) && Number(text) >= least && Number(text) <= most) return Number(text);
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new UsageError(`--${name} must be a whole number ${range}, not ${JSON.stringify(text)}`);
}

export function shareFlag(flags: Flags, name: string): number | undefined {
  const text = flags[name] as string | undefined;
  if (text === undefined) return undefined;
  if (text.trim() !== "" && Number(text) >= 0 && Number(text) <= 1) return Number(text);
  throw new UsageError(`--${name} must be a number from 0 to 1, not ${JSON.stringify(text)}`);
}

export const listFlag = (flags: Flags, name: string): string[] => (flags[name] ?? []) as string[];

/** A name that holds a comma writes it as \, */
export const splitList = (text: string): string[] =>
  text.split(/(?<!\\),/).map((name) => name.replaceAll("\\,", ",").trim());

export function choiceFlag<const Choice extends string>(
  flags: Flags,
  name: string,
  choices: readonly Choice[],
): Choice | undefined {
  const value = flags[name] as Choice | undefined;
  if (value === undefined || choices.includes(value)) return value;
  throw new UsageError(`--${name} must be one of ${quoteList(choices)}, not ${quote(value)}`);
}

export function pairFlags(flags: Flags, name: string): [string, string][] {
  return listFlag(flags, name).map((text) => {
    const [, key, value] = /^([^=]+)=(.+)$/.exec(text) ?? [];
    if (key === undefined) throw new UsageError(`--${name} must look like NAME=VALUE, not ${quote(text)}`);
    return [key, value];
  });
}

/** The library's own check of an option, with its refusal turned into a usage error. */
export function asUsage(check: () => unknown): void {
  try {
    check();
  } catch (error) {
    throw error instanceof InputError ? new UsageError(error.message.replace(/\.$/, "")) : error;
  }
}

export function limitFlags(flags: Flags): Partial<Limits> {
  const limits = Object.fromEntries(pairFlags(flags, "limit").map(([name, value]) => [name, Number(value)]));
  asUsage(() => resolveLimits(limits));
  return limits;
}
