import { expect, it } from "vitest";
import { scratchFolder } from "../support/index.js";
import { HOST, kernelIn, ofType } from "../support/kernel.js";

const kernel = kernelIn(scratchFolder());
const DISPLAY = '[Symbol.for("Jupyter.display")]';
const outputs = (messages: any[]) =>
  messages.slice(1).map(({ header, content }) => [header.msg_type, content.text ?? content.data?.["text/plain"]]);

it("sends a burst of lines whole, in far fewer messages", async () => {
  const { stdout, messages } = await kernel.run("for (let i = 0; i < 20000; i++) console.log(i)");
  expect(stdout).toBe(Array.from({ length: 20000 }, (_, i) => `${i}\n`).join(""));
  expect(messages.length).toBeLessThan(2000);
});

it("keeps streams, displays and the result in order", async () => {
  const { messages } = await kernel.run('console.log("a"); console.error("b"); display(1); console.log("c"); 2');
  expect(outputs(messages)).toEqual([
    ["stream", "a\n"],
    ["stream", "b\n"],
    ["display_data", "1"],
    ["stream", "c\n"],
    ["execute_result", "2"],
  ]);
});

it("joins a character that was written in two halves", async () => {
  const code =
    'for (const byte of Buffer.from("é")) await new Promise((done) => process.stdout.write(Uint8Array.of(byte), done))';
  expect((await kernel.run(code)).stdout).toBe("é");
});

it("sends late output to the cell that caused it", async () => {
  const first = await kernel.run('let go; void new Promise((done) => (go = done)).then(() => console.log("late"))');
  const late = kernel.next("stream");
  await kernel.run("go()");
  expect((await late).parent.msg_id).toBe(first.messages[0].parent.msg_id);
});

it.each(["", "async "])("shows the bundle that a %sdisplay method gives", async (kind) => {
  const { messages } = await kernel.run(
    `({ ${DISPLAY}: ${kind}() => ({ "text/html": "<b>", "image/png": Uint8Array.of(1) }) })`,
  );
  const { data } = ofType(messages, "execute_result")[0].content;
  expect(data).toEqual({ "text/html": "<b>", "image/png": "AQ==", "text/plain": expect.any(String) });
});

it("shows slow displays in the order of the calls, before the cell ends", async () => {
  const slow = `{ ${DISPLAY}: () => new Promise((done) => setTimeout(done, 50, { "text/plain": "slow" })) }`;
  const { messages } = await kernel.run(`display(${slow}); display("quick")`);
  expect(outputs(messages).map(([, text]) => text)).toEqual(["slow", "'quick'"]);
});

it("sends a value with a display id as a display that can be updated", async () => {
  const shown = await kernel.run(
    `({ ${DISPLAY}: () => ({ "text/plain": "old" }), [Symbol.for("explainlab.displayId")]: "d1" })`,
  );
  const updated = await kernel.run(`${HOST}.updateDisplay({ "text/plain": "new" }, "d1")`);
  expect([...outputs(shown.messages), ...outputs(updated.messages)]).toEqual([
    ["display_data", "old"],
    ["update_display_data", "new"],
  ]);
  for (const { messages } of [shown, updated]) expect(messages[1].content.transient).toEqual({ display_id: "d1" });
});

it("serves tslab's display functions", async () => {
  const { messages } = await kernel.run(
    'import * as tslab from "tslab"; const d = tslab.newDisplay(); d.text("a"); d.text("b")',
  );
  expect(outputs(messages)).toEqual([
    ["display_data", "a"],
    ["update_display_data", "b"],
  ]);
});

it("shows and counts nothing for a silent request", async () => {
  const before = (await kernel.run("0")).reply.execution_count;
  const { reply, messages } = await kernel.run('console.log("hush"); 1', { silent: true });
  expect([reply.status, reply.execution_count, messages]).toEqual(["ok", before, []]);
});

it("asks for input where the front end allows it", async () => {
  const asked = kernel.next("input_request");
  const outcome = kernel.run('await input("Name? ", { password: true })', { allow_stdin: true });
  expect((await asked).content).toEqual({ prompt: "Name? ", password: true });
  kernel.client.send("stdin", "input_reply", { value: "typed" });
  expect((await outcome).result).toBe("'typed'");
  expect((await kernel.run("await input()", { allow_stdin: false })).reply.evalue).toContain("needs a person");
});
