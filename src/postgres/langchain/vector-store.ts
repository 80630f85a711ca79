import type { Document, DocumentInterface } from "@langchain/core/documents";
import type { EmbeddingsInterface } from "@langchain/core/embeddings";
import type { MaxMarginalRelevanceSearchOptions } from "@langchain/core/vectorstores";
import { count, InputError } from "../../core/errors.js";
import * as is from "../../core/options.js";
import type { TaskOptions } from "../../core/progress.js";
import type { Database } from "../connection/database.js";
import { needExtension, openDatabase } from "../connection/open.js";
import { isFilter, type PropertyFilter } from "../filter.js";
import { placeOf } from "../place.js";
import type { Store } from "../store.js";
import { VECTOR_RULES, type VectorOptions } from "../vectors.js";
import { introduce, mathematics, needLangChain, VectorStore } from "./classes.js";
import { DocumentTable, type DocumentColumns } from "./document-table.js";
import { ADD_RULES, documentsOf, recordsOf, toDocument } from "./documents.js";
import type { AddDocumentsOptions, DocumentRecord } from "./documents.js";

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

const RULES: is.Rules<VectorStoreOptions> = {
  store: is.isObject,
  location: is.rule("a folder or a URL", (value) => typeof value === "string" || value instanceof URL),
  table: is.isText,
  columns: is.isObject,
  ...VECTOR_RULES,
};

/** A LangChain `VectorStore` on pgvector. Its scores are distances: the lower, the nearer. */
export class PostgresVectorStore extends VectorStore {
  declare FilterType: PropertyFilter;
  readonly #table: DocumentTable;
  readonly #open: () => Promise<Database>;
  readonly #isOwner: boolean;
  #database: Promise<Database> | undefined;
  #isClosed = false;

  /** It connects, and makes its table, when it is first used. */
  constructor(embeddings: EmbeddingsInterface, options: VectorStoreOptions = {}) {
    needLangChain();
    // LangChain would keep the options where they are printed and traced, and a URL holds a password.
    super(embeddings, {});
    const canEmbed = (value: unknown): boolean => typeof (value as EmbeddingsInterface)?.embedQuery === "function";
    is.checkValue(`${NAME}: the embeddings`, embeddings, is.rule("one of LangChain's Embeddings", canEmbed));
    is.checkOptions(NAME, options, RULES);
    const { store, location, table = "documents", columns = {} } = options;
    if (store && location) throw new InputError(`${NAME}: give store or location, not both.`);
    this.#table = new DocumentTable(NAME, table, columns, options);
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
    const [test, database] = [this.#table.matching("delete", which), await this.#connected()];
    await database.write("delete", {}, (session) => this.#table.delete(session, test));
  }

  /** The documents with these ids, in that order, less those that are not there. */
  async getByIds(ids: readonly string[]): Promise<Document[]> {
    is.checkValue("getByIds: ids", ids, ADD_RULES.ids);
    const [test, database] = [this.#table.matching("getByIds", { ids }), await this.#connected()];
    const rows = await database.read("getByIds", {}, (session) => this.#table.select(session, test));
    const found = new Map(rows.map(toDocument).map((document) => [document.id, document]));
    return ids.flatMap((id) => found.get(id) ?? []);
  }

  /** The `k` nearest documents that pass the filter, each with its distance. */
  async similaritySearchVectorWithScore(
    query: ArrayLike<number>,
    k: number = 4,
    filter?: PropertyFilter,
  ): Promise<[Document, number][]> {
    return (await this.#search(query, k, filter, false)).map((row) => [toDocument(row), Number(row.at(-1))]);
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
    const rows = await this.#search(vector, fetchK, filter, true);
    const candidates = rows.map((row) => JSON.parse(row.at(-2)!));
    const chosen = mathematics().maximalMarginalRelevance(vector, candidates, lambda, k);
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

  async #search(query: ArrayLike<number>, k: number, filter: PropertyFilter | undefined, withVectors: boolean) {
    const caller = "similaritySearch";
    is.checkValue(`${caller}: k`, k, is.isInteger(0));
    const [test, database] = [this.#table.matching(caller, { filter }), await this.#connected()];
    return database.read(caller, {}, (session) => this.#table.nearest(session, query, k, test, withVectors));
  }

  async #add(caller: string, vectors: readonly ArrayLike<number>[], records: DocumentRecord[], options: TaskOptions) {
    is.checkValue(`${caller}: the vectors`, vectors, is.isArrayOf(is.isList));
    if (vectors.length !== records.length) {
      throw new InputError(
        `${caller}: there are ${count(vectors.length, "vector")} for ${count(records.length, "document")}; give one for each.`,
      );
    }
    const database = await this.#connected();
    await database.write(caller, { ...options, activity: "Storing documents" }, (session) =>
      this.#table.put(session, records, vectors),
    );
    return records.map((record) => record.id);
  }
}

const introduced = introduce(PostgresVectorStore);
