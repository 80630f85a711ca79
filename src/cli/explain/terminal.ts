import { constants } from "node:os";
import { describeProgress, type Progress, type TaskOptions } from "../../core/progress.js";
import { printable } from "../../core/summary.js";

const BAR_CELLS = 24;
const BAR_INTERVAL_MS = 200;
/** A log gets whole lines, and few of them. */
const LINE_INTERVAL_MS = 5000;
const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/**
 * Runs `work` with a progress bar on standard error, and prints the lines that it returns. Ctrl-C stops it through its
 * signal, so that it can clean up; a second one ends the process at once. Resolves to the exit code.
 */
export async function inTerminal(work: (task: TaskOptions) => Promise<string[]>): Promise<number> {
  const stop = new AbortController();
  const listeners = SIGNALS.map((name) => [name, (): void => stop.abort(name)] as const);
  for (const [name, listener] of listeners) process.once(name, listener);
  let lines: string[];
  try {
    lines = await work({ signal: stop.signal, onProgress: progressWriter() });
  } catch (error) {
    if (!stop.signal.aborted) throw error;
    lines = [];
  } finally {
    for (const [name, listener] of listeners) process.off(name, listener);
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
  if (lines.length > 0) {
    console.log(lines.map(printable).join("\n"));
    return 0;
  }
  console.error("explainlab: stopped; nothing was written.");
  return 128 + constants.signals[stop.signal.reason as (typeof SIGNALS)[number]];
}

export function progressWriter(): (progress: Progress) => void {
  const { stderr } = process;
  let last = performance.now();
  return (progress) => {
    const isEstimate = progress.fraction === 0 && (progress.secondsLeft ?? 0) > LINE_INTERVAL_MS / 1000;
    if (!isEstimate && performance.now() - last < (stderr.isTTY ? BAR_INTERVAL_MS : LINE_INTERVAL_MS)) return;
    last = performance.now();
    const bar = "#".repeat(Math.round(BAR_CELLS * progress.fraction)).padEnd(BAR_CELLS, "-");
    const line = printable(`[${bar}] ${describeProgress(progress)}`);
    stderr.write(stderr.isTTY ? `\r${line.slice(0, (stderr.columns || 80) - 1)}\x1b[K` : `${line}\n`);
  };
}
