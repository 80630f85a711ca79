// Filters on a document's metadata or a node's properties, as SQL whose keys and values are all parameters.
import { InputError, quote, quoteList } from "../core/errors.js";
import { checkValue, isArrayOf, isBoolean, rule } from "../core/options.js";
import { own } from "../graph/arrays.js";
import { checkDepth, toAgtype } from "./agtype.js";
import { isArray } from "./rules.js";
import { checkText, joinSql, sql, textArray, verbatim, type Sql } from "./sql.js";

/** `{ year: 2020 }`, `{ year: { $gte: 2020 } }`, `{ $or: [...] }`. Every entry must hold. */
export type PropertyFilter = Record<string, unknown>;

export const isFilter = rule("an object such as { year: 2020 }", isPlain);

function isPlain(value: unknown): value is PropertyFilter {
  return Object.prototype.toString.call(value) === "[object Object]";
}

const ORDERS: Record<string, string> = { $gt: ">", $gte: ">=", $lt: "<", $lte: "<=" };
const OPERATORS = ["$eq", "$ne", ...Object.keys(ORDERS), "$in", "$nin", "$exists", "$contains"];

/** The spellings of LangChain's own pgvector store. */
const ALIASES: Record<string, string> = {
  ...Object.fromEntries(["gt", "gte", "lt", "lte", "in"].map((name) => [name, `$${name}`])),
  neq: "$ne",
  notIn: "$nin",
  arrayContains: "$contains",
};

const all = (tests: Sql[]): Sql => (tests.length > 0 ? sql`(${joinSql(tests, " and ")})` : sql`true`);
const any = (tests: Sql[]): Sql => (tests.length > 0 ? sql`(${joinSql(tests, " or ")})` : sql`false`);

/** The test that `filter` stands for. `column` holds an object of that type. It is never null. */
export function filterSql(what: string, filter: PropertyFilter, column: Sql, type: "jsonb" | "agtype"): Sql {
  const textOf = (value: unknown): string => toAgtype(what, value, type === "jsonb");
  const literal = (value: unknown): Sql => sql`${textOf(value)}::${verbatim(type)}`;

  const compare = (given: Sql, operator: string, operand: unknown): Sql => {
    // A key that is absent counts as null.
    const field = sql`coalesce(${given}, ${verbatim(`'null'::${type}`)})`;
    const first = type === "jsonb" ? sql`left(${field}::text, 1)` : sql`left(agtype_out(${field})::text, 1)`;
    const place = `${what}: ${operator}`;
    if (operator === "$eq" || operator === "$ne")
      return sql`${field} ${verbatim(operator === "$eq" ? "=" : "<>")} ${literal(operand)}`;
    if (operator === "$exists") {
      checkValue(place, operand, isBoolean);
      return compare(given, operand ? "$ne" : "$eq", null);
    }
    if (operator === "$contains") {
      const holds = [operand].flat().map((item) => sql`${field} @> ${literal([item])}`);
      return sql`case when ${first} = '[' then ${any(holds)} else false end`;
    }
    if (operator === "$in" || operator === "$nin") {
      checkValue(place, operand, isArray);
      const values = sql`${textArray((operand as unknown[]).map(textOf))}::${verbatim(type)}[]`;
      return sql`${verbatim(operator === "$in" ? "" : "not")} (${field} = any(${values}))`;
    }
    const isText = typeof operand === "string" || operand instanceof Date;
    checkValue(
      place,
      operand,
      rule("a number, text or a Date", (value) => isText || ["number", "bigint"].includes(typeof value)),
    );
    // Postgres would rank any number above any text.
    const isAlike = isText ? sql`${first} = '"'` : sql`strpos('-0123456789I', ${first}) > 0`;
    return sql`(${isAlike} and ${field} ${verbatim(ORDERS[operator])} ${literal(operand)})`;
  };

  const visit = (entries: PropertyFilter, field: Sql, depth: number, isTop: boolean): Sql => {
    checkDepth(what, depth);
    const tests = Object.entries(entries).map(([key, value]) => {
      // Ignoring it, as in { user: session.user }, would let everyone's documents through.
      if (value === undefined)
        throw new InputError(`${what}: ${quote(key)} is undefined; give a value, or leave it out.`);
      if (isTop && key === "$not" && isPlain(value)) return sql`not ${visit(value, field, depth + 1, true)}`;
      if (isTop && (key === "$and" || key === "$or")) {
        checkValue(`${what}: ${key}`, value, isArrayOf(isFilter));
        return (key === "$and" ? all : any)(
          (value as PropertyFilter[]).map((part) => visit(part, field, depth + 1, true)),
        );
      }
      const operator = own(ALIASES, key) ?? key;
      if (!isTop && OPERATORS.includes(operator)) return compare(field, operator, value);
      if (!isTop && /^\$[a-z]+$/i.test(key)) {
        const remedy = `use ${quoteList(OPERATORS, 10)}, or match an object whole with $eq`;
        throw new InputError(`${what}: ${quote(key)} is no operator; ${remedy}.`);
      }
      const inner = sql`(${field} -> ${checkText(what, key)}::text)`;
      const isNested = isPlain(value) && Object.keys(value).length > 0;
      return isNested ? visit(value, inner, depth + 1, false) : compare(inner, "$eq", value);
    });
    return all(tests);
  };
  checkValue(what, filter, isFilter);
  return visit(filter, column, 0, true);
}
