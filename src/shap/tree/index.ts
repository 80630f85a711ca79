// Exact Shapley values of a sum of trees. docs/shap.md describes the method.
import { runInWorker, settleAll } from "../../core/pool.js";
import type { Task } from "../../core/progress.js";
import type { TreeSum } from "../../models/structure.js";
import { checkAdditivity } from "../additivity.js";
import type { Attribution, Cost, Problem } from "../problem.js";
import { collectTile } from "./collect.js";
import { compileForest, type CompiledForest } from "./compile.js";
import { columnsFor, CYCLES_A_SECOND, type Shape } from "./costs.js";
import { Job } from "./job.js";
import { applyToTile, createCounters, stopThreads, workShift, type Phase, type Tile } from "./phase.js";
import { planWork, type Batch, type Plan } from "./plan.js";
import { Workspace } from "./workspace.js";

/** Rows are in memory a slab at a time, and tables are built again for each slab. */
const SLAB_BYTES = 2 ** 26;
const MOST_SLAB_BYTES = 2 ** 30;
/** Below this many cycles, handing work to other threads takes longer than doing it. */
const LEAST_SHARED_COST = 6e7;
/** Below this many, the work is over in a few milliseconds, and pauses between its items would be much of them. */
const LEAST_PAUSED_COST = 1e7;

export interface TreeShapOptions {
  task: Task;
  /** Gives `values` as [row][player][player][output]. */
  interactions?: boolean;
}

export async function treeShap(
  { trees, intercept }: TreeSum,
  problem: Problem,
  { task, interactions = false }: TreeShapOptions,
): Promise<Attribution> {
  const { rows, background, players } = problem;
  const outputs = intercept.length;
  const forest = compileForest(trees, players.playerOf);
  const planned = chooseShape(forest, problem, outputs, interactions);
  const plan = planWork(forest, planned);
  const shape = { ...planned, rows: Math.min(planned.rows, rows.rowCount) };
  const slabs = Math.ceil(rows.rowCount / shape.rows);
  const total = slabs * plan.batches.reduce((sum, batch) => sum + costOf(batch, shape), 0);
  const threads = total < LEAST_SHARED_COST ? 1 : problem.threads;
  task.expect(total / CYCLES_A_SECOND / threads);

  const values = new Float64Array(rows.rowCount * outputs * shape.players ** (interactions ? 2 : 1));
  const workspace = Workspace.take();
  try {
    const job = new Job(workspace, { forest, plan, shape, outputs, threads, background });
    let means: Float64Array | undefined;
    let additivityError = 0;
    for (let slab = 0; slab < slabs; slab++) {
      const tiles = job.loadRows(rows, slab * shape.rows);
      if (total < LEAST_PAUSED_COST) runAtOnce(workspace, job, plan, tiles);
      else {
        const shares = sharesDone(plan, shape);
        const pause = (phase: number): Promise<void> => task.advance((slab + shares[phase]) / slabs);
        await runPhases(workspace, job, phasesOf(job, plan, tiles), pause);
      }
      means ??= job.means();
      for (const tile of tiles)
        additivityError = Math.max(additivityError, collectTile(job, tile, shape, means, values));
    }
    checkAdditivity(additivityError, forest.magnitude);
    return { values, base: means!.map((mean, k) => mean + intercept[k]), exact: true, additivityError };
  } finally {
    Workspace.release(workspace);
  }
}

/** On one thread: building the tables once, and applying them to every row. */
export function treeCost({ trees, intercept }: TreeSum, problem: Problem): Cost {
  const forest = compileForest(trees, problem.players.playerOf);
  const { batches } = planWork(forest, chooseShape(forest, problem, intercept.length, false));
  const total = (part: "buildCost" | "rowCost"): number =>
    batches.reduce((sum, batch) => sum + batch[part], 0) / CYCLES_A_SECOND;
  return { setupSeconds: total("buildCost"), seconds: total("rowCost") * problem.rows.rowCount };
}

const costOf = (batch: Batch, shape: Shape): number => batch.buildCost + batch.rowCost * shape.rows;

/** The share of a slab's work that is done when each phase starts. */
function sharesDone({ batches }: Plan, shape: Shape): number[] {
  const done = [0, 0];
  batches.forEach((batch, i) => done.push(done[i + 1] + costOf(batch, shape)));
  return done.map((cost) => cost / done[done.length - 1]);
}

function chooseShape(forest: CompiledForest, problem: Problem, outputs: number, interactions: boolean): Shape {
  const backgroundRows = problem.background?.matrix.rowCount ?? 0;
  const shape = {
    rows: (problem.whole ?? problem.rows).rowCount,
    backgroundRows,
    players: problem.players.names.length,
    interactions,
  };
  const rowBytes = 8 * outputs * (columnsFor(shape.players, shape) + 2) + 2 * forest.columns.length;
  // A slab as long as the background keeps the time for counting it, over all slabs, within that for the rows.
  const bytes = Math.min(MOST_SLAB_BYTES, Math.max(SLAB_BYTES, backgroundRows * rowBytes));
  return { ...shape, rows: Math.ceil(shape.rows / Math.ceil((shape.rows * rowBytes) / bytes)) };
}

function phasesOf(job: Job, { batches }: Plan, tiles: Tile[]): Phase[] {
  const stretch = (i: number): Phase["apply"] => ({
    first: batches[i]?.first ?? 0,
    end: batches[i]?.end ?? 0,
    arena: job.arenas[i & 1],
  });
  return Array.from({ length: batches.length + 1 }, (_, i) => ({
    tiles: i > 0 ? tiles : [],
    apply: stretch(i - 1),
    build: stretch(i),
  }));
}

/** On this thread alone, which needs no phases: each batch is built and then applied. */
function runAtOnce({ kernels }: Workspace, job: Job, { batches }: Plan, tiles: Tile[]): void {
  const [arena] = job.arenas;
  kernels.begin(job.address, job.scratches[0]);
  for (const { first, end } of batches) {
    for (let group = first; group < end; group++) kernels.build(group, arena);
    for (const tile of tiles) applyToTile(kernels, { first, end, arena }, tile);
  }
}

/** This thread works too, and calls `pause` between items. It returns, or throws, only when every thread has stopped. */
async function runPhases(
  workspace: Workspace,
  job: Job,
  phases: Phase[],
  pause: (phase: number) => Promise<void>,
): Promise<void> {
  const { module, memory, kernels } = workspace;
  const counters = createCounters();
  const [own, ...others] = job.scratches.map((scratch) => ({ job: job.address, scratch, phases, counters }));
  const workHere = async (): Promise<void> => {
    for (const phase of workShift(kernels, own)) await pause(phase);
  };
  const helpers = others.map((shift) =>
    runInWorker("shap/tree/phase.js", "workInWorker", { ...shift, module, memory }),
  );
  await settleAll([...helpers, workHere()], () => stopThreads(counters));
}
