// A stored graph's node and edge types, and the numbering of each. A node type is a label; an edge type is the edges
// of one label that run from one node type to another.
import { InputError, quote } from "../../core/errors.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import * as is from "../../core/options.js";
import { EDGE_TYPE, NODE_TYPE, suggest } from "../../graph/schema.js";
import type { Session } from "../connection/database.js";
import { ALL_EDGES, ALL_VERTICES } from "../place.js";
import { sql, type Sql } from "../sql.js";
import { readLabels, type Kind, type Label } from "./labels.js";
import { readManifest, savedType, type Manifest, type SavedType } from "./manifest.js";
import { entryIn, hasLabel, labelIn, Numbering } from "./numbering.js";

export interface LabelSelection {
  /** The node labels to keep, with the edges between them. Default: all. */
  labels?: readonly string[];
  /** The edge labels to keep. Default: all. */
  relations?: readonly string[];
}

export const SELECTION_RULES: is.Rules<LabelSelection> = {
  labels: is.isArrayOf(is.isText),
  relations: is.isArrayOf(is.isText),
};

export interface StoredType {
  /** Its name in a heterogeneous graph. */
  type: string;
  label: Label;
  /** As in the manifest. */
  labels: string[];
  ids: Numbering;
  saved: SavedType | undefined;
  ends?: [source: StoredType, target: StoredType];
  /** An edge type's name, less its ends. */
  relation?: string;
  /** Its label's table holds other edge types too. */
  sharesTable?: boolean;
}

export interface Layout {
  heterogeneous: boolean;
  nodes: StoredType[];
  edges: StoredType[];
  manifest: Manifest;
  /** Whether the graph that was saved is still there, if changed. */
  isSaved: boolean;
}

/** The nodes or edges of these types together. */
export function countOf(types: readonly StoredType[]): number {
  return types.reduce((sum, { ids }) => sum + ids.count, 0);
}

export function checkSize(caller: string, layout: Layout, limits: Limits): void {
  for (const kind of ["nodes", "edges"] as const)
    checkLimit(limits, kind, countOf(layout[kind]), `${caller}: the graph`);
}

/** Picks a type's rows, called t, out of its label's table. */
export function belongsTo({ ends, sharesTable }: StoredType): Sql {
  if (!sharesTable) return sql`true`;
  return sql`${hasLabel(sql`t.start_id`, ends![0].label.id)} and ${hasLabel(sql`t.end_id`, ends![1].label.id)}`;
}

/** A type's name in the graph that is loaded. */
export function shownName({ heterogeneous }: Layout, { type, ends }: StoredType): string {
  return heterogeneous ? type : ends ? EDGE_TYPE : NODE_TYPE;
}

/** Where there is only one type of its kind, the name of a homogeneous graph's will do too. */
export function typeNamed(caller: string, { nodes, edges }: Layout, name: string): StoredType {
  const only = name === NODE_TYPE ? nodes : name === EDGE_TYPE ? edges : [];
  const all = [...nodes, ...edges];
  const found = all.find(({ type }) => type === name) ?? (only.length === 1 ? only[0] : undefined);
  if (found) return found;
  const names = all.map(({ type }) => type);
  throw new InputError(`${caller}: there is no node or edge type ${quote(name)}; ${suggest(name, names)}`);
}

