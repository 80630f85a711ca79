import fs from "node:fs";
import path from "node:path";
import type { Content } from "../../kernel/wire.js";
import { InputError } from "../core/errors.js";
import { fileError, writeWhole } from "../core/files.js";
import { UsageError, type Command } from "./command.js";
import { KernelClient, KernelDied } from "./jupyter/client.js";
import { notebookText, readNotebook, type Cell, type Notebook } from "./jupyter/notebook.js";
import { OutputRecorder } from "./jupyter/outputs.js";
import { KERNEL } from "./jupyter/register.js";
import { integerFlag } from "./shared/flags.js";
import { untilStopped } from "./shared/signals.js";

/** A timer cannot be set for longer. */
const LONGEST_TIMEOUT = 2_000_000;

export const command: Command = {
  help: `Usage: explainlab run NOTEBOOK [--out FILE] [--timeout SECONDS]

Executes a notebook in its own folder, with no browser and no Python. Stops at the first cell that fails, and then
exits with 1. Cells tagged raises-exception may fail, and cells tagged skip-execution are not run.

  --out FILE          Save the notebook with its outputs. Without this, their text is printed and nothing is saved
  --timeout SECONDS   Fail a cell that takes longer (default: no limit)`,
  flags: { out: { type: "string" }, timeout: { type: "string" } },
  operands: ["NOTEBOOK"],
  runsCode: true,
  run: ([file], flags) =>
    untilStopped(async (signal) => {
      const out = flags.out as string | undefined;
      const timeout = integerFlag(flags, "timeout", 1, LONGEST_TIMEOUT);
      if (out !== undefined) checkWritable(out);
      const notebook = await readNotebook(file);
      const kernel = await KernelClient.start(path.dirname(path.resolve(file)), signal).catch((error) => {
        if (!(error instanceof KernelDied)) throw error;
        throw new InputError(`${file}: the kernel did not start (${error.message}); run explainlab doctor.`);
      });
      const failure = await execute(notebook, kernel, timeout, out === undefined).finally(() => kernel.stop());
      signal.throwIfAborted();
      // A failed run shows its error in the saved copy, but must not cost the original its outputs.
      if (out !== undefined && !(failure && isSameFile(file, out))) await writeWhole(out, notebookText(notebook));
      if (failure) throw new InputError(`${file}, ${failure}`);
    }),
};

/** Asked first, so that a long run is not wasted. */
function checkWritable(out: string): void {
  if (out === "") throw new UsageError("--out needs a file");
  try {
    if (fs.statSync(out, { throwIfNoEntry: false })?.isDirectory()) throw { code: "EISDIR" };
    fs.accessSync(path.dirname(path.resolve(out)), fs.constants.W_OK);
  } catch (error) {
    throw fileError(out, error);
  }
}

function isSameFile(a: string, b: string): boolean {
  return fs.existsSync(a) && fs.existsSync(b) && fs.realpathSync.native(a) === fs.realpathSync.native(b);
}

function hasTag({ metadata }: Cell, tag: string): boolean {
  return Array.isArray(metadata.tags) && metadata.tags.includes(tag);
}

/** Fills in the notebook's outputs. Gives the place and cause of a failure, if there is one. */
async function execute(notebook: Notebook, kernel: KernelClient, timeout: number | undefined, print: boolean) {
  const recorder = new OutputRecorder();
  const requests = new Map<Cell, string>();
  kernel.on("message", (message) => recorder.record(message));
  if (print) printText(kernel);
  const { language_info } = await kernel.request("kernel_info_request", {});
  // Saved widget state belongs to the outputs that were just dropped.
  notebook.metadata = { ...notebook.metadata, kernelspec: KERNEL, language_info, widgets: undefined };
  let failure: string | undefined;
  for (const [i, cell] of notebook.cells.entries()) {
    if (cell.cell_type !== "code" || !cell.source.trim() || hasTag(cell, "skip-execution")) continue;
    const cause = await executeCell(cell, kernel, timeout, (id) => requests.set(cell, id));
    failure = cause && `cell ${i + 1}${cause}`;
    if (failure) break;
  }
  for (const [cell, id] of requests) cell.outputs = recorder.outputs(id);
  return failure;
}

/** Gives the words that follow "cell 3" if the cell fails. */
async function executeCell(cell: Cell, kernel: KernelClient, timeout: number | undefined, onId: (id: string) => void) {
  let isLate = false;
  const giveUp = (): void => {
    isLate = true;
    kernel.process.kill("SIGKILL");
  };
  const timer = timeout && setTimeout(giveUp, 1000 * timeout);
  try {
    const request = { code: cell.source, allow_stdin: false, stop_on_error: false };
    const reply = await kernel.request("execute_request", request, ({ parent }) => onId(parent.msg_id!));
    cell.execution_count = reply.execution_count;
    return reply.status === "ok" || hasTag(cell, "raises-exception") ? undefined : describeFailure(reply);
  } catch (error) {
    if (!(error instanceof KernelDied)) throw error;
    return isLate ? `: still running after ${timeout} s; raise --timeout.` : `: the kernel died (${error.message}).`;
  } finally {
    clearTimeout(timer);
  }
}

function describeFailure({ execution_count: count, ename, evalue, traceback }: Content): string {
  const places: string[] = traceback.filter((line: string) => line.startsWith("  at "));
  const own = places.find((place) => place.startsWith(`  at In[${count}],`));
  const where = own ? own.slice(own.indexOf(",")) : places[0] ? ` (${places[0].slice("  at ".length)})` : "";
  return `${where}: ${ename}: ${evalue.replace(/\s+/g, " ").slice(0, 1000)}`;
}

/** All to standard output, so that standard error holds nothing but the line about a failure. */
function printText(kernel: KernelClient): void {
  // The reader may be `head`, and leave early.
  process.stdout.on("error", () => {});
  kernel.on("text", (text) => process.stdout.write(text));
  kernel.on("message", ({ header, content }) => {
    if (header.msg_type === "stream") process.stdout.write(content.text);
    const text = ["execute_result", "display_data"].includes(header.msg_type) && content.data["text/plain"];
    if (text) process.stdout.write(`${text}\n`);
  });
}
