// The flags of `explainlab explain`, and the library's options that they stand for.
import { InputError, quote, quoteList } from "../../core/errors.js";
import { resolveLimits, type Limits } from "../../core/limits.js";
import { checkValue } from "../../core/options.js";
import { MOST_THREADS } from "../../core/pool.js";
import type { LoadModelOptions } from "../../models/index.js";
import { SCALES, type ContributionOptions } from "../../shap/contributions.js";
import { METHODS, type ExplainOptions } from "../../shap/options.js";
import { READ_RULES, type ReadOptions } from "../../table/read/options.js";
import { integerFlag, UsageError, type Command, type Flags } from "../command.js";
import { REDIS_FLAGS, REDIS_HELP, redisFlags } from "../redis-flags.js";

export const READING_HELP = `  --separator CHAR, --decimal MARK, --encoding NAME, --header yes|no|A,B,C, --skip LINES,
  --missing TEXT (may be repeated), --sheet NAME, --orient columns|index`;

export const HELP = `Usage: explainlab explain MODEL DATA --out DIR [OPTIONS]

Explains the model's prediction for every row of DATA, a piece at a time. Writes contributions.csv,
importance.csv, explanation.json, importance.png, beeswarm.png and report.html into DIR: all of them, or none.

  --out DIR           The folder for the results; made if missing
  --background FILE   Rows that stand in for absent features, all of them
  --space SPACE       raw (the margin; default) or response (a probability, money)
  --method METHOD     ${METHODS.join(", ")}
  --key COLUMN        A column to copy into contributions.csv; repeat it, or list several with commas
  --group NAME=A,B    Columns that count as one feature; may be repeated
  --threads N         Default: one for each core
  --budget N          Coalitions a row, when sampling
  --seed N            For sampling; default 0
  --format FORMAT     Of the contributions: csv (default), parquet or arrow
  --scale SCALE       contributions (default); for a log-scale model, multipliers or amounts
  --log-base N        The base of the logarithm that such a model was trained on; default e
  --rounds N|all      Boosting rounds to use; default: the best, where training stopped early
  --margin            Explain an ONNX model's margin, before its link
  --limit NAME=N      Raise a limit, such as cells=1e9; may be repeated

For a table that is ambiguous (these apply to the background too):
${READING_HELP}

To have a cluster's workers do it, with the same result (a run that is cut off resumes when it is given again):
${REDIS_HELP}`;

const ONCE = "out background space method threads budget seed format scale log-base rounds";
const READING = "separator decimal encoding header skip sheet orient";

export const READING_FLAGS: Command["flags"] = {
  ...Object.fromEntries(READING.split(" ").map((name) => [name, { type: "string" }])),
  missing: { type: "string", multiple: true },
};

export const FLAGS: Command["flags"] = {
  ...Object.fromEntries(ONCE.split(" ").map((name) => [name, { type: "string" }])),
  ...Object.fromEntries(["key", "group", "limit"].map((name) => [name, { type: "string", multiple: true }])),
  margin: { type: "boolean" },
  ...READING_FLAGS,
  ...REDIS_FLAGS,
};

export interface Settings {
  model: string;
  data: string;
  background: string | undefined;
  out: string;
  format: string;
  connect: ReturnType<typeof redisFlags>;
  load: LoadModelOptions;
  read: ReadOptions;
  explain: ExplainOptions;
  table: ContributionOptions & { keys: string[] };
}

export function readSettings(model: string, data: string, flags: Flags): Settings {
  if (!flags.out) throw new UsageError("missing --out DIR");
  const limits = limitFlags(flags);
  const logBase = flags["log-base"] === undefined ? undefined : Number(flags["log-base"]);
  if (logBase !== undefined && !(logBase > 1 && logBase < Infinity))
    throw new UsageError("--log-base must be a number above 1");
  return {
    model,
    data,
    background: flags.background as string | undefined,
    out: flags.out as string,
    format: choiceFlag(flags, "format", ["csv", "parquet", "arrow"]) ?? "csv",
    connect: redisFlags(flags),
    load: {
      limits,
      rounds: flags.rounds === "all" ? "all" : integerFlag(flags, "rounds", 1),
      margin: flags.margin as boolean | undefined,
    },
    read: { ...readingFlags(flags), limits },
    explain: {
      space: choiceFlag(flags, "space", ["raw", "response"]),
      method: choiceFlag(flags, "method", METHODS),
      threads: integerFlag(flags, "threads", 1, MOST_THREADS),
      budget: integerFlag(flags, "budget", 2),
      seed: integerFlag(flags, "seed", 0, 2 ** 32 - 1),
      groups: Object.fromEntries(pairFlags(flags, "group").map(([name, members]) => [name, splitList(members)])),
      limits,
    },
    table: { keys: listFlag(flags, "key").flatMap(splitList), scale: choiceFlag(flags, "scale", SCALES), logBase },
  };
}

const listFlag = (flags: Flags, name: string): string[] => (flags[name] ?? []) as string[];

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

function pairFlags(flags: Flags, name: string): [string, string][] {
  return listFlag(flags, name).map((text) => {
    const [, key, value] = /^([^=]+)=(.+)$/.exec(text) ?? [];
    if (key === undefined) throw new UsageError(`--${name} must look like NAME=VALUE, not ${quote(text)}`);
    return [key, value];
  });
}

/** The library's own check of an option, with its refusal turned into a usage error. */
function asUsage(check: () => unknown): void {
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

/** The library's remedies say true and false. */
const ANSWERS = new Map(Object.entries({ yes: true, true: true, no: false, false: false }));

export function readingFlags(flags: Flags): ReadOptions {
  const { separator, decimal, encoding, header, sheet, orient, missing } = flags as Record<string, string | undefined>;
  const options = {
    ...{ decimal, encoding, orient, missing },
    separator: separator === "\\t" || separator === "tab" ? "\t" : separator,
    header: header && (ANSWERS.get(header) ?? splitList(header)),
    skip: integerFlag(flags, "skip", 0),
    sheet: sheet && /^\d{1,3}$/.test(sheet) ? Number(sheet) : sheet,
  };
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined) asUsage(() => checkValue(`--${name}`, value, READ_RULES[name as keyof ReadOptions]));
  }
  return options as ReadOptions;
}
