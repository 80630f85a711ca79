// Runs on a worker: the one sampler, on the version of the graph that the consumer has open.
import type { Sample } from "../../sampling/job.js";
import { runJob } from "../../sampling/sample.js";
import type { JobKind } from "../worker-kinds.js";
import { openVersion } from "./index.js";
import type { SamplingRun, SentJob } from "./workers.js";

/** A job spends much of its time waiting for shards. */
export const concurrency = 2;

export const prepare: JobKind<SamplingRun, SentJob, Sample> = async ({ name, version, plan, kept }, { connection }) => {
  const graph = await openVersion(connection, name, version);
  return (job, signal) => {
    const blocked = job.blocked?.map((lists) =>
      lists.map((pairs) => (typeof pairs === "number" ? kept[pairs] : pairs)),
    );
    return runJob(graph, plan, { ...job, blocked }, graph, () => signal.throwIfAborted());
  };
};
