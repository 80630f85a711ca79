import type { ParseArgsConfig } from "node:util";
import { withFlags } from "../core/errors.js";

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
  /** Whether its errors are those of the user's own code, whose remedies are options and not flags. */
  runsCode?: boolean;
  /** Resolves to the exit code, or to nothing for 0. */
  run(operands: string[], flags: Flags, passed?: string[]): Promise<number | void>;
}

/** A flag that may be repeated is singular, and one with a unit leaves the unit out. */
const RENAMED = new Map([
  ["groups", "group"],
  ["limits", "limit"],
  ["timeoutSeconds", "timeout"],
]);

/** The name of the flag for a library option: "edge-time" for edgeTime, "header" for table.header, "tls-ca" for tls.ca. */
export function flagName(option: string): string {
  const words = option.replace(/^table\./, "").split(/\.|(?=[A-Z])/);
  return RENAMED.get(option) ?? words.join("-").toLowerCase();
}

/** A message or note of the library's, naming this command's flags in place of the options that they stand for. */
export function forCommand({ flags, runsCode }: Command, text: string): string {
  if (runsCode) return text;
  return withFlags(text, (option) => (Object.hasOwn(flags, flagName(option)) ? `--${flagName(option)}` : undefined));
}
