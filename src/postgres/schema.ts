// The schema as Cypher sees it: labels, relations and the types of their properties.
import { DISPLAY, escapeMarkup, type MimeBundle } from "../core/display.js";
import type { TaskOptions } from "../core/progress.js";
import { INSPECT, printable } from "../core/summary.js";
import { backquoted } from "./cypher-text.js";
import { columnsOf, layoutOf } from "./graph/catalog.js";
import type { StoredType } from "./graph/layout.js";
import type { ValueKind } from "./graph/survey.js";
import { isLabel } from "./names.js";
import { ALL_EDGES, ALL_VERTICES, readFrom, type Place } from "./place.js";

/** The nodes of one label. */
export interface LabelSchema {
  /** "" for what has no label. */
  label: string;
  count: number;
  /** Each one's type, such as "STRING", or "INTEGER | STRING" where its values differ. */
  properties: Record<string, string>;
}

/** The edges of one label between two node labels. */
export interface RelationSchema extends LabelSchema {
  /** The labels at its ends. */
  source: string;
  target: string;
}

/** A graph's labels, relations and properties. */
export class StoreSchema {
  /** One for each node label. */
  readonly nodes: LabelSchema[];
  /** One for each edge label and pair of node labels that it joins. */
  readonly relations: RelationSchema[];
  /** The same as Cypher patterns, for people and language models. */
  readonly text: string;

  /** @internal */
  constructor(nodes: LabelSchema[], relations: RelationSchema[]) {
    [this.nodes, this.relations] = [nodes, relations];
    const bare = (label: string): string => pattern({ label, properties: {} });
    this.text = [
      "Nodes:",
      ...nodes.map((node) => `(${pattern(node)})`),
      "Relationships:",
      ...relations.map((edge) => `(${bare(edge.source)})-[${pattern(edge)}]->(${bare(edge.target)})`),
    ].join("\n");
  }

  toString(): string {
    return this.text;
  }

  [DISPLAY](): MimeBundle {
    const text = this[INSPECT]();
    return {
      "text/plain": text,
      "text/html": `<pre class="tex2jax_ignore mathjax_ignore">${escapeMarkup(text)}</pre>`,
    };
  }

  [INSPECT](): string {
    return this.text.split("\n").map(printable).join("\n");
  }
}

function pattern({ label, properties }: Omit<LabelSchema, "count">): string {
  const members = Object.entries(properties).map(
    ([name, type]) => `${isLabel(name) ? name : backquoted(name)}: ${type}`,
  );
  return [label && `:${label}`, members.length > 0 && `{${members.join(", ")}}`].filter(Boolean).join(" ");
}

const TYPE_NAMES: Record<ValueKind, string> = {
  boolean: "BOOLEAN",
  integer: "INTEGER",
  float: "FLOAT",
  text: "STRING",
  date: "STRING",
  numbers: "LIST",
  list: "LIST",
  map: "MAP",
};

export interface SchemaOptions extends TaskOptions {
  /** Looks again, for what others have written. This store's own writes are always seen. */
  refresh?: boolean;
}

export async function readSchema(place: Place, options: SchemaOptions): Promise<StoreSchema> {
  const { memory, database } = place;
  return readFrom("schema", place, options, async (session) => {
    if (!options.refresh && memory.schema?.writes === database.writes) return memory.schema.value;
    const shown = ({ label: { name } }: StoredType): string =>
      name === ALL_VERTICES || name === ALL_EDGES ? "" : name;
    const describe = async (type: StoredType): Promise<LabelSchema> => {
      const columns = (await columnsOf(session, place, type)).filter(({ found }) => found.present > 0);
      const properties = columns.map(({ property, found }) => {
        return [property, [...new Set(Array.from(found.kinds, (kind) => TYPE_NAMES[kind]))].sort().join(" | ")];
      });
      return { label: shown(type), count: type.ids.count, properties: Object.fromEntries(properties) };
    };
    const layout = await layoutOf(session, place);
    const [nodes, relations]: [LabelSchema[], RelationSchema[]] = [[], []];
    for (const type of layout.nodes) nodes.push(await describe(type));
    for (const type of layout.edges) {
      relations.push({ ...(await describe(type)), source: shown(type.ends![0]), target: shown(type.ends![1]) });
    }
    return (memory.schema = { writes: database.writes, value: new StoreSchema(nodes, relations) }).value;
  });
}
