import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { positionsBy } from "../../table/names.js";
import type { Properties } from "../agtype.js";
import { graphIds } from "../graph/numbering.js";
import { ALL_EDGES, placeOf, readFrom, writeTo, type Place } from "../place.js";
import { isArray, isName } from "../rules.js";
import type { SchemaOptions } from "../schema.js";
import { identifier, sql } from "../sql.js";
import type { Store } from "../store.js";
import { idText, labelText, mention, Merger, textsOf } from "./merge.js";
import { deleteNodes, findNodes, findRelations, keysOf, limitOf, walk, WALK_RULES } from "./walk.js";
import type { FoundRelation, WalkOptions } from "./walk.js";

/** One fact. */
export type Triplet = [subject: string, relation: string, object: string];

const isTriplet = is.rule("[subject, relation, object], each text that is not empty", (value) => {
  return Array.isArray(value) && value.length === 3 && value.every(isName.accepts);
});

function toTriplet({ source, label, target }: FoundRelation): Triplet {
  return [String(source.properties.id), label, String(target.properties.id)];
}

/** Facts as subject, relation and object: the operations of LlamaIndex's `GraphStore`. */
export class TripletStore {
  readonly #store: Store;
  readonly #place: Place;

  constructor(store: Store) {
    [this.#store, this.#place] = [store, placeOf("TripletStore: the store", store)];
  }

  /** Adds a fact, unless it is there. */
  async upsertTriplet(subject: string, relation: string, object: string): Promise<void> {
    is.checkValue("upsertTriplet: the arguments", [subject, relation, object], isTriplet);
    await this.upsertTriplets([[subject, relation, object]]);
  }

  /** The same for many, all or none. */
  async upsertTriplets(triplets: readonly Readonly<Triplet>[], options: TaskOptions = {}): Promise<void> {
    is.checkValue("upsertTriplets: the triplets", triplets, isArray);
    triplets.forEach((triplet, at) => is.checkValue(`upsertTriplets: triplet ${at}`, triplet, isTriplet));
    is.checkOptions("upsertTriplets", options, TASK_RULES);
    const relations = triplets.map(([from, label, to]) => ({
      source: mention(from),
      target: mention(to),
      label,
      properties: {},
    }));
    await writeTo("upsertTriplets", this.#place, { ...options, activity: "Storing triplets" }, (session) =>
      new Merger(session, this.#place.graph, true).merge([], relations),
    );
  }

  /** The facts that lead on from a subject. By default `depth` is 1, and there is no `limit`. */
  async get(subject: string, options: WalkOptions = {}): Promise<Triplet[]> {
    is.checkValue("get: the subject", subject, is.isText);
    is.checkOptions("get", options, WALK_RULES);
    const { depth = 1, limit = Infinity } = options;
    return (await this.#walkEach("get", [subject], depth, limit)).get(subject) ?? [];
  }

  /** The same by subject, for these or all. By default `depth` is 2, and `limit`, which is for all together, is 30. */
  async getRelationMap(subjects?: readonly string[], options: WalkOptions = {}): Promise<Map<string, Triplet[]>> {
    if (subjects !== undefined) is.checkValue("getRelationMap: the subjects", subjects, is.isArrayOf(is.isText));
    is.checkOptions("getRelationMap", options, WALK_RULES);
    return this.#walkEach("getRelationMap", subjects, options.depth ?? 2, options.limit ?? 30);
  }

  /** Deletes a fact, and its two entities if nothing else is known of them. Returns whether it was there. */
  async delete(subject: string, relation: string, object: string): Promise<boolean> {
    is.checkValue("delete: the arguments", [subject, relation, object], isTriplet);
    const { graph } = this.#place;
    const [from, label, to] = [subject, relation, object].map((text) => sql`any(${textsOf("delete: a name", [text])})`);
    const edges = identifier(graph, ALL_EDGES);
    return writeTo("delete", this.#place, {}, async (session) => {
      const test = sql`${idText(sql`s`)} = ${from} and ${labelText(sql`r`)} = ${label} and ${idText(sql`t`)} = ${to}`;
      const found = await findRelations(session, graph, test);
      await session.rows(sql`delete from ${edges} where id = any(${graphIds(keysOf(found))})`);
      const bare = found
        .flatMap(({ source, target }) => [source, target])
        .filter(({ properties }) => Object.keys(properties).every((key) => key === "id" || key === "name"));
      const isAlone = sql`not exists (select from ${edges} where start_id = t.id) and not exists (select from ${edges} where end_id = t.id)`;
      const orphans = await findNodes(session, graph, sql`t.id = any(${graphIds(keysOf(bare))}) and ${isAlone}`);
      await deleteNodes(session, graph, orphans);
      return found.length > 0;
    });
  }

  /** The store's schema, as text. */
  async getSchema(options?: SchemaOptions): Promise<string> {
    return (await this.#store.schema(options)).text;
  }

  /** Runs Cypher. */
  query<Row = Properties>(query: string, parameters?: Properties, options?: TaskOptions): Promise<Row[]> {
    return this.#store.cypher<Row>(query, parameters, options);
  }

  #walkEach(caller: string, subjects: readonly string[] | undefined, depth: number, limit: number) {
    const { graph } = this.#place;
    return readFrom(caller, this.#place, {}, async (session) => {
      const test = subjects
        ? sql`${idText(sql`t`)} = any(${textsOf(`${caller}: a subject`, subjects)})`
        : sql`t.id in (select distinct start_id from ${identifier(graph, ALL_EDGES)} order by 1 ${limitOf(limit)})`;
      const nodes = await findNodes(session, graph, test);
      const groups = positionsBy(nodes, ({ properties }) => String(properties.id));
      const map = new Map<string, Triplet[]>();
      let left = limit;
      for (const subject of new Set(subjects ?? groups.keys())) {
        const starts = (groups.get(subject) ?? []).map((at) => nodes[at]);
        const found = await walk(session, graph, starts, { depth, limit: left, bothWays: false });
        if (subjects || found.length > 0) map.set(subject, found.map(toTriplet));
        left -= found.length;
      }
      return map;
    });
  }
}
