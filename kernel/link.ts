// The main thread's end of the connection to Jupyter.
import { EventEmitter, once } from "node:events";
import { writeSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { packagePath } from "../src/core/package.js";
import type { FromSockets, SocketSetup, ToSockets } from "./socket-thread.js";
import type { Content, Draft, Header, Message } from "./wire.js";

type Events = { shell: [Message]; stdin: [Message]; interrupt: []; shutdown: [] };

export interface Link {
  events: EventEmitter<Events>;
  publish(type: string, content: Content, extras: Pick<Draft, "parent" | "metadata" | "buffers">): void;
  /** Sends to the client that made `request`. */
  answer(channel: "shell" | "stdin", request: Message, type: string, content: Content): void;
  stream(name: string, text: string, parent: Header | undefined): void;
  /** Starts the events. Until then, messages wait. */
  start(): Promise<void>;
  close(): Promise<void>;
}

export function openLink(setup: SocketSetup): Link {
  const events = new EventEmitter<Events>();
  const sockets = new Worker(packagePath("dist/kernel/socket-thread.js"), { workerData: setup });
  const signals = new Worker(packagePath("dist/kernel/signal-thread.js"), { workerData: setup.words });
  const post = (order: ToSockets): void => sockets.postMessage(order);
  const emit = (event: FromSockets): boolean =>
    "message" in event ? events.emit(event.kind, event.message) : events.emit(event.kind);
  const listening = once(signals, "message");
  let held: FromSockets[] | undefined = [];
  sockets.on("message", (event: FromSockets) => (held ? held.push(event) : emit(event)));
  signals.on("message", (what) => what === "interrupt" && events.emit("interrupt"));
  const exit = process.exit;
  sockets.on("error", (error) => {
    writeSync(2, `explainlab: the kernel lost its connection: ${error.message}\n`);
    exit(1);
  });
  return {
    events,
    publish(type, content, extras) {
      post({ kind: "send", channel: "iopub", draft: { type, content: JSON.stringify(content), ...extras } });
    },
    answer(channel, { ids, header }, type, content) {
      post({ kind: "send", channel, draft: { type, ids, parent: header, content: JSON.stringify(content) } });
    },
    stream: (name, text, parent) => post({ kind: "stream", name, text, parent }),
    async start() {
      await listening;
      held?.forEach(emit);
      held = undefined;
    },
    async close() {
      post({ kind: "close" });
      await once(sockets, "exit");
    },
  };
}
