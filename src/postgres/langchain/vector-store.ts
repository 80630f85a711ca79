import type { Document, DocumentInterface } from "@langchain/core/documents";
import type { EmbeddingsInterface } from "@langchain/core/embeddings";
import type { MaxMarginalRelevanceSearchOptions } from "@langchain/core/vectorstores";
import { count, InputError } from "../../core/errors.js";
import * as is from "../../core/options.js";
import type { TaskOptions } from "../../core/progress.js";
import type { Database, Session } from "../connection/database.js";
import { needExtension, openDatabase } from "../connection/open.js";
import { filterSql, isFilter, type PropertyFilter } from "../filter.js";
import { checkLabel } from "../names.js";
import { inPieces, progressOver } from "../pieces.js";
import { placeOf } from "../place.js";
import { checkText, identifier, joinSql, sql, textArray, type Sql } from "../sql.js";
import type { Store } from "../store.js";
import { VECTOR_RULES, VectorTable, vectorText, type VectorOptions, type VectorShape } from "../vectors.js";
import { introduce, mathematics, needLangChain, VectorStore } from "./classes.js";
import {
  ADD_RULES,
  documentsOf,
  recordsOf,
  toDocument,
  type AddDocumentsOptions,
  type DocumentRecord,
} from "./documents.js";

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

export interface VectorStoreOptions extends VectorOptions {
  /** The store whose database to use. */
  store?: Store;
  /** Or a folder or URL, as for `openStore`; such a server needs no AGE. With neither, the table is in memory. */
  location?: string | URL;
  /** "name" or "schema.name". It is made if there is none. Default "documents". */
  table?: string;
  /** For a table that was made with other names. */
  columns?: DocumentColumns;
}

const NAME = "PostgresVectorStore";

/** A LangChain `VectorStore` on pgvector. Its scores are distances: the lower, the nearer. */
export class PostgresVectorStore extends VectorStore {
  declare FilterType: PropertyFilter;
  readonly #table: VectorTable;
  readonly #names: Required<DocumentColumns>;
  readonly #open: () => Promise<Database>;
  readonly #isOwner: boolean;
  #database: Promise<Database> | undefined;
  #isClosed = false;

