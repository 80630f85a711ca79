// Answers the requests of the shell channel.
import { runActivity, words } from "./activity.js";
import { createComms, type Comms } from "./comms.js";
import { createEngine, type Engine } from "./engine/engine.js";
import { routeTslabDisplays } from "./engine/tslab.js";
import { createCellRunner } from "./execute.js";
import { cellFunctions, guardProcess, installHost } from "./globals.js";
import { PENDING } from "./interrupts.js";
import type { Link } from "./link.js";
import { captureStreams, createOutput } from "./output.js";
import { describeError } from "./traceback.js";
import type { Content, Message } from "./wire.js";

type Handler = (request: Message) => Content | Promise<Content>;

export async function serve(link: Link, info: Content): Promise<void> {
  const output = createOutput(link);
  const comms = createComms(link);
  const engine = createEngine(process.cwd(), cellFunctions(link, output));
  const cells = createCellRunner(link, engine, output);
  const handlers = new Map(Object.entries({ ...queries(engine, comms, info), execute_request: cells.execute }));
  const status = ({ header }: Message, execution_state: string): void =>
    link.publish("status", { execution_state }, { parent: header });
  let running: Message | undefined;

  async function respond(request: Message): Promise<void> {
    const type = request.header.msg_type;
    const handler = handlers.get(type);
    const reply = (content: Content): void => link.answer("shell", request, type.replace(/request$/, "reply"), content);
    status(request, "busy");
    try {
      if (handler) reply(await handler(request));
      else if (/^comm_(open|msg|close)$/.test(type)) await comms.receive(request);
    } catch (error) {
      if (handler) reply({ status: "error", ...describeError(error) });
      else output.report(error);
    }
    status(request, "idle");
    // Front ends show the last status, whichever request it was for.
    if (running && running !== request) status(running, "busy");
  }

  const handle = (request: Message): Promise<void> => runActivity(request, () => respond(request));
  link.events.on("shell", (request) => {
    // Only cells queue up, so widgets and completion stay live while a cell awaits.
    if (request.header.msg_type !== "execute_request") return void handle(request);
    cells.enqueue(request, async () => {
      running = request;
      await handle(request);
      running = undefined;
    });
  });
  link.events.on("interrupt", () => Atomics.store(words, PENDING, 0));
  const exit = process.exit;
  link.events.once("shutdown", () => void link.close().then(() => exit(0)));

  installHost(output, comms);
  routeTslabDisplays((content, update) => output.publish(update ? "update_display_data" : "display_data", content));
  captureStreams(link);
  guardProcess(output);
  await link.start();
  // A person takes a while to run the first cell, and the compiler can read its libraries meanwhile.
  setTimeout(() => cells.isUnused() && engine.warmUp(), 200);
}

function queries(engine: Engine, comms: Comms, info: Content): Record<string, Handler> {
  return {
    kernel_info_request: () => info,
    comm_info_request: ({ content }) => ({ status: "ok", comms: comms.list(content.target_name) }),
    history_request: () => ({ status: "ok", history: [] }),
    is_complete_request({ content }) {
      const { completed, indent = "" } = engine.isComplete(content.code);
      return completed ? { status: "complete" } : { status: "incomplete", indent };
    },
    complete_request({ content }) {
      const { start, end, candidates } = engine.complete(content.code, cursorOffset(content));
      const [cursor_start, cursor_end] = [start, end].map((offset) => [...content.code.slice(0, offset)].length);
      return { status: "ok", matches: candidates, cursor_start, cursor_end, metadata: {} };
    },
    inspect_request({ content }) {
      const text = engine.inspect(content.code, cursorOffset(content));
      return { status: "ok", found: Boolean(text), data: text ? { "text/plain": text } : {}, metadata: {} };
    },
  };
}

/** Jupyter counts code points, and the compiler UTF-16 units. */
function cursorOffset({ code, cursor_pos }: Content): number {
  return [...code].slice(0, cursor_pos ?? undefined).join("").length;
}
