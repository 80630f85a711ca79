// AGE keeps a table for each label, and a list of them.
import type { Session } from "../connection/database.js";
import { identifier, joinSql, sql, type Sql } from "../sql.js";

export type Kind = "node" | "edge";

export interface Label {
  name: string;
  id: number;
  kind: Kind;
  table: Sql;
  /** The name of the sequence that its entries come from. */
  sequence: string;
}

export async function ensureGraph(session: Session, graph: string): Promise<void> {
  const exists = async () => (await session.rows(sql`select 1 from ag_catalog.ag_graph where name = ${graph}`)).length;
  if (await exists()) return;
  await session.lock(`graph ${graph}`);
  if (!(await exists())) await session.rows(sql`select ag_catalog.create_graph(${graph})`);
}

/** In the order in which they were made. */
export async function readLabels(session: Session, graph: string): Promise<Label[]> {
  const rows = await session.rows(sql`
    select l.name, l.id, l.kind, format('%I.%I', g.name, l.seq_name)
    from ag_catalog.ag_label l join ag_catalog.ag_graph g on g.graphid = l.graph where g.name = ${graph} order by l.id`);
  return rows.map(([name, id, kind, sequence]) => {
    return { name, id: Number(id), kind: kind === "v" ? "node" : "edge", table: identifier(graph, name), sequence };
  });
}

export async function createLabel(session: Session, graph: string, name: string, kind: Kind): Promise<Label> {
  const create = identifier("ag_catalog", kind === "node" ? "create_vlabel" : "create_elabel");
  await session.rows(sql`select ${create}(${graph}, ${name})`);
  return (await readLabels(session, graph)).find((label) => label.name === name)!;
}

/** AGE indexes no edge by its id, and before version 1.7 nothing at all. */
export async function indexLabel(
  session: Session,
  graph: string,
  { name, kind, table }: Label,
  isFilled: boolean = true,
): Promise<void> {
  const indexed = await session.rows(sql`
    select a.attname from pg_index i join pg_attribute a on a.attrelid = i.indrelid and a.attnum = i.indkey[0]
    where i.indrelid = format('%I.%I', ${graph}::text, ${name}::text)::regclass and i.indpred is null`);
  const columns = kind === "node" ? ["id"] : ["id", "start_id", "end_id"];
  for (const column of columns) {
    if (!indexed.flat().includes(column)) await session.rows(sql`create index on ${table} (${identifier(column)})`);
  }
  // The embedded Postgres never gathers statistics by itself. Those of an empty table would mislead it later.
  if (isFilled) await session.rows(sql`analyze ${table} (${joinSql(columns.map((column) => identifier(column)))})`);
}

export async function hasTable(session: Session, graph: string, name: string): Promise<boolean> {
  return (
    (await session.rows(sql`select 1 from pg_tables where schemaname = ${graph} and tablename = ${name}`)).length > 0
  );
}
