// A worker in a process of its own, started from code.
import { fork } from "node:child_process";
import { once } from "node:events";
import { InputError } from "../core/errors.js";
import type { Rules } from "../core/options.js";
import { packagePath } from "../core/package.js";
import { isThreadCount } from "../core/pool.js";
import { CONNECT_RULES, readAddress, type ConnectOptions } from "./connection-address.js";
import { errorOf, type Answer } from "./queue/message.js";

export interface WorkerOptions extends ConnectOptions {
  /** Default: one for each core, up to 16. */
  threads?: number;
}

/** A worker that this process started. */
export interface LocalWorker {
  /** Its process id. */
  pid: number;
  /** Stops it. Other workers take over its jobs. */
  close(): Promise<void>;
}

const RULES: Rules<WorkerOptions> = { ...CONNECT_RULES, threads: isThreadCount };

/** Starts a worker on this machine, as `explainlab worker` does. It ends with `close()`, or with this process. */
export async function startWorker(urls: string | readonly string[], options: WorkerOptions = {}): Promise<LocalWorker> {
  readAddress(urls, options, "startWorker", RULES);
  const { threads, ...access } = options;
  const child = fork(packagePath("dist/src/cluster/worker-child.js"), {
    execArgv: [],
    serialization: "advanced",
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  const ended = once(child, "exit");
  // By message, so that no listing of processes shows a password.
  child.send({ urls: [urls].flat().map(String), access, threads });
  const [answer] = (await Promise.race([once(child, "message"), ended.then(() => [])])) as [Answer?];
  if (!answer) throw new InputError("The worker ended as it started; run explainlab worker to see why.");
  const close = async (): Promise<void> => {
    if (child.connected) child.disconnect();
    await ended;
  };
  if ("output" in answer) return { pid: child.pid!, close };
  await close();
  throw errorOf(answer.fault);
}
