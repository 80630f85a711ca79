import type { AbstractGraph } from "graphology-types";
import { InputError, quote } from "../../core/errors.js";
import { resolveLimits, type Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { own } from "../../graph/arrays.js";
import { isSafeKey, isSecondOfTwo } from "../../graph/graphology.js";
import { parseAgtype, type Properties } from "../agtype.js";
import { layoutOf } from "../graph/catalog.js";
import {
  belongsTo,
  checkSize,
  countOf,
  SELECTION_RULES,
  type LabelSelection,
  type StoredType,
} from "../graph/layout.js";
import { entryIn } from "../graph/numbering.js";
import { eachPiece, progressOver, rowsAtOnce } from "../pieces.js";
import { readFrom, type Place } from "../place.js";
import { sql } from "../sql.js";

export interface StoreExportOptions extends LabelSelection, TaskOptions {
  /** Gives undirected edges, and joins each with its reverse, if it has one. */
  undirected?: boolean;
  /** Whether to copy properties as attributes, or which. Default true. */
  attributes?: boolean | readonly string[];
  /** The property that is each node's key. Default: its id. */
  key?: string;
  limits?: Partial<Limits>;
}

const CALLER = "toGraphology";

export async function exportGraph(place: Place, options: StoreExportOptions): Promise<AbstractGraph> {
  const which = is.either(is.isBoolean, is.isArrayOf(is.isText));
  const rules = { undirected: is.isBoolean, attributes: which, key: is.isText, limits: is.isObject };
  is.checkOptions(CALLER, options, { ...SELECTION_RULES, ...rules, ...TASK_RULES });
  const { undirected = false, attributes = true, key } = options;
  const { MultiDirectedGraph, MultiUndirectedGraph } = await import("graphology");
  const graph: AbstractGraph = new (undirected ? MultiUndirectedGraph : MultiDirectedGraph)();
  const chosen = (all: Properties): Properties =>
    attributes === true
      ? all
      : Object.fromEntries(Object.entries(all).filter(([name]) => attributes && attributes.includes(name)));

  return readFrom(CALLER, place, { ...options, activity: "Exporting the graph" }, async (session) => {
    const layout = await layoutOf(session, place, options);
    checkSize(CALLER, layout, resolveLimits(options.limits));
    const advance = progressOver(session, countOf(layout.nodes) + countOf(layout.edges));
    const eachRow = (type: StoredType, take: (id: string, all: Properties, ends: string[]) => void): Promise<void> => {
      const isNeeded = attributes !== false || (key !== undefined && !type.ends);
      const ends = type.ends ? sql`, ${entryIn(sql`t.start_id`)}, ${entryIn(sql`t.end_id`)}` : sql``;
      const query = sql`
        select t.id, ${isNeeded ? sql`t.properties` : sql`'{}'`}${ends}
        from only ${type.label.table} t where ${belongsTo(type)} order by t.id`;
      return eachPiece(session, query, rowsAtOnce(isNeeded ? 1000 : 1), (rows) => {
        for (const [id, text, ...entries] of rows) take(id, parseAgtype(text) as Properties, entries);
        return advance(rows.length);
      });
    };
    const keys = new Map<StoredType, string[]>(layout.nodes.map((type) => [type, []]));
    for (const type of layout.nodes) {
      await eachRow(type, (id, all) => {
        const name = key === undefined ? id : keyOf(graph, key, own(all, key), id);
        keys.get(type)!.push(graph.addNode(name, { ...chosen(all), nodeType: type.type }));
      });
    }
    const awaited = new Map<string, number>();
    for (const type of layout.edges) {
      const [source, target] = type.ends!;
      const set = { type: type.type, sourceType: source.type, targetType: target.type };
      await eachRow(type, (id, all, [start, end]) => {
        const [from, to] = [source.ids.indexOfEntry(Number(start)), target.ids.indexOfEntry(Number(end))];
        if (from < 0 || to < 0)
          throw new InputError(`${CALLER}: the edge with id ${id} joins a node that does not exist; delete it.`);
        if (undirected && isSecondOfTwo(awaited, set, from, to)) return;
        graph.addEdgeWithKey(id, keys.get(source)![from], keys.get(target)![to], {
          ...chosen(all),
          edgeType: type.type,
        });
      });
    }
    return graph;
  });
}

function keyOf(graph: AbstractGraph, property: string, value: unknown, id: string): string {
  const isKey = ["string", "number", "bigint"].includes(typeof value);
  if (isKey && !isSafeKey(String(value))) {
    throw new InputError(`${CALLER}: graphology cannot take ${quote(value)} as a key; leave out key, to use ids.`);
  }
  if (isKey && !graph.hasNode(String(value))) return String(value);
  const problem = isKey ? `two nodes have ${quote(value)} as` : `the node with id ${id} has no text or number as`;
  throw new InputError(`${CALLER}: ${problem} ${quote(property)}; choose another key, or leave it out to use ids.`);
}
