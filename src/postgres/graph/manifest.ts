// What AGE cannot say of a saved graph: the order of its types, and each attribute's kind of array.
// docs/postgres-graphs.md describes the format.
import { checkFormatVersion } from "../../core/version.js";
import type { Session } from "../connection/database.js";
import { OWN_TABLE } from "../names.js";
import { identifier, sql, type Sql } from "../sql.js";
import { hasTable } from "./labels.js";

export const VERSION = 1;

/** A key of NUMBER_ARRAYS, or "text". */
export type ArrayName = "Float32Array" | "Float64Array" | "Int32Array" | "Uint8Array" | "text";

export interface SavedAttribute {
  name: string;
  array: ArrayName;
  /** Of one row. */
  shape: number[];
  /** The property that holds it, or that overrides its table. */
  property: string;
  /** The number of the table that holds its rows. */
  table?: number;
  /** It had no value at all, so the absence of its property does not mean that it was removed. */
  blank?: true;
}

export interface SavedType {
  /** A node's label; or those of an edge's source, the edge and its target. */
  labels: string[];
  /** An edge type's relation, where a node type has taken that name as a label. */
  relation?: string;
  /** It belongs to the saved graph, even when empty. */
  declared?: true;
  attributes: SavedAttribute[];
}

export interface Manifest {
  types: SavedType[];
  /** The last number that a table was given. */
  tables: number;
  whole?: {
    heterogeneous: boolean;
    graphCount: number;
    /** Numbers are little-endian bytes in base 64. */
    attributes: { name: string; array: ArrayName; shape: number[]; values: string | (string | null)[] }[];
  };
}

export function tensorTable(graph: string, number: number): Sql {
  return identifier(graph, `${OWN_TABLE}_${number}`);
}

export async function readManifest(session: Session, graph: string): Promise<Manifest> {
  const table = identifier(graph, OWN_TABLE);
  const [row] = (await hasTable(session, graph, OWN_TABLE))
    ? await session.rows(sql`select version from ${table}`)
    : [];
  if (!row) return { types: [], tables: 0 };
  checkFormatVersion(`${session.caller}: the graph "${graph}"`, Number(row[0]), VERSION);
  return JSON.parse((await session.rows(sql`select manifest from ${table}`))[0][0]);
}

export async function writeManifest(session: Session, graph: string, manifest: Manifest): Promise<void> {
  const table = identifier(graph, OWN_TABLE);
  if (await hasTable(session, graph, OWN_TABLE)) await session.rows(sql`delete from ${table}`);
  else await session.rows(sql`create table ${table} (version integer not null, manifest json not null)`);
  await session.rows(sql`insert into ${table} values (${VERSION}, ${JSON.stringify(manifest)})`);
}

export function savedType({ types }: Manifest, labels: readonly string[]): SavedType | undefined {
  return types.find((type) => type.labels.join() === labels.join());
}
