// Ports and signals, for the commands that start other processes.
export { freePorts, LOOPBACK } from "../../core/ports.js";

const EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };

/** Runs `work` with a signal that Ctrl-C and the like abort. If `work` then fails, gives the shell's code for that. */
export async function untilStopped(work: (signal: AbortSignal) => Promise<void>): Promise<number> {
  const controller = new AbortController();
  const stop = (name: string): void => controller.abort(name);
  for (const name of Object.keys(EXIT_CODES)) process.on(name, stop);
  try {
    await work(controller.signal);
    return 0;
  } catch (error) {
    if (controller.signal.aborted) return EXIT_CODES[controller.signal.reason as keyof typeof EXIT_CODES];
    throw error;
  } finally {
    for (const name of Object.keys(EXIT_CODES)) process.off(name, stop);
  }
}
