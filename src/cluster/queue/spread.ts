// A list of jobs that can be resumed: they are named by their content, so the same call finds what it had done before.
import { InputError } from "../../core/errors.js";
import { currentHost } from "../../core/host.js";
import type { Task } from "../../core/progress.js";
import { ClusterError, type Connection } from "../connection.js";
import { fingerprint } from "./message.js";
import { startRun } from "./run.js";
import { RELEASE, RunStore } from "./store.js";

export interface Spread<Output> {
  kind: string;
  shared: unknown;
  /** What the jobs are cut from, which tells this run from others that share the same. */
  subject: unknown;
  /** Asked for once the workers have begun to read `shared`. */
  plan(): { jobCount: number; jobBytes: number; input(job: number): unknown };
  /** Hears each job once, in any order. */
  take(job: number, output: Output): void;
  task: Task;
  signal?: AbortSignal;
}

/** Jobs under way: enough that no worker waits, and few enough to bound memory. */
const [LEAST_OPEN, OPEN_A_WORKER, MOST_OPEN_BYTES] = [8, 3, 2 ** 28];

const FIRST_REPORT_MS = 600;

/** One piece of work, which may take several runs. Their results are kept until all of it is done. */
export class Resumable {
  readonly #connection: Connection;
  readonly #ids = new Set<string>();

  private constructor(connection: Connection) {
    this.#connection = connection;
  }

  static async run<Result>(connection: Connection, work: (resumable: Resumable) => Promise<Result>): Promise<Result> {
    const resumable = new Resumable(connection);
    try {
      const result = await work(resumable);
      await resumable.#forget();
      return result;
    } catch (error) {
      // Bad input would fail again, so there is nothing to resume.
      if (error instanceof InputError && !(error instanceof ClusterError)) await resumable.#forget();
      throw error;
    }
  }

  async #forget(): Promise<void> {
    await Promise.allSettled([...this.#ids].map((id) => new RunStore(this.#connection, id).dropResults()));
  }

  async spread<Output>({ kind, shared, subject, plan, take, task, signal }: Spread<Output>): Promise<void> {
    const id = fingerprint([RELEASE, kind, shared, subject]);
    this.#ids.add(id);
    const run = await startRun(this.#connection, { kind, shared, id, signal });
    // A notebook then shows its bar while the first jobs are under way, or wait for a worker.
    const reminder = currentHost() && setTimeout(() => task.expect(0), FIRST_REPORT_MS);
    try {
      const { jobCount, jobBytes, input } = plan();
      const open = new Set<Promise<void>>();
      let next = 0;
      while (next < jobCount || open.size > 0) {
        const byBytes = Math.max(run.workers + 1, MOST_OPEN_BYTES / jobBytes);
        while (next < jobCount && open.size < Math.min(LEAST_OPEN + OPEN_A_WORKER * run.workers, byBytes)) {
          const [job, data] = [next, input(next++)];
          const answered = run.submit<Output>(fingerprint(data), data).then((output) => {
            take(job, output);
            open.delete(answered);
          });
          // The race below reports the first failure; those that follow it are its echoes.
          answered.catch(() => {});
          open.add(answered);
        }
        await Promise.race(open);
        clearTimeout(reminder);
        await task.advance((next - open.size) / jobCount);
      }
    } finally {
      clearTimeout(reminder);
      await run.close({ keep: true });
    }
  }
}
