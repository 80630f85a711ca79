import type { Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import type { Table } from "../table.js";
import type { Source } from "./source.js";

/** Each is found from the file where it can be; give one where that fails, or where the file is ambiguous. */
export interface ReadOptions extends TaskOptions {
  /** CSV: what stands between values, such as ";" or "\t". A space stands for any run of spaces. */
  separator?: string;
  /** The decimal mark. The other of the two may separate thousands. */
  decimal?: "." | ",";
  /** Text formats: a label of the WHATWG Encoding Standard, such as "windows-1250" or "shift_jis". */
  encoding?: string;
  /** CSV, Excel and JSON rows that are arrays: whether the first holds the names; or the names, for a file that has none. */
  header?: boolean | readonly string[];
  /** CSV and Excel: how many lines stand above the header. */
  skip?: number;
  /** More spellings of "missing", such as "-999". They count in every column. */
  missing?: readonly string[];
  /** Columns to keep as text, just as written. */
  text?: readonly string[];
  /** Excel: the sheet's name, or its number from 1. Default: the first that holds a table. */
  sheet?: string | number;
  /** JSON objects of objects: whether the outer keys name the columns, or the rows as in pandas' "index". */
  orient?: "columns" | "index";
  limits?: Partial<Limits>;
}

export interface StreamOptions extends ReadOptions {
  /** Rows in each table but the last. Default 65,536. */
  rows?: number;
}

/** Gives a file's rows in tables of any size, and undefined now and then so that progress can be reported. */
export type Reader = (source: Source, settings: ReadSettings) => AsyncGenerator<Table | undefined>;

/** Rows that a reader handles at once, where it has the choice. */
export const BATCH_ROWS = 65_536;

/** What a format's reader is given. `rows` is Infinity when the file is read whole. */
export interface ReadSettings extends ReadOptions {
  rows: number;
  limits: Limits;
}

function isEncoding(label: unknown): boolean {
  try {
    return typeof label === "string" && Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

export const READ_RULES: is.Rules<ReadOptions> = {
  ...TASK_RULES,
  separator: is.rule('one character, such as ";"', (value) => typeof value === "string" && /^[^"\r\n]$/.test(value)),
  decimal: is.isOneOf(".", ","),
  encoding: is.rule('the name of an encoding, such as "windows-1250" or "shift_jis"', isEncoding),
  header: is.either(is.isBoolean, is.isArrayOf(is.isText)),
  skip: is.isInteger(0),
  missing: is.isArrayOf(is.isText),
  text: is.isArrayOf(is.isText),
  sheet: is.either(is.isText, is.isInteger(1)),
  orient: is.isOneOf("columns", "index"),
  limits: is.isObject,
};

/** For a model that was given in the place of a table. */
export const MODEL_REMEDY = "give a table here, and this file as the model (in code, to loadModel)";
