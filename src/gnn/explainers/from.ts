// Explanations that were computed elsewhere.
import { InputError } from "../../core/errors.js";
import { checkOptions } from "../../core/options.js";
import { checkGraph, type Graph } from "../../graph/graph.js";
import { loadTensors } from "../../tensors/index.js";
import { checkGnn, type Gnn } from "../gnn.js";
import { assemble } from "./assemble.js";
import { prepare } from "./explain.js";
import { GraphExplanation } from "./explanation.js";
import { cropEdgeMasks, cropNodeMasks, shapeOf } from "./masks.js";
import { Objective } from "./objective.js";
import { isMasks, respelled, SUBJECT_RULES, type Masks, type SubjectOptions } from "./options.js";
import { Predictor } from "./predictor.js";
import type { CompactExplanation } from "./result.js";
import { Scene } from "./scene.js";
import { resolveRows, scoresRimEdges } from "./subject.js";
import { explainsOf } from "./target.js";

export interface ImportedMasks extends SubjectOptions {
  /** By edge id. A type that is left out has ones. */
  edgeMask?: Masks;
  /** [node][feature], [node][1] or [1][feature]. */
  nodeMask?: Masks;
}

/** Masks from another library, as an explanation to measure and draw. Entries that cannot reach the output are dropped. */
export async function graphExplanationFrom<Hetero extends boolean>(
  gnn: Gnn,
  graph: Graph<Hetero>,
  masks: ImportedMasks,
): Promise<GraphExplanation<Hetero>> {
  const [caller, options] = ["graphExplanationFrom", respelled(masks)];
  checkGnn(`${caller}: the model`, gnn);
  checkGraph(`${caller}: the graph`, graph);
  checkOptions(caller, options, { ...SUBJECT_RULES, edgeMask: isMasks, nodeMask: isMasks });
  if (!options.edgeMask && !options.nodeMask) throw new InputError(`${caller}: give an edgeMask, a nodeMask or both.`);
  const question = { caller, gnn, graph, options, rows: resolveRows(caller, gnn, graph, options), notes: [] };
  const { predictor, prediction } = await prepare(question);
  const { scene } = predictor;
  const ones = (length: number): Float32Array => new Float32Array(length).fill(1);
  const edges =
    options.edgeMask &&
    cropEdgeMasks(`${caller}: edgeMask`, scene, options.edgeMask).map(
      (mask, set) => mask ?? ones(scene.crop.edgeIds[set].length),
    );
  const what = `${caller}: nodeMask`;
  const kinds = cropNodeMasks(what, scene, options.nodeMask).flatMap((found) => found?.kind ?? []);
  // With a single feature or node, a mask of another kind fits "attributes" too.
  const kind = kinds.find((one) => one !== "attributes") ?? kinds.at(0);
  const given = cropNodeMasks(what, scene, options.nodeMask, kind);
  const nodes =
    kind &&
    given.map((found, set) => {
      const [rows, width] = shapeOf(kind, scene.crop.nodeIds[set].length, scene.featureCount(set));
      return found?.mask ?? ones(rows * width);
    });
  const signed = [...(edges ?? []), ...(nodes ?? [])].some((mask) => mask.some((value) => value < 0));
  const choices = {
    explains: explainsOf(caller, options),
    edgeMask: !!edges,
    signed,
    seeds: [0],
    notes: question.notes,
  };
  const findings = [{ edges, nodes, totals: given.map((found) => found?.totals()), exact: false }];
  return assemble(caller, predictor, prediction, findings, {
    ...choices,
    method: "imported",
    nodeMask: kind ?? false,
  }) as GraphExplanation<Hetero>;
}

/** The explanation whose `compact()` this was, with the same model and graph. */
export async function restoreExplanation<Hetero extends boolean>(
  gnn: Gnn,
  graph: Graph<Hetero>,
  compact: CompactExplanation,
): Promise<GraphExplanation<Hetero>> {
  const { index, type, pairs, meaning, target, provenance } = compact;
  if (gnn.differentiable) await loadTensors();
  const scene = new Scene(gnn, graph, {
    index,
    type,
    pairs,
    level: provenance.level,
    reach: gnn.hops === undefined ? provenance.hops : undefined,
    hasRimEdges: scoresRimEdges(provenance.method),
  });
  return new GraphExplanation(graph, compact, new Predictor(scene, new Objective(meaning, target)));
}
