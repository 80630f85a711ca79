import { constants } from "node:os";

/** Ctrl-C, `kill`, and the closing of the terminal. */
const SIGNALS = ["SIGHUP", "SIGINT", "SIGTERM"] as const;

/**
 * Runs `work` with a signal that Ctrl-C and the like abort. If `work` then fails, gives the shell's code for that.
 * With `listen` at "once", a second Ctrl-C ends the process without waiting for `work` to clean up.
 */
export async function untilStopped(
  work: (signal: AbortSignal) => Promise<void>,
  listen: "on" | "once" = "on",
): Promise<number> {
  const controller = new AbortController();
  const stop = (name: NodeJS.Signals): void => controller.abort(name);
  for (const name of SIGNALS) process[listen](name, stop);
  try {
    await work(controller.signal);
    return 0;
  } catch (error) {
    if (controller.signal.aborted) return 128 + constants.signals[controller.signal.reason as NodeJS.Signals];
    throw error;
  } finally {
    for (const name of SIGNALS) process.off(name, stop);
  }
}
