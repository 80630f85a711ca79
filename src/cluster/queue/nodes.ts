// The client's end of explaining many nodes of a graph, each on its own.
import { basename } from "node:path";
import { count, InputError, quote } from "../../core/errors.js";
import { resolveLimits } from "../../core/limits.js";
import { checkValue, isInteger, isList, isObject } from "../../core/options.js";
import { runTask } from "../../core/progress.js";
import type { GraphExplanation } from "../../gnn/explainers/explanation.js";
import { restoreExplanation } from "../../gnn/explainers/from.js";
import { checkDifferentiable } from "../../gnn/explainers/job.js";
import { resolveOptions, type ExplainGraphOptions, type Settings } from "../../gnn/explainers/options.js";
import type { CompactExplanation } from "../../gnn/explainers/result.js";
import { resolveNodes, resolveRows, type Rows } from "../../gnn/explainers/subject.js";
import { explainsOf, labelsOfAll } from "../../gnn/explainers/target.js";
import { Gnn, networkOf } from "../../gnn/gnn.js";
import { readGnn, readGnnFile, type GnnFile, type LoadGnnOptions } from "../../gnn/load.js";
import { gnnBytes } from "../../gnn/store.js";
import { allIds } from "../../graph/arrays.js";
import type { GraphData, HeteroGraphData } from "../../graph/data.js";
import { Graph } from "../../graph/graph.js";
import { findType } from "../../graph/schema.js";
import type { Connection } from "../connection.js";
import { openGraph } from "../graph/index.js";
import { RemoteGraph } from "../graph/remote.js";
import { NodeExplanation, type NodeParts } from "./node-explanation.js";
import { Resumable } from "./spread.js";

export interface QueuedGraphOptions extends Omit<ExplainGraphOptions, "explainer"> {
  /** The rows to explain, each on its own. Default: all. */
  index?: ExplainGraphOptions["index"];
  /** The options of `loadGnn`, for a model given by its path. */
  load?: LoadGnnOptions;
  /** Rows in a job. Default: up to 16. The result is the same for any number. */
  jobRows?: number;
}

/** @internal */
export interface NodesShared {
  file: GnnFile;
  graph: { data: GraphData | HeteroGraphData } | Published;
  options: ExplainGraphOptions;
}

/** @internal */
export interface Published {
  name: string;
  version: string;
  /** The position of the explained nodes' type. */
  type: number;
  /** How far from a node the work looks. Undefined if it needs the whole graph. */
  reach: number | undefined;
  witnesses: Int32Array;
}

/** @internal */
export interface NodesJob {
  index: Int32Array;
  /** Each row's own target. */
  targets?: unknown[][];
}

const CALLER = "cluster.explainGraph";
const [MOST_JOB_ROWS, FEW_JOBS] = [16, 16];
const [LABEL_STEP, MOST_LABELS] = [2 ** 16, 2 ** 22];

/** @internal */
export async function explainNodes(
  connection: Connection,
  model: string | URL | Gnn,
  graph: Graph | RemoteGraph | string,
  given: QueuedGraphOptions,
): Promise<GraphExplanation[] | NodeExplanation[]> {
  if (typeof graph === "string") {
    const opened = await openGraph<boolean>(connection, graph);
    return explainNodes(connection, model, opened, given).finally(() => opened.close());
  }
  if (!(graph instanceof Graph || graph instanceof RemoteGraph)) {
    throw new InputError(`${CALLER}: the graph must be a Graph, or a published one or its name, not ${quote(graph)}.`);
  }
  checkValue(`${CALLER}: the options`, given, isObject);
  const { load, jobRows: givenRows, signal, onProgress, ...options } = given;
  if (givenRows !== undefined) checkValue(`${CALLER}: jobRows`, givenRows, isInteger(1));
  const settings = resolveOptions(CALLER, { ...options, signal, onProgress });
  checkPlain({ load, ...options });
  explainsOf(CALLER, settings);
  const file = await fileOf(model, load);
  const gnn = model instanceof Gnn ? model : await readGnn(file);
  checkDifferentiable(CALLER, gnn, settings.algorithm);
  const rows = graph instanceof Graph ? resolveRows(CALLER, gnn, graph, settings) : publishedRows(gnn, graph, settings);

  return runTask(`Explaining ${count(rows.index.length, rows.level)}`, given, async (task) => {
    const place =
      graph instanceof Graph ? { data: graph.toData() } : await describePublished(gnn, graph, rows, settings);
    const isWhole = !("reach" in place) || place.reach === undefined;
    const targets = splitTarget(settings, rows, isWhole);
    const shared: NodesShared = {
      file: { ...file, path: basename(file.path) },
      graph: place,
      options: { ...options, index: undefined, target: targets ? undefined : options.target },
    };
    const jobRows = givenRows ?? Math.min(MOST_JOB_ROWS, Math.ceil(rows.index.length / FEW_JOBS));
    const input = (job: number): NodesJob => {
      const [start, end] = [job * jobRows, (job + 1) * jobRows];
      return { index: rows.index.slice(start, end), targets: targets?.slice(start, end) };
    };
    const found: CompactExplanation[][] = [];
    await Resumable.run(connection, (resumable) =>
      resumable.spread<CompactExplanation[]>({
        ...{ kind: "nodes", shared, subject: rows.index, task, signal },
        plan: () => ({ jobCount: Math.ceil(rows.index.length / jobRows), jobBytes: 4 * jobRows, input }),
        take: (job, parts) => (found[job] = parts),
      }),
    );
    if (graph instanceof RemoteGraph) {
      const origin = { connection, gnn, limits: resolveLimits(settings.limits), ...(place as Published) };
      return found.flat().map((parts) => new NodeExplanation(parts as NodeParts, origin));
    }
    const restored: GraphExplanation[] = [];
    for (const parts of found.flat()) {
      restored.push(await restoreExplanation(gnn, graph, parts));
      await task.advance(1);
    }
    return restored;
  });
}

