import { describeProgress, type Progress, type TaskOptions } from "../../core/progress.js";
import { printable } from "../../core/summary.js";
import { untilStopped } from "./signals.js";

const BAR_CELLS = 24;
const BAR_INTERVAL_MS = 200;
/** A log gets whole lines, and few of them. */
const LINE_INTERVAL_MS = 5000;

/**
 * Runs `work` with a progress bar on standard error, and prints the lines that it returns. Ctrl-C stops it through its
 * signal, so that it can clean up; a second one ends the process at once. Resolves to the exit code.
 */
export async function inTerminal(work: (task: TaskOptions) => Promise<string[]>): Promise<number> {
  const code = await untilStopped(async (signal) => {
    const lines = await withBar((onProgress) => work({ signal, onProgress }));
    console.log(lines.map(printable).join("\n"));
  }, "once");
  if (code !== 0) console.error("explainlab: stopped; nothing was written.");
  return code;
}

/** The bar is rubbed out afterwards, so that an error starts on a clean line. */
export async function withBar<Result>(
  work: (onProgress: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  try {
    return await work(progressWriter());
  } finally {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
}

function progressWriter(): (progress: Progress) => void {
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
