// The thread that owns the sockets, so that output, heartbeats and interrupts flow while a cell blocks the main one.
import { createRequire } from "node:module";
import { parentPort, workerData } from "node:worker_threads";
import type * as ZeroMq from "zeromq";
import { BREAKABLE, PENDING, raiseInterrupt } from "./interrupts.js";
import { address, createWire, SOCKET_OPTIONS } from "./wire.js";
import type { Channel, Connection, Content, Draft, Header, Message } from "./wire.js";

export interface SocketSetup {
  connection: Connection;
  words: Int32Array;
  kernelInfo: Content;
}

export type ToSockets =
  | { kind: "send"; channel: "shell" | "iopub" | "stdin"; draft: Draft }
  | { kind: "stream"; name: string; text: string; parent?: Header }
  | { kind: "close" };

export type FromSockets = { kind: "shell" | "stdin"; message: Message } | { kind: "interrupt" | "shutdown" };

const BATCH_MS = 40;
const BATCH_CHARACTERS = 1 << 20;
/** How long code has to notice an interrupt before it is stopped by force. */
const GRACE_MS = 400;
const SHUTDOWN_MS = 2000;

const zmq: typeof ZeroMq = createRequire(import.meta.url)("zeromq");
const { connection, words, kernelInfo } = workerData as SocketSetup;
const wire = createWire(connection);
const sockets = {
  shell: new zmq.Router(SOCKET_OPTIONS),
  stdin: new zmq.Router(SOCKET_OPTIONS),
  control: new zmq.Router(SOCKET_OPTIONS),
  iopub: new zmq.Publisher(SOCKET_OPTIONS),
  hb: new zmq.Reply({ linger: 0 }),
};

function tell(event: FromSockets): void {
  parentPort!.postMessage(event);
}

function send(channel: Channel, draft: Draft): void {
  if (sockets[channel].closed) return;
  const ids = channel === "iopub" ? [Buffer.from(draft.type)] : draft.ids;
  void sockets[channel].send(wire.encode({ ...draft, ids }));
}

let batch: { name: string; text: string; parent?: Header; timer: NodeJS.Timeout } | undefined;

function flush(): void {
  if (!batch) return;
  const { name, text, parent, timer } = batch;
  batch = undefined;
  clearTimeout(timer);
  send("iopub", { type: "stream", parent, content: JSON.stringify({ name, text }) });
}

/** Joins neighbouring writes: a message for each line would trip the rate limit of Jupyter's server. */
function stream(name: string, text: string, parent?: Header): void {
  if (batch?.name !== name || batch.parent?.msg_id !== parent?.msg_id) flush();
  batch ??= { name, text: "", parent, timer: setTimeout(flush, BATCH_MS) };
  batch.text += text;
  if (batch.text.length > BATCH_CHARACTERS) flush();
}

function interrupt(): void {
  raiseInterrupt(words);
  tell({ kind: "interrupt" });
  // On Windows, sending SIGINT ends the process.
  if (process.platform === "win32") return;
  setTimeout(() => {
    if (Atomics.load(words, PENDING) && Atomics.load(words, BREAKABLE)) process.kill(process.pid, "SIGINT");
  }, GRACE_MS).unref();
}

function shutdown(): void {
  interrupt();
  tell({ kind: "shutdown" });
  setTimeout(() => process.kill(process.pid, "SIGKILL"), SHUTDOWN_MS).unref();
}

function control({ ids, header, content }: Message): void {
  const status = (execution_state: string): void =>
    send("iopub", { type: "status", parent: header, content: JSON.stringify({ execution_state }) });
  const type = header.msg_type.replace(/_request$/, "_reply");
  const reply = (answer: Content): void =>
    send("control", { type, ids, parent: header, content: JSON.stringify(answer) });
  if (type === "kernel_info_reply") {
    status("busy");
    reply(kernelInfo);
    status("idle");
  } else if (type === "interrupt_reply") {
    interrupt();
    reply({ status: "ok" });
  } else if (type === "shutdown_reply") {
    reply({ status: "ok", restart: Boolean(content.restart) });
    shutdown();
  }
}

async function listen(channel: "shell" | "stdin" | "control"): Promise<void> {
  for await (const frames of sockets[channel]) {
    const message = wire.decode(frames);
    if (message && channel === "control") control(message);
    else if (message && channel !== "control") tell({ kind: channel, message });
  }
}

async function echoHeartbeats(): Promise<void> {
  for await (const frames of sockets.hb) await sockets.hb.send(frames);
}

/** A kernel must not outlive a Jupyter that was killed. On Windows the variable holds a handle, not an id. */
function watchParent(): void {
  if (!process.env.JPY_PARENT_PID) return;
  const parent = process.ppid;
  setInterval(() => {
    try {
      process.kill(parent, 0);
      if (process.ppid !== parent) shutdown();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ESRCH") shutdown();
    }
  }, 1000).unref();
}

for (const [channel, socket] of Object.entries(sockets)) await socket.bind(address(connection, channel as Channel));
send("iopub", { type: "status", content: JSON.stringify({ execution_state: "starting" }) });
parentPort!.on("message", (order: ToSockets) => {
  if (order.kind === "stream") return stream(order.name, order.text, order.parent);
  flush();
  if (order.kind === "send") return send(order.channel, order.draft);
  for (const socket of Object.values(sockets)) socket.close();
  parentPort!.close();
});
watchParent();
void Promise.all([listen("shell"), listen("stdin"), listen("control"), echoHeartbeats()]);