function checkPlain(value: unknown, name = "the options"): void {
  if (typeof value === "function" || (name === "explainer" && value !== undefined)) {
    const remedy =
      name === "explainer" ? "leave it out, and each worker trains the same one" : "use explainGraph in this process";
    throw new InputError(`${CALLER}: jobs carry data and never code, so ${name} cannot be sent to workers; ${remedy}.`);
  }
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return;
  for (const [key, item] of Object.entries(value))
    checkPlain(item, ["the options", "load"].includes(name) ? key : name);
}

async function fileOf(model: string | URL | Gnn, load: LoadGnnOptions | undefined): Promise<GnnFile> {
  if (!(model instanceof Gnn)) return readGnnFile(CALLER, model, load ?? {});
  if (load) throw new InputError(`${CALLER}: load is for a model given by its path; leave it out.`);
  if (!model.differentiable) throw new InputError(`${CALLER}: give an ONNX model by its path.`);
  checkPlain(model.architecture, "a model with a function of your own");
  const bytes = Buffer.concat(gnnBytes(model, networkOf(CALLER, model)));
  return { path: "the model", bytes, limits: resolveLimits(), options: {}, load: {} };
}

function publishedRows(gnn: Gnn, graph: RemoteGraph, settings: Settings): Rows {
  if (gnn.level === "node" && !settings.pairs) return resolveNodes(CALLER, gnn, graph.schema, settings);
  throw new InputError(
    `${CALLER}: a published graph is explained by node; for links or whole graphs, give the Graph itself.`,
  );
}

async function describePublished(gnn: Gnn, graph: RemoteGraph, rows: Rows, settings: Settings): Promise<Published> {
  const { algorithm, initialLogits } = settings;
  const type = findType(CALLER, graph.schema.nodes, rows.type, "node");
  // PGExplainer trains on nodes from all over. Attention is read at the rim too, and ONNX counts degrees by itself.
  const isLocal = gnn.hops !== undefined && algorithm !== "pgexplainer" && !initialLogits;
  const reach = isLocal ? gnn.hops! * (algorithm === "attention" ? 2 : 1) + Number(!gnn.differentiable) : undefined;
  const isPlain =
    settings.mode || gnn.task?.level === "node" || gnn.returns !== "raw" || (settings.returns ?? "raw") !== "raw";
  const witnesses = isPlain || !isLocal ? new Int32Array(0) : await findWitnesses(graph, type);
  return { name: graph.name, version: graph.version, type, reach, witnesses };
}

/**
 * Where nothing says what a model's outputs mean, the graph's labels do: by whether any is a fraction, or else above 1.
 * These nodes show that, and go with every part of the graph that a worker fetches.
 */
async function findWitnesses(graph: RemoteGraph, at: number): Promise<Int32Array> {
  const { type, count: total, attributes } = graph.schema.nodes[at];
  let large: number[] = [];
  for (let start = 0; attributes.y && start < total; start += LABEL_STEP) {
    if (start >= MOST_LABELS) {
      throw new InputError(
        `${CALLER}: the labels are too many to tell the task by; set mode, as in { mode: "multiclass" }.`,
      );
    }
    const ids = allIds(Math.min(LABEL_STEP, total - start)).map((row) => start + row);
    const labels = (await graph.gather(type, ids, ["y"])).y.values as unknown[];
    const first = (test: (label: number) => boolean): number[] => {
      const place = labels.findIndex((label) => typeof label === "number" && !Number.isNaN(label) && test(label));
      return place < 0 ? [] : [ids[Math.floor((place * ids.length) / labels.length)]];
    };
    const fraction = first((label) => !Number.isInteger(label));
    if (fraction.length > 0) return Int32Array.from(fraction);
    if (large.length === 0) large = first((label) => Math.abs(label) > 1);
  }
  return Int32Array.from(large);
}

/** Each row's own target; or undefined, if a worker can read the option as it stands. */
function splitTarget(
  { target }: Settings,
  { index, rowCount, level }: Rows,
  hasWholeGraph: boolean,
): unknown[][] | undefined {
  if (target === undefined || typeof target === "number") return undefined;
  const all = labelsOfAll(target, rowCount);
  if (all && hasWholeGraph) return undefined;
  const labels = all ?? labelsOfAll(target, index.length);
  if (!labels) {
    throw new InputError(
      `${CALLER}: give target for all ${count(rowCount, level)}, or for the ${index.length} explained.`,
    );
  }
  const size = labels.length / (all ? rowCount : index.length);
  return Array.from(index, (id, row) =>
    Array.from({ length: size }, (_, j) => labels[(all ? id : row) * size + j]).flatMap((label) =>
      isList.accepts(label) ? Array.from(label as unknown[]) : [label],
    ),
  );
}
