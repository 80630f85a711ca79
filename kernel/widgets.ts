// The kernel's side of the Jupyter widget protocol 2.1.
import type { WidgetHandle, WidgetState } from "../src/core/host.js";
import { isRecord } from "../src/core/options.js";
import { currentCell, withOutputIn } from "./activity.js";
import { pack, unpack, type BufferPath } from "./buffers.js";
import type { Comm, Comms } from "./comms.js";
import type { Content } from "./wire.js";

type Listener<Value> = (value: Value) => unknown;
type Report = (error: unknown) => void;

/** Gives `Host.openWidget`. `report` shows an error that a listener threw. */
export function createWidgets(comms: Comms, report: Report): (state: WidgetState) => WidgetHandle {
  const widgets = new Map<string, WidgetHandle>();
  // A page that was reloaded asks here for every model at once.
  comms.register("jupyter.widget.control", (comm) => {
    comm.onMessage = ({ method }) => {
      if (method !== "request_states") return;
      const { json, paths, buffers } = pack(Object.fromEntries([...widgets].map(([id, one]) => [id, describe(one)])));
      comm.send({ method: "update_states", states: json, buffer_paths: paths }, buffers);
    };
  });
  return (state) => {
    const { json, paths, buffers } = pack(state);
    const comm = comms.open("jupyter.widget", { state: json, buffer_paths: paths }, { version: "2.1.0" }, buffers);
    const widget = createHandle(comm, { ...state }, report);
    widgets.set(comm.id, widget);
    comm.onClose = () => widgets.delete(comm.id);
    return widget;
  };
}

function describe({ state }: WidgetHandle): Content {
  const { _model_name, _model_module, _model_module_version } = state;
  return { model_name: _model_name, model_module: _model_module, model_module_version: _model_module_version, state };
}

function createHandle(comm: Comm, state: WidgetState, report: Report): WidgetHandle {
  const changeListeners: Listener<WidgetState>[] = [];
  const messageListeners: Listener<unknown>[] = [];
  function sendState(method: string, change: WidgetState): void {
    const { json, paths, buffers } = pack(change);
    comm.send({ method, state: json, buffer_paths: paths }, buffers);
  }
  function apply(method: string, change: WidgetState): void {
    sendState(method, change);
    Object.defineProperties(state, Object.getOwnPropertyDescriptors({ ...change }));
  }
  comm.onMessage = async (data, buffers) => {
    if (data.method === "request_state") sendState("update", state);
    if (data.method === "update" && isRecord(data.state)) {
      const change = unpack({ json: data.state, paths: data.buffer_paths ?? [], buffers }) as WidgetState;
      apply("echo_update", change);
      await Promise.all(changeListeners.map((listener) => listener(change)));
    }
    if (data.method === "custom") {
      const content = unpackCustom(data.content, buffers);
      await Promise.all(messageListeners.map((listener) => listener(content)));
    }
  };
  return {
    id: comm.id,
    state,
    set: (change) => apply("update", change),
    send(content) {
      const { json, paths, buffers } = pack(content);
      comm.send({ method: "custom", content: packedCustom(json, paths) }, buffers);
    },
    onChange: (listener) => void changeListeners.push(inOwnCell(listener, report)),
    onMessage: (listener) => void messageListeners.push(inOwnCell(listener, report)),
    close: () => comm.close(),
  };
}

/**
 * The protocol gives a custom message buffers but no paths, and a browser model sees only the content. So content
 * with binary parts travels as { value, buffer_paths }; any other content travels as it is.
 */
function packedCustom(value: unknown, paths: BufferPath[]): unknown {
  return paths.length > 0 ? { value, buffer_paths: paths } : value;
}

function unpackCustom(content: unknown, buffers: Uint8Array[]): unknown {
  if (buffers.length === 0 || !isRecord(content) || !Array.isArray(content.buffer_paths)) return content;
  return unpack({ json: content.value, paths: content.buffer_paths, buffers });
}

/** A listener's output and errors appear under the cell that added it. */
function inOwnCell<Value>(listener: Listener<Value>, report: Report): Listener<Value> {
  const cell = currentCell();
  return (value) =>
    withOutputIn(cell, async () => {
      try {
        await listener(value);
      } catch (error) {
        report(error);
      }
    });
}
