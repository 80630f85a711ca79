// The client's end of explaining a table. It matches the columns and makes every choice; workers only do the sums.
import { basename } from "node:path";
import { InputError } from "../../core/errors.js";
import { checkOptions, isInteger, isObject, type Rules } from "../../core/options.js";
import { readModel, readModelFile } from "../../models/load.js";
import { Model, type Space } from "../../models/model.js";
import type { ModelFile } from "../../models/read/file.js";
import type { LoadModelOptions } from "../../models/read/options.js";
import type { Choice } from "../../shap/choose.js";
import { explainTables } from "../../shap/explain.js";
import type { Explanation } from "../../shap/explanation.js";
import { sliceRows } from "../../shap/matrix.js";
import { EXPLAIN_RULES, type ExplainOptions } from "../../shap/options.js";
import type { Delegate } from "../../shap/prepare.js";
import type { Attribution, Cost, Problem, Whole } from "../../shap/problem.js";
import type { FeatureMatrix } from "../../table/schema.js";
import type { Table } from "../../table/table.js";
import type { Connection } from "../connection.js";
import { Resumable } from "./spread.js";

export interface QueuedExplainOptions extends ExplainOptions {
  /** The options of `loadModel`. */
  load?: LoadModelOptions;
  /** Rows in a job. Default: by their estimated cost. The result is the same for any number. */
  jobRows?: number;
  /** The most threads that a worker uses for this table. Default: all that it has. */
  threads?: number;
}

/** @internal */
export interface RowsShared {
  file: ModelFile;
  space: Space;
  method: Choice["method"];
  problem: Omit<Problem, "rows" | "threads" | "whole">;
  whole: Omit<Whole, "firstRow">;
  labels: FeatureMatrix["labels"];
  mostThreads: number | undefined;
}

/** @internal */
export interface RowsJob {
  firstRow: number;
  rowCount: number;
  columns: Float64Array[];
}

const RULES: Rules<QueuedExplainOptions> = { ...EXPLAIN_RULES, load: isObject, jobRows: isInteger(1) };

const JOB_SECONDS = 0.25;
const MOST_JOB_BYTES = 2 ** 26;
/** Even short work is cut into this many jobs, if they are no shorter than this, as a model may be slower than it looks. */
const [FEW_JOBS, LEAST_JOB_SECONDS] = [8, 0.01];

/** @internal */
export async function explainRows(
  connection: Connection,
  modelPath: string | URL,
  table: Table,
  options: QueuedExplainOptions,
): Promise<Explanation> {
  if ((modelPath as unknown) instanceof Model) {
    throw new InputError("cluster.explain takes a model's path and not a Model, as jobs carry files and never code.");
  }
  checkOptions("cluster.explain", options, RULES);
  const { load = {}, jobRows, ...request } = options;
  const file = await readModelFile("cluster.explain", modelPath, load);
  const model = await readModel(file);
  return Resumable.run(connection, async (resumable) => {
    const delegate = queueRows(resumable, file, { ...request, jobRows });
    return (await explainTables(model, [table], { ...request, delegate }))[0];
  });
}

/** @internal Hands a problem to the workers. `file` must have been through `readModel`, which adds the files that it names. */
export function queueRows(resumable: Resumable, file: ModelFile, options: QueuedExplainOptions): Delegate {
  return async ({ rows, background, players, seed, budget, rowOffset, limits }, choice, outputs, task) => {
    const problem = { background, players, seed, budget, rowOffset, limits };
    const shared: RowsShared = {
      file: { ...file, path: basename(file.path), isDetached: true },
      space: options.space ?? "raw",
      method: choice.method,
      problem,
      whole: { rowCount: rows.rowCount, ...choice.settled },
      labels: rows.labels,
      mostThreads: options.threads,
    };
    const rowCells = problem.players.names.length * outputs;
    const values = new Float64Array(rows.rowCount * rowCells);
    let [jobRows, total] = [0, undefined as Attribution | undefined];
    await resumable.spread<Attribution>({
      ...{ kind: "rows", shared, subject: rows.columns, task, signal: options.signal },
      plan() {
        const rowBytes = 8 * (rows.columns.length + rowCells);
        jobRows = options.jobRows ?? rowsForJob(rows.rowCount, rowBytes, choice.cost());
        const input = (job: number): RowsJob => {
          const { rowCount, columns } = sliceRows(rows, job * jobRows, (job + 1) * jobRows);
          return { firstRow: job * jobRows, rowCount, columns };
        };
        return { jobCount: Math.ceil(rows.rowCount / jobRows), jobBytes: jobRows * rowBytes, input };
      },
      take(job, part) {
        total ??= {
          ...part,
          base: part.base.slice(),
          values,
          standardErrors: part.standardErrors && new Float64Array(values.length),
        };
        values.set(part.values, job * jobRows * rowCells);
        total.standardErrors?.set(part.standardErrors!, job * jobRows * rowCells);
        total.exact &&= part.exact;
        total.additivityError = Math.max(total.additivityError, part.additivityError);
      },
    });
    return total!;
  };
}

/** By the work alone, and not by the workers present, so that a resumed run has the same jobs. */
function rowsForJob(rowCount: number, rowBytes: number, { seconds, setupSeconds }: Cost): number {
  // Every job pays for the setup again.
  const jobsOf = (least: number, setups: number): number => seconds / Math.max(least, setups * setupSeconds);
  const wanted = Math.max(
    1,
    Math.min(2, jobsOf(LEAST_JOB_SECONDS, 1)),
    Math.min(FEW_JOBS, jobsOf(LEAST_JOB_SECONDS, 2)),
    jobsOf(JOB_SECONDS, 4),
  );
  // A power of two shares out evenly among two, four or eight workers.
  const halvings = Math.max(
    Math.round(Math.log2(wanted)),
    Math.ceil(Math.log2((rowCount * rowBytes) / MOST_JOB_BYTES)),
  );
  return Math.ceil(rowCount / 2 ** halvings);
}
