// Starts the kernel and talks to it, as Jupyter would.
import { spawn, type ChildProcess } from "node:child_process";
import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Dealer, Subscriber } from "zeromq";
import { address, createWire, SOCKET_OPTIONS } from "../../../kernel/wire.js";
import type { Connection, Content, Message, Wire } from "../../../kernel/wire.js";
import { freePorts, LOOPBACK } from "../../core/ports.js";
import { KERNEL_PROGRAM } from "./register.js";

type Outgoing = "shell" | "control" | "stdin";

const STOP_MS = 3000;
/** The longest path that a Unix socket may have on every system, less the suffix that names the channel. */
const LONGEST_SOCKET_PATH = 100;

/** The kernel's process ended while a request was open. The message says how. */
export class KernelDied extends Error {}

/** Emits "message" for all that the kernel sends, and "text" for what its process writes past the kernel. */
export class KernelClient extends EventEmitter<{ message: [Message]; text: [string] }> {
  readonly process: ChildProcess;
  readonly #wire: Wire;
  readonly #sockets: Record<Outgoing, Dealer> & { iopub: Subscriber };
  readonly #ended: Promise<string>;

  /** Resolves once the kernel answers and its output is heard. */
  static async start(folder: string, signal?: AbortSignal): Promise<KernelClient> {
    const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "explainlab-"));
    const client = new KernelClient(folder, scratch, await newConnection(scratch), signal);
    // What the kernel publishes before the subscription is in place is lost, so ask until an answer comes whole.
    const asked: Promise<unknown>[] = [];
    do asked.push(client.request("kernel_info_request", {}));
    while (!(await Promise.race([...asked, sleep(100)])));
    return client;
  }

  private constructor(folder: string, scratch: string, connection: Connection, signal?: AbortSignal) {
    super();
    this.setMaxListeners(0);
    const file = path.join(scratch, "connection.json");
    fs.writeFileSync(file, JSON.stringify(connection));
    const env = { ...process.env, JPY_PARENT_PID: String(process.pid) };
    this.process = spawn(process.execPath, [KERNEL_PROGRAM, file], {
      cwd: folder,
      env,
      stdio: ["ignore", "pipe", "pipe"],
    });
    signal?.addEventListener("abort", () => this.process.kill("SIGKILL"));
    this.#wire = createWire(connection);
    const options = { linger: 0, reconnectInterval: 10, receiveHighWaterMark: 0 };
    // The kernel asks for input by the identity that sent the cell.
    const routingId = randomUUID();
    const dealer = (): Dealer => new Dealer({ ...SOCKET_OPTIONS, ...options, routingId });
    this.#sockets = { shell: dealer(), control: dealer(), stdin: dealer(), iopub: new Subscriber(options) };
    this.#sockets.iopub.subscribe();
    for (const [channel, socket] of Object.entries(this.#sockets)) {
      socket.connect(address(connection, channel as Outgoing));
      void this.#listen(socket);
    }
    this.#ended = this.#watch(scratch);
  }

  async #listen(socket: Dealer | Subscriber): Promise<void> {
    for await (const frames of socket) {
      const message = this.#wire.decode(frames);
      if (message) this.emit("message", message);
    }
  }

  async #watch(scratch: string): Promise<string> {
    let isOutOfMemory = false;
    const streams = [this.process.stdout!, this.process.stderr!];
    for (const stream of streams) {
      stream.setEncoding("utf8").on("data", (text: string) => {
        isOutOfMemory ||= text.includes("heap out of memory");
        this.emit("text", text);
      });
    }
    const [code, signal] = await once(this.process, "exit");
    // A program that a cell started may hold these open for ever.
    for (const stream of streams) stream.destroy();
    for (const socket of Object.values(this.#sockets)) socket.close();
    fs.rmSync(scratch, { recursive: true, force: true });
    return isOutOfMemory ? "out of memory" : (signal ?? `exit code ${code}`);
  }

  /** Gives the message's id. */
  send(channel: Outgoing, type: string, content: Content, buffers: Uint8Array[] = []): string {
    const id = randomUUID();
    const socket = this.#sockets[channel];
    if (!socket.closed) void socket.send(this.#wire.encode({ type, id, content: JSON.stringify(content), buffers }));
    return id;
  }

  /** Gives the reply, once the kernel is idle again. `onMessage` hears all else that the request causes until then. */
  request(type: string, content: Content, onMessage?: (message: Message) => void): Promise<Content> {
    const id = this.send("shell", type, content);
    return new Promise((resolve, reject) => {
      let reply: Content | undefined;
      let isIdle = false;
      const listener = (message: Message): void => {
        if (message.parent.msg_id !== id) return;
        if (message.header.msg_type.endsWith("_reply")) reply = message.content;
        else if (message.header.msg_type === "status") isIdle = message.content.execution_state === "idle";
        else onMessage?.(message);
        if (!reply || !isIdle) return;
        this.off("message", listener);
        resolve(reply);
      };
      this.on("message", listener);
      void this.#ended.then((how) => reject(new KernelDied(how)));
    });
  }

  async stop(): Promise<void> {
    this.send("control", "shutdown_request", { restart: false });
    const timer = setTimeout(() => this.process.kill("SIGKILL"), STOP_MS);
    await this.#ended;
    clearTimeout(timer);
  }
}

/** Unix sockets in a private folder where there are such; otherwise loopback ports. */
async function newConnection(scratch: string): Promise<Connection> {
  const socketPath = path.join(scratch, "k");
  const isLocal = process.platform !== "win32" && Buffer.byteLength(socketPath) <= LONGEST_SOCKET_PATH;
  const ports = isLocal ? [1, 2, 3, 4, 5] : await freePorts(0, 0, 0, 0, 0);
  const [shell_port, iopub_port, stdin_port, control_port, hb_port] = ports;
  const place = isLocal ? { transport: "ipc", ip: socketPath } : { transport: "tcp", ip: LOOPBACK };
  return { ...place, key: randomUUID(), shell_port, iopub_port, stdin_port, control_port, hb_port };
}
