// PGExplainer: a small network that is trained once, and then gives any node's edge mask in one pass.
import { DISPLAY, type MimeBundle } from "../../core/display.js";
import { count, InputError, quote } from "../../core/errors.js";
import { checkOptions, isRecord } from "../../core/options.js";
import { runTask, TASK_RULES, type Task, type TaskOptions } from "../../core/progress.js";
import { createRandom, isSeed, sampleIndices } from "../../core/random.js";
import { formatNumber, INSPECT, summaryBundle, summaryText, type Summary } from "../../core/summary.js";
import { idsWhere, takeIds } from "../../graph/arrays.js";
import { checkGraph, type Graph } from "../../graph/graph.js";
import { loadTensors } from "../../tensors/index.js";
import { checkGnn, type Gnn } from "../gnn.js";
import { blankMasks, checkDifferentiable, type Finding, type Job } from "./job.js";
import { sigmoid } from "./objective.js";
import {
  checkCoefficients,
  PG_RULES,
  respelled,
  SUBJECT_RULES,
  type PgOptions,
  type SubjectOptions,
} from "./options.js";
import { pgInput, trainNetwork, type Training } from "./pg-training.js";
import { Scene } from "./scene.js";
import { resolveRows, rowOf, type Rows } from "./subject.js";
import { labelsOfAll, type Question } from "./target.js";

export interface TrainPgExplainerOptions extends SubjectOptions, PgOptions, TaskOptions {
  /** The rows to learn from, one step each an epoch. Default: up to 64, drawn from the labelled rows. */
  index?: SubjectOptions["index"];
  /** Default 0. */
  seed?: number;
}

const USUAL_ROWS = 64;
/** What stands for a missing label. */
const BLANKS: unknown[] = [-1, -1n, NaN, null];

interface Fit extends Training {
  gnn: Gnn;
  /** The kind of row and the graph's types, in words. */
  purpose: string;
}

const fits = new WeakMap<object, Fit>();

/** A trained PGExplainer. Give it to `explainGraph` as `explainer`, with the same model and any graph of its types. */
export class PgExplainer {
  /** Each epoch's mean loss. */
  readonly loss: readonly number[];
  /** The rows that it learned from. */
  readonly index: Int32Array;

  /** Use `trainPgExplainer` to make one. @internal */
  constructor(index: Int32Array, loss: readonly number[]) {
    this.index = index;
    this.loss = loss;
  }

  #summary(): Summary {
    const losses = [this.loss[0], this.loss.at(-1)!].map((loss) => formatNumber(loss, 3));
    const facts: [string, string][] = [
      ["Trained on", `${count(this.index.length, "row")} for ${count(this.loss.length, "epoch")}`],
      ["Loss", losses.join(" → ")],
    ];
    return { title: "PGExplainer", facts };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}

export async function trainPgExplainer(
  gnn: Gnn,
  graph: Graph,
  given: TrainPgExplainerOptions = {},
): Promise<PgExplainer> {
  const [caller, options] = ["trainPgExplainer", respelled(given)];
  checkGnn(`${caller}: the model`, gnn);
  checkGraph(`${caller}: the graph`, graph);
  checkOptions(caller, options, { ...SUBJECT_RULES, ...PG_RULES, ...TASK_RULES, seed: isSeed });
  checkCoefficients(caller, options.coefficients, "pgexplainer");
  checkDifferentiable(caller, gnn, "pgexplainer");
  await loadTensors();
  const question = { caller, gnn, graph, options, rows: resolveRows(caller, gnn, graph, options), notes: [] };
  const { seed = 0 } = options;
  const rows = options.index === undefined ? usualRows(question, seed) : question.rows;
  return runTask("Training PGExplainer", options, (task) => train({ ...question, rows }, options, seed, task));
}

async function train(question: Question, settings: PgOptions, seed: number, task: Task): Promise<PgExplainer> {
  const training = await trainNetwork(question, settings, seed, task);
  const explainer = new PgExplainer(question.rows.index, training.loss);
  fits.set(explainer, { ...training, gnn: question.gnn, purpose: purposeOf(question) });
  return explainer;
}

function purposeOf({ graph, rows: { level, type, pairs } }: Question): string {
  const subject =
    `${[type, pairs?.sourceType, pairs?.targetType].filter((name) => name && graph.heterogeneous).join("-")} ${level}s`.trim();
  if (!graph.heterogeneous) return subject;
  return `${subject} among ${[...graph.nodeSets, ...graph.edgeSets].map((set) => set.type).join(", ")}`;
}

