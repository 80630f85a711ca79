// A client's end of a run: a queue of its own, which every worker serves. The client alone knows what is still owed, so
// whatever a failover, a worker or another client loses of the run, it sends again.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import { currentHost } from "../../core/host.js";
import { closedError, ClusterError, type Connection } from "../connection.js";
import { errorOf, pack, unpack, type Answer } from "./message.js";
import { loadBull, QUEUE, readBoard, RELEASE, RunStore, type Notice } from "./store.js";

export interface RunOptions {
  /** One of the kinds in worker-kinds.ts. */
  kind: string;
  /** What all the jobs need. Each worker reads it once. */
  shared: unknown;
  /** With an id, which must stand for `kind` and `shared`, results stay in Redis, where a later run finds them. */
  id?: string;
  signal?: AbortSignal;
}

interface Owed {
  bytes: Buffer;
  isSent: boolean;
  waiters: { resolve(output: unknown): void; reject(error: unknown): void }[];
}

const AUDIT_MS = 500;
/** Results are asked for more often when they come often. */
const [LEAST_POLL_MS, MOST_POLL_MS] = [1, 50];
/** A job is given up on when more workers than this have died of it. */
const MOST_DEATHS = 4;
/** How long a run that is stopped early waits to tidy up, and one whose shard is down. Failing that, its lease runs out. */
const [GRACE_MS, CUT_OFF_GRACE_MS] = [5000, 250];

export async function startRun(connection: Connection, options: RunOptions): Promise<Run> {
  options.signal?.throwIfAborted();
  const run = new Run(connection, options);
  // A cluster that has no workers has no one else to clear up after clients that died.
  void clearAbandoned(connection, run.id).catch(() => {});
  // Workers can then read what is shared while the caller prepares the jobs.
  await run.announced.catch(async (error) => {
    await run.close({ keep: true });
    throw error;
  });
  return run;
}

async function clearAbandoned(connection: Connection, except: string): Promise<void> {
  for (const [id, { release, resumes }] of await readBoard(connection)) {
    if (id !== except && release === RELEASE) await new RunStore(connection, id).clear("abandoned", resumes);
  }
}

export class Run {
  readonly id: string;
  /** How many workers have been heard from lately. */
  workers = 0;
  /** Resolves once workers can know of the run. */
  readonly announced: Promise<void>;
  readonly #connection: Connection;
  readonly #store: RunStore;
  readonly #notice: Notice;
  readonly #shared: Buffer;
  readonly #queue: Queue;
  readonly #owed = new Map<string, Owed>();
  /** Jobs whose results an earlier run left. */
  #inherited: Set<string> | undefined;
  readonly #watching: Promise<void>;
  readonly #withdraw: () => void;
  #wake = (): void => {};
  #announcement!: Owed["waiters"][number];
  #end: { reason: unknown } | undefined;
  #closing: Promise<void> | undefined;
  #isCutOff = false;
  #idleMs = 0;

