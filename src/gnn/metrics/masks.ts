// An explanation's values as masks that the model can be run under.
import { InputError } from "../../core/errors.js";
import { checkGraphExplanation, type GraphExplanation } from "../explainers/explanation.js";
import type { FieldPart } from "../explainers/result.js";
import type { FieldMasks } from "../explainers/scene.js";
import { descending } from "../explainers/threshold.js";

/** One explanation or several, whose rows are then counted together. */
export type Explanations = GraphExplanation | readonly GraphExplanation[];

export function listOf(caller: string, given: Explanations): readonly GraphExplanation[] {
  const list: readonly GraphExplanation[] = Array.isArray(given) ? given : [given];
  if (list.length === 0) throw new InputError(`${caller}: there are no explanations; give at least one.`);
  for (const why of list) checkGraphExplanation(caller, why);
  return list;
}

export function checkClassifier(caller: string, list: readonly GraphExplanation[]): void {
  if (list.every(({ provenance }) => provenance.mode !== "regression")) return;
  throw new InputError(
    `${caller} compares classes, and this is a regression; use fidelityCurve, whose drop suits one.`,
  );
}

export function checkEdgeMasks(caller: string, list: readonly GraphExplanation[]): void {
  if (list.every(({ provenance }) => provenance.edgeMask)) return;
  throw new InputError(`${caller}: the explanation has no edge mask; leave edgeMask true.`);
}

/** Gradients and contributions are no shares, so their positive parts are taken relative to the largest. */
export function softMasks({ field, provenance }: GraphExplanation): FieldMasks {
  const areShares = !provenance.signed && provenance.method !== "saliency";
  const scaled = (parts: FieldPart[]): (Float32Array | undefined)[] => {
    const most = parts.reduce((found, { mask }) => mask?.reduce((a, b) => Math.max(a, b), found) ?? found, 0);
    return parts.map(({ mask }) =>
      areShares && most <= 1 ? mask : mask?.map((value) => Math.max(0, value) / (most || 1)),
    );
  };
  const nodes = scaled(field.nodes).map((mask, set) => mask && { mask, width: field.nodes[set].width });
  return { edges: scaled(field.edges), nodes: provenance.nodeMask ? nodes : undefined };
}

/** Gives a mask of the `count` highest edges, over all types together, and leaves the features alone. */
export function topEdgeMasks({ field }: GraphExplanation): (count: number) => FieldMasks {
  const order = descending(field.edges.flatMap(({ mask }) => Array.from(mask!)));
  return (count) => {
    const all = new Float32Array(order.length);
    for (const at of order.subarray(0, count)) all[at] = 1;
    let start = 0;
    return { edges: field.edges.map(({ ids }) => all.slice(start, (start += ids.length))) };
  };
}

export function complement({ edges, nodes }: FieldMasks): FieldMasks {
  const flip = (mask: Float32Array): Float32Array => mask.map((value) => 1 - value);
  return {
    edges: edges?.map((mask) => mask && flip(mask)),
    nodes: nodes?.map((one) => one && { ...one, mask: flip(one.mask) }),
  };
}