/** A draw from all labelled rows, unless the target is known only for those that were named. */
function usualRows({ caller, gnn, graph, rows, options }: Question, seed: number): Rows {
  const labels = labelsOfAll(options.target, rows.rowCount);
  if (options.target !== undefined && !labels) return rows;
  const labelled =
    labels?.length === rows.rowCount ? idsWhere(rows.rowCount, (row) => !BLANKS.includes(labels[row])) : undefined;
  const total = labelled?.length ?? rows.rowCount;
  const drawn = sampleIndices(createRandom(seed, 1), total, Math.min(USUAL_ROWS, total));
  const index = labelled ? takeIds(labelled, drawn) : drawn;
  return index.length > 0 ? resolveRows(caller, gnn, graph, { ...options, index }) : rows;
}

const kept = new WeakMap<Gnn, WeakMap<Graph, Map<string, PgExplainer>>>();
const MOST_KEPT = 32;

/** Trains on first use. All that decides the result is in the key, so being kept changes nothing but the time. */
async function keptExplainer(job: Job): Promise<PgExplainer> {
  const { gnn, graph, options, seed } = job;
  const rows = usualRows(job, seed);
  const labels = labelsOfAll(options.target, rows.rowCount);
  const size = (labels?.length ?? 0) / rows.rowCount;
  const target = labels
    ? Array.from(rows.index, (row) => Array.from({ length: size }, (_, j) => labels[row * size + j]))
    : options.target;
  const settings = Object.keys(PG_RULES).map((name) => options[name as keyof PgOptions]);
  const key = JSON.stringify([rows, target, settings, seed, job.objective.meaning], (_, value) =>
    typeof value === "bigint" ? Number(value) : value,
  );
  if (!kept.has(gnn)) kept.set(gnn, new WeakMap());
  if (!kept.get(gnn)!.has(graph)) kept.get(gnn)!.set(graph, new Map());
  const known = kept.get(gnn)!.get(graph)!;
  const explainer = known.get(key) ?? (await train({ ...job, rows, notes: [] }, options, seed, job.task));
  if (known.set(key, explainer).size > MOST_KEPT) known.delete(known.keys().next().value!);
  return explainer;
}

function fitOf(job: Job, explainer: unknown): Fit {
  const { caller, options } = job;
  const fit = isRecord(explainer) ? fits.get(explainer) : undefined;
  if (!fit)
    throw new InputError(`${caller}: explainer must be the result of trainPgExplainer, not ${quote(explainer)}.`);
  const spare =
    options.explainer && Object.keys(PG_RULES).find((name) => options[name as keyof PgOptions] !== undefined);
  if (spare) throw new InputError(`${caller}: the explainer is already trained; give ${spare} to trainPgExplainer.`);
  if (fit.gnn !== job.gnn)
    throw new InputError(`${caller}: the explainer was trained for another model; train one for this.`);
  if (fit.purpose === purposeOf(job)) return fit;
  throw new InputError(
    `${caller}: the explainer was trained for ${fit.purpose}, not for ${purposeOf(job)}; train another.`,
  );
}

/** With several rows, an edge gets the largest of its values for each. */
export async function pgExplainer(job: Job): Promise<Finding> {
  const { gnn, graph, rows, scene } = job;
  const explainer = job.options.explainer ?? (await keptExplainer(job));
  const { network, loss } = fitOf(job, explainer);
  const edges = blankMasks(job).edges!;
  const places = scene.crop.edgeIds.map((ids) => new Map(Array.from(ids, (id, at) => [id, at])));
  for (let row = 0; row < rows.index.length; row++) {
    const part = rows.index.length === 1 ? scene : new Scene(gnn, graph, rowOf(rows, row));
    network.run(pgInput(part)).logits.forEach((logits, set) =>
      logits.forEach((logit, edge) => {
        const at = places[set].get(part.crop.edgeIds[set][edge]);
        if (at !== undefined) edges[set][at] = Math.max(edges[set][at], sigmoid(logit));
      }),
    );
    await job.task.advance(0);
  }
  const most = Math.max(...edges.map((mask) => mask.reduce((a, b) => Math.max(a, b), 0)));
  if (most > 0 && most < 0.01)
    job.notes.push("PGExplainer has shrunk every mask to nearly 0; lower coefficients.edgeSize.");
  return {
    edges,
    exact: false,
    details: { epochs: loss.length, trainingRows: explainer.index.length, loss: loss.at(-1)! },
  };
}
