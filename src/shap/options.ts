import type { Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { isThreadCount } from "../core/pool.js";
import { TASK_RULES, type TaskOptions } from "../core/progress.js";
import { isSeed } from "../core/random.js";
import type { Space } from "../models/model.js";
import { Table } from "../table/table.js";
import { WeightedRows } from "./background.js";

export const METHODS = ["auto", "tree", "linear", "exact", "kernel", "gradient", "saabas"] as const;
export type Method = (typeof METHODS)[number];

export interface ExplainOptions extends TaskOptions {
  /** The rows that stand in for absent features, all of them. Without it, trees use their own cover, and other models the explained rows. */
  background?: Table | WeightedRows;
  /** Default "raw": the margin. "response" is after the link: a probability, an amount of money. */
  space?: Space;
  /** Default "auto": an exact method wherever that takes seconds, and otherwise "kernel". */
  method?: Method;
  /** Coalitions a row for "kernel", which tries that many against each background row. Points a row for "gradient". */
  budget?: number;
  /** Features that count as one, by the name to give them: `{ location: ["latitude", "longitude"] }`. */
  groups?: Record<string, readonly string[]>;
  /** Default: one for each core, up to 16. The result is the same for any number. */
  threads?: number;
  /** For the methods that sample. Default 0. */
  seed?: number;
  limits?: Partial<Limits>;
}

export const EXPLAIN_RULES: is.Rules<ExplainOptions> = {
  ...TASK_RULES,
  background: is.rule(
    "a Table, from readTable or tableFrom, or the result of summarize",
    (value) => value instanceof Table || value instanceof WeightedRows,
  ),
  space: is.isOneOf("raw", "response"),
  method: is.isOneOf(...METHODS),
  budget: is.isInteger(2),
  groups: is.rule(
    'an object of arrays of feature names, such as { location: ["latitude", "longitude"] }',
    (value) => is.isRecord(value) && Object.values(value).every(is.isArrayOf(is.isText).accepts),
  ),
  threads: isThreadCount,
  seed: isSeed,
  limits: is.isObject,
};
