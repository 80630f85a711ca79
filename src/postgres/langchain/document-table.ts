// The table behind a vector store, in SQL. A table that is not there yet reads as empty.
import * as is from "../../core/options.js";
import type { Session } from "../connection/database.js";
import { filterSql, type PropertyFilter } from "../filter.js";
import { checkLabel } from "../names.js";
import { inPieces, progressOver } from "../pieces.js";
import { checkText, identifier, joinSql, sql, textArray, type Sql } from "../sql.js";
import { VectorTable, vectorText, type VectorOptions } from "../vectors.js";
import type { DocumentRecord } from "./documents.js";

/** The names of a table's columns. */
export interface DocumentColumns {
  /** Default "id". */
  id?: string;
  /** Default "text". */
  text?: string;
  /** Default "metadata". */
  metadata?: string;
  /** Default "embedding". */
  embedding?: string;
}

const COLUMN_RULES: is.Rules<DocumentColumns> = {
  id: is.isText,
  text: is.isText,
  metadata: is.isText,
  embedding: is.isText,
};

export class DocumentTable {
  readonly #vectors: VectorTable;
  readonly #names: Required<DocumentColumns>;

  constructor(caller: string, name: string, columns: DocumentColumns, options: VectorOptions) {
    is.checkOptions(`${caller}: columns`, columns, COLUMN_RULES);
    const { id = "id", text = "text", metadata = "metadata", embedding = "embedding" } = columns;
    this.#names = { id, text, metadata, embedding };
    const parts = name.split(".").length === 2 ? name.split(".") : [name];
    for (const part of parts) checkLabel(`${caller}: the table's name`, part);
    for (const column of Object.values(this.#names)) checkLabel(`${caller}: a column's name`, column);
    this.#vectors = new VectorTable(caller, parts, embedding, options);
  }

  /** The test for the rows that have one of the ids, if any are given, and pass the filter. */
  matching(caller: string, { ids, filter }: { ids?: readonly string[]; filter?: PropertyFilter }): Sql {
    const metadata = sql`${identifier("v", this.#names.metadata)}::jsonb`;
    const passes = filterSql(`${caller}: the filter`, filter ?? {}, metadata, "jsonb");
    if (!ids) return passes;
    const texts = ids.map((id) => checkText(`${caller}: an id`, id));
    return sql`${identifier("v", this.#names.id)} = any(${textArray(texts)}) and ${passes}`;
  }

  /** Rows for `toDocument`. */
  async select(session: Session, test: Sql): Promise<string[][]> {
    if (!(await this.#vectors.shape(session))) return [];
    return session.rows(sql`select ${joinSql(this.#fields)} from ${this.#vectors.name} v where ${test}`);
  }

  /** The same rows, each followed by its vector if that is asked for, and last by its distance. */
  async nearest(
    session: Session,
    query: ArrayLike<number>,
    k: number,
    test: Sql,
    withVectors: boolean,
  ): Promise<string[][]> {
    const shape = await this.#vectors.shape(session);
    const fields = withVectors ? [...this.#fields, identifier("v", this.#names.embedding)] : this.#fields;
    return shape ? this.#vectors.nearest(session, shape, query, k, fields, test) : [];
  }

  async delete(session: Session, test: Sql): Promise<void> {
    if (await this.#vectors.shape(session)) await session.rows(sql`delete from ${this.#vectors.name} v where ${test}`);
  }

  /** Makes the table and its index too, once the dimensions are known. Of two records with one id, the later stays. */
  async put(session: Session, records: DocumentRecord[], vectors: readonly ArrayLike<number>[]): Promise<void> {
    const [table, names] = [this.#vectors.name, Object.values(this.#names)];
    const [id, text, metadata, embedding] = names.map((name) => identifier(name));
    const others = sql`${id} text primary key, ${text} text not null, ${metadata} jsonb not null`;
    const shape = await this.#vectors.ensure(session, others, vectors[0]?.length);
    if (!shape) return;
    const kept = [...new Map(records.map((record, at) => [record.id, at])).values()];
    const keys = names.map((name) => JSON.stringify(name));
    const rowAt = (place: number): string => {
      const at = kept[place];
      const vector = vectorText(`${session.caller}: vector ${at}`, vectors[at], shape.dimensions);
      const cells = [JSON.stringify(records[at].id), records[at].text, records[at].metadata, `"${vector}"`];
      return `{${cells.map((cell, j) => `${keys[j]}:${cell}`)}}`;
    };
    const [columns, advance] = [joinSql([id, text, metadata, embedding]), progressOver(session, kept.length)];
    const updates = joinSql([text, metadata, embedding].map((name) => sql`${name} = excluded.${name}`));
    await inPieces(kept.length, shape.dimensions ?? 1, rowAt, async (rows) => {
      // Going through the table's own row type fits any table's columns, such as a uuid for the id.
      await session.rows(sql`
        insert into ${table} (${columns})
        select ${columns} from json_populate_recordset(null::${table}, ${`[${rows}]`})
        on conflict (${id}) do update set ${updates}`);
      await advance(rows.length);
    });
    await this.#vectors.ensureIndex(session, shape);
  }

  /** As JSON, since the embedded Postgres drops a byte-order mark from the start of plain text. */
  get #fields(): Sql[] {
    const [id, text, metadata] = Object.values(this.#names).map((name) => identifier("v", name));
    return [sql`to_json(${id}::text)`, sql`to_json(${text})`, metadata];
  }
}
