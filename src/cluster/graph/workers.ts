// Hands a loader's jobs to `explainlab worker` processes. Each pass over a loader is a run with its own queue, and asks
// for no more than its prefetch, so no worker ever waits on a consumer.
import { mapValues } from "../../graph/arrays.js";
import type { Pairs } from "../../graph/pairs.js";
import { gatherInto } from "../../sampling/growth.js";
import type { Job, Sample } from "../../sampling/job.js";
import type { Plan } from "../../sampling/plan.js";
import type { Runner } from "../../sampling/runner.js";
import type { Connection } from "../connection.js";
import { startRun, type Run } from "../queue/run.js";
import type { RemoteGraph } from "./remote.js";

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

/** Attributes are most of a batch's bytes. The consumer gathers them itself, or they would travel three times. */
export function workerRunner(connection: Connection, graph: RemoteGraph, plan: Plan): Runner {
  let kept: Pairs[] = [];
  let started: Promise<Run> | undefined;
  let [sent, isStopped] = [0, false];
  function start(first: Job): Promise<Run> {
    kept = first.blocked?.flat().filter(({ source }) => source.buffer instanceof SharedArrayBuffer) ?? [];
    const bare = { ...plan, attributes: plan.attributes.map(() => []) };
    const shared: SamplingRun = { name: graph.name, version: graph.version, plan: bare, kept };
    return startRun(connection, { kind: "sample", shared });
  }
  const short = (pairs: Pairs): Pairs | number => (kept.includes(pairs) ? kept.indexOf(pairs) : pairs);
  return {
    prefetch: USUAL_PREFETCH,
    async run(job) {
      if (isStopped) throw new DOMException("The loop was left", "AbortError");
      const run = await (started ??= start(job));
      const input: SentJob = { ...job, blocked: job.blocked?.map((lists) => lists.map(short)) };
      const { nodes, edges, rootRows } = await run.submit<Sample>(sent++, input);
      const sample = { nodes: nodes.map(withOwnArrays), edges: edges.map(withOwnArrays), rootRows };
      await gatherInto(sample, graph, plan);
      return sample;
    },
    async stop() {
      isStopped = true;
      await (await started?.catch(() => undefined))?.close();
    },
  };
}

/** An answer's arrays are views of one message, and a user may well hand on an array's whole buffer. */
function withOwnArrays<Part extends object>(part: Part): Part {
  return mapValues(part as Record<string, unknown>, (value) =>
    value instanceof Int32Array ? value.slice() : value,
  ) as Part;
}
