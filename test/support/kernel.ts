// Drives the real kernel process, message by message.
import { stripVTControlCharacters } from "node:util";
import { afterAll, beforeAll, expect } from "vitest";
import { KernelClient } from "../../src/cli/jupyter/client.js";

export const HOST = '(globalThis as any)[Symbol.for("explainlab.host")]';

export const ofType = (messages: any[], type: string) => messages.filter(({ header }) => header.msg_type === type);

export function streamText(messages: any[], name = "stdout") {
  const streams = ofType(messages, "stream").filter(({ content }) => content.name === name);
  return streams.map(({ content }) => content.text).join("");
}

export class Kernel {
  client!: KernelClient;

  async start(folder: string) {
    this.client = await KernelClient.start(folder);
    return this;
  }

  async run(code: string, options = {}) {
    const messages: any[] = [];
    const reply = await this.client.request("execute_request", { code, ...options }, (one) => messages.push(one));
    return {
      reply,
      messages,
      result: ofType(messages, "execute_result")[0]?.content.data["text/plain"],
      stdout: streamText(messages),
      stderr: stripVTControlCharacters(streamText(messages, "stderr")),
      traceback: stripVTControlCharacters(reply.traceback?.join("\n") ?? ""),
    };
  }

  /** Runs cells that must succeed, and gives the text of the last one's result. */
  async value(...cells: string[]) {
    let result;
    for (const code of cells) {
      const outcome = await this.run(code);
      expect(outcome.traceback, code).toBe("");
      result = outcome.result;
    }
    return result;
  }

  /** The next message of this type that passes `test`. Call it before what causes the message. */
  next(type: string, test: (message: any) => boolean = () => true) {
    return new Promise<any>((resolve) => {
      const listener = (message: any) => {
        if (message.header.msg_type !== type || !test(message)) return;
        this.client.off("message", listener);
        resolve(message);
      };
      this.client.on("message", listener);
    });
  }

  /** Sends a message that has no reply, and gives all that the kernel published until it had handled it. */
  async tell(type: string, content: object, buffers: Uint8Array[] = []) {
    const messages: any[] = [];
    const listener = (message: any) => messages.push(message);
    this.client.on("message", listener);
    const id = this.client.send("shell", type, content, buffers);
    await this.next("status", ({ parent, content }) => parent.msg_id === id && content.execution_state === "idle");
    this.client.off("message", listener);
    return messages;
  }

  /** Starts a cell that prints "started", and waits until it has. */
  async begin(code: string) {
    const started = this.next("stream", ({ content }) => content.text.includes("started"));
    const outcome = this.run(code);
    await Promise.race([started, outcome.then(({ traceback }) => expect.fail(`The cell ended: ${traceback}`))]);
    return { outcome };
  }

  interrupt() {
    this.client.send("control", "interrupt_request", {});
  }
}

/** One kernel for the tests of a file or a `describe`. */
export function kernelIn(folder: string) {
  const kernel = new Kernel();
  beforeAll(() => kernel.start(folder));
  afterAll(() => kernel.client.stop());
  return kernel;
}
