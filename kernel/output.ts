// Everything that a cell shows: text streams, values and errors.
import { StringDecoder } from "node:string_decoder";
import { inspect, types } from "node:util";
import { DISPLAY, type MimeBundle } from "../src/core/display.js";
import { DISPLAY_ID } from "../src/core/host.js";
import { isRecord } from "../src/core/options.js";
import { currentCell } from "./activity.js";
import type { Link } from "./link.js";
import { describeError } from "./traceback.js";
import type { Content } from "./wire.js";

export interface Output {
  /** Sends an output message to the current cell. */
  publish(type: string, content: Content): void;
  display(bundle: MimeBundle, displayId?: string): void;
  updateDisplay(bundle: MimeBundle, displayId: string): void;
  /** Shows a value. With `count`, as the result of that execution. Values appear in the order of the calls. */
  show(value: unknown, count?: number): Promise<void>;
  /** Resolves when every value given to `show` has appeared. */
  shown(): Promise<void>;
  /** Stops waiting for values that have not appeared. */
  abandon(): void;
  /** Shows an error that no cell is waiting for. */
  report(error: unknown): void;
}

type Displayable = { [DISPLAY]?: unknown; [DISPLAY_ID]?: unknown } | null | undefined;

export function createOutput(link: Link): Output {
  let backlog: Promise<void> | undefined;
  function publish(type: string, content: Content): void {
    const cell = currentCell();
    if (!cell?.content.silent) link.publish(type, content, { parent: cell?.header });
  }
  function send(type: string, data: MimeBundle, id?: string): void {
    publish(type, { data, metadata: {}, transient: id === undefined ? {} : { display_id: id } });
  }
  function emit(value: unknown, rich: unknown, count?: number): void {
    const data = completeBundle(value, rich);
    const id = (value as Displayable)?.[DISPLAY_ID];
    // JupyterLab ignores updates to an execute_result, even one with a display id.
    if (typeof id === "string") send("display_data", data, id);
    else if (count === undefined) send("display_data", data);
    else publish("execute_result", { data, metadata: {}, execution_count: count });
  }
  return {
    publish,
    display: (bundle, id) => send("display_data", bundle, id),
    updateDisplay: (bundle, id) => send("update_display_data", bundle, id),
    async show(value, count) {
      const method = (value as Displayable)?.[DISPLAY];
      const rich: unknown = typeof method === "function" ? method.call(value) : undefined;
      if (!backlog && !types.isPromise(rich)) return emit(value, rich, count);
      const turn = Promise.all([rich, backlog]).then(([ready]) => emit(value, ready, count));
      const mine: Promise<void> = Promise.allSettled([turn, backlog]).then(() => {
        if (backlog === mine) backlog = undefined;
      });
      backlog = mine;
      return turn;
    },
    shown: async () => backlog,
    abandon: () => void (backlog = undefined),
    report: (error) => write(link, "stderr", `${describeError(error).traceback.join("\n")}\n`),
  };
}

function completeBundle(value: unknown, rich: unknown): MimeBundle {
  const bundle = isRecord(rich) ? { ...rich } : {};
  for (const [type, form] of Object.entries(bundle)) {
    if (form instanceof Uint8Array) bundle[type] = Buffer.from(form).toString("base64");
  }
  bundle["text/plain"] ??= inspect(value, { breakLength: 100 });
  return bundle;
}

function write(link: Link, name: string, text: string): void {
  const cell = currentCell();
  if (text && !cell?.content.silent) link.stream(name, text, cell?.header);
}

/** Sends what is written to process.stdout and process.stderr, and so to the console, to the current cell. */
export function captureStreams(link: Link): void {
  for (const name of ["stdout", "stderr"] as const) {
    const decoder = new StringDecoder();
    // Whether Jupyter was started from a terminal must not change what cells print.
    process[name].isTTY = false;
    process[name].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const encoding = typeof rest[0] === "string" ? (rest[0] as BufferEncoding) : undefined;
      write(link, name, decoder.write(typeof chunk === "string" ? Buffer.from(chunk, encoding) : chunk));
      const done = rest.at(-1);
      if (typeof done === "function") process.nextTick(done);
      return true;
    };
  }
}
