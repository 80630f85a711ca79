import { bytesOf } from "../../core/bytes.js";
import { checkOptions } from "../../core/options.js";
import { TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { quote } from "../../core/errors.js";
import { allIds } from "../../graph/arrays.js";
import { isNumeric } from "../../graph/attributes.js";
import { checkGraph, type Graph } from "../../graph/graph.js";
import { relationOf } from "../../graph/schema.js";
import { EdgeSet, type NodeSet } from "../../graph/sets.js";
import type { Session } from "../connection/database.js";
import { checkLabel, OWN_TABLE } from "../names.js";
import { inPieces, progressOver, type Advance } from "../pieces.js";
import { ALL_EDGES, ALL_VERTICES, writeTo, type Place } from "../place.js";
import { identifier, joinSql, numberArray, sql, textArray } from "../sql.js";
import { arrayName, propertyWriter, type PropertyWriter } from "./cells.js";
import { freeName } from "./columns.js";
import { createLabel, indexLabel, readLabels, type Kind, type Label } from "./labels.js";
import { readManifest, tensorTable, writeManifest, type Manifest, type SavedType } from "./manifest.js";
import { Numbering } from "./numbering.js";
import * as write from "./write.js";

/** The names under which Cypher users would look for these. */
const PROPERTY_NAMES = { node: ["names", "name"], edge: ["edgeWeight", "weight"] };

export async function saveGraph(place: Place, graph: Graph, options: TaskOptions): Promise<void> {
  checkGraph("saveGraph: the graph", graph);
  checkOptions("saveGraph", options, TASK_RULES);
  const sets = [...graph.nodeSets, ...graph.edgeSets];
  const types = sets.map((set) => declare(graph, set));
  const attributes = Object.entries(graph.graphAttributes).map(([name, attribute]) => {
    const values = isNumeric(attribute) ? bytesOf(attribute.values).toString("base64") : [...attribute.values];
    return { name, array: arrayName(attribute.values), shape: attribute.shape, values: values as string };
  });
  const whole = { heterogeneous: graph.heterogeneous, graphCount: graph.graphCount, attributes };
  await writeTo("saveGraph", place, { ...options, activity: "Saving the graph" }, async (session) => {
    const manifest: Manifest = { types, tables: (await readManifest(session, place.graph)).tables, whole };
    const labels = await clear(session, place.graph, new Map(types.map(({ labels }) => ownLabel(labels))));
    const passes = (set: NodeSet | EdgeSet): number => 1 + Object.values(set.attributes).filter(write.isTensor).length;
    const advance = progressOver(
      session,
      sets.reduce((sum, set) => sum + sizeOf(set) * passes(set), 0),
    );
    const saving: Saving = { session, graph: place.graph, manifest, advance, firsts: new Map() };
    for (const [at, set] of sets.entries())
      await saveSet(saving, set, types[at], labels.get(ownLabel(types[at].labels)[0])!);
    for (const label of labels.values()) await indexLabel(session, place.graph, label);
    await writeManifest(session, place.graph, manifest);
  });
}

const sizeOf = (set: NodeSet | EdgeSet): number => (set instanceof EdgeSet ? set.edgeCount : set.nodeCount);
const ownLabel = (labels: string[]): [string, Kind] => (labels.length > 1 ? [labels[1], "edge"] : [labels[0], "node"]);

function declare(graph: Graph, set: NodeSet | EdgeSet): SavedType {
  if (!(set instanceof EdgeSet)) {
    checkLabel("saveGraph: a node type", set.type);
    return { labels: [set.type], declared: true, attributes: [] };
  }
  const [relation, nodeTypes] = [relationOf(set), graph.nodeSets.map(({ type }) => type)];
  // Node and edge labels share one set of names.
  const label = nodeTypes.includes(relation)
    ? freeName(relation, [...nodeTypes, ...graph.edgeSets.map(relationOf)], "_")
    : relation;
  checkLabel(`saveGraph: the relation of ${quote(set.type)}`, label);
  const labels = [set.sourceType, label, set.targetType];
  return { labels, ...(label !== relation && { relation }), declared: true, attributes: [] };
}

/** Empties the graph. Labels that are wanted again stay, with their grants, their indexes and their sequences. */
async function clear(session: Session, graph: string, wanted: Map<string, Kind>): Promise<Map<string, Label>> {
  await session.rows(sql`truncate ${identifier(graph, ALL_VERTICES)}, ${identifier(graph, ALL_EDGES)}`);
  const labels = new Map<string, Label>();
  for (const label of await readLabels(session, graph)) {
    if (wanted.get(label.name) === label.kind) labels.set(label.name, label);
    else if (label.name !== ALL_VERTICES && label.name !== ALL_EDGES) {
      await session.rows(sql`select ag_catalog.drop_label(${graph}, ${label.name})`);
    }
  }
  const ours = await session.rows(sql`
    select tablename from pg_tables where schemaname = ${graph} and starts_with(tablename, ${`${OWN_TABLE}_`})`);
  if (ours.length > 0) await session.rows(sql`drop table ${joinSql(ours.map(([name]) => identifier(graph, name)))}`);
  for (const [name, kind] of wanted) {
    if (!labels.has(name)) labels.set(name, await createLabel(session, graph, name, kind));
  }
  return labels;
}

interface Saving {
  session: Session;
  graph: string;
  manifest: Manifest;
  advance: Advance;
  /** The label and first entry of each node type that is saved. */
  firsts: Map<string, [labelId: number, entry: number]>;
}

async function saveSet(saving: Saving, set: NodeSet | EdgeSet, saved: SavedType, label: Label): Promise<void> {
  const { session, graph, manifest, advance, firsts } = saving;
  const size = sizeOf(set);
  // The truncation locked the table, so nobody else is drawing from its sequence.
  const [[last]] = await session.rows(
    sql`select setval(${label.sequence}, nextval(${label.sequence}) + ${Math.max(0, size - 1)})`,
  );
  const first = Number(last) - Math.max(0, size - 1);
  firsts.set(set.type, [label.id, first]);
  const writers = new Map<string, PropertyWriter>();
  const [ours, theirs] = PROPERTY_NAMES[label.kind];
  for (const [name, attribute] of Object.entries(set.attributes)) {
    const property = name === ours && !Object.hasOwn(set.attributes, theirs) ? theirs : name;
    const entry = write.describeAttribute(name, property, attribute);
    saved.attributes.push(entry);
    if (write.isTensor(attribute)) {
      entry.table = await write.createTensor(session, graph, manifest);
      const [table, ids] = [tensorTable(graph, entry.table), new Numbering(label.id, [[first, size]])];
      await write.putRows(session, table, ids, attribute, allIds(size), advance);
      await session.rows(sql`analyze ${table} (id)`);
    } else writers.set(property, propertyWriter(`saveGraph: ${quote(name)}`, attribute));
  }
  const idFrom = ([labelId, entry]: [number, number], offset: string) =>
    sql`_graphid(${labelId}, ${entry}::bigint + ${identifier(offset)})`;
  await inPieces(size, 1, write.mapWriter("saveGraph", writers), async (texts, start) => {
    const [id, properties] = [idFrom([label.id, first + start - 1], "place"), sql`${textArray(texts)}::agtype[]`];
    const piece = (ends: Int32Array) => sql`${numberArray(ends.subarray(start, start + texts.length))}::int[]`;
    await session.rows(
      set instanceof EdgeSet
        ? sql`insert into ${label.table} (id, start_id, end_id, properties)
            select ${id}, ${idFrom(firsts.get(set.sourceType)!, "source")}, ${idFrom(firsts.get(set.targetType)!, "target")}, properties
            from unnest(${piece(set.source)}, ${piece(set.target)}, ${properties}) with ordinality n(source, target, properties, place)`
        : sql`insert into ${label.table} (id, properties)
            select ${id}, properties from unnest(${properties}) with ordinality n(properties, place)`,
    );
    await advance(texts.length);
  });
}
