// Several explainers on the same rows, beside two baselines that know nothing of the model.
import { count, InputError, quote } from "../../core/errors.js";
import * as is from "../../core/options.js";
import { runTask, TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { isSeed } from "../../core/random.js";
import { checkGraph, type Graph } from "../../graph/graph.js";
import { tableFrom } from "../../table/from.js";
import type { Table } from "../../table/table.js";
import { explainAs, prepare } from "../explainers/explain.js";
import type { GraphExplanation } from "../explainers/explanation.js";
import { canRun, checkDifferentiable } from "../explainers/job.js";
import { isMasks, resolveOptions, respelled, SUBJECT_RULES } from "../explainers/options.js";
import type { ExplainGraphOptions, SubjectOptions } from "../explainers/options.js";
import type { GraphAlgorithm } from "../explainers/result.js";
import { resolveRows } from "../explainers/subject.js";
import { labelsOfAll, type Question } from "../explainers/target.js";
import { checkGnn, type Gnn } from "../gnn.js";
import { Comparison } from "./comparison.js";
import { fidelityCurve } from "./fidelity.js";
import { groundTruthAgreement, hasTruth, type AgreementOptions } from "./ground-truth.js";
import { unfaithfulness } from "./unfaithfulness.js";

/** An algorithm with options of its own, and what the table calls it. */
export type Contestant = Omit<ExplainGraphOptions, keyof SubjectOptions | keyof TaskOptions> & { name?: string };

export interface CompareExplainersOptions extends SubjectOptions, TaskOptions, Pick<AgreementOptions, "truth"> {
  /** The rows to explain, each by itself. Needed when there are more than 100. */
  index?: SubjectOptions["index"];
  /** Default: those of "gnnexplainer", "integrated-gradients", "saliency" and "shapley" that the model allows. */
  algorithms?: readonly (GraphAlgorithm | Contestant)[];
  /** How many of each explanation's highest edges fidelity judges. Default 5. */
  topK?: number;
  /** Default 0. */
  seed?: number;
}

const CALLER = "compareExplainers";
const USUAL: GraphAlgorithm[] = ["gnnexplainer", "integrated-gradients", "saliency", "shapley"];
const MOST_UNASKED_ROWS = 100;

const RULES: is.Rules<CompareExplainersOptions> = {
  ...SUBJECT_RULES,
  ...TASK_RULES,
  algorithms: is.isArrayOf(is.either(is.isText, is.isObject)),
  topK: is.isInteger(1),
  seed: isSeed,
  truth: isMasks,
};

/** A table with a row for each algorithm, and for the random and nearness baselines. */
export async function compareExplainers(gnn: Gnn, graph: Graph, given: CompareExplainersOptions = {}): Promise<Table> {
  const options = respelled(given);
  checkGnn(`${CALLER}: the model`, gnn);
  checkGraph(`${CALLER}: the graph`, graph);
  is.checkOptions(CALLER, options, RULES);
  const { algorithms, topK = 5, truth, signal, onProgress, ...common } = options;
  const question = { caller: CALLER, gnn, graph, options, rows: resolveRows(CALLER, gnn, graph, options), notes: [] };
  const { index, level } = question.rows;
  if (options.index === undefined && index.length > MOST_UNASKED_ROWS) {
    throw new InputError(`${CALLER}: there are ${count(index.length, level)}; name those to explain with index.`);
  }
  const contestants = lineUp(gnn, algorithms, level !== "graph");
  const subjects = await oneByOne(question);
  const quiet = { signal, onProgress() {} };
  return runTask(`Comparing ${count(contestants.length, "explainer")}`, { signal, onProgress }, async (task) => {
    const rows = [];
    for (const [at, { name, ...own }] of contestants.entries()) {
      const found: GraphExplanation[] = [];
      for (const subject of subjects) {
        // Attention has no target to aim at, so it always explains the model.
        const aim = own.algorithm === "attention" && { explains: undefined, target: undefined };
        found.push(await explainAs(CALLER, gnn, graph, { ...common, ...subject, ...aim, ...own, ...quiet }));
        await task.advance((at + found.length / subjects.length) / contestants.length);
      }
      rows.push({ explainer: name, ...(await judge(found, topK, truth, quiet)) });
    }
    return new Comparison(tableFrom(rows), `${count(rows.length, "explainer")} on ${count(index.length, level)}`, topK);
  });
}

/** Checks every contestant before any of them runs. */
function lineUp(gnn: Gnn, given: CompareExplainersOptions["algorithms"], hasCentre: boolean): Contestant[] {
  const contestants = (given ?? USUAL.filter((algorithm) => canRun(gnn, algorithm))).map((one, at) => {
    const { name, ...own }: Contestant = typeof one === "string" ? { algorithm: one } : one;
    const what = `${CALLER}: algorithms[${at}]`;
    const shared = Object.keys(own).find((key) => key in SUBJECT_RULES || key in TASK_RULES);
    if (shared)
      throw new InputError(`${what} has ${quote(shared)}, which all explainers must share; give it beside algorithms.`);
    const { algorithm, edgeMask } = resolveOptions(what, own);
    if (!edgeMask) throw new InputError(`${what} has no edge mask to compare; leave edgeMask true.`);
    checkDifferentiable(CALLER, gnn, algorithm);
    return { ...own, algorithm, name: String(name ?? algorithm) };
  });
  const baselines: GraphAlgorithm[] = hasCentre ? ["random", "nearness"] : ["random"];
  const missing = baselines.filter((baseline) => contestants.every(({ algorithm }) => algorithm !== baseline));
  return [...contestants, ...missing.map((algorithm) => ({ algorithm, name: algorithm }))];
}

/** Each row's own index and target. Labels for all rows are passed on whole, as PGExplainer learns from them. */
async function oneByOne(question: Question): Promise<SubjectOptions[]> {
  const { rows, options } = question;
  if (options.target === undefined || labelsOfAll(options.target, rows.rowCount))
    return Array.from(rows.index, (index) => ({ index }));
  const { target } = (await prepare(question)).predictor.objective;
  const size = target.length / rows.index.length;
  return Array.from(rows.index, (index, row) => ({ index, target: target.slice(row * size, (row + 1) * size) }));
}

async function judge(
  found: GraphExplanation[],
  topK: number,
  truth: CompareExplainersOptions["truth"],
  quiet: TaskOptions,
): Promise<object> {
  const curve = await fidelityCurve(found, { ...quiet, topK: [topK] });
  const ofClasses = found[0].provenance.mode !== "regression" && {
    fidelityPlus: curve.plus[0],
    fidelityMinus: curve.minus[0],
    characterization: curve.characterization[0],
    unfaithfulness: await unfaithfulness(found, quiet),
  };
  const ofTruth = (truth || hasTruth(found[0].graph)) && { auc: groundTruthAgreement(found, { truth }).auc };
  return { drop: curve.drop[0], dropAlone: curve.dropAlone[0], ...ofClasses, ...ofTruth };
}
