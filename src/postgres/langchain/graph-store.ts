import { createHash } from "node:crypto";
import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { mapValues } from "../../graph/arrays.js";
import { positionsBy } from "../../table/names.js";
import type { Properties } from "../agtype.js";
import { runCypher, toObjects } from "../cypher.js";
import { Merger, withOwn, type NodeDraft, type RelationDraft } from "../knowledge/merge.js";
import { placeOf, writeTo, type Place } from "../place.js";
import { checkName } from "../rules.js";
import { StoreSchema, type LabelSchema } from "../schema.js";
import type { Store } from "../store.js";

/** The shape of LangChain's `Node`. */
export interface DocumentNode {
  id: string | number;
  /** Default "Node". */
  type?: string;
  properties?: Properties;
}

/** The shape of LangChain's `GraphDocument`, as `LLMGraphTransformer` gives it. */
export interface GraphDocument {
  nodes: readonly DocumentNode[];
  relationships: readonly { source: DocumentNode; target: DocumentNode; type: string; properties?: Properties }[];
  source?: { pageContent: string; metadata?: Properties; id?: string };
}

export interface AddGraphDocumentsOptions extends TaskOptions {
  /** Adds each source as a `Document` node, which `MENTIONS` its nodes. */
  includeSource?: boolean;
  /** Merges nodes by id alone, whatever their types; the last type wins. Default: by id within each type. */
  baseEntityLabel?: boolean;
}

export interface GraphStoreOptions {
  /** Makes `query` refuse Cypher that writes. */
  readOnly?: boolean;
}

/** The schema in the form that LangChain's graph stores give. */
export interface StructuredSchema {
  nodeProps: Record<string, { property: string; type: string }[]>;
  relProps: Record<string, { property: string; type: string }[]>;
  relationships: { start: string; type: string; end: string }[];
}

/** A graph store with the calls that LangChain's `GraphCypherQAChain` makes. */
export class PostgresGraphStore {
  readonly #store: Store;
  readonly #place: Place;
  readonly #readOnly: boolean;
  #schema = new StoreSchema([], []);

  private constructor(store: Store, options: GraphStoreOptions) {
    [this.#store, this.#place] = [store, placeOf("PostgresGraphStore: the store", store)];
    is.checkOptions("PostgresGraphStore", options, { readOnly: is.isBoolean });
    this.#readOnly = options.readOnly ?? false;
  }

  /** Makes one, and reads the schema. */
  static async initialize(store: Store, options: GraphStoreOptions = {}): Promise<PostgresGraphStore> {
    const graph = new PostgresGraphStore(store, options);
    await graph.refreshSchema();
    return graph;
  }

  /** The schema as text, as it was when last read. */
  getSchema(): string {
    return this.#schema.text;
  }

  /** The same schema, as data. */
  getStructuredSchema(): StructuredSchema {
    const byLabel = (types: LabelSchema[]) => {
      const entries = Array.from(
        positionsBy(types, ({ label }) => label),
        ([label, places]) => {
          const properties = new Map(places.flatMap((at) => Object.entries(types[at].properties)));
          return [label, Array.from(properties, ([property, type]) => ({ property, type }))];
        },
      );
      return Object.fromEntries(entries);
    };
    const { nodes, relations } = this.#schema;
    const relationships = relations.map(({ source, label, target }) => ({ start: source, type: label, end: target }));
    return { nodeProps: byLabel(nodes), relProps: byLabel(relations), relationships };
  }

  /** Reads the schema again. */
  async refreshSchema(): Promise<void> {
    this.#schema = await this.#store.schema({ refresh: true });
  }

  /** Runs Cypher. Integers too long for a number come as text, since the chain turns rows into JSON. */
  async query<Row = Properties>(query: string, parameters: Properties = {}): Promise<Row[]> {
    is.checkValue("query: the query", query, is.isText);
    // The chain takes the fence off a model's answer, but leaves the language's name.
    const cypher = query.replace(/^\s*cypher\s/i, "");
    const rows = await runCypher("query", this.#place, cypher, parameters, { readOnly: this.#readOnly });
    return withoutBigints(toObjects(rows)) as Row[];
  }

  /** Merges nodes by id, and relationships by their ends and type, all or none; and reads the schema again. */
  async addGraphDocuments(documents: readonly GraphDocument[], options: AddGraphDocumentsOptions = {}): Promise<void> {
    const caller = "addGraphDocuments";
    is.checkValue(`${caller}: the documents`, documents, is.isArrayOf(is.isObject));
    is.checkOptions(caller, options, { includeSource: is.isBoolean, baseEntityLabel: is.isBoolean, ...TASK_RULES });
    const parts = documents.map((document, at) =>
      draftsOf(`${caller}: document ${at}`, document, options.includeSource),
    );
    await writeTo(caller, this.#place, { ...options, activity: "Storing graph documents" }, (session) => {
      const merger = new Merger(session, this.#place.graph, options.baseEntityLabel ?? false);
      return merger.merge(
        parts.flatMap(({ nodes }) => nodes),
        parts.flatMap(({ relations }) => relations),
      );
    });
    await this.refreshSchema();
  }
}

const isId = is.rule("text or a whole number", (value) => typeof value === "string" || Number.isSafeInteger(value));

function propertiesOf(what: string, given: Properties | undefined, own: Properties): Properties {
  is.checkValue(`${what}'s properties`, given ?? {}, is.isObject);
  return withOwn(what, given ?? {}, own);
}

function nodeOf(what: string, node: DocumentNode): NodeDraft {
  is.checkValue(`${what}'s id`, node?.id, isId);
  const label = checkName(`${what}'s type`, node.type || "Node");
  return {
    id: node.id,
    label,
    keepsLabel: label === "Node",
    properties: propertiesOf(what, node.properties, { id: node.id }),
  };
}

function draftsOf(what: string, document: GraphDocument, includeSource: boolean | undefined) {
  for (const key of ["nodes", "relationships"] as const)
    is.checkValue(`${what}'s ${key}`, document[key], is.isArrayOf(is.isObject));
  const nodes = document.nodes.map((node, at) => nodeOf(`${what}, node ${at}`, node));
  const relations = document.relationships.map((relation, at): RelationDraft => {
    const place = `${what}, relationship ${at}`;
    const [source, target] = (["source", "target"] as const).map((end) => {
      const draft = nodeOf(`${place}'s ${end}`, relation[end]);
      // A model often leaves out the type of a node that it has already listed.
      const listed = draft.keepsLabel ? nodes.find(({ id }) => String(id) === String(draft.id)) : undefined;
      return { ...draft, label: listed?.label ?? draft.label, isMention: true };
    });
    return {
      source,
      target,
      label: checkName(`${place}'s type`, relation.type),
      properties: propertiesOf(place, relation.properties, {}),
    };
  });
  if (!includeSource) return { nodes, relations };
  const { pageContent, metadata, id: given } = document.source ?? {};
  is.checkValue(`${what}'s source.pageContent`, pageContent, is.isText);
  const id = metadata?.id ?? given ?? createHash("sha256").update(pageContent!).digest("hex");
  const source = nodeOf(`${what}'s source`, {
    id,
    type: "Document",
    properties: { ...metadata, id, text: pageContent },
  });
  const mentions = nodes.map((node) => ({
    source,
    target: { ...node, isMention: true },
    label: "MENTIONS",
    properties: {},
  }));
  return { nodes: [...nodes, source], relations: [...relations, ...mentions] };
}

function withoutBigints(value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return value.map(withoutBigints);
  return is.isRecord(value) ? mapValues(value, withoutBigints) : value;
}
