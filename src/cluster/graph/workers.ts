// Hands a loader's jobs to `explainlab worker` processes. Each pass over a loader is a run with its own queue, and asks
// for no more than its prefetch, so no worker ever waits on a consumer.
import type { Pairs } from "../../graph/pairs.js";
import type { Job, Sample } from "../../sampling/job.js";
import type { Plan } from "../../sampling/plan.js";
import type { Runner } from "../../sampling/runner.js";
import type { Connection } from "../connection.js";

export interface SamplingRun {
  name: string;
  version: string;
  plan: Plan;
  /** The blocked pairs that every batch has, such as all of a loader's labels. They are sent once. */
  kept: Pairs[];
}

/** A number stands for those of the run's `kept` pairs. */
export type SentJob = Omit<Job, "blocked"> & { blocked?: (Pairs | number)[][] };

/** Enough to keep a few workers busy while their answers travel. */
const USUAL_PREFETCH = 8;

export function workerRunner(connection: Connection, shared: Omit<SamplingRun, "kept">): Runner {
  let kept: Pairs[] = [];
  let started: ReturnType<typeof start> | undefined;
  let [sent, isStopped] = [0, false];
  async function start(first: Job) {
    kept = first.blocked?.flat().filter(({ source }) => source.buffer instanceof SharedArrayBuffer) ?? [];
    const { startRun } = await import("../queue/run.js");
    return startRun(connection, { kind: "sample", shared: { ...shared, kept } satisfies SamplingRun });
  }
  const short = (pairs: Pairs): Pairs | number => (kept.includes(pairs) ? kept.indexOf(pairs) : pairs);
  return {
    prefetch: USUAL_PREFETCH,
    async run(job) {
      if (isStopped) throw new DOMException("The loop was left", "AbortError");
      const run = await (started ??= start(job));
      const input: SentJob = { ...job, blocked: job.blocked?.map((lists) => lists.map(short)) };
      return run.submit<Sample>(sent++, input);
    },
    async stop() {
      isStopped = true;
      await (await started?.catch(() => undefined))?.close();
    },
  };
}
