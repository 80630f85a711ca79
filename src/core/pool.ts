// The worker threads that long computations share. They start on first use, and never keep the process alive.
import { availableParallelism } from "node:os";
import { pathToFileURL } from "node:url";
import type { Piscina } from "piscina";
import { isInteger, type Rule } from "./options.js";
import { packagePath } from "./package.js";

export const MOST_THREADS = 256;
export const isThreadCount: Rule = isInteger(1, MOST_THREADS);

/** An idle worker ends after this long, which frees whatever memory it was last lent. */
const IDLE_MS = 30_000;

let pool: Piscina | undefined;
let directory: string | undefined;

/** Past this many threads, memory and not the processor sets the pace, and each thread still costs its start. */
export function defaultThreads(): number {
  return Math.min(availableParallelism(), 16);
}

async function startPool(): Promise<Piscina> {
  const { Piscina } = await import("piscina");
  // Flags such as --input-type and --test would be passed on to the workers, and stop them.
  return (pool ??= new Piscina({ minThreads: 0, maxThreads: MOST_THREADS, idleTimeout: IDLE_MS, execArgv: [] }));
}

/**
 * Calls the function `name` of a module under src/ once for each message, each on a thread of its own. It settles
 * only when all have ended, so that none is still writing to shared memory when the caller moves on.
 */
export async function runInWorkers<Result>(module: string, name: string, messages: unknown[]): Promise<Result[]> {
  if (messages.length === 0) return [];
  // Once the pool exists the messages leave before this function first yields, so the caller can work meanwhile.
  const workers = pool ?? (await startPool());
  const filename = new URL(module, (directory ??= `${pathToFileURL(packagePath("dist/src")).href}/`)).href;
  const outcomes = await Promise.allSettled(messages.map((message) => workers.run(message, { filename, name })));
  return outcomes.map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value as Result;
  });
}
