// The worker threads that long computations share. They start on first use, and never keep the process alive.
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { pathToFileURL } from "node:url";
import type { Piscina } from "piscina";
import { InputError, LimitError } from "./errors.js";
import { isInteger, isRecord, type Rule } from "./options.js";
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

/** It loads synchronously, so that the first message leaves before the caller turns to its own share of the work. */
function startPool(): Piscina {
  const { Piscina } = createRequire(import.meta.url)("piscina") as typeof import("piscina");
  // Flags such as --input-type and --test would be passed on to the workers, and stop them.
  return new Piscina({ minThreads: 0, maxThreads: MOST_THREADS, idleTimeout: IDLE_MS, execArgv: [] });
}

/** Calls the function `name` with `message`, on a thread of its own. `module` is under src/, and in bundle.mjs. */
export async function runInWorker<Result>(module: string, name: string, message: unknown): Promise<Result> {
  const filename = new URL(module, (directory ??= `${pathToFileURL(packagePath("dist/src")).href}/`)).href;
  try {
    return await (pool ??= startPool()).run(message, { filename, name });
  } catch (error) {
    if (!isRecord(error) || typeof error.refusal !== "string") throw error;
    throw new (error.isLimit ? LimitError : InputError)(error.refusal);
  }
}

/** For a worker to throw in the place of `error`: an error loses its class between threads, and this one gets it back. */
export function forMainThread(error: unknown): unknown {
  return error instanceof InputError ? { refusal: error.message, isLimit: error instanceof LimitError } : error;
}

/**
 * Waits for every thread's share of a job, so that none is still at work when the caller moves on. The first failure
 * calls `stop`, and is thrown once the rest have ended.
 */
export async function settleAll(shares: Promise<unknown>[], stop: () => void): Promise<void> {
  const failures: unknown[] = [];
  const fail = (error: unknown): void => {
    failures.push(error);
    stop();
  };
  await Promise.all(shares.map((share) => share.catch(fail)));
  if (failures.length > 0) throw failures[0];
}
