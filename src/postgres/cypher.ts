import { InputError, quote } from "../core/errors.js";
import { checkValue, isRecord, isText, rule } from "../core/options.js";
import type { TaskOptions } from "../core/progress.js";
import { own } from "../graph/arrays.js";
import { suggest } from "../graph/schema.js";
import { tableFrom } from "../table/from.js";
import type { Table } from "../table/table.js";
import { textOf } from "../table/values.js";
import { parseAgtype, toAgtype, type Properties } from "./agtype.js";
import type { Session } from "./connection/database.js";
import { isRefusal, refusalError, type Answer } from "./connection/driver.js";
import { backquoted, clausesOf, mayWrite, resultColumns, tokenize, type Clause, type Edit } from "./cypher-text.js";
import { MOST_BYTES } from "./names.js";
import type { Place } from "./place.js";
import { checkText } from "./sql.js";

export interface Rows {
  columns: string[];
  rows: unknown[][];
}

const isParameters = rule("an object of values by name", (value) => isRecord(value) && !(value instanceof Promise));

export async function runCypher(
  caller: string,
  { database, graph }: Place,
  query: string,
  given: Properties,
  options: TaskOptions & { readOnly?: boolean },
): Promise<Rows> {
  checkValue(`${caller}: the query`, query, isText);
  checkValue(`${caller}: the parameters`, given, isParameters);
  const tokens = tokenize(checkText(`${caller}: the query`, query));
  const ends: Edit[] = [];
  while (tokens.at(-1)?.text === ";") ends.push([tokens.pop()!, ""]);
  if (tokens.length === 0) throw new InputError(`${caller}: the query is empty.`);
  if (tokens.some(({ text }) => text === ";")) {
    throw new InputError(`${caller}: there are several statements; run each by itself, in a transaction if need be.`);
  }
  const parameters = new Map<string, unknown>();
  for (const name of tokens.filter(({ kind }) => kind === "parameter").map(({ text }) => text.slice(1))) {
    // AGE would read it as null, and match nothing.
    if (own(given, name) === undefined) {
      const others = Object.keys(given).filter((key) => key !== name);
      const remedy = others.length > 0 ? suggest(name, others) : `give it as in { ${name}: 1 }.`;
      throw new InputError(`${caller}: the parameter ${quote(name)} has no value; ${remedy}`);
    }
    parameters.set(name, given[name]);
  }
  const clauses = clausesOf(tokens);
  const { columns, edits } = resultColumns(caller, query, clauses);
  const body = edited(query, [...edits, ...ends, ...spreadMaps(caller, clauses, parameters)]);
  const values = Array.from(
    parameters,
    ([name, value]) => `${JSON.stringify(name)}:${toAgtype(`${caller}: the parameter ${quote(name)}`, value)}`,
  );
  let fence = "$q$";
  while (body.includes(fence)) fence = `$q${fence.slice(1)}`;
  const declared = Array.from({ length: columns.length || 1 }, (_, at) => `c${at} agtype`);
  const head = `select * from ag_catalog.cypher('${graph}', ${fence}`;
  const text = `${head}${body}\n${fence}${values.length > 0 ? ", $1" : ""}) as (${declared.join(", ")})`;
  const send = async (session: Session): Promise<Answer> => {
    // AGE's own writes do not heed this, but the SQL functions that Cypher can call do.
    if (options.readOnly) await session.query("set local transaction_read_only = on");
    return session.query(text, values.length > 0 ? [`{${values}}`] : []).catch((error) => {
      if (!isRefusal(error)) throw error;
      const at = Number(error.position) - 1 - Array.from(head).length;
      const lines = Array.from(body).slice(0, at).join("").split("\n");
      throw refusalError(at >= 0 ? `${caller}: line ${lines.length}` : caller, error);
    });
  };
  const writes = mayWrite(tokens);
  if (writes && options.readOnly) {
    throw new InputError(`${caller}: this store is read-only, and the query has CREATE, MERGE, SET, REMOVE or DELETE.`);
  }
  const { rows } = await database[options.readOnly ? "read" : "run"](caller, { ...options, writes }, send);
  if (tokens[0].keyword === "EXPLAIN") return { columns: ["plan"], rows };
  const parsed = rows.map((row) => row.map((cell) => (cell === null ? null : parseAgtype(cell))));
  return { columns, rows: columns.length > 0 ? parsed : [] };
}

export function toObjects({ columns, rows }: Rows): Properties[] {
  return rows.map((row) => Object.fromEntries(columns.map((name, at) => [name, row[at]])));
}

export function toTable({ columns, rows }: Rows): Table {
  const columnAt = (at: number): unknown[] => {
    const values = rows.map((row) => row[at]);
    // A table reads a mixture as it would a file's cells, which would make "007" beside a number 7.
    const isText = values.some((value) => value !== null && ["string", "object"].includes(typeof value));
    return isText ? values.map((value) => (value === null ? null : textOf(value))) : values;
  };
  return tableFrom(new Map(columns.map((name, at) => [name, columnAt(at)])));
}

function edited(query: string, edits: Edit[]): string {
  const lastFirst = edits.sort(([a], [b]) => b.start - a.start);
  return lastFirst.reduce((text, [old, fresh]) => {
    return text.slice(0, old.start) + fresh + text.slice(old.start + old.text.length);
  }, query);
}

/** AGE takes no map parameter in CREATE (n $map) or SET n += $map, so those are put another way. */
function spreadMaps(caller: string, clauses: readonly Clause[], parameters: Map<string, unknown>): Edit[] {
  return clauses.flatMap(({ keyword, tokens }) =>
    tokens.flatMap((token, at): Edit[] => {
      const map = token.kind === "parameter" ? parameters.get(token.text.slice(1)) : undefined;
      if (!isRecord(map) || ArrayBuffer.isView(map) || map instanceof Date || map instanceof Set) return [];
      const [before, after] = [tokens[at - 1]?.text, tokens[at + 1]?.text];
      const isPattern = ["CREATE", "MERGE"].includes(keyword) && token.within.length === 1 && ")]".includes(after);
      const isWhole =
        keyword === "SET" && !token.within && ["=", "+="].includes(before) && tokens[at - 3]?.text !== ".";
      if (!isPattern && !(isWhole && [undefined, ",", "ON", "on"].includes(after))) return [];
      // A function's result is taken, and that keeps keys out of the query.
      if (!isPattern) return [[token, `head([${token.text}])`]];
      const entries = (map instanceof Map ? [...map] : Object.entries(map)).filter(([, value]) => value !== undefined);
      const members = entries.map(([given, value]) => {
        const [key, name] = [String(given), `_explainlab_${parameters.size}`];
        parameters.set(name, value);
        if (key !== "" && Buffer.byteLength(key) <= MOST_BYTES)
          return `${backquoted(checkText(`${caller}: a key`, key))}: $${name}`;
        const rule = `a key in a pattern has 1 to ${MOST_BYTES} bytes`;
        throw new InputError(`${caller}: ${token.text} has ${quote(key)}, but ${rule}; use SET n += ${token.text}.`);
      });
      return [[token, `{${members.join(", ")}}`]];
    }),
  );
}
