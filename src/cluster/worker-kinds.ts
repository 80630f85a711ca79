// All that a worker can be asked to do. A job names one of these, and brings only data.
import type { Connection } from "./connection.js";

export interface JobContext {
  connection: Connection;
  threads: number;
  /** Aborted when the run is over for this worker. */
  signal: AbortSignal;
}

/** Called once for each run; what it gives is called for each job, and must be safe to repeat. */
export type JobKind<Shared, Input, Output> = (
  shared: Shared,
  context: JobContext,
) => Promise<(input: Input, signal: AbortSignal) => Promise<Output>>;

export interface KindModule {
  prepare: JobKind<never, never, unknown>;
  /** Jobs of one run at a time. Default 1; more suits jobs that mostly wait for Redis. */
  concurrency?: number;
}

export const KINDS: Record<string, () => Promise<KindModule>> = {
  rows: () => import("./queue/rows-job.js"),
  nodes: () => import("./queue/nodes-job.js"),
  sample: () => import("./graph/sample-job.js"),
};