  constructor(connection: Connection, { kind, shared, id, signal }: RunOptions) {
    this.id = id ?? randomUUID();
    this.#connection = connection;
    this.#store = new RunStore(connection, this.id);
    this.#notice = { release: RELEASE, kind, resumes: id !== undefined };
    this.#shared = pack(shared, "What the jobs share, such as a model and its background,");
    const stalls = { maxStalledCount: MOST_DEATHS, stalledInterval: AUDIT_MS };
    this.#queue = new (loadBull().Queue)(QUEUE, {
      ...{ connection: connection.redis, prefix: this.#store.prefix, ...stalls },
      ...{ skipMetasUpdate: true, skipVersionCheck: true, skipWaitingForReady: true },
    }).on("error", () => {});
    const abort = (): void => this.#stop(signal!.reason);
    signal?.addEventListener("abort", abort);
    const withdraw = connection.beforeClose(() => (this.#stop(closedError()), this.close({ keep: true })));
    this.#withdraw = () => (withdraw(), signal?.removeEventListener("abort", abort));
    this.announced = new Promise((resolve, reject) => (this.#announcement = { resolve: () => resolve(), reject }));
    this.#watching = this.#watch();
  }

  /** Resolves to what a worker makes of `input`. A job's name must stand for its input. */
  submit<Output>(name: number | string, input: unknown): Promise<Output> {
    return new Promise((resolve, reject) => {
      if (this.#end) throw this.#end.reason;
      // BullMQ takes no name that is a number.
      const job = `job-${name}`;
      if (!this.#owed.has(job)) this.#owed.set(job, { bytes: pack(input, "A job"), isSent: false, waiters: [] });
      this.#owed.get(job)!.waiters.push({ resolve: resolve as (output: unknown) => void, reject });
      this.#wake();
    });
  }

  /** Removes the run's keys; with `keep`, all but the results of one that has an id. */
  close({ keep = false } = {}): Promise<void> {
    return (this.#closing ??= this.#tidy(keep && this.#notice.resumes));
  }

  async #tidy(keepsResults: boolean): Promise<void> {
    const grace = this.#isCutOff ? CUT_OFF_GRACE_MS : this.#end || this.#owed.size > 0 ? GRACE_MS : undefined;
    this.#stop(new ClusterError("The run was closed before this job was done."));
    // Every result is in hand by now, or none is wanted, so a shard that has just died is no reason to fail.
    const tidied = this.#watching.then(() => this.#store.clear("ended", keepsResults)).catch(() => {});
    await (grace ? Promise.race([tidied, sleep(grace, undefined, { ref: false })]) : tidied);
    await this.#queue.close();
    this.#withdraw();
  }

  #stop(reason: unknown): void {
    this.#end ??= { reason };
    this.#rejectAll(reason);
    this.#wake();
  }

  #rejectAll(reason: unknown): void {
    this.#announcement.reject(reason);
    for (const job of this.#owed.keys()) this.#settle(job, ({ reject }) => reject(reason));
  }

  #settle(job: string, tell: (waiter: Owed["waiters"][number]) => void): void {
    this.#owed.get(job)?.waiters.forEach(tell);
    this.#owed.delete(job);
  }

  /** All of the client's requests are made here, one step after another, so that none can land after the tidying. */
  async #watch(): Promise<void> {
    let [lastAudit, lastNews] = [-Infinity, performance.now()];
    while (!this.#end) {
      try {
        if (performance.now() - lastAudit >= AUDIT_MS) {
          await this.#audit();
          this.#announcement.resolve(undefined);
          lastAudit = performance.now();
        }
        if (await this.#sendAll()) lastNews = performance.now();
        if (await this.#collect()) lastNews = performance.now();
        if (currentHost()?.interrupted()) this.#rejectAll(new DOMException("Interrupted", "AbortError"));
        this.#isCutOff = false;
      } catch (error) {
        this.#isCutOff = true;
        this.#rejectAll(error);
      }
      if (this.#end || [...this.#owed.values()].some(({ isSent }) => !isSent)) continue;
      const poll = Math.max(LEAST_POLL_MS, Math.min(MOST_POLL_MS, (performance.now() - lastNews) / 4));
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, this.#owed.size > 0 ? poll : AUDIT_MS);
        this.#wake = () => (clearTimeout(timer), resolve());
      });
    }
  }

  async #audit(): Promise<void> {
    const store = this.#store;
    const sent = [...this.#owed].flatMap(([job, { isSent }]) => (isSent ? job : []));
    const { hasShared, releases, lost, failed } = await store.audit(sent);
    if (!hasShared) await store.putShared(this.#shared);
    await store.announce(this.#notice);
    this.#inherited ??= new Set(this.#notice.resumes ? await store.answered() : []);
    // Workers leave this to the client, as theirs would go on writing keys for a moment after the run had ended.
    if (sent.length > 0) await store.request(() => this.#queue.getBackend().moveStalledJobsToWait());
    for (const job of lost) if (this.#owed.has(job)) this.#owed.get(job)!.isSent = false;
    if (failed.length > 0) {
      this.#rejectAll(
        new ClusterError(
          `${MOST_DEATHS + 1} workers in turn died or hung on one job; see their logs, and check their memory.`,
        ),
      );
    }
    this.workers = releases.filter((release) => release === RELEASE).length;
    this.#idleMs = this.workers > 0 || sent.length === 0 ? 0 : this.#idleMs + AUDIT_MS;
    if (this.#idleMs >= 1000 * this.#connection.timeoutSeconds) this.#rejectAll(this.#noWorker(releases[0]));
  }

  #noWorker(otherRelease: string | undefined): ClusterError {
    const remedy = otherRelease
      ? `those present run explainlab ${otherRelease}, and this is ${RELEASE}, so install the same on both`
      : "start one with: explainlab worker --redis URL";
    return new ClusterError(`No worker took a job in ${this.#connection.timeoutSeconds} s; ${remedy}`);
  }

  async #sendAll(): Promise<boolean> {
    const unsent = [...this.#owed].filter(([, { isSent }]) => !isSent);
    for (const [, owed] of unsent) owed.isSent = true;
    const fresh = unsent.filter(([job]) => !this.#inherited!.delete(job));
    if (fresh.length > 0 && !this.#end) {
      await Promise.all(fresh.map(([job, { bytes }]) => this.#store.putInput(job, bytes)));
      const jobs = fresh.map(([jobId]) => ({
        name: this.#notice.kind,
        data: {},
        opts: { jobId, removeOnComplete: true },
      }));
      await Promise.all(
        jobs.map(({ name, data, opts }) => this.#store.request(() => this.#queue.add(name, data, opts))),
      );
    }
    return unsent.length > 0;
  }

  async #collect(): Promise<boolean> {
    const jobs = [...this.#owed.keys()];
    if (jobs.length === 0) return false;
    const answers = (await this.#store.results(jobs)).flatMap((bytes, at) =>
      bytes ? [{ job: jobs[at], answer: unpack<Answer>(bytes) }] : [],
    );
    for (const { job, answer } of answers) {
      this.#idleMs = 0;
      this.#settle(job, ({ resolve, reject }) =>
        "output" in answer ? resolve(answer.output) : reject(errorOf(answer.fault)),
      );
    }
    const spent = answers.filter(({ answer }) => !this.#notice.resumes || "fault" in answer);
    if (spent.length > 0) await this.#store.dropResults(spent.map(({ job }) => job));
    return answers.length > 0;
  }
}
