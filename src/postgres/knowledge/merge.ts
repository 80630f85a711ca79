// Adds nodes and relations that are known by an "id" property, or updates those that are there. Cypher's MERGE would
// search a label once for each row, and cannot take a label or a map as a parameter.
import { InputError, quote } from "../../core/errors.js";
import { positionsBy } from "../../table/names.js";
import { toAgtype, type Properties } from "../agtype.js";
import type { Session } from "../connection/database.js";
import { createLabel, hasTable, indexLabel, readLabels, type Kind, type Label } from "../graph/labels.js";
import { graphIds, idOf } from "../graph/numbering.js";
import { labelFor, OWN_TABLE } from "../names.js";
import { inPieces } from "../pieces.js";
import { ALL_EDGES, ALL_VERTICES } from "../place.js";
import { checkText, identifier, sql, textArray, type Sql } from "../sql.js";

/** Holds a label as it was given, where AGE would not take it as it was. */
export const GIVEN_LABEL = "_label";

/** The companion table, which holds nodes' vectors by AGE's id. */
export const EMBEDDINGS: string = `${OWN_TABLE}_embeddings`;

export function hasEmbeddings(session: Session, graph: string): Promise<boolean> {
  return hasTable(session, graph, EMBEDDINGS);
}

export interface NodeDraft {
  id: string | number;
  label: string;
  properties: Properties;
  /** It is named only as a relation's end, so it is added if missing and otherwise left alone. */
  isMention?: boolean;
  /** Its label is only a default, which gives way to one that it has. */
  keepsLabel?: boolean;
}

export interface RelationDraft {
  source: NodeDraft;
  target: NodeDraft;
  label: string;
  properties: Properties;
}

/** An entity that nothing more is known of. */
export function mention(name: string): NodeDraft {
  return { id: name, label: "entity", properties: { id: name, name }, isMention: true };
}

export const idText = (alias: Sql): Sql => sql`(${alias}.properties ->> 'id'::text)`;

/** The label of the row called `alias`, as it was given. */
export function labelText(alias: Sql): Sql {
  return sql`coalesce(${alias}.properties ->> ${GIVEN_LABEL}::text,
    (select relname::text from pg_class where oid = ${alias}.tableoid))`;
}

export function textsOf(what: string, values: readonly (string | number)[]): Sql {
  return sql`${textArray(values.map((value) => checkText(what, String(value))))}::text[]`;
}

/** Refuses properties that would overwrite those that the store keeps for itself. */
export function withOwn(what: string, given: Properties, own: Properties): Properties {
  const clash = [...Object.keys(own), GIVEN_LABEL].find((key) => Object.hasOwn(given, key) && given[key] !== own[key]);
  if (clash === undefined) return { ...given, ...own };
  throw new InputError(`${what} has the property ${quote(clash)}, which the store sets itself; rename it.`);
}

export class Merger {
  readonly #session: Session;
  readonly #graph: string;
  /** Whether the same id under two labels is one node. */
  readonly #byIdAlone: boolean;
  #labels: Label[] = [];
  /** AGE's id of each node, by key. */
  readonly #ids = new Map<string, string>();

