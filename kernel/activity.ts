// Which request the running code belongs to. That follows timers and promises, so late output finds its own cell,
// and work left over from an interrupted cell still sees the interrupt after the next cell has begun.
import { AsyncLocalStorage } from "node:async_hooks";
import { COUNT, createInterruptWords } from "./interrupts.js";
import type { Message } from "./wire.js";

export interface Activity {
  request: Message;
  /** The cell that shows its output. For a widget's callback, the cell that added the callback. */
  cell: Message | undefined;
  interrupted(): boolean;
}

export const words: Int32Array = createInterruptWords();

const storage = new AsyncLocalStorage<Activity>();
let lastCell: Message | undefined;

export function currentActivity(): Activity | undefined {
  return storage.getStore();
}

/** The cell that output should go to. */
export function currentCell(): Message | undefined {
  return storage.getStore()?.cell ?? lastCell;
}

export function isInterrupted(): boolean {
  return storage.getStore()?.interrupted() ?? false;
}

export function interruption(): Error {
  return new DOMException("Interrupted", "AbortError");
}

/** Runs `work` for `request`. Interrupts that come before it begins or after it ends are not its own. */
export async function runActivity(request: Message, work: () => Promise<void>): Promise<void> {
  const first = Atomics.load(words, COUNT);
  let last: number | undefined;
  const cell = request.header.msg_type === "execute_request" ? request : undefined;
  if (cell && !cell.content.silent) lastCell = cell;
  const interrupted = (): boolean => (last ?? Atomics.load(words, COUNT)) !== first;
  try {
    await storage.run({ request, cell, interrupted }, work);
  } finally {
    last = Atomics.load(words, COUNT);
  }
}

/** Runs `work` as part of the current activity, but with its output in `cell`. */
export function withOutputIn<Result>(cell: Message | undefined, work: () => Result): Result {
  const activity = storage.getStore();
  return activity ? storage.run({ ...activity, cell }, work) : work();
}
