// What the library can ask of the kernel that runs it. Neither imports the other: the kernel leaves a Host on
// globalThis, where any copy of the library finds it.
import type { MimeBundle } from "./display.js";

export const HOST: unique symbol = Symbol.for("explainlab.host");

/** On a value that displays as an output which may be rewritten later: the id to rewrite it by. */
export const DISPLAY_ID: unique symbol = Symbol.for("explainlab.displayId");

/** A Jupyter widget's attributes. Typed arrays anywhere inside travel as binary buffers. */
export type WidgetState = Record<string, unknown>;

/** The kernel's end of one widget model (widget protocol 2.1). */
export interface WidgetHandle {
  readonly id: string;
  readonly state: Readonly<WidgetState>;
  /** Changes attributes, here and in the browser. */
  set(change: WidgetState): void;
  /** Hears changes made in the browser. */
  onChange(listener: (change: WidgetState) => unknown): void;
  /** Sends a custom message to the browser's model. */
  send(content: unknown): void;
  /** Hears custom messages from the browser's model. */
  onMessage(listener: (content: unknown) => unknown): void;
  close(): void;
}

export interface Host {
  /** Whether the interrupt button was pressed during the running cell. Works while the event loop is blocked. */
  interrupted(): boolean;
  /** Adds an output to the running cell. With an id, `updateDisplay` can rewrite it. */
  display(bundle: MimeBundle, displayId?: string): void;
  updateDisplay(bundle: MimeBundle, displayId: string): void;
  /** Opens a widget model. `state` includes `_model_name`, `_model_module` and the like. */
  openWidget(state: WidgetState): WidgetHandle;
}

/** The kernel that is running this code, or undefined in plain Node. */
export function currentHost(): Host | undefined {
  return (globalThis as { [HOST]?: Host })[HOST];
}
