import type { AbstractGraph } from "graphology-types";
import { DISPLAY, type MimeBundle } from "../core/display.js";
import { InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { TASK_RULES, type TaskOptions } from "../core/progress.js";
import { INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import type { Graph } from "../graph/graph.js";
import type { Pairs } from "../graph/pairs.js";
import { findType } from "../graph/schema.js";
import type { GraphSource } from "../graph/source.js";
import type { Table } from "../table/table.js";
import type { Properties } from "./agtype.js";
import { exportGraph, type StoreExportOptions } from "./analysis/export.js";
import type { Database } from "./connection/database.js";
import { isRefusal, refusalError } from "./connection/driver.js";
import { needExtension, openDatabase } from "./connection/open.js";
import { runCypher, toObjects, toTable } from "./cypher.js";
import { layoutOf, type LoadGraphOptions } from "./graph/catalog.js";
import { saveExplanation, type ExplanationMasks, type SaveExplanationOptions } from "./graph/explanation.js";
import { FeatureStore } from "./graph/features.js";
import { IdMap, knownLayout } from "./graph/ids.js";
import { ensureGraph, indexLabel, readLabels } from "./graph/labels.js";
import { typeNamed, type Layout } from "./graph/layout.js";
import { loadGraph } from "./graph/load.js";
import { readManifest } from "./graph/manifest.js";
import { readAll } from "./graph/read.js";
import { saveGraph } from "./graph/save.js";
import { openSource, type StoreSource } from "./graph/source.js";
import { graphNameFor } from "./names.js";
import { progressOver } from "./pieces.js";
import { places, readFrom, writeTo, type Place } from "./place.js";
import { runSql } from "./plain-sql.js";
import { readSchema, type SchemaOptions, type StoreSchema } from "./schema.js";

export interface StoreOptions {
  /** The graph's name in AGE. It is made if there is none. Default "explainlab". */
  graph?: string;
}

/** An edge type, and how many edges it has. */
export interface EdgeTypeInfo {
  /** "source__relation__target". */
  type: string;
  sourceType: string;
  relation: string;
  targetType: string;
  count: number;
}

/** A store for one graph: in memory, in a folder, or on the server that a postgres:// URL names. */
export async function openStore(options: StoreOptions): Promise<Store>;
export async function openStore(folderOrUrl?: string | URL, options?: StoreOptions): Promise<Store>;
export async function openStore(first?: string | URL | StoreOptions, second?: StoreOptions): Promise<Store> {
  const isOptions = second === undefined && is.isRecord(first) && !(first instanceof URL);
  const [location, options = {}] = (isOptions ? [undefined, first] : [first ?? undefined, second]) as [
    string?,
    StoreOptions?,
  ];
  is.checkOptions("openStore", options, { graph: is.isText });
  const graph = graphNameFor("openStore: the graph's name", options.graph ?? "explainlab");
  return startStore("openStore", await openDatabase("openStore", location), graph);
}

async function startStore(caller: string, database: Database, graph: string): Promise<Store> {
  try {
    await needExtension(caller, database, "age");
    await database.write(caller, {}, async (session) => {
      await ensureGraph(session, graph).catch((error) => {
        const grants =
          "USAGE on the schema ag_catalog, SELECT on its tables and, for a new graph, CREATE on the database";
        throw isRefusal(error) && error.code === "42501"
          ? refusalError(caller, error, `grant this user ${grants}`)
          : error;
      });
      await readManifest(session, graph);
    });
    return new Store({ database, graph, memory: { layouts: new WeakMap() } });
  } catch (error) {
    await database.close().catch(() => {});
    throw error;
  }
}

/** Calls may be made at once; each runs whole, in its turn. */
export class Store {
  /** The graph's name in AGE. */
  readonly graph: string;
  /** Tensors by type and name. */
  readonly features: FeatureStore;
  readonly #place: Place;

  /** Use `openStore` to make one. @internal */
  constructor(place: Place) {
    [this.#place, this.graph, this.features] = [place, place.graph, new FeatureStore(place)];
    places.set(this, place);
  }

  /** Rows as objects, by the names in RETURN. `$name` in the query is `parameters.name`. */
  async cypher<Row = Properties>(
    query: string,
    parameters: Properties = {},
    options: TaskOptions = {},
  ): Promise<Row[]> {
    is.checkOptions("cypher", options, TASK_RULES);
    return toObjects(await runCypher("cypher", this.#place, query, parameters, options)) as Row[];
  }

  /** The same, as a table. Integers too long for a float64 become text, and so do lists, maps and nodes. */
  async cypherTable(query: string, parameters: Properties = {}, options: TaskOptions = {}): Promise<Table> {
    is.checkOptions("cypherTable", options, TASK_RULES);
    return toTable(await runCypher("cypherTable", this.#place, query, parameters, options));
  }

  /** One statement of plain SQL, with `$1`, `$2` and so on. */
  async sql<Row = Properties>(
    statement: string,
    parameters: readonly unknown[] = [],
    options: TaskOptions = {},
  ): Promise<Row[]> {
    is.checkOptions("sql", options, TASK_RULES);
    return toObjects(await runSql(this.#place.database, statement, parameters, options)) as Row[];
  }

  /** Commits if `work` returns, and undoes everything if it throws. Calls from elsewhere wait until then. */
  async transaction<Result>(work: (transaction: Store) => Result | Promise<Result>): Promise<Result> {
    is.checkValue("transaction: the work", work, is.isFunction);
    return this.#place.database.transaction((database) => work(new Store({ ...this.#place, database })));
  }

  /** The labels, relations and properties, kept until this store writes or `refresh` is given. */
  async schema(options: SchemaOptions = {}): Promise<StoreSchema> {
    is.checkOptions("schema", options, { refresh: is.isBoolean, ...TASK_RULES });
    return readSchema(this.#place, options);
  }

  /** Replaces all that the store's graph holds, whole or not at all. */
  saveGraph(graph: Graph, options: TaskOptions = {}): Promise<void> {
    return saveGraph(this.#place, graph, options);
  }

  /** Write `loadGraph<true>()` to tell the type checker that the graph is heterogeneous. */
  loadGraph<Hetero extends boolean = false>(options: LoadGraphOptions = {}): Promise<Graph<Hetero>> {
    return loadGraph(this.#place, options) as Promise<Graph<Hetero>>;
  }

  /** What `loadGraph` would give, as a loader's source that leaves the graph in Postgres. */
  source<Hetero extends boolean = false>(options: LoadGraphOptions = {}): Promise<StoreSource<Hetero>> {
    return openSource(this.#place, options) as Promise<StoreSource<Hetero>>;
  }

  /** The map between ids and indices: now, or as it was for a graph or source that came from this store. */
  async ids(from?: GraphSource, options: TaskOptions = {}): Promise<IdMap> {
    is.checkOptions("ids", options, TASK_RULES);
    if (from === undefined) return new IdMap(await this.#layout("ids", options));
    const layout = knownLayout(this.#place, from);
    if (layout) return new IdMap(layout);
    throw new InputError(
      `ids takes a graph or source from this store, not ${quote(from)}; leave it out for the graph as it is now.`,
    );
  }

  /** Each relation, for each pair of node types that it joins. */
  async edgeTypes(options: TaskOptions = {}): Promise<EdgeTypeInfo[]> {
    is.checkOptions("edgeTypes", options, TASK_RULES);
    const { edges } = await this.#layout("edgeTypes", options);
    return edges.map(({ type, ends, relation, ids }) => {
      return { type, sourceType: ends![0].type, relation: relation!, targetType: ends![1].type, count: ids.count };
    });
  }

  /** The indices at the two ends of each edge of a type, whose name may be left out where there is only one. */
  async edges(type?: string, options: TaskOptions = {}): Promise<Pairs> {
    is.checkOptions("edges", options, TASK_RULES);
    return readFrom("edges", this.#place, { ...options, activity: "Reading edges" }, async (session) => {
      const layout = await layoutOf(session, this.#place);
      const named = type === undefined ? undefined : typeNamed("edges", layout, type).type;
      const stored = layout.edges[findType("edges", layout.edges, named, "edge")];
      return (await readAll(session, stored, { ends: true }, progressOver(session, stored.ids.count))).pairs;
    });
  }

  /** Writes an explanation's masks as a property of the edges and nodes. */
  saveExplanation(explanation: ExplanationMasks, options: SaveExplanationOptions = {}): Promise<void> {
    return saveExplanation(this.#place, explanation, options);
  }

  /** A graphology multigraph. Nodes have their type as `nodeType`, and edges theirs as `edgeType`. */
  toGraphology(options: StoreExportOptions = {}): Promise<AbstractGraph> {
    return exportGraph(this.#place, options);
  }

  /** Adds the indexes that sampling needs, to a graph that `saveGraph` did not write, and renews its statistics. */
  async createIndexes(options: TaskOptions = {}): Promise<void> {
    is.checkOptions("createIndexes", options, TASK_RULES);
    await writeTo("createIndexes", this.#place, options, async (session) => {
      for (const label of await readLabels(session, this.graph)) await indexLabel(session, this.graph, label);
    });
  }

  /** A store for another graph in the same database, which stays open until all its stores are closed. */
  async withGraph(name: string): Promise<Store> {
    const graph = graphNameFor("withGraph: the graph's name", name);
    return startStore("withGraph", this.#place.database.share("withGraph"), graph);
  }

  /** Waits for the calls that have been made. */
  close(): Promise<void> {
    return this.#place.database.close();
  }

  #layout(caller: string, options: TaskOptions): Promise<Layout> {
    return readFrom(caller, this.#place, options, (session) => layoutOf(session, this.#place));
  }

  #summary(): Summary {
    const { place, isClosed } = this.#place.database;
    return {
      title: `Postgres store${isClosed ? " (closed)" : ""}`,
      facts: [
        ["graph", this.graph],
        ["in", place],
      ],
    };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}
