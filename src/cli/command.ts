import type { ParseArgsConfig } from "node:util";

/** A mistake in how a command was called. The command line exits with 2. */
export class UsageError extends Error {
  override name = "UsageError";
}

export type Flags = Record<string, string | boolean | (string | boolean)[] | undefined>;

/** What each command's file exports as `command`. */
export interface Command {
  /** The text of --help, starting with the usage line. */
  help: string;
  flags: NonNullable<ParseArgsConfig["options"]>;
  /** The names of its arguments. Optional ones are in brackets: ["MODEL", "[DIR]"]. */
  operands: string[];
  /** Whether the arguments after `--` are for another program. They then reach `run` as `passed`. */
  passesOn?: boolean;
  /** Resolves to the exit code, or to nothing for 0. */
  run(operands: string[], flags: Flags, passed?: string[]): Promise<number | void>;
}

/** The whole number given for `--name`, if any. */
export function integerFlag(flags: Flags, name: string, least: number, most: number = Infinity): number | undefined {
  const text = flags[name];
  if (text === undefined) return undefined;
  if (/^\d+$/.test(String(text)) && Number(text) >= least && Number(text) <= most) return Number(text);
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw new UsageError(`--${name} must be a whole number ${range}, not ${JSON.stringify(text)}`);
}
