// A property graph's nodes and relations as users give and get them, to and from what is stored.
import { createHash } from "node:crypto";
import { InputError, quote } from "../../core/errors.js";
import * as is from "../../core/options.js";
import type { Properties } from "../agtype.js";
import { isFilter } from "../filter.js";
import { checkName, isName } from "../rules.js";
import { mention, withOwn, type NodeDraft, type RelationDraft } from "./merge.js";
import type { Found, FoundRelation } from "./walk.js";

/** A thing, known by its name. */
export interface EntityNode {
  name: string;
  /** Default: the name. */
  id?: string;
  /** Default: the one it has, or else "entity". */
  label?: string;
  properties?: Properties;
  embedding?: ArrayLike<number>;
}

/** A passage of text. */
export interface ChunkNode {
  text: string;
  /** Default: the SHA-256 of the text. */
  id?: string;
  /** Default "text_chunk". */
  label?: string;
  properties?: Properties;
  embedding?: ArrayLike<number>;
}

/** A node as it is read back. An entity has a `name`, and a chunk has `text`. */
export interface KnowledgeNode {
  id: string;
  label: string;
  name?: string;
  text?: string;
  properties: Properties;
}

/** A relation between two nodes, by their ids. */
export interface Relation {
  sourceId: string;
  label: string;
  targetId: string;
  properties?: Properties;
}

/** A relation with its two nodes. */
export type NodeTriplet = [source: KnowledgeNode, relation: Required<Relation>, target: KnowledgeNode];

/** Marks a chunk, as an entity too may have a property named "text". */
export const CHUNK = "_chunk";

const NODE_RULES = {
  name: isName,
  text: is.isText,
  id: isName,
  label: isName,
  properties: isFilter,
  embedding: is.isList,
};

export function nodeDraftOf(what: string, node: EntityNode | ChunkNode): NodeDraft {
  is.checkOptions(what, node as EntityNode & ChunkNode, NODE_RULES);
  const { name, text, label, properties = {} } = node as Partial<EntityNode & ChunkNode>;
  if ((name === undefined) === (text === undefined)) {
    throw new InputError(
      `${what} must have a name, if it is an entity, or text, if it is a chunk; put anything else in properties.`,
    );
  }
  const id = node.id ?? name ?? createHash("sha256").update(text!).digest("hex");
  const own = name === undefined ? { id, text, [CHUNK]: true } : { id, name, [CHUNK]: null };
  const usual = name === undefined ? "text_chunk" : "entity";
  return {
    id,
    label: label ?? usual,
    keepsLabel: label === undefined,
    properties: withOwn(`${what}, ${quote(id)},`, properties, own),
  };
}

export function relationDraftOf(what: string, relation: Relation): RelationDraft {
  is.checkOptions(what, relation, { sourceId: isName, label: isName, targetId: isName, properties: isFilter });
  const [source, label, target] = (["sourceId", "label", "targetId"] as const).map((key) =>
    checkName(`${what}: ${key}`, relation[key]),
  );
  const properties = withOwn(what, relation.properties ?? {}, {});
  return { source: mention(source), target: mention(target), label, properties };
}

export function toNode({ label, properties: { id, [CHUNK]: isChunk, ...rest } }: Found): KnowledgeNode {
  const { [isChunk ? "text" : "name"]: own, ...properties } = rest;
  return { id: String(id), label, ...(isChunk ? { text: own } : { name: String(own ?? id) }), properties };
}

export function toTriplet({ source, target, label, properties }: FoundRelation): NodeTriplet {
  const [from, to] = [toNode(source), toNode(target)];
  return [from, { sourceId: from.id, label, targetId: to.id, properties }, to];
}
