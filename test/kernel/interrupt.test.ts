import { once } from "node:events";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../support/index.js";
import { HOST, Kernel, kernelIn, ofType } from "../support/kernel.js";

const folder = scratchFolder();
const kernel = kernelIn(folder);
const START = 'console.log("started");';
const pause = (ms: number) => `await new Promise((done) => setTimeout(done, ${ms}));`;
const ways = { "a message": () => kernel.interrupt(), SIGINT: () => kernel.client.process.kill("SIGINT") };

describe.each(Object.entries(ways))("an interrupt by %s", (_, interrupt) => {
  it.each([
    `${START} while (true) {}`,
    `${START} Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)`,
    `${START} await new Promise(() => {})`,
    `${START} new Promise(() => {})`,
    `${pause(1)} ${START} for (;;);`,
    `function spin() { do {} while (true) } ${pause(1)} ${START} spin()`,
    `${START} while (true) await 0`,
    `${pause(1)} ${START} while (true) try { while (true); } catch {}`,
    `${pause(1)} ${START} eval("(host) => { while (!host.interrupted()); }")(${HOST})`,
  ])("stops %s and keeps the variables", async (code) => {
    await kernel.value("const kept = 41");
    const { outcome } = await kernel.begin(code);
    interrupt();
    expect((await outcome).reply.ename).toBe("Interrupted");
    expect(await kernel.value(`for (let i = 0; i < 3; i++); [kept + 1, ${HOST}.interrupted()]`)).toBe("[ 42, false ]");
  });
});

it("runs nothing more of an interrupted cell, even when what it awaited comes", async () => {
  const { outcome } = await kernel.begin(
    `let wake, after = false; ${START} await new Promise((done) => (wake = done)); after = true`,
  );
  kernel.interrupt();
  await outcome;
  expect(await kernel.value(`wake(); ${pause(20)} after`)).toBe("false");
});

it("stays set for the interrupted cell's work while later cells run", async () => {
  await kernel.value(
    `let seen, wake; async function work() { await new Promise((done) => (wake = done)); seen = ${HOST}.interrupted() }`,
  );
  const { outcome } = await kernel.begin(`${START} await work()`);
  kernel.interrupt();
  await outcome;
  expect(await kernel.value(`wake(); ${pause(20)} seen`)).toBe("true");
});

it("does not stop work that an earlier cell left running", async () => {
  await kernel.value(
    `let ticks = 0, on = true; void (async () => { while (on) { ${pause(1)} for (const _ of [1]) ticks++ } })()`,
  );
  const { outcome } = await kernel.begin(`${START} await new Promise(() => {})`);
  kernel.interrupt();
  await outcome;
  expect(await kernel.value(`const then = ticks; ${pause(50)} on = false; ticks > then`)).toBe("true");
});

it("is harmless while idle, however often it comes", async () => {
  for (let i = 0; i < 5; i++) {
    const reply = kernel.next("interrupt_reply");
    kernel.interrupt();
    kernel.client.process.kill("SIGINT");
    await reply;
    await kernel.client.request("kernel_info_request", {});
  }
  // A signal is not ordered with messages, so the last may yet land in a cell.
  await kernel.run(pause(200));
  expect(await kernel.value("1")).toBe("1");
});

it("stops a widget's callback that spins", async () => {
  const { messages } = await kernel.run(`${HOST}.openWidget({}).onMessage(() => { ${START} while (true); })`);
  const started = kernel.next("stream");
  const handled = kernel.tell("comm_msg", {
    comm_id: ofType(messages, "comm_open")[0].content.comm_id,
    data: { method: "custom" },
  });
  await started;
  kernel.interrupt();
  await handled;
  expect(await kernel.value("1")).toBe("1");
});

it("stops a long explain for good, and removes its progress bar", async () => {
  await kernel.value(`import { explain, modelFrom, tableFrom } from "explainlab";
    const features = Array.from({ length: 10 }, (_, j) => "x" + j);
    const table = tableFrom(Object.fromEntries(features.map((name) => [name, Float64Array.from({ length: 20000 }, Math.random)])));
    let calls = 0;
    const model = modelFrom((rows: any) => (calls++, new Float64Array(rows.length ?? rows.rowCount)), { features });`);
  const bar = kernel.next("display_data");
  const outcome = kernel.run("await explain(model, table, { background: table.slice(0, 100) })");
  const shown = await Promise.race([bar, outcome.then(({ traceback }) => expect.fail(traceback))]);
  expect(shown.content.data["text/html"]).toContain("<progress");
  const removed = kernel.next("update_display_data", ({ content }) => content.data["text/plain"] === "");
  kernel.interrupt();
  expect((await outcome).reply.ename).toBe("Interrupted");
  expect((await removed).content.transient).toEqual(shown.content.transient);
  expect(await kernel.value(`const before = calls; ${pause(300)} calls - before`)).toBe("0");
});

it.each([`${START} setInterval(() => {}, 10); await new Promise(() => {})`, `${START} while (true);`])(
  "shuts down cleanly during %s",
  async (code) => {
    const other = await new Kernel().start(folder);
    const { outcome } = await other.begin(code);
    outcome.catch(() => {});
    const [reply, exit] = [other.next("shutdown_reply"), once(other.client.process, "exit")];
    other.client.send("control", "shutdown_request", { restart: true });
    expect((await reply).content).toEqual({ status: "ok", restart: true });
    expect(await exit).toEqual([0, null]);
  },
);
