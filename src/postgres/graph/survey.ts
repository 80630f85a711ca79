// What a type's properties hold. Postgres sums them up, so that none has to travel.
import type { Session } from "../connection/database.js";
import { sql } from "../sql.js";
import { belongsTo, type StoredType } from "./layout.js";

/** "numbers" is a list with nothing else in it. "date" is text that starts like an ISO date. */
export type ValueKind = "boolean" | "integer" | "float" | "text" | "date" | "numbers" | "list" | "map";

export interface Finding {
  kinds: Set<ValueKind>;
  /** Of its lists. */
  lengths: Set<number>;
  /** The rows that have it, and those in which it is neither false nor 0. */
  present: number;
  truthy: number;
  /** Of its numbers. */
  least: number;
  most: number;
}

export function nothingFound(): Finding {
  return { kinds: new Set(), lengths: new Set(), present: 0, truthy: 0, least: Infinity, most: -Infinity };
}

/** By property, in alphabetical order. */
export async function survey(session: Session, type: StoredType): Promise<Map<string, Finding>> {
  // "offset 0" keeps each step from being worked out again wherever the next one uses it.
  const rows = await session.rows(sql`
    select key, kind, case when kind in ('numbers', 'list') then agtype_out(age_size(value))::text end,
      count(*), count(*) filter (where shown not in ('false', '0')),
      min(case when kind in ('integer', 'float') then split_part(shown, ':', 1)::float8 end),
      max(case when kind in ('integer', 'float') then split_part(shown, ':', 1)::float8 end)
    from (
      select key, value, shown, case left(shown, 1)
        when '"' then case when shown like '"____-__-__%' then 'date' else 'text' end
        when 't' then 'boolean' when 'f' then 'boolean' when '{' then 'map'
        when '[' then case when strpos(shown, '"') + strpos(shown, '{') + strpos(substr(shown, 2), '[') = 0
          then 'numbers' else 'list' end
        else case when ltrim(shown, '-0123456789') = '' then 'integer' else 'float' end end kind
      from (
        select agtype_out(k)::text collate "C" as key, t.properties -> k as value, agtype_out(t.properties -> k)::text shown
        from only ${type.label.table} t, age_unnest(age_keys(t.properties)) k
        where ${belongsTo(type)} and t.properties <> '{}'::agtype offset 0) cells
      where shown <> 'null' offset 0) kinds
    group by 1, 2, 3 order by 1`);
  const findings = new Map<string, Finding>();
  for (const [key, kind, length, present, truthy, least, most] of rows) {
    const name: string = JSON.parse(key);
    const found = findings.get(name) ?? nothingFound();
    findings.set(name, found);
    found.kinds.add(kind as ValueKind);
    if (length !== null) found.lengths.add(Number(length));
    found.present += Number(present);
    found.truthy += Number(truthy);
    if (least === null) continue;
    [found.least, found.most] = [Math.min(found.least, Number(least)), Math.max(found.most, Number(most))];
  }
  return findings;
}

/** A property's values as agtype, each with the number of rows that have it. */
export async function distinctValues(session: Session, type: StoredType, property: string) {
  const rows = await session.rows(sql`
    select agtype_out(t.properties -> ${property}::text)::text, count(*)
    from only ${type.label.table} t where ${belongsTo(type)} group by 1`);
  return rows.filter(([text]) => text !== null && text !== "null").map(([text, size]) => [text, Number(size)] as const);
}
