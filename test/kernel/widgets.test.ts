import fc from "fast-check";
import { expect, it } from "vitest";
import { pack, unpack } from "../../kernel/buffers.js";
import { scratchFolder } from "../support/index.js";
import { HOST, kernelIn, ofType, streamText } from "../support/kernel.js";

const kernel = kernelIn(scratchFolder());
const bytes = (...values: number[]) => new Uint8Array(Float64Array.from(values).buffer);

async function open(state: string, more = "") {
  const { messages } = await kernel.run(`const widget = ${HOST}.openWidget(${state}); ${more}`);
  const [opened] = ofType(messages, "comm_open");
  const comm_id = opened.content.comm_id;
  const tell = (data: object, buffers?: Uint8Array[]) => kernel.tell("comm_msg", { comm_id, data }, buffers);
  return { opened, id: comm_id, tell };
}

it("opens a model with its typed arrays as buffers", async () => {
  const { opened } = await open("{ y: [Float64Array.of(9, 1.5).subarray(1)], raw: Buffer.from('a') }");
  expect(opened.metadata).toEqual({ version: "2.1.0" });
  expect(opened.content).toMatchObject({ target_name: "jupyter.widget" });
  expect(opened.content.data).toEqual({
    state: { y: [{ dtype: "Float64Array" }] },
    buffer_paths: [["y", 0, "buffer"], ["raw"]],
  });
  expect(opened.buffers).toEqual([bytes(1.5), Uint8Array.of(97)]);
});

it("echoes an update, tells listeners, and answers request_state", async () => {
  const { tell } = await open("{ a: 1 }", "widget.onChange(({ x }) => widget.set({ y: x.map((v) => 2 * v) }))");
  const update = { method: "update", state: { x: { dtype: "Float64Array" } }, buffer_paths: [["x", "buffer"]] };
  const sent = ofType(await tell(update, [bytes(3, 4)]), "comm_msg");
  expect(sent.map(({ content, parent, buffers }) => [content.data.method, parent.msg_type, buffers])).toEqual([
    ["echo_update", "comm_msg", [bytes(3, 4)]],
    ["update", "comm_msg", [bytes(6, 8)]],
  ]);
  const [whole] = ofType(await tell({ method: "request_state" }), "comm_msg");
  expect(Object.keys(whole.content.data.state)).toEqual(["a", "x", "y"]);
});

it("carries custom messages both ways", async () => {
  const { tell } = await open(
    "{}",
    "widget.onMessage((got) => widget.send(got.v ? { v: got.v.map((v) => -v) } : got))",
  );
  const [plain] = ofType(await tell({ method: "custom", content: { ask: 1 } }), "comm_msg");
  expect(plain.content.data).toEqual({ method: "custom", content: { ask: 1 } });
  const content = { value: { v: { dtype: "Float64Array" } }, buffer_paths: [["v", "buffer"]] };
  const [binary] = ofType(await tell({ method: "custom", content }, [bytes(2)]), "comm_msg");
  expect([binary.content.data.content, binary.buffers]).toEqual([content, [bytes(-2)]]);
});

it("shows a listener's output and error under the cell that added it", async () => {
  const { opened, tell } = await open(
    "{}",
    'widget.onMessage(async () => { console.log("heard"); throw new Error("oops") })',
  );
  await kernel.run("1");
  const messages = await tell({ method: "custom", content: {} });
  expect(streamText(messages)).toBe("heard\n");
  expect(streamText(messages, "stderr")).toContain("oops");
  for (const { parent } of ofType(messages, "stream")) expect(parent.msg_id).toBe(opened.parent.msg_id);
});

it("is live while a cell awaits, which stays busy and interruptible", async () => {
  const { tell } = await open("{}");
  const { outcome } = await kernel.begin('console.log("started"); await new Promise((done) => widget.onChange(done))');
  const busy = kernel.next("status", ({ parent }) => parent.msg_type === "execute_request");
  await tell({ method: "request_state" });
  expect((await busy).content.execution_state).toBe("busy");
  await tell({ method: "update", state: { v: 1 } });
  expect((await outcome).result).toBe("{ v: 1 }");
});

it("lists its models for a page that was reloaded, until they close", async () => {
  const { id } = await open(
    '{ _model_name: "M", _model_module: "m", _model_module_version: "1", y: Float64Array.of(7) }',
  );
  await kernel.tell("comm_open", { comm_id: "control", target_name: "jupyter.widget.control", data: {} });
  const states = async () =>
    ofType(await kernel.tell("comm_msg", { comm_id: "control", data: { method: "request_states" } }), "comm_msg")[0];
  const listed = async () =>
    Object.keys((await kernel.client.request("comm_info_request", { target_name: "jupyter.widget" })).comms);
  const { content, buffers } = await states();
  expect(content.data.states[id]).toMatchObject({ model_name: "M", model_module: "m", model_module_version: "1" });
  expect([content.data.buffer_paths.at(-1), buffers.at(-1)]).toEqual([[id, "state", "y", "buffer"], bytes(7)]);
  expect(await listed()).toContain(id);
  await kernel.tell("comm_close", { comm_id: id, data: {} });
  expect(await listed()).not.toContain(id);
  expect((await states()).content.data.states).not.toHaveProperty(id);
});

it("closes a comm to an unknown target", async () => {
  expect(ofType(await kernel.tell("comm_open", { comm_id: "x", target_name: "none" }), "comm_close")).toHaveLength(1);
});

it("refuses a buffer path that leaves the state", async () => {
  const { tell } = await open("{}");
  const messages = await tell({ method: "update", state: {}, buffer_paths: [["__proto__", "bad"]] }, [bytes(1)]);
  expect(streamText(messages, "stderr")).toContain("leads nowhere");
  expect(await kernel.value('"bad" in {}')).toBe("false");
});

it("unpacks what it packed", () => {
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.integer(), fc.string(), fc.float64Array(), fc.int16Array(), fc.uint8Array()),
      fc.array(tie("tree"), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom("a", "buffer", "0"), tie("tree"), { noNullPrototype: true }),
    ),
  }));
  const roundTrip = (value: unknown) => {
    const packed = pack({ value });
    expect(unpack({ ...packed, json: JSON.parse(JSON.stringify(packed.json)) })).toEqual({ value });
  };
  fc.assert(fc.property(tree, roundTrip), { seed: 1 });
});
