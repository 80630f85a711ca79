// From what an algorithm found for each seed to a GraphExplanation.
import { InputError } from "../../core/errors.js";
import { wholeSchema } from "../excerpt.js";
import { GraphExplanation } from "./explanation.js";
import type { Finding } from "./job.js";
import { shapeOf } from "./masks.js";
import type { Predictor } from "./predictor.js";
import type { FieldPart, GraphProvenance, Outcome } from "./result.js";
import { applyThreshold } from "./threshold.js";

export type Choices = Pick<
  GraphProvenance,
  "method" | "explains" | "nodeMask" | "edgeMask" | "signed" | "seeds" | "threshold" | "notes"
>;

export function assemble(
  caller: string,
  predictor: Predictor,
  prediction: Outcome,
  findings: Finding[],
  choices: Choices,
): GraphExplanation {
  const { scene, objective } = predictor;
  const { graph, crop, subject } = scene;
  const { nodeMask, threshold, seeds } = choices;
  const finish = (part: FieldPart, size: number): FieldPart => {
    if (part.mask && !Number.isFinite(total(part.mask))) {
      throw new InputError(
        `${caller}: the model's gradient or output is not finite under a mask; check for a root, logarithm or division at 0.`,
      );
    }
    return threshold ? applyThreshold(part, threshold, size) : part;
  };
  const edges = wholeSchema(graph).edges.map(({ type, count: edgeCount }, set) => {
    const errors = findings[0].standardErrors && {
      standardErrors: pooledErrors(findings.map((found) => found.standardErrors![set])),
    };
    return finish(
      { type, ids: crop.edgeIds[set], width: 1, ...averaged(findings.map((found) => found.edges?.[set])), ...errors },
      edgeCount,
    );
  });
  const nodes = wholeSchema(graph).nodes.map(({ type, count: nodeCount }, set) => {
    const [rows, width] = shapeOf(nodeMask || "object", nodeCount, scene.featureCount(set));
    const totals = findings[0].totals && { totals: findings[0].totals[set] };
    return finish(
      { type, ids: crop.nodeIds[set], width, ...totals, ...averaged(findings.map((found) => found.nodes?.[set])) },
      rows * width,
    );
  });
  const cutOff = threshold?.type === "hard" ? keepsNothing(threshold.value, { edge: edges, node: nodes }) : [];
  const provenance: GraphProvenance = {
    ...choices,
    exact: findings[0].exact,
    level: subject.level,
    mode: objective.meaning.mode,
    returns: objective.meaning.returns,
    seed: seeds[0],
    hops: scene.hops,
    details: averagedDetails(findings),
    notes: [...new Set([...choices.notes, ...emptiness(findings, choices, crop.graph.edgeCount), ...cutOff])],
  };
  const { index, type, pairs } = subject;
  const parts = {
    index,
    type,
    pairs,
    target: objective.target,
    meaning: objective.meaning,
    prediction,
    field: { nodes, edges },
    provenance,
  };
  return new GraphExplanation(graph, parts, predictor);
}

function total(values: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += Math.abs(values[i]);
  return sum;
}

function emptiness(findings: Finding[], { edgeMask, method }: Choices, edgeCount: number): string[] {
  if (!edgeMask || method === "imported") return [];
  if (edgeCount === 0) return ["No edge leads to the explained output, so the edge mask is 0 everywhere."];
  const isBlank = findings.every(({ edges }) => edges!.every((mask) => total(mask) === 0));
  return isBlank ? ["The output does not respond to any edge's mask, so the edge mask is 0 everywhere."] : [];
}

/** `threshold: 5` is easily written for the top five, and then gives only zeros. */
function keepsNothing(value: number, cut: Record<string, FieldPart[]>): string[] {
  const remedy =
    Number.isInteger(value) && value > 0
      ? `for the top ${value}, set threshold to { type: "top-k", value: ${value} }`
      : "lower it";
  return Object.entries(cut).flatMap(([noun, parts]) => {
    const masks = parts.flatMap(({ mask }) => (mask?.length ? [mask] : []));
    const isBlank = masks.length > 0 && masks.every((mask) => total(mask) === 0);
    return isBlank ? [`Nothing in the ${noun} mask is above the threshold of ${value}; ${remedy}.`] : [];
  });
}

function averaged(masks: (Float32Array | undefined)[]): Pick<FieldPart, "mask" | "spread"> {
  if (!masks[0] || masks.length === 1) return { mask: masks[0] };
  const sumOf = (at: number, term: (value: number) => number): number =>
    masks.reduce((sum, mask) => sum + term(mask![at]), 0);
  const mask = masks[0].map((_, at) => sumOf(at, Number) / masks.length);
  return {
    mask,
    spread: mask.map((mean, at) => Math.sqrt(sumOf(at, (value) => (value - mean) ** 2) / (masks.length - 1))),
  };
}

/** The standard errors of a mean of independent estimates. */
function pooledErrors(errors: Float32Array[]): Float32Array {
  return errors[0].map((_, at) => Math.sqrt(errors.reduce((sum, some) => sum + some[at] ** 2, 0)) / errors.length);
}

function averagedDetails(findings: Finding[]): GraphProvenance["details"] {
  const { details = {} } = findings[0];
  if (details.loss === undefined) return details;
  return { ...details, loss: findings.reduce((sum, found) => sum + Number(found.details!.loss), 0) / findings.length };
}
