// Finds, follows and deletes nodes and relations that are known by an "id" property.
import { either, isInteger, isOneOf, type Rules } from "../../core/options.js";
import { parseAgtype, type Properties } from "../agtype.js";
import type { Session } from "../connection/database.js";
import { graphIds } from "../graph/numbering.js";
import { ALL_EDGES, ALL_VERTICES } from "../place.js";
import { identifier, sql, type Sql } from "../sql.js";
import { EMBEDDINGS, GIVEN_LABEL, hasEmbeddings, idText, labelText } from "./merge.js";

export interface Found {
  /** AGE's id. */
  key: string;
  label: string;
  properties: Properties;
}

export interface FoundRelation extends Found {
  source: Found;
  target: Found;
}

/** Each call says what its defaults are. */
export interface WalkOptions {
  /** How many relations away to go. */
  depth?: number;
  /** The most triplets to give, the nearest first; or Infinity. */
  limit?: number;
}

export const WALK_RULES: Rules<WalkOptions> = { depth: isInteger(0), limit: either(isInteger(0), isOneOf(Infinity)) };

const hasId = (alias: Sql): Sql => sql`${idText(alias)} is not null`;
const fieldsOf = (alias: Sql): Sql => sql`${alias}.id, to_json(${labelText(alias)}), ${alias}.properties`;
export const limitOf = (limit: number): Sql => sql`limit ${limit === Infinity ? null : limit}`;

export const keysOf = (found: readonly Found[]): string[] => found.map(({ key }) => key);

function toFound([key, label, text]: string[]): Found {
  const properties = parseAgtype(text) as Properties;
  delete properties[GIVEN_LABEL];
  return { key, label: JSON.parse(label), properties };
}

/** The nodes, called t, that pass `test`. */
export async function findNodes(session: Session, graph: string, test: Sql): Promise<Found[]> {
  const rows = await session.rows(sql`
    select ${fieldsOf(sql`t`)} from ${identifier(graph, ALL_VERTICES)} t where ${hasId(sql`t`)} and ${test} order by t.id`);
  return rows.map(toFound);
}

/** The relations, called r, that pass `test`. Their ends are called s and t. */
export async function findRelations(session: Session, graph: string, test: Sql, limit: number = Infinity) {
  const nodes = identifier(graph, ALL_VERTICES);
  const rows = await session.rows(sql`
    select ${fieldsOf(sql`r`)}, ${fieldsOf(sql`s`)}, ${fieldsOf(sql`t`)}
    from ${identifier(graph, ALL_EDGES)} r join ${nodes} s on s.id = r.start_id join ${nodes} t on t.id = r.end_id
    where ${hasId(sql`s`)} and ${hasId(sql`t`)} and ${test} order by r.id ${limitOf(limit)}`);
  return rows.map((row): FoundRelation => ({
    ...toFound(row),
    source: toFound(row.slice(3)),
    target: toFound(row.slice(6)),
  }));
}

export function touches(keys: readonly string[]): Sql {
  return sql`(r.start_id = any(${graphIds(keys)}) or r.end_id = any(${graphIds(keys)}))`;
}

export interface Walk extends Required<WalkOptions> {
  /** Whether to follow incoming relations too. */
  bothWays: boolean;
  test?: Sql;
}

/** Breadth first, at one query a step. Each relation comes once, so a cycle ends the walk. */
export async function walk(
  session: Session,
  graph: string,
  starts: readonly Found[],
  how: Walk,
): Promise<FoundRelation[]> {
  const { depth, limit, bothWays, test = sql`true` } = how;
  let frontier = keysOf(starts);
  let found: FoundRelation[] = [];
  const seen = new Set(frontier);
  for (let step = 0; step < depth && frontier.length > 0 && found.length < limit; step++) {
    const isNext = bothWays ? touches(frontier) : sql`r.start_id = any(${graphIds(frontier)})`;
    const isNew = sql`r.id not in (select unnest(${graphIds(bothWays ? keysOf(found) : [])}))`;
    const next = await findRelations(session, graph, sql`${isNext} and ${isNew} and ${test}`, limit - found.length);
    found = found.concat(next);
    frontier = next
      .flatMap(({ source, target }) => [source.key, target.key])
      .filter((key) => !seen.has(key) && seen.add(key));
  }
  return found;
}

/** With their relations and their vectors. */
export async function deleteNodes(session: Session, graph: string, nodes: readonly Found[]): Promise<void> {
  if (nodes.length === 0) return;
  const keys = keysOf(nodes);
  await session.rows(sql`delete from ${identifier(graph, ALL_EDGES)} r where ${touches(keys)}`);
  const tables = (await hasEmbeddings(session, graph)) ? [ALL_VERTICES, EMBEDDINGS] : [ALL_VERTICES];
  for (const table of tables)
    await session.rows(sql`delete from ${identifier(graph, table)} where id = any(${graphIds(keys)})`);
}
