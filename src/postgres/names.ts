// What Postgres and AGE accept as the name of a graph, a label or a table.
import { createHash } from "node:crypto";
import { InputError, quote } from "../core/errors.js";
import { checkValue, isText } from "../core/options.js";

/** Postgres silently cuts a longer name short. */
export const MOST_BYTES = 63;
const WORD = /^[\p{ID_Start}_]\p{ID_Continue}*$/u;
const GRAPH_NAME = /^[\p{ID_Start}_][\p{ID_Continue}.-]+\p{ID_Continue}$/u;
const SCHEMAS = ["public", "information_schema", "ag_catalog"];

/** Our tables sit in the graph's schema, beside its labels, so that they are dropped and dumped with it. */
export const OWN_TABLE = "_explainlab";

export function isLabel(name: string): boolean {
  return WORD.test(name) && Buffer.byteLength(name) <= MOST_BYTES && !/^_(explainlab|ag_label)/.test(name);
}

export function checkLabel(what: string, name: string): void {
  checkValue(what, name, isText);
  if (isLabel(name)) return;
  const rule = `letters, digits and underscores, with no digit first, in at most ${MOST_BYTES} bytes`;
  const reserved = WORD.test(name) && name.startsWith("_") ? ", and not starting with _explainlab or _ag_label" : "";
  throw new InputError(`${what} cannot be ${quote(name)}; use ${rule}${reserved}.`);
}

/** The graph's name in AGE, which takes none shorter than three characters: "kg" is kept as "_kg_". */
export function graphNameFor(what: string, given: string): string {
  checkValue(what, given, isText);
  const name = WORD.test(given) && [...given].length < 3 ? `_${given}_` : given;
  if (SCHEMAS.includes(name)) {
    throw new InputError(`${what} cannot be ${quote(name)}, as Postgres has a schema of that name; choose another.`);
  }
  if (GRAPH_NAME.test(name) && Buffer.byteLength(name) <= MOST_BYTES && !name.startsWith("pg_")) return name;
  const rule = `up to ${MOST_BYTES} bytes of letters, digits and underscores, starting with neither a digit nor pg_`;
  throw new InputError(`${what} cannot be ${quote(name)}; AGE takes ${rule}.`);
}

/** The label for free text such as "was born in". */
export function labelFor(text: string): string {
  if (isLabel(text)) return text;
  const word = text.replace(/\P{ID_Continue}+/gu, "_");
  const plain = [word, `_${word}`].find(isLabel);
  if (plain) return plain;
  return `x${Array.from(word).slice(0, 12).join("")}_${createHash("sha256").update(text).digest("hex").slice(0, 8)}`;
}
