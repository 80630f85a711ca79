// A graph in a database: what every operation of a store starts from.
import { InputError, quote } from "../core/errors.js";
import type { CallOptions, Database, Session, Work } from "./connection/database.js";
import type { Layout } from "./graph/layout.js";
import type { StoreSchema } from "./schema.js";
import { identifier, sql } from "./sql.js";

export interface Place {
  database: Database;
  graph: string;
  /** Shared with the store's transactions. */
  memory: {
    schema?: { writes: number; value: StoreSchema };
    /** What was found out about the graph, and the snapshot of the database that it holds for. */
    surveys?: { stamp: string; values: Map<string, unknown> };
    /** How each graph or source that came from here was numbered. */
    layouts: WeakMap<object, Layout>;
  };
}

// Kept beside the class, so that the other stores can reach it and users' completions do not show it.
export const places: WeakMap<object, Place> = new WeakMap();

export function placeOf(what: string, store: unknown): Place {
  const place = places.get(store as object);
  if (place) return place;
  throw new InputError(`${what} must be a store from await openStore(), not ${quote(store)}.`);
}

/** AGE's parents of all labels' tables, which themselves hold what has no label. */
export const ALL_VERTICES = "_ag_label_vertex";
export const ALL_EDGES = "_ag_label_edge";

export function readFrom<Result>(caller: string, place: Place, options: CallOptions, work: Work<Result>) {
  return place.database.read(caller, options, async (session): Promise<Result> => {
    // saveGraph truncates, which a snapshot does not hide. So this waits for it before the snapshot is taken.
    const tables = sql`${identifier(place.graph, ALL_VERTICES)}, ${identifier(place.graph, ALL_EDGES)}`;
    await session.rows(sql`lock table ${tables} in access share mode`);
    return work(session);
  });
}

/** Our writers of one graph go one at a time, so that two cannot both find an id missing and both add it. */
export function writeTo<Result>(caller: string, place: Place, options: CallOptions, work: Work<Result>) {
  return place.database.write(caller, options, async (session): Promise<Result> => {
    await session.lock(`graph ${place.graph}`);
    return work(session);
  });
}

/** Keeps what `find` gives for as long as nobody, here or elsewhere, has written anything to the database. */
export async function remembered<Value>(session: Session, { memory }: Place, key: unknown, find: () => Promise<Value>) {
  const [[stamp, writing]] = await session.rows(sql`select pg_current_snapshot(), pg_current_xact_id_if_assigned()`);
  if (writing !== null) return find();
  if (memory.surveys?.stamp !== stamp) memory.surveys = { stamp, values: new Map() };
  const [{ values }, name] = [memory.surveys, JSON.stringify(key)];
  if (!values.has(name)) values.set(name, await find());
  return values.get(name) as Value;
}
