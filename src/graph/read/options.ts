import type { Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import type { ReadOptions } from "../../table/read/options.js";

/** Which column plays which part. Usual names are found unasked; `false` leaves such a column a plain attribute. */
export interface ColumnOptions {
  /** What edges call a node: numbers or text. Without one, they name its row. */
  id?: string | false;
  /** What pictures call a node. Default: "name", or else its id. */
  name?: string | false;
  /** The columns of `x`, in order. */
  features?: readonly string[];
  /** The column of `y`. Text is numbered in sorted order, and kept in the attribute "className". */
  label?: string | false;
  /** A column of words such as "train" and "test". */
  split?: string | false;
  nodeTime?: string | false;
  source?: string;
  target?: string;
  weight?: string | false;
  edgeTime?: string | false;
  edgeFeatures?: readonly string[];
  edgeSplit?: string | false;
}

export interface ReadGraphOptions extends ColumnOptions, TaskOptions {
  /** Columns for one node or edge type, laid over those above. */
  byType?: Record<string, ColumnOptions>;
  /** With no node table: whether ids are node numbers or names. Default: numbers, if whole and not far apart. */
  ids?: "numbers" | "names";
  /** Options of `readTable`, for every table. */
  table?: ReadOptions;
  limits?: Partial<Limits>;
}

const isColumn = is.either(is.isText, is.isOneOf(false));

export const COLUMN_RULES: is.Rules<ColumnOptions> = {
  id: isColumn,
  name: isColumn,
  features: is.isArrayOf(is.isText),
  label: isColumn,
  split: isColumn,
  nodeTime: isColumn,
  source: is.isText,
  target: is.isText,
  weight: isColumn,
  edgeTime: isColumn,
  edgeFeatures: is.isArrayOf(is.isText),
  edgeSplit: isColumn,
};

export function checkReadOptions(options: ReadGraphOptions): void {
  const others = { byType: is.isObject, ids: is.isOneOf("numbers", "names"), table: is.isObject, limits: is.isObject };
  is.checkOptions("readGraph", options, { ...COLUMN_RULES, ...TASK_RULES, ...others });
  for (const [type, columns] of Object.entries(options.byType ?? {})) {
    is.checkOptions(`readGraph: byType.${type}`, columns, COLUMN_RULES);
  }
}
