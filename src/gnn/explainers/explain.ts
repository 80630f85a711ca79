import { checkLimit, resolveLimits } from "../../core/limits.js";
import { runTask, subtask } from "../../core/progress.js";
import { checkGraph, type Graph } from "../../graph/graph.js";
import { loadTensors } from "../../tensors/index.js";
import { checkGnn, type Gnn } from "../gnn.js";
import { assemble } from "./assemble.js";
import { nearness, randomMasks } from "./baselines.js";
import type { GraphExplanation } from "./explanation.js";
import { gnnExplainer } from "./gnn-explainer.js";
import { gradientMethod } from "./gradients.js";
import { attentionWeights } from "./inside.js";
import { checkDifferentiable, WITHOUT_GRADIENTS, type Finding, type Job } from "./job.js";
import { resolveOptions, type ExplainGraphOptions } from "./options.js";
import { pgExplainer } from "./pg-explainer.js";
import { Predictor } from "./predictor.js";
import { findReach } from "./reach.js";
import type { GraphAlgorithm, Outcome, Returns } from "./result.js";
import { Scene } from "./scene.js";
import { shapley } from "./shapley.js";
import { resolveRows, scoresRimEdges, type Rows } from "./subject.js";
import { explainsOf, resolveObjective, type Question } from "./target.js";

const METHODS: Record<GraphAlgorithm, { run(job: Job): Finding | Promise<Finding>; signed: boolean }> = {
  gnnexplainer: { run: gnnExplainer, signed: false },
  pgexplainer: { run: pgExplainer, signed: false },
  "integrated-gradients": { run: gradientMethod, signed: true },
  saliency: { run: gradientMethod, signed: false },
  "input-x-gradient": { run: gradientMethod, signed: true },
  "guided-backpropagation": { run: gradientMethod, signed: true },
  deconvolution: { run: gradientMethod, signed: true },
  attention: { run: attentionWeights, signed: false },
  shapley: { run: shapley, signed: true },
  random: { run: randomMasks, signed: false },
  nearness: { run: nearness, signed: false },
};

/** Finds the edges and features behind a model's output for a node, a link or a graph. */
export function explainGraph<Hetero extends boolean>(
  gnn: Gnn,
  graph: Graph<Hetero>,
  options: ExplainGraphOptions = {},
): Promise<GraphExplanation<Hetero>> {
  return explainAs("explainGraph", gnn, graph, options) as Promise<GraphExplanation<Hetero>>;
}

/** `caller` starts the messages. */
export async function explainAs(
  caller: string,
  gnn: Gnn,
  graph: Graph,
  given: ExplainGraphOptions,
): Promise<GraphExplanation> {
  checkGnn(`${caller}: the model`, gnn);
  checkGraph(`${caller}: the graph`, graph);
  const options = resolveOptions(caller, given);
  const { algorithm, nodeMask, edgeMask, seeds, threshold } = options;
  const [explains, limits] = [explainsOf(caller, options), resolveLimits(options.limits)];
  checkDifferentiable(caller, gnn, algorithm);
  const rows: Rows = { ...resolveRows(caller, gnn, graph, options), hasRimEdges: scoresRimEdges(algorithm) };
  const question = { caller, gnn, graph, options, rows, notes: [] };
  return runTask(`Explaining with ${algorithm}`, options, async (task) => {
    // No gradient tells these which edges are too far away to matter.
    if (WITHOUT_GRADIENTS.includes(algorithm)) rows.reach = await findReach(question, task);
    const { predictor, prediction } = await prepare(question, algorithm === "shapley" ? "probabilities" : undefined);
    const { scene, objective } = predictor;
    const features = scene.crop.nodeIds.reduce(
      (sum, ids, set) => sum + ids.length * (nodeMask === "attributes" ? scene.featureCount(set) : 1),
      0,
    );
    checkLimit(limits, "cells", seeds.length * (features + scene.crop.graph.edgeCount), `${caller}: the result`);
    const findings: Finding[] = [];
    for (const [at, seed] of seeds.entries()) {
      const share = subtask(task, at / seeds.length, (at + 1) / seeds.length);
      findings.push(await METHODS[algorithm].run({ ...question, scene, objective, seed, task: share }));
      await share.advance(1);
    }
    const signed = METHODS[algorithm].signed && (threshold?.type ?? "top-k") === "top-k";
    const choices = {
      method: algorithm,
      explains,
      nodeMask,
      edgeMask,
      signed,
      seeds,
      threshold,
      notes: question.notes,
    };
    return assemble(caller, predictor, prediction, findings, choices);
  });
}

/** Crops the graph, predicts, and settles the target. */
export async function prepare(
  question: Question,
  usualReturns?: Returns,
): Promise<{ predictor: Predictor; prediction: Outcome }> {
  const { gnn, graph, rows } = question;
  if (gnn.differentiable) await loadTensors();
  const scene = new Scene(gnn, graph, rows);
  const output = await scene.evaluate();
  const objective = resolveObjective(question, output, usualReturns);
  return { predictor: new Predictor(scene, objective), prediction: objective.outcome(output.values) };
}
