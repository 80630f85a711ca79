import { InputError } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import type { Properties } from "../agtype.js";
import type { Session } from "../connection/database.js";
import { needExtension } from "../connection/open.js";
import { filterSql, isFilter, type PropertyFilter } from "../filter.js";
import { graphIds } from "../graph/numbering.js";
import { inPieces } from "../pieces.js";
import { ALL_EDGES, ALL_VERTICES, placeOf, readFrom, writeTo, type Place } from "../place.js";
import { checkName, isArray } from "../rules.js";
import type { SchemaOptions } from "../schema.js";
import { identifier, joinSql, sql, textArray, type Sql } from "../sql.js";
import type { Store } from "../store.js";
import { VECTOR_RULES, VectorTable, vectorText, type VectorOptions } from "../vectors.js";
import { CHUNK, nodeDraftOf, relationDraftOf, toNode, toTriplet } from "./elements.js";
import type { ChunkNode, EntityNode, KnowledgeNode, NodeTriplet, Relation } from "./elements.js";
import { EMBEDDINGS, idText, labelText, Merger, textsOf } from "./merge.js";
import { deleteNodes, findNodes, findRelations, keysOf, touches, walk, WALK_RULES, type WalkOptions } from "./walk.js";

/** A node must pass all that are given. */
export interface NodeQuery {
  ids?: readonly string[];
  entityNames?: readonly string[];
  properties?: PropertyFilter;
}

/** A query of nodes, and the labels of the relations to keep. */
export interface TripletQuery extends NodeQuery {
  relationNames?: readonly string[];
}

/** How many nodes to find, and among which. */
export interface VectorQuery {
  /** Default 4. */
  k?: number;
  /** Only among these nodes. */
  ids?: readonly string[];
  /** Only among the nodes that pass this. */
  properties?: PropertyFilter;
}

const isTexts = is.isArrayOf(is.isText);
const NODE_QUERY_RULES: is.Rules<NodeQuery> = { ids: isTexts, entityNames: isTexts, properties: isFilter };
const TRIPLET_QUERY_RULES: is.Rules<TripletQuery> = { ...NODE_QUERY_RULES, relationNames: isTexts };
/** Entities, chunks of text and relations, with vectors: the operations of LlamaIndex's `PropertyGraphStore`. */
export class PropertyGraphStore {
  readonly #store: Store;
  readonly #place: Place;
  readonly #vectors: VectorTable;

