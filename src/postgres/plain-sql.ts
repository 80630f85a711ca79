// Users' own SQL, for what Cypher cannot reach: indexes, and tables beside the graph.
import { InputError } from "../core/errors.js";
import { checkValue, isArrayOf, isText, rule } from "../core/options.js";
import type { TaskOptions } from "../core/progress.js";
import { parseAgtype, parseInteger, toAgtype } from "./agtype.js";
import type { Database } from "./connection/database.js";
import type { Rows } from "./cypher.js";
import { checkText, numberArray, sql } from "./sql.js";

/** By the name of the type. Any other comes as Postgres writes it. */
const PARSERS: Record<string, (text: string) => unknown> = {
  bool: (text) => text === "t",
  int2: Number,
  int4: Number,
  int8: parseInteger,
  graphid: parseInteger,
  float4: Number,
  float8: Number,
  json: JSON.parse,
  jsonb: parseAgtype,
  agtype: parseAgtype,
  vector: JSON.parse,
  halfvec: JSON.parse,
};

const PREAMBLE = /^(?:[\s;]|--.*|\/\*[^]*?\*\/)*/;
const TRANSACTION_WORD = /^(begin|start\s+transaction|commit|end|rollback|abort)\b/i;

function parameterText(what: string, value: unknown): string | null {
  if (value === null) return null;
  if (typeof value === "number") return String(value);
  if (typeof value === "string") return checkText(what, value);
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString("hex")}`;
  const text = toAgtype(what, value);
  return value instanceof Date ? JSON.parse(text) : text;
}

export async function runSql(
  database: Database,
  text: string,
  given: readonly unknown[],
  options: TaskOptions,
): Promise<Rows> {
  checkValue("sql: the statement", text, isText);
  checkValue("sql: the parameters", given, isArrayOf(rule("a value", (value) => value !== undefined)));
  checkText("sql: the statement", text);
  // A transaction left open would swallow the calls of whoever else is using the store.
  if (TRANSACTION_WORD.test(text.replace(PREAMBLE, ""))) {
    throw new InputError("sql: the statement begins or ends a transaction; use store.transaction for that.");
  }
  const parameters = given.map((value, at) => parameterText(`sql: the parameter $${at + 1}`, value));
  return database.run("sql", { ...options, writes: true }, async (session) => {
    const { rows, fields } = await session.query(text, parameters);
    const types = numberArray(fields.map(({ dataTypeID }) => dataTypeID));
    const found =
      rows.length > 0 ? await session.rows(sql`select oid, typname from pg_type where oid = any(${types}::oid[])`) : [];
    const parsers = fields.map(({ dataTypeID }) => {
      const name = found.find(([oid]) => Number(oid) === dataTypeID)?.[1] ?? "";
      return Object.hasOwn(PARSERS, name) ? PARSERS[name] : String;
    });
    const parsed = rows.map((row) => row.map((cell, at) => (cell === null ? null : parsers[at](cell))));
    return { columns: fields.map(({ name }) => name), rows: parsed };
  });
}
