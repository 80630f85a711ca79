// Masks over the whole graph, as users give them, cut down to the receptive field.
import { count, InputError, quote } from "../../core/errors.js";
import { checkValue, isList } from "../../core/options.js";
import { findType, isByType } from "../../graph/schema.js";
import type { NodeMaskKind } from "./result.js";
import type { Scene } from "./scene.js";

type Given = { values: unknown; what: string } | undefined;

function hasShape(given: unknown): given is { values: unknown } {
  return isByType(given) && "values" in given && Array.isArray(given.shape);
}

/** What was given for each type, in the order of `sets`, with its place for messages. */
export function perType(
  what: string,
  sets: readonly { type: string }[],
  given: unknown,
  kind: "node" | "edge",
): Given[] {
  const found: Given[] = sets.map(() => undefined);
  if (given === undefined) return found;
  if (!isByType(given) || hasShape(given)) {
    if (sets.length === 1) return [{ values: given, what }];
    throw new InputError(`${what} must be given by ${kind} type, as in { ${quote(sets[0]?.type)}: […] }.`);
  }
  for (const [type, values] of Object.entries(given))
    found[findType(what, sets, type, kind)] = { values, what: `${what}.${type}` };
  return found;
}

/** Reads flat or nested numbers without touching the entries that are not asked for. */
function readerOf({ values, what }: NonNullable<Given>): {
  size: number;
  rowLength?: number;
  read(at: number): number;
} {
  const list = (hasShape(values) ? values.values : values) as ArrayLike<unknown>;
  checkValue(what, list, isList);
  const rowLength = isList.accepts(list[0]) ? (list[0] as unknown[]).length : undefined;
  const read = (at: number): number => {
    const row = Math.floor(at / (rowLength ?? 1));
    const value = rowLength === undefined ? list[at] : (list[row] as unknown[] | undefined)?.[at % rowLength];
    if (typeof value === "boolean" || Number.isFinite(value)) return Number(value);
    const place = rowLength === undefined ? `[${at}]` : `[${row}][${at % rowLength}]`;
    throw new InputError(`${what}${place} is ${quote(value)}; give a finite number.`);
  };
  return { size: list.length * (rowLength ?? 1), rowLength, read };
}

export function cropEdgeMasks(what: string, { graph, crop }: Scene, given: unknown): (Float32Array | undefined)[] {
  if (typeof given === "function") {
    return crop.edgeIds.map((ids, set) =>
      Float32Array.from(ids, (id) => {
        const value = Number(given(id, graph.edgeSets[set].type));
        if (Number.isFinite(value)) return value;
        throw new InputError(`${what} gave ${value} for edge ${id}; give a finite number.`);
      }),
    );
  }
  const found = perType(what, graph.edgeSets, given, "edge");
  return found.map((one, set) => one && readEdges(one, graph.edgeSets[set].edgeCount, crop.edgeIds[set]));
}

export function readEdges(given: NonNullable<Given>, edgeCount: number, ids: Int32Array): Float32Array {
  const { size, read } = readerOf(given);
  if (size === edgeCount) return Float32Array.from(ids, read);
  throw new InputError(`${given.what} has ${count(size, "value")} for ${count(edgeCount, "edge")}; give one for each.`);
}

/** The rows and width of a node mask over `nodeCount` nodes. */
export function shapeOf(kind: NodeMaskKind, nodeCount: number, featureCount: number): [number, number] {
  return [kind === "common-attributes" ? 1 : nodeCount, kind === "object" ? 1 : featureCount];
}

export interface NodeMask {
  kind: NodeMaskKind;
  mask: Float32Array;
  width: number;
  /** Each column's sum over all that was given, in the field or not. */
  totals(): Float64Array;
}

const KINDS: NodeMaskKind[] = ["attributes", "object", "common-attributes"];

/** Unless it is given, a mask's kind is the first that its shape fits. */
export function cropNodeMasks(
  what: string,
  scene: Scene,
  given: unknown,
  only?: NodeMaskKind,
): (NodeMask | undefined)[] {
  return perType(what, scene.graph.nodeSets, given, "node").map((one, set) => {
    if (!one) return undefined;
    const { size, rowLength, read } = readerOf(one);
    const kinds = only ? [only] : KINDS;
    const shapes = kinds.map((kind) => shapeOf(kind, scene.graph.nodeSets[set].nodeCount, scene.featureCount(set)));
    const fit = shapes.findIndex(([rows, width]) => rows * width === size && (rowLength ?? width) === width);
    if (fit < 0) {
      const found = rowLength ? `the shape [${size / rowLength}, ${rowLength}]` : count(size, "value");
      const wanted = shapes.map((shape, at) => `[${shape.join(", ")}] for ${quote(kinds[at])}`).join(" or ");
      throw new InputError(`${one.what} has ${found}; give ${wanted}.`);
    }
    const [kind, width] = [kinds[fit], shapes[fit][1]];
    const ids = kind === "common-attributes" ? [0] : scene.crop.nodeIds[set];
    const mask = new Float32Array(ids.length * width).map((_, at) =>
      read(ids[Math.floor(at / width)] * width + (at % width)),
    );
    const totals = (): Float64Array => {
      const sums = new Float64Array(width);
      for (let at = 0; at < size; at++) sums[at % width] += read(at);
      return sums;
    };
    return { kind, mask, width, totals };
  });
}

/** Which entry of a node mask multiplies the feature at a position of the flat features. */
export function entryOf(kind: NodeMaskKind, position: number, featureCount: number): number {
  if (kind === "attributes") return position;
  return kind === "object" ? Math.floor(position / featureCount) : position % featureCount;
}