  constructor(session: Session, graph: string, byIdAlone: boolean) {
    [this.#session, this.#graph, this.#byIdAlone] = [session, graph, byIdAlone];
  }

  /** Later properties are laid over earlier ones, and a null removes one. */
  async merge(nodes: readonly NodeDraft[], relations: readonly RelationDraft[] = []): Promise<void> {
    this.#labels = await readLabels(this.#session, this.#graph);
    const all = [...nodes, ...relations.flatMap(({ source, target }) => [source, target])];
    const drafts = Array.from(positionsBy(all, (node) => this.#key(node.id, node.label)).values(), (places) => {
      const stated = places.map((at) => all[at]).filter(({ isMention }) => !isMention);
      if (stated.length === 0) return all[places[0]];
      const { label, keepsLabel } = stated.findLast((node) => !node.keepsLabel) ?? stated[0];
      return { ...joined(stated), label, keepsLabel };
    });
    await this.#mergeNodes(drafts);
    await this.#session.task.advance(0.5);
    await this.#mergeRelations(relations);
  }

  /** AGE's id of a node that was merged. */
  keyOf({ id, label }: NodeDraft): string | undefined {
    return this.#ids.get(this.#key(id, label));
  }

  #key(id: string | number, label: string): string {
    return JSON.stringify(this.#byIdAlone ? [String(id)] : [String(id), label]);
  }

  async #mergeNodes(drafts: NodeDraft[]): Promise<void> {
    const [session, graph] = [this.#session, this.#graph];
    const rows = await session.rows(sql`
      select t.id, to_json(${idText(sql`t`)}), to_json(${labelText(sql`t`)}) from ${identifier(graph, ALL_VERTICES)} t
      where ${idText(sql`t`)} = any(${textsOf(
        `${session.caller}: an id`,
        drafts.map(({ id }) => id),
      )}) order by t.id desc`);
    const labels = new Map(rows.map(([id, , label]): [string, string] => [id, JSON.parse(label)]));
    for (const [id, name] of rows) this.#ids.set(this.#key(JSON.parse(name), labels.get(id)!), id);
    const idOfDraft = (draft: NodeDraft): string | undefined => this.keyOf(draft);
    const changing = drafts.filter((draft) => !draft.isMention || !idOfDraft(draft));
    const labelOf = (draft: NodeDraft): string => (draft.keepsLabel && labels.get(idOfDraft(draft)!)) || draft.label;
    for (const [text, places] of positionsBy(changing, labelOf)) {
      const [label, group] = [await this.#label(text, "node"), places.map((at) => changing[at])];
      const [known, fresh] = [group.filter(idOfDraft), group.filter((draft) => !idOfDraft(draft))];
      const moving = known.filter((draft) => BigInt(idOfDraft(draft)!) >> 48n !== BigInt(label.id));
      const moved = await this.#move(moving.map(idOfDraft) as string[], label);
      moving.forEach((draft, at) => this.#ids.set(this.#key(draft.id, text), moved[at]));
      await this.#update(label, text, known, known.map(idOfDraft) as string[]);
      const ids = await this.#insert(label, text, fresh);
      fresh.forEach((draft, at) => this.#ids.set(this.#key(draft.id, text), ids[at]));
    }
  }

  async #mergeRelations(relations: readonly RelationDraft[]): Promise<void> {
    const endsOf = ({ source, target }: RelationDraft): string[] => [this.keyOf(source)!, this.keyOf(target)!];
    for (const [text, places] of positionsBy(relations, ({ label }) => label)) {
      const [label, all] = [await this.#label(text, "edge"), places.map((at) => relations[at])];
      const groups = positionsBy(all, (relation) => endsOf(relation).join());
      const drafts = Array.from(groups.values(), (same) => joined(same.map((at) => all[at])));
      const [starts, ends] = [0, 1].map((end) => graphIds(drafts.map((draft) => endsOf(draft)[end])));
      const rows = await this.#session.rows(sql`
        select n.place, t.id from unnest(${starts}, ${ends}) with ordinality n(start_id, end_id, place)
        join only ${label.table} t on t.start_id = n.start_id and t.end_id = n.end_id
        where coalesce(t.properties ->> ${GIVEN_LABEL}::text, ${label.name}) = ${text}`);
      const known = new Set(rows.map(([place]) => Number(place) - 1));
      await this.#update(
        label,
        text,
        rows.map(([place]) => drafts[Number(place) - 1]),
        rows.map(([, id]) => id),
      );
      const fresh = drafts.filter((_, at) => !known.has(at));
      await this.#insert(label, text, fresh, fresh.map(endsOf));
    }
  }

  /** Node and edge labels share one set of names, so the later of two that clash gets an underscore. */
  async #label(text: string, kind: Kind): Promise<Label> {
    const [session, graph] = [this.#session, this.#graph];
    let name = labelFor(checkText(`${session.caller}: a label`, text));
    const find = (): Label | undefined => this.#labels.find((label) => label.name === name);
    while (find() && find()!.kind !== kind) name = labelFor(`${name}_`);
    if (find()) return find()!;
    const label = await createLabel(session, graph, name, kind);
    this.#labels.push(label);
    // A hash index takes ids of any length.
    if (kind === "node")
      await session.rows(sql`create index on ${label.table} using hash ((properties ->> 'id'::text))`);
    await indexLabel(session, graph, label, false);
    return label;
  }

  #entries(label: Label, text: string, { properties }: { properties: Properties }): [string, unknown][] {
    const entries = Object.entries({ ...properties, [GIVEN_LABEL]: text === label.name ? null : text });
    return entries.filter(([, value]) => value !== undefined);
  }

  #mapText(entries: [string, unknown][]): string {
    return toAgtype(`${this.#session.caller}: a property`, new Map(entries.filter(([, value]) => value !== null)));
  }

  async #update(label: Label, text: string, drafts: { properties: Properties }[], ids: string[]): Promise<void> {
    const entries = drafts.map((draft) => this.#entries(label, text, draft));
    await inPieces(
      drafts.length,
      1,
      (at) => this.#mapText(entries[at]),
      async (texts, start) => {
        const keys = texts.map((_, at) =>
          toAgtype(
            `${this.#session.caller}: a property`,
            entries[start + at].map(([key]) => key),
          ),
        );
        await this.#session.rows(sql`
        update only ${label.table} t set properties = (t.properties - n.keys) || n.properties
        from unnest(${graphIds(ids.slice(start, start + texts.length))}, ${textArray(keys)}::agtype[], ${textArray(texts)}::agtype[])
          n(id, keys, properties)
        where t.id = n.id`);
      },
    );
  }

  async #newIds(label: Label, size: number): Promise<string[]> {
    const rows = await this.#session.rows(sql`select nextval(${label.sequence}) from generate_series(1, ${size}::int)`);
    return rows.map(([entry]) => String(idOf(label.id, Number(entry))));
  }

  async #insert(
    label: Label,
    text: string,
    drafts: { properties: Properties }[],
    ends?: string[][],
  ): Promise<string[]> {
    const ids = drafts.length > 0 ? await this.#newIds(label, drafts.length) : [];
    await inPieces(
      drafts.length,
      1,
      (at) => this.#mapText(this.#entries(label, text, drafts[at])),
      async (texts, start) => {
        const piece = (all: string[]): Sql => graphIds(all.slice(start, start + texts.length));
        const joining = ends ? sql`${piece(ends.map(([from]) => from))}, ${piece(ends.map(([, to]) => to))},` : sql``;
        await this.#session.rows(sql`
        insert into ${label.table} (id, ${ends ? sql`start_id, end_id,` : sql``} properties)
        select * from unnest(${piece(ids)}, ${joining} ${textArray(texts)}::agtype[])`);
      },
    );
    return ids;
  }

  /** A node's label is part of its id, so a new label means a new row, to which its edges and its vector are moved. */
  async #move(ids: string[], label: Label): Promise<string[]> {
    if (ids.length === 0) return [];
    const [session, graph, fresh] = [this.#session, this.#graph, await this.#newIds(label, ids.length)];
    const pairs = sql`unnest(${graphIds(ids)}, ${graphIds(fresh)}) n(before, after)`;
    await session.rows(sql`
      with gone as (
        delete from ${identifier(graph, ALL_VERTICES)} t using ${pairs} where t.id = n.before returning n.after, t.properties)
      insert into ${label.table} (id, properties) select * from gone`);
    const references = [
      [ALL_EDGES, "start_id"],
      [ALL_EDGES, "end_id"],
    ];
    if (await hasEmbeddings(session, graph)) references.push([EMBEDDINGS, "id"]);
    for (const [table, name] of references) {
      const column = identifier(name);
      await session.rows(
        sql`update ${identifier(graph, table)} set ${column} = n.after from ${pairs} where ${column} = n.before`,
      );
    }
    return fresh;
  }
}

function joined<Draft extends { properties: Properties }>(drafts: Draft[]): Draft {
  const entries = drafts.flatMap(({ properties }) =>
    Object.entries(properties).filter(([, value]) => value !== undefined),
  );
  return { ...drafts.at(-1)!, properties: Object.fromEntries(entries) };
}
