import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { cli } from "./index.js";

/** Starts the built command line. `env` is laid over this process's. */
export function startCommand(args: string[], { cwd, env }: { cwd?: string; env?: NodeJS.ProcessEnv } = {}) {
  const child = spawn(process.execPath, [cli, ...args], { cwd, env: { ...process.env, ...env } });
  const text = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const)
    child[name].setEncoding("utf8").on("data", (more) => (text[name] += more));
  const done = once(child, "close").then(([code]) => ({ code, ...text }));
  /** Resolves once standard output holds `words`. */
  const printed = (words: string) =>
    new Promise<void>((resolve, reject) => {
      const look = () => text.stdout.includes(words) && resolve();
      child.stdout.on("data", look);
      look();
      void done.then(() => reject(new Error(`It ended without printing "${words}":\n${text.stdout}${text.stderr}`)));
    });
  return { child, done, printed };
}

export const runCommand = (...args: Parameters<typeof startCommand>) => startCommand(...args).done;

/** Whether the process is there, and is more than an entry that waits to be collected. */
export function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    return process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}
