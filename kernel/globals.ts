// What the kernel adds to, or changes in, the process that runs the cells. engine/ambient.ts has the types.
import { inspect } from "node:util";
import { HOST, type Host } from "../src/core/host.js";
import { currentActivity, interruption, isInterrupted } from "./activity.js";
import type { Comms } from "./comms.js";
import type { Link } from "./link.js";
import type { Output } from "./output.js";
import { createWidgets } from "./widgets.js";

export function installHost(output: Output, comms: Comms): void {
  const host: Host = {
    interrupted: isInterrupted,
    display: output.display,
    updateDisplay: output.updateDisplay,
    openWidget: createWidgets(comms, output.report),
  };
  Object.defineProperty(globalThis, HOST, { value: host, configurable: true });
}

/** The functions that cells can call without an import. They are not globals, so libraries do not see them. */
export function cellFunctions(link: Link, output: Output): Record<string, unknown> {
  const questions: { resolve(answer: string): void; reject(error: Error): void }[] = [];
  link.events.on("stdin", ({ content }) => questions.shift()?.resolve(String(content.value ?? "")));
  link.events.on("interrupt", () => questions.splice(0).forEach(({ reject }) => reject(interruption())));
  return {
    display(...values: unknown[]): void {
      for (const value of values) output.show(value).catch(output.report);
    },
    clearOutput({ wait = false } = {}): void {
      output.publish("clear_output", { wait });
    },
    async input(prompt = "", { password = false } = {}): Promise<string> {
      const request = currentActivity()?.request;
      if (!request?.content.allow_stdin) throw new Error("input() needs a person at the notebook, and here is none.");
      link.answer("stdin", request, "input_request", { prompt: String(prompt), password });
      return new Promise((resolve, reject) => questions.push({ resolve, reject }));
    },
  };
}

/** What would end a script must not end the kernel, and lose the user's variables. */
export function guardProcess(output: Output): void {
  process.exit = (code) => {
    throw new Error(`process.exit(${code ?? ""}) was called; the kernel keeps running until you restart or stop it.`);
  };
  // Listeners are bypassed, because some libraries add ones that throw the error again, which is fatal.
  const emit = process.emit.bind(process) as (event: string, ...args: unknown[]) => boolean;
  process.emit = ((event: string, ...args: unknown[]) => {
    if (event !== "uncaughtException" && event !== "unhandledRejection") return emit(event, ...args);
    if (!isInterrupted() || (args[0] as Error | undefined)?.name !== "AbortError") output.report(args[0]);
    return true;
  }) as typeof process.emit;
  // AsyncLocalStorage marks every promise with symbols, which printing it would show.
  Object.defineProperty(Promise.prototype, inspect.custom, { value: hideSymbols, configurable: true, writable: true });
  // Deep enough to reach the cell from inside a library.
  Error.stackTraceLimit = 50;
}

function hideSymbols(this: object): object {
  for (const key of Object.getOwnPropertySymbols(this)) Reflect.defineProperty(this, key, { enumerable: false });
  return this;
}
