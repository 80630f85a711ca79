// A table with a column of pgvector's: making it, checking it, and searching it.
import { count, InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { checkFormatVersion } from "../core/version.js";
import type { Session } from "./connection/database.js";
import { VERSION } from "./graph/manifest.js";
import { identifier, joinSql, sql, verbatim, type Sql } from "./sql.js";

/** The lower, the nearer: 1 less the cosine, the straight line, or minus the inner product. */
export type VectorDistance = "cosine" | "euclidean" | "inner-product";

/** pgvector's approximate indexes, with their own settings. */
export type VectorIndex =
  | "hnsw"
  | "ivfflat"
  | { type: "hnsw"; m?: number; efConstruction?: number; efSearch?: number }
  | { type: "ivfflat"; lists?: number; probes?: number };

export interface VectorOptions {
  /** The length of every vector. Default: the table's, or else the first vector's. */
  dimensions?: number;
  /** Default: the table's, or else "cosine". */
  distance?: VectorDistance;
  /** Makes searches quick and approximate. Default: none is made, and without one they are exact. */
  index?: VectorIndex;
}

const MOST_DIMENSIONS = 16_000;
const MOST_INDEXED = 2000;
const DISTANCES: Record<VectorDistance, [operator: string, operations: string]> = {
  cosine: ["<=>", "vector_cosine_ops"],
  euclidean: ["<->", "vector_l2_ops"],
  "inner-product": ["<#>", "vector_ip_ops"],
};

export const VECTOR_RULES: is.Rules<VectorOptions> = {
  dimensions: is.isInteger(1, MOST_DIMENSIONS),
  distance: is.isOneOf(...Object.keys(DISTANCES)),
  index: is.either(is.isOneOf("hnsw", "ivfflat"), is.isObject),
};

interface IndexSettings {
  type: "hnsw" | "ivfflat";
  m?: number;
  efConstruction?: number;
  efSearch?: number;
  lists?: number;
  probes?: number;
}

const INDEX_RULES = {
  hnsw: { m: is.isInteger(2, 100), efConstruction: is.isInteger(4, 1000), efSearch: is.isInteger(1, 1000) },
  ivfflat: { lists: is.isInteger(1, 32768), probes: is.isInteger(1, 32768) },
};

/** What the table says of itself. */
export interface VectorShape {
  dimensions: number | undefined;
  distance: VectorDistance;
}

export class VectorTable {
  readonly name: Sql;
  readonly #column: string;
  readonly #options: VectorOptions;
  readonly #index: IndexSettings | undefined;

  constructor(caller: string, name: readonly string[], column: string, options: VectorOptions) {
    [this.name, this.#column, this.#options] = [identifier(...name), column, { ...options }];
    this.#index = typeof options.index === "string" ? { type: options.index } : options.index;
    if (!this.#index) return;
    is.checkValue(`${caller}: index.type`, this.#index.type, is.isOneOf("hnsw", "ivfflat"));
    is.checkOptions(`${caller}: index`, this.#index, { type: is.isText, ...INDEX_RULES[this.#index.type] } as never);
  }

  get #quoted(): string {
    return this.name.render([]);
  }

  /** Undefined if there is no such table yet. */
  async shape(session: Session): Promise<VectorShape | undefined> {
    const [row] = await session.rows(sql`
      select obj_description(c.oid, 'pg_class'), a.atttypmod, t.typname from pg_class c
      left join pg_attribute a on a.attrelid = c.oid and a.attname = ${this.#column} left join pg_type t on t.oid = a.atttypid
      where c.oid = to_regclass(${this.#quoted})`);
    if (!row) return undefined;
    const start = `${session.caller}: the table ${this.#quoted}`;
    const [, version, stored] = /^explainlab vectors, version (\d+)(?:, (\S+) distance)?/.exec(row[0] ?? "") ?? [];
    if (version) checkFormatVersion(start, Number(version), VERSION);
    if (row[2] !== "vector") {
      throw new InputError(
        `${start} has no column of vectors named ${quote(this.#column)}; name another table or column.`,
      );
    }
    const [dimensions, wanted] = [Number(row[1]) > 0 ? Number(row[1]) : undefined, this.#options.dimensions];
    if (wanted && dimensions && wanted !== dimensions) {
      throw new InputError(
        `${start} has vectors of ${count(dimensions, "number")}, not ${wanted}; name another table.`,
      );
    }
    return {
      dimensions: dimensions ?? wanted,
      distance: this.#options.distance ?? (stored as VectorDistance) ?? "cosine",
    };
  }

  /** Makes the table unless it is there, or its dimensions are still unknown. `others` are its other columns. */
  async ensure(session: Session, others: Sql, firstLength?: number): Promise<VectorShape | undefined> {
    const found = await this.shape(session);
    const { dimensions = firstLength, distance = "cosine" } = this.#options;
    if (found || dimensions === undefined) return found;
    is.checkValue(`${session.caller}: a vector's length`, dimensions, VECTOR_RULES.dimensions);
    await session.lock(`table ${this.#quoted}`);
    await session.rows(sql`
      create table if not exists ${this.name} (${others}, ${identifier(this.#column)} vector(${verbatim(dimensions)}) not null)`);
    await session.rows(
      sql`comment on table ${this.name} is ${verbatim(`'explainlab vectors, version ${VERSION}, ${distance} distance'`)}`,
    );
    return this.shape(session);
  }

  /** Makes the index that was asked for, unless it is there. IVFFlat learns from the rows, so it waits for some. */
  async ensureIndex(session: Session, { dimensions, distance }: VectorShape): Promise<void> {
    if (!this.#index) return;
    const { type, m = 16, efConstruction = Math.max(64, 2 * m) } = this.#index;
    if (!dimensions || dimensions > MOST_INDEXED) {
      throw new InputError(
        `${session.caller}: pgvector indexes only vectors of one length, up to 2,000; leave out index.`,
      );
    }
    const operations = DISTANCES[distance][1];
    const exists = async (): Promise<boolean> => {
      const found = await session.rows(sql`
        select 1 from pg_index i join pg_opclass o on o.oid = i.indclass[0] join pg_am a on a.oid = o.opcmethod
        where i.indrelid = to_regclass(${this.#quoted}) and a.amname = ${type} and o.opcname = ${operations}`);
      return found.length > 0;
    };
    if (await exists()) return;
    await session.lock(`table ${this.#quoted}`);
    if (await exists()) return;
    const rows = Number((await session.rows(sql`select count(*) from ${this.name}`))[0][0]);
    const { lists = Math.ceil(Math.min(rows / 1000, Math.sqrt(rows))) } = this.#index;
    if (type === "ivfflat" && rows < Math.max(1, lists)) return;
    const settings = type === "hnsw" ? `m = ${m}, ef_construction = ${efConstruction}` : `lists = ${lists}`;
    await session.rows(sql`
      create index on ${this.name} using ${verbatim(type)} (${identifier(this.#column)} ${verbatim(operations)})
      with (${verbatim(settings)})`);
  }

  /** In a transaction. The `k` nearest rows, called v, that pass `test`: `fields`, and last the distance. */
  async nearest(session: Session, shape: VectorShape, query: ArrayLike<number>, k: number, fields: Sql[], test: Sql) {
    const text = vectorText(`${session.caller}: the query's vector`, query, shape.dimensions);
    if (shape.distance === "cosine" && Array.from(query).every((value) => value === 0)) {
      throw new InputError(`${session.caller}: the query's vector is all zeros, and has no direction; give another.`);
    }
    const column = identifier("v", this.#column);
    const distance = sql`(${column} ${verbatim(DISTANCES[shape.distance][0])} ${text}::vector)`;
    const { efSearch = 100, probes = 10 } = this.#index ?? {};
    await session.rows(sql`
      select set_config('hnsw.ef_search', ${Math.min(1000, Math.max(efSearch, k))}, true), set_config('ivfflat.probes', ${probes}, true)`);
    const search = (order: Sql) =>
      session.rows(sql`
        select ${joinSql(fields)}, ${distance} from ${this.name} v where ${column} is not null and ${test}
        order by ${order} limit ${k}`);
    const rows = await search(distance);
    // An index offers only so many candidates, and the test may turn them all down. "+ 0" keeps it from being used.
    return rows.length < k ? search(sql`${distance} + 0`) : rows;
  }
}

export function vectorText(what: string, vector: ArrayLike<number>, dimensions: number | undefined): string {
  is.checkValue(what, vector, is.isList);
  if (dimensions !== undefined && vector.length !== dimensions) {
    const remedy = "use the embedding model that filled the table, or another table";
    throw new InputError(
      `${what} has ${count(vector.length, "number")}, but the table's have ${dimensions}; ${remedy}.`,
    );
  }
  const numbers = Array.from(vector, (value, at) => {
    // Nine digits are enough to name any float32.
    if (typeof value === "number" && Number.isFinite(Math.fround(value))) return Math.fround(value).toPrecision(9);
    throw new InputError(`${what} has ${quote(value)} at ${at}, but a vector holds finite float32 numbers.`);
  });
  return `[${numbers}]`;
}
