// Runs cells one at a time, and turns each outcome into outputs and a reply.
import { setTimeout as sleep } from "node:timers/promises";
import { types } from "node:util";
import { currentActivity, interruption, isInterrupted, words } from "./activity.js";
import type { Engine } from "./engine/engine.js";
import { raiseInterrupt } from "./interrupts.js";
import type { Link } from "./link.js";
import type { Output } from "./output.js";
import { describeError, describeInterrupt, type ErrorContent } from "./traceback.js";
import type { Content, Message } from "./wire.js";

export interface CellRunner {
  /** Calls `turn` when the cells before `request` are done. */
  enqueue(request: Message, turn: () => Promise<void>): void;
  execute(request: Message): Promise<Content>;
  isUnused(): boolean;
}

/** How long an interrupted cell has to unwind through its `finally` blocks before it is left behind. */
const UNWIND_MS = 250;
/** Cells sent together with a failing one arrive within this time, and are skipped with the rest. */
const ARRIVAL_MS = 50;

export function createCellRunner(link: Link, engine: Engine, output: Output): CellRunner {
  const waiting = new Set<Message>();
  let queue: Promise<void> | undefined;
  let count = 0;
  let onInterrupt: (() => void) | undefined;
  link.events.on("interrupt", () => onInterrupt?.());

  async function attempt(code: string): Promise<ErrorContent | undefined> {
    const cell = engine.createCell(code, `In[${count}]`);
    const finish = async (): Promise<void> => {
      const { value } = await cell.run();
      const result = types.isPromise(value) ? await value : value;
      if (isInterrupted()) throw interruption();
      await (result === undefined ? output.shown() : output.show(result, count));
    };
    const abandoned = new Promise<never>((_, reject) => {
      onInterrupt = () => isThisInterrupted() && setTimeout(() => reject(interruption()), UNWIND_MS);
    });
    const isThisInterrupted = currentActivity()!.interrupted;
    try {
      await Promise.race([finish(), abandoned]);
      return undefined;
    } catch (error) {
      // SIGINT in a cell's first synchronous stretch is heard by nothing but the script that it stops.
      if ((error as NodeJS.ErrnoException | undefined)?.code === "ERR_SCRIPT_EXECUTION_INTERRUPTED") {
        raiseInterrupt(words);
        link.events.emit("interrupt");
      }
      cell.abandon();
      if (!isInterrupted()) return describeError(error, cell.running());
      output.abandon();
      return describeInterrupt(cell.running());
    } finally {
      onInterrupt = undefined;
    }
  }

  return {
    isUnused: () => queue === undefined,
    enqueue(request, turn) {
      waiting.add(request);
      queue = (queue ?? Promise.resolve()).then(turn);
    },
    async execute(request) {
      if (!waiting.delete(request)) return { status: "aborted" };
      const { code = "", silent = false, store_history = true, stop_on_error = true } = request.content;
      if (!silent && store_history) count++;
      output.publish("execute_input", { code, execution_count: count });
      const error = await attempt(code);
      if (!error) return { status: "ok", execution_count: count, user_expressions: {}, payload: [] };
      if (stop_on_error && !silent) {
        await sleep(ARRIVAL_MS);
        waiting.clear();
      }
      // Only now, so that a cell which is sent on seeing the error is never skipped.
      output.publish("error", error);
      return { status: "error", execution_count: count, ...error };
    },
  };
}