  /** It connects, and makes its table, when it is first used. */
  constructor(embeddings: EmbeddingsInterface, options: VectorStoreOptions = {}) {
    needLangChain();
    // LangChain would keep the options where they are printed and traced, and a URL holds a password.
    super(embeddings, {});
    const isPlace = is.rule("a folder or a URL", (value) => typeof value === "string" || value instanceof URL);
    const canEmbed = (value: unknown): boolean => typeof (value as EmbeddingsInterface)?.embedQuery === "function";
    is.checkValue(`${NAME}: the embeddings`, embeddings, is.rule("one of LangChain's Embeddings", canEmbed));
    is.checkOptions(NAME, options, {
      store: is.isObject,
      location: isPlace,
      table: is.isText,
      columns: is.isObject,
      ...VECTOR_RULES,
    });
    const { store, location, table = "documents", columns = {} } = options;
    is.checkOptions(`${NAME}: columns`, columns, {
      id: is.isText,
      text: is.isText,
      metadata: is.isText,
      embedding: is.isText,
    });
    if (store && location) throw new InputError(`${NAME}: give store or location, not both.`);
    const { id = "id", text = "text", metadata = "metadata", embedding = "embedding" } = columns;
    this.#names = { id, text, metadata, embedding };
    const parts = table.split(".").length === 2 ? table.split(".") : [table];
    for (const part of parts) checkLabel(`${NAME}: the table's name`, part);
    for (const name of Object.values(this.#names)) checkLabel(`${NAME}: a column's name`, name);
    this.#table = new VectorTable(NAME, parts, embedding, options);
    const shared = store && placeOf(`${NAME}: store`, store).database;
    this.#isOwner = !shared;
    this.#open = async () => {
      await introduced;
      const database = shared ?? (await openDatabase(NAME, location));
      await needExtension(NAME, database, "vector").catch(async (error) => {
        if (!shared) await database.close();
        throw error;
      });
      return database;
    };
  }

  /** Connects at once, and makes the table and its index if the dimensions are known. */
  static async initialize(
    embeddings: EmbeddingsInterface,
    options: VectorStoreOptions = {},
  ): Promise<PostgresVectorStore> {
    return this.fromDocuments([], embeddings, options);
  }

  /** `metadatas` has an object for each text, or one for all. */
  static override async fromTexts(
    texts: string[],
    metadatas: object[] | object,
    embeddings: EmbeddingsInterface,
    options: VectorStoreOptions = {},
  ): Promise<PostgresVectorStore> {
    return this.fromDocuments(documentsOf("fromTexts", texts, metadatas), embeddings, options);
  }

  /** Makes a store, and adds the documents. */
  static override async fromDocuments(
    documents: DocumentInterface[],
    embeddings: EmbeddingsInterface,
    options: VectorStoreOptions = {},
  ): Promise<PostgresVectorStore> {
    const vectors = new this(embeddings, options);
    await vectors.addDocuments(documents).catch(async (error) => {
      await vectors.close();
      throw error;
    });
    return vectors;
  }

  _vectorstoreType(): string {
    return "explainlab-postgres";
  }

  /** Returns the ids. */
  async addTexts(
    texts: readonly string[],
    metadatas: object[] | object = {},
    options: AddDocumentsOptions = {},
  ): Promise<string[]> {
    return this.addDocuments(documentsOf("addTexts", texts, metadatas), options);
  }

  /** Embeds and stores them, all or none, and returns their ids. */
  async addDocuments(documents: DocumentInterface[], options: AddDocumentsOptions = {}): Promise<string[]> {
    // Embedding costs money, so whatever can be refused is refused first.
    const records = recordsOf("addDocuments", documents, options);
    await this.#connected();
    options.signal?.throwIfAborted();
    const vectors =
      records.length > 0 ? await this.embeddings.embedDocuments(documents.map(({ pageContent }) => pageContent)) : [];
    return this.#add("addDocuments", vectors, records, options);
  }

  /** The same, with a vector for each. */
  async addVectors(
    vectors: readonly ArrayLike<number>[],
    documents: DocumentInterface[],
    options: AddDocumentsOptions = {},
  ): Promise<string[]> {
    return this.#add("addVectors", vectors, recordsOf("addVectors", documents, options), options);
  }

  /** Deletes the documents that have one of the ids and pass the filter. One of the two is needed. */
  override async delete(which: { ids?: readonly string[]; filter?: PropertyFilter } = {}): Promise<void> {
    is.checkOptions("delete", which, { ids: ADD_RULES.ids, filter: isFilter });
    if (!which.ids && Object.keys(which.filter ?? {}).length === 0) {
      throw new InputError("delete: give ids or a filter; { filter: { $and: [] } } matches every document.");
    }
    const test = sql`${which.ids ? this.#hasId("delete", which.ids) : sql`true`} and ${this.#passes("delete", which.filter)}`;
    await (
      await this.#connected()
    ).write("delete", {}, async (session) => {
      if (await this.#table.shape(session)) await session.rows(sql`delete from ${this.#table.name} v where ${test}`);
    });
  }

  /** The documents with these ids, in that order, less those that are not there. */
  async getByIds(ids: readonly string[]): Promise<Document[]> {
    is.checkValue("getByIds: ids", ids, ADD_RULES.ids);
    const query = sql`select ${joinSql(this.#fields)} from ${this.#table.name} v where ${this.#hasId("getByIds", ids)}`;
    const rows = await this.#read("getByIds", (session) => session.rows(query));
    const found = new Map(rows.map(toDocument).map((document) => [document.id, document]));
    return ids.flatMap((id) => found.get(id) ?? []);
  }

  /** The `k` nearest documents that pass the filter, each with its distance. */
  async similaritySearchVectorWithScore(
    query: ArrayLike<number>,
    k: number = 4,
    filter?: PropertyFilter,
  ): Promise<[Document, number][]> {
    return (await this.#search(query, k, filter, this.#fields)).map((row) => [toDocument(row), Number(row.at(-1))]);
  }

  /** Chooses `k` of the `fetchK` nearest that are also unlike one another. */
  override async maxMarginalRelevanceSearch(
    query: string,
    options: MaxMarginalRelevanceSearchOptions<PropertyFilter>,
  ): Promise<Document[]> {
    const rules = { k: is.isInteger(0), fetchK: is.isInteger(0), lambda: is.isNumber(0, 1), filter: isFilter };
    is.checkOptions("maxMarginalRelevanceSearch", options, rules);
    const { k = 4, fetchK = Math.max(20, k), lambda = 0.5, filter } = options;
    const vector = await this.embeddings.embedQuery(query);
    const rows = await this.#search(vector, fetchK, filter, [...this.#fields, identifier("v", this.#names.embedding)]);
    const chosen = mathematics().maximalMarginalRelevance(
      vector,
      rows.map((row) => JSON.parse(row[3])),
      lambda,
      k,
    );
    return chosen.map((at) => toDocument(rows[at]));
  }

  /** Closes the database, unless it is a store's. */
  async close(): Promise<void> {
    this.#isClosed = true;
    const database = await this.#database?.catch(() => undefined);
    if (this.#isOwner) await database?.close();
  }

  async #connected(): Promise<Database> {
    if (this.#isClosed) throw new InputError(`${NAME}: it is closed; make another.`);
    // A store's database is asked each time, as a transaction that made the extension may have been undone.
    if (!this.#isOwner) return this.#open();
    return (this.#database ??= this.#open().catch((error) => {
      this.#database = undefined;
      throw error;
    }));
  }

  /** As JSON, since the embedded Postgres drops a byte-order mark from the start of plain text. */
  get #fields(): Sql[] {
    const { id, text, metadata } = this.#names;
    return [
      sql`to_json(${identifier("v", id)}::text)`,
      sql`to_json(${identifier("v", text)})`,
      identifier("v", metadata),
    ];
  }

  #hasId(caller: string, ids: readonly string[]): Sql {
    return sql`${identifier("v", this.#names.id)} = any(${textArray(ids.map((id) => checkText(`${caller}: an id`, id)))})`;
  }

  #passes(caller: string, filter: PropertyFilter | undefined): Sql {
    return filterSql(
      `${caller}: the filter`,
      filter ?? {},
      sql`${identifier("v", this.#names.metadata)}::jsonb`,
      "jsonb",
    );
  }

