// The flags of `explainlab explain`, and the library's options that they stand for.
import { MOST_THREADS } from "../../core/pool.js";
import type { LoadModelOptions } from "../../models/index.js";
import { SCALES, type ContributionOptions } from "../../shap/contributions.js";
import { METHODS, type ExplainOptions } from "../../shap/options.js";
import type { ReadOptions } from "../../table/read/options.js";
import { UsageError, type Command, type Flags } from "../command.js";
import { choiceFlag, integerFlag, limitFlags, listFlag, pairFlags, splitList } from "../shared/flags.js";
import { REDIS_FLAGS, REDIS_HELP, redisFlags } from "../shared/redis-flags.js";
import { READING_FLAGS, READING_HELP, readingFlags } from "../shared/table-flags.js";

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
  const scale = choiceFlag(flags, "scale", SCALES);
  if (logBase !== undefined && (scale ?? "contributions") === "contributions")
    throw new UsageError("--log-base needs --scale multipliers or amounts");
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
    table: { keys: listFlag(flags, "key").flatMap(splitList), scale, logBase },
  };
}
