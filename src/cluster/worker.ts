// A worker: it watches for runs, and serves each one's queue with BullMQ. It holds no key of its own.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Worker } from "bullmq";
import { count, quote } from "../core/errors.js";
import { ClusterError, type Connection } from "./connection.js";
import { faultOf, pack, unpack } from "./queue/message.js";
import { loadBull, QUEUE, readBoard, RELEASE, RunStore, SILENCE_MS, type Notice } from "./queue/store.js";
import { KINDS, type JobContext } from "./worker-kinds.js";

export interface ServeOptions {
  threads: number;
  /** Stops the worker. Others take over the jobs in hand. */
  signal: AbortSignal;
  log(line: string): void;
}

type Handler = (input: never, signal: AbortSignal) => Promise<unknown>;

const WATCH_MS = 100;
const HEARTBEAT_MS = 1000;
const GRACE_MS = 2000;

const pause = (ms: number, signal: AbortSignal): Promise<void> => sleep(ms, undefined, { signal }).catch(() => {});

/** Resolves when `signal` has stopped it. It outlasts a cluster that goes away and comes back. */
export async function serve(connection: Connection, { threads, signal, log }: ServeOptions): Promise<void> {
  loadBull();
  const served = new Map<string, { stop: AbortController; ended: Promise<void> }>();
  const stopped = once(signal, "abort");
  let lastFault: string | undefined;
  const complain = ({ message }: Error): void => {
    if (message !== lastFault && !signal.aborted) log(`Trying again: ${(lastFault = message)}`);
  };

  function open(id: string, notice: Notice): void {
    const stop = new AbortController();
    const say = (news: string): void => log(`Run ${id.slice(0, 8)} (${notice.kind}): ${news}`);
    const ended = attend(new RunStore(connection, id), notice, { connection, threads, signal: stop.signal }, say)
      .catch((error) => (complain(error), pause(HEARTBEAT_MS, stop.signal)))
      .finally(() => served.delete(id));
    served.set(id, { stop, ended });
  }

  async function watch(): Promise<void> {
    for (; !signal.aborted; await pause(WATCH_MS, signal)) {
      const board = await readBoard(connection).catch(complain);
      if (!board || signal.aborted) continue;
      for (const [id, { stop }] of served) if (!board.has(id)) stop.abort();
      for (const [id, notice] of board) if (!served.has(id)) open(id, notice);
    }
  }

  log(`Waiting for jobs from ${connection.shards().join(", ")}, with ${count(threads, "thread")}.`);
  await Promise.race([watch(), stopped]);
  const ends = [...served.values()].map(({ stop, ended }) => (stop.abort(), ended));
  await Promise.race([Promise.all(ends), sleep(GRACE_MS, undefined, { ref: false })]);
}

/** Gives signs of life and works, until the run is over or its client is gone. */
async function attend(
  store: RunStore,
  notice: Notice,
  context: JobContext,
  say: (news: string) => void,
): Promise<void> {
  const [name, over, isOurs] = [randomUUID(), new AbortController(), notice.release === RELEASE];
  const { signal } = over;
  context.signal.addEventListener("abort", () => over.abort());
  let working: Promise<void> | undefined;
  try {
    for (; !signal.aborted; await pause(HEARTBEAT_MS, signal)) {
      if (!(await store.attend(name))) {
        if (isOurs) await store.clear("abandoned", notice.resumes);
        continue;
      }
      if (!working && !isOurs) say(`left for workers of explainlab ${notice.release}; this one runs ${RELEASE}.`);
      working ??= isOurs
        ? work(store, notice.kind, { ...context, signal }, say).finally(() => over.abort())
        : Promise.resolve();
      working.catch(() => {});
    }
  } finally {
    over.abort();
    await working;
  }
}

async function work(store: RunStore, kind: string, context: JobContext, say: (news: string) => void): Promise<void> {
  const { connection, signal } = context;
  const shared = await store.shared();
  if (!shared) return;
  // Before any job is taken: reading a large model holds the thread for longer than a job's lock lasts.
  const { handle, concurrency = 1 } = await prepareKind(kind, shared, context);
  if (signal.aborted) return;
  let done = 0;
  // A job that ends with no answer is not lost: the client misses it, and sends it again.
  async function answer(job: string): Promise<void> {
    const input = await store.input(job);
    if (!input || signal.aborted) return;
    let bytes: Buffer;
    try {
      bytes = pack({ output: await handle(unpack(input) as never, signal) }, "A job's result");
    } catch (error) {
      if (signal.aborted) return;
      say(`a job failed: ${(error as Error).message}`);
      bytes = pack(faultOf(error), "An error");
    }
    if (await store.answer(job, bytes)) done++;
  }
  const worker = new (loadBull().Worker)(QUEUE, ({ id }) => answer(id!).catch((error) => refuse(id!, error)), {
    ...{ connection: connection.redis, prefix: store.prefix, concurrency, lockDuration: SILENCE_MS },
    ...{ skipStalledCheck: true, skipVersionCheck: true, drainDelay: 1, runRetryDelay: 250 },
  });
  /** Redis would not take the answer, being full, say. The client should hear why, if even that can be written. */
  async function refuse(job: string, error: unknown): Promise<void> {
    say((error as Error).message);
    await store.answer(job, pack(faultOf(error), "An error")).catch(() => {});
  }
  // Lost connections and locks mend themselves, and a lasting fault is reported by the heartbeat.
  worker.on("error", () => {});
  say("started.");
  await closeOn(signal, worker);
  say(`${count(done, "job")} done.`);
}

/** BullMQ's own gentle close would wait for ever on a shard that is down. */
async function closeOn(signal: AbortSignal, worker: Worker): Promise<void> {
  const inHand = new Set<unknown>();
  worker.on("active", ({ id }) => inHand.add(id)).on("completed", ({ id }) => inHand.delete(id));
  await once(signal, "abort");
  await worker.pause(true);
  // They stop on the signal. Once they are off the queue, no one need wait for their locks to run out.
  for (let waited = 0; inHand.size > 0 && waited < HEARTBEAT_MS; waited += 20) await sleep(20);
  await worker.close(true);
}

/** What cannot be prepared fails every job, which is how the client hears of it. */
async function prepareKind(
  kind: string,
  shared: Buffer,
  context: JobContext,
): Promise<{ handle: Handler; concurrency?: number }> {
  try {
    if (!Object.hasOwn(KINDS, kind))
      throw new ClusterError(`A worker knows no job of the kind ${quote(kind)}; upgrade it.`);
    const { prepare, concurrency } = await KINDS[kind]();
    return { handle: await prepare(unpack(shared) as never, context), concurrency };
  } catch (error) {
    return { handle: () => Promise.reject(error) };
  }
}