  async #read(
    caller: string,
    work: (session: Session, shape: VectorShape) => Promise<string[][]>,
  ): Promise<string[][]> {
    return (await this.#connected()).read(caller, {}, async (session) => {
      const shape = await this.#table.shape(session);
      return shape ? work(session, shape) : [];
    });
  }

  #search(query: ArrayLike<number>, k: number, filter: PropertyFilter | undefined, fields: Sql[]): Promise<string[][]> {
    is.checkValue("similaritySearch: k", k, is.isInteger(0));
    const test = this.#passes("similaritySearch", filter);
    return this.#read("similaritySearch", (session, shape) =>
      this.#table.nearest(session, shape, query, k, fields, test),
    );
  }

  async #add(caller: string, vectors: readonly ArrayLike<number>[], records: DocumentRecord[], options: TaskOptions) {
    is.checkValue(`${caller}: the vectors`, vectors, is.isArrayOf(is.isList));
    if (vectors.length !== records.length) {
      throw new InputError(
        `${caller}: there are ${count(vectors.length, "vector")} for ${count(records.length, "document")}; give one for each.`,
      );
    }
    // Of two with one id, the later stays.
    const kept = [...new Map(records.map(({ id }, at) => [id, at])).values()];
    const [id, text, metadata, embedding] = Object.values(this.#names).map((name) => identifier(name));
    const keys = Object.values(this.#names).map((name) => JSON.stringify(name));
    await (
      await this.#connected()
    ).write(caller, { ...options, activity: "Storing documents" }, async (session) => {
      const others = sql`${id} text primary key, ${text} text not null, ${metadata} jsonb not null`;
      const shape = await this.#table.ensure(session, others, vectors[0]?.length);
      if (!shape) return;
      const rowAt = (place: number): string => {
        const at = kept[place];
        const vector = vectorText(`${caller}: vector ${at}`, vectors[at], shape.dimensions);
        const cells = [JSON.stringify(records[at].id), records[at].text, records[at].metadata, `"${vector}"`];
        return `{${cells.map((cell, j) => `${keys[j]}:${cell}`)}}`;
      };
      const [columns, advance] = [joinSql([id, text, metadata, embedding]), progressOver(session, kept.length)];
      await inPieces(kept.length, shape.dimensions ?? 1, rowAt, async (rows) => {
        // Going through the table's own row type fits any table's columns, such as a uuid for the id.
        await session.rows(sql`
          insert into ${this.#table.name} (${columns})
          select ${columns} from json_populate_recordset(null::${this.#table.name}, ${`[${rows}]`})
          on conflict (${id}) do update set ${joinSql([text, metadata, embedding].map((name) => sql`${name} = excluded.${name}`))}`);
        await advance(rows.length);
      });
      await this.#table.ensureIndex(session, shape);
    });
    return records.map((record) => record.id);
  }
}

const introduced = introduce(PostgresVectorStore);