  constructor(store: Store, options: VectorOptions = {}) {
    [this.#store, this.#place] = [store, placeOf("PropertyGraphStore: the store", store)];
    is.checkOptions("PropertyGraphStore", options, VECTOR_RULES);
    this.#vectors = new VectorTable("PropertyGraphStore", [store.graph, EMBEDDINGS], "embedding", options);
  }

  /** Adds nodes, or lays their properties over those of the nodes with their ids. Returns the ids. */
  async upsertNodes(nodes: readonly (EntityNode | ChunkNode)[], options: TaskOptions = {}): Promise<string[]> {
    is.checkValue("upsertNodes: the nodes", nodes, isArray);
    is.checkOptions("upsertNodes", options, TASK_RULES);
    const drafts = nodes.map((node, at) => nodeDraftOf(`upsertNodes: node ${at}`, node));
    const embedded = nodes.flatMap(({ embedding }, at) => (embedding ? [at] : []));
    if (embedded.length > 0) await needExtension("upsertNodes", this.#place.database, "vector");
    await writeTo("upsertNodes", this.#place, { ...options, activity: "Storing nodes" }, async (session) => {
      const merger = new Merger(session, this.#place.graph, true);
      await merger.merge(drafts);
      const vectors = new Map(embedded.map((at) => [merger.keyOf(drafts[at])!, at]));
      if (vectors.size > 0) await this.#putVectors(session, nodes, vectors);
    });
    return drafts.map(({ id }) => id as string);
  }

  /** Adds relations, or updates those with the same ends and label. An end that is unknown becomes an entity. */
  async upsertRelations(relations: readonly Relation[], options: TaskOptions = {}): Promise<void> {
    is.checkValue("upsertRelations: the relations", relations, isArray);
    is.checkOptions("upsertRelations", options, TASK_RULES);
    const drafts = relations.map((relation, at) => relationDraftOf(`upsertRelations: relation ${at}`, relation));
    await writeTo("upsertRelations", this.#place, { ...options, activity: "Storing relations" }, (session) =>
      new Merger(session, this.#place.graph, true).merge([], drafts),
    );
  }

  /** The nodes that match; with an empty query, all. */
  async get(query: NodeQuery = {}): Promise<KnowledgeNode[]> {
    is.checkOptions("get", query, NODE_QUERY_RULES);
    const test = nodeTest("get", query) ?? sql`true`;
    const found = await readFrom("get", this.#place, {}, (session) => findNodes(session, this.#place.graph, test));
    return found.map(toNode);
  }

  /** The relations that have one of the names, and a node that matches at either end; with an empty query, all. */
  async getTriplets(query: TripletQuery & Pick<WalkOptions, "limit"> = {}): Promise<NodeTriplet[]> {
    is.checkOptions("getTriplets", query, { ...TRIPLET_QUERY_RULES, limit: WALK_RULES.limit });
    return readFrom("getTriplets", this.#place, {}, async (session) => {
      const test = await this.#relationTest(session, query);
      return (await findRelations(session, this.#place.graph, test, query.limit)).map(toTriplet);
    });
  }

  /** The relations around some nodes, followed both ways. By default `depth` is 2 and `limit` 30. */
  async getRelationMap(
    nodes: readonly (string | { id: string })[],
    options: WalkOptions & { ignoreRelations?: readonly string[] } = {},
  ): Promise<NodeTriplet[]> {
    const caller = "getRelationMap";
    is.checkValue(`${caller}: the nodes`, nodes, isArray);
    is.checkOptions(caller, options, { ...WALK_RULES, ignoreRelations: isTexts });
    const ids = nodes.map((node, at) =>
      checkName(`${caller}: node ${at}'s id`, typeof node === "string" ? node : node?.id),
    );
    const { depth = 2, limit = 30, ignoreRelations = [] } = options;
    const test = sql`${labelText(sql`r`)} <> all(${textsOf(`${caller}: ignoreRelations`, ignoreRelations)})`;
    return readFrom(caller, this.#place, {}, async (session) => {
      const starts = await findNodes(session, this.#place.graph, nodeTest(caller, { ids })!);
      return (await walk(session, this.#place.graph, starts, { depth, limit, bothWays: true, test })).map(toTriplet);
    });
  }

  /** Runs Cypher. */
  structuredQuery<Row = Properties>(query: string, parameters?: Properties, options?: TaskOptions): Promise<Row[]> {
    return this.#store.cypher<Row>(query, parameters, options);
  }

  /** The nodes whose embeddings are nearest, and first the nearest. */
  async vectorQuery(
    embedding: ArrayLike<number>,
    query: VectorQuery = {},
  ): Promise<{ node: KnowledgeNode; distance: number }[]> {
    is.checkValue("vectorQuery: the embedding", embedding, is.isList);
    is.checkOptions("vectorQuery", query, { k: is.isInteger(0), ids: isTexts, properties: isFilter });
    const { graph } = this.#place;
    // A node that Cypher deleted has left its vector behind.
    const test = sql`exists (select from ${identifier(graph, ALL_VERTICES)} t
      where t.id = v.id and ${idText(sql`t`)} is not null and ${nodeTest("vectorQuery", query) ?? sql`true`})`;
    return readFrom("vectorQuery", this.#place, {}, async (session) => {
      const shape = await this.#vectors.shape(session);
      const rows = shape ? await this.#vectors.nearest(session, shape, embedding, query.k ?? 4, [sql`v.id`], test) : [];
      const found = await findNodes(session, graph, sql`t.id = any(${graphIds(rows.map(([key]) => key))})`);
      const nodes = new Map(found.map((node) => [node.key, toNode(node)]));
      return rows.map(([key, distance]) => ({ node: nodes.get(key)!, distance: Number(distance) }));
    });
  }

  /** Deletes the nodes that match, with their relations and vectors; or, given `relationNames`, only those triplets' relations. */
  async delete(query: TripletQuery): Promise<void> {
    is.checkOptions("delete", query, TRIPLET_QUERY_RULES);
    const [test, { graph }] = [nodeTest("delete", query), this.#place];
    if (!test && !query.relationNames)
      throw new InputError("delete: give ids, entityNames, properties or relationNames.");
    await writeTo("delete", this.#place, {}, async (session) => {
      if (!query.relationNames) return deleteNodes(session, graph, await findNodes(session, graph, test!));
      const isChosen = await this.#relationTest(session, query);
      await session.rows(sql`delete from ${identifier(graph, ALL_EDGES)} r where ${isChosen}`);
    });
  }

  /** The store's schema, as text. */
  async getSchema(options?: SchemaOptions): Promise<string> {
    return (await this.#store.schema(options)).text;
  }

  async #relationTest(session: Session, query: TripletQuery): Promise<Sql> {
    const [test, names] = [nodeTest(session.caller, query), query.relationNames];
    const ends = test ? touches(keysOf(await findNodes(session, this.#place.graph, test))) : sql`true`;
    return names
      ? sql`${ends} and ${labelText(sql`r`)} = any(${textsOf(`${session.caller}: relationNames`, names)})`
      : ends;
  }

  /** `places` has, by AGE's id, the place in `nodes` of the one whose embedding it gets. */
  async #putVectors(session: Session, nodes: readonly (EntityNode | ChunkNode)[], places: Map<string, number>) {
    const [keys, rows] = [[...places.keys()], [...places.values()]];
    const shape = (await this.#vectors.ensure(session, sql`id graphid primary key`, nodes[rows[0]].embedding!.length))!;
    const textAt = (at: number): string =>
      vectorText(`upsertNodes: node ${rows[at]}'s embedding`, nodes[rows[at]].embedding!, shape.dimensions);
    await inPieces(keys.length, shape.dimensions!, textAt, (texts, start) =>
      session.rows(sql`
        insert into ${this.#vectors.name} (id, embedding)
        select * from unnest(${graphIds(keys.slice(start, start + texts.length))}, ${textArray(texts)}::vector[])
        on conflict (id) do update set embedding = excluded.embedding`),
    );
    await this.#vectors.ensureIndex(session, shape);
  }
}

/** Undefined for a query that asks nothing of nodes. */
function nodeTest(caller: string, { ids, entityNames, properties }: NodeQuery): Sql | undefined {
  const name = sql`coalesce(t.properties ->> 'name'::text, ${idText(sql`t`)})`;
  const tests = [
    ids && sql`${idText(sql`t`)} = any(${textsOf(`${caller}: ids`, ids)})`,
    entityNames &&
      sql`${name} = any(${textsOf(`${caller}: entityNames`, entityNames)}) and not t.properties ? ${CHUNK}::text`,
    properties &&
      Object.keys(properties).length > 0 &&
      filterSql(`${caller}: properties`, properties, sql`t.properties`, "agtype"),
  ].filter(Boolean) as Sql[];
  return tests.length > 0 ? joinSql(tests, " and ") : undefined;
}