export async function readLayout(session: Session, graph: string, selection: LabelSelection = {}): Promise<Layout> {
  const [labels, manifest] = [await readLabels(session, graph), await readManifest(session, graph)];
  const relationOf = ({ name }: Label): string =>
    manifest.types.find((type) => type.labels[1] === name)?.relation ?? (name === ALL_EDGES ? "edge" : name);
  const unlabelled = labels.some(({ name }) => name === NODE_TYPE) ? "unlabelled" : NODE_TYPE;
  const typeOf = ({ name }: Label): string => (name === ALL_VERTICES ? unlabelled : name);

  const found: StoredType[] = [];
  for (const label of chosen(session.caller, labels, "node", selection.labels, typeOf)) {
    const ids = (await readNumberings(session, label))[0]?.ids ?? new Numbering(label.id, []);
    found.push({ type: typeOf(label), label, labels: [label.name], ids, saved: savedType(manifest, [label.name]) });
  }
  const isEmpty = found.every(({ ids }) => ids.count === 0);
  const isSaved = found.some(({ saved, ids }) => saved?.declared && (isEmpty || ids.count > 0));
  const isKept = ({ ids, saved, type }: StoredType) =>
    ids.count > 0 || (isSaved && saved?.declared) || selection.labels?.includes(type);
  const nodes = found.filter(isKept);

  const edges: StoredType[] = [];
  for (const label of chosen(session.caller, labels, "edge", selection.relations, relationOf)) {
    const groups = await readNumberings(session, label);
    const declared = manifest.types.filter((type) => isSaved && type.declared && type.labels[1] === label.name);
    const empty = declared.map(({ labels: [from, , to] }) => {
      const ends = [from, to].map((name) => labels.find((other) => other.name === name)?.id ?? 0);
      return { ends, ids: new Numbering(label.id, []) };
    });
    for (const group of new Map([...empty, ...groups].map((one) => [one.ends.join(), one])).values()) {
      const [source, target] = group.ends.map((id) => nodes.find((node) => node.label.id === id));
      if (!source || !target) continue;
      const [names, relation] = [[source.label.name, label.name, target.label.name], relationOf(label)];
      const [type, saved] = [`${source.type}__${relation}__${target.type}`, savedType(manifest, names)];
      const sharesTable = groups.some((other) => other !== group);
      edges.push({ type, label, labels: names, ids: group.ids, saved, ends: [source, target], relation, sharesTable });
    }
  }
  const rank = ({ saved }: StoredType): number => (saved?.declared ? manifest.types.indexOf(saved) : 2 ** 30);
  for (const types of [nodes, edges]) types.sort((a, b) => rank(a) - rank(b));
  const heterogeneous = nodes.length > 1 || edges.length > 1 || (isSaved && manifest.whole!.heterogeneous);
  return { heterogeneous, nodes, edges, manifest, isSaved };
}

function chosen(
  caller: string,
  labels: readonly Label[],
  kind: Kind,
  wanted: readonly string[] | undefined,
  nameOf: (label: Label) => string,
): Label[] {
  const ofKind = labels.filter((label) => label.kind === kind);
  const unknown = wanted?.find((name) => !ofKind.some((label) => nameOf(label) === name));
  if (unknown === undefined) return ofKind.filter((label) => wanted?.includes(nameOf(label)) ?? true);
  const names = ofKind.filter(({ name }) => name !== ALL_VERTICES && name !== ALL_EDGES).map(nameOf);
  const what = kind === "node" ? "label" : "relation";
  throw new InputError(`${caller}: there is no ${what} ${quote(unknown)}; ${suggest(unknown, names)}`);
}

/** A label's rows, grouped for edges by the labels at their two ends. */
async function readNumberings(session: Session, { id, kind, table }: Label) {
  const ends = kind === "edge" ? sql`${labelIn(sql`start_id`)} a, ${labelIn(sql`end_id`)} b` : sql`0 a, 0 b`;
  const entries = sql`(select ${ends}, ${entryIn(sql`id`)} entry from only ${table} offset 0) entries`;
  const numberings: { ends: number[]; ids: Numbering }[] = [];
  const groups = await session.rows(
    sql`select a, b, min(entry), max(entry), count(*) from ${entries} group by a, b order by a, b`,
  );
  for (const [a, b, least, most, size] of groups) {
    const runs =
      Number(most) - Number(least) + 1 === Number(size)
        ? [[least, size]]
        : await session.rows(sql`
            select min(entry), count(*)
            from (select entry, entry - row_number() over (order by entry) run from ${entries} where a = ${a} and b = ${b}) runs
            group by run order by 1`);
    const numbers = runs.map(([entry, length]) => [Number(entry), Number(length)] as const);
    numberings.push({ ends: [Number(a), Number(b)], ids: new Numbering(id, numbers) });
  }
  return numberings;
}
