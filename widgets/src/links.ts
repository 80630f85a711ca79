// The figures whose kernel is connected to this page. The widget models add themselves, and the renderer looks them
// up by the id in an output: it has no public way to reach the widget manager.
import type { State } from "../../src/figures/draw/view.js";
import type { Kernel } from "./view.js";

export interface Link extends Kernel {
  state(): State;
  /** Hears of changes and errors until the returned function is called. */
  watch(listener: { onState(state: State): void; onError(message: string): void }): () => void;
}

const links = new Map<string, Link>();

/** Fires an event named after a model's id when its link comes or goes. */
export const linkChanges = new EventTarget();

export function findLink(id: string): Link | undefined {
  return links.get(id);
}

/** Returns the function that withdraws the link. */
export function announce(id: string, link: Link): () => void {
  links.set(id, link);
  linkChanges.dispatchEvent(new Event(id));
  return () => {
    if (links.get(id) === link && links.delete(id)) linkChanges.dispatchEvent(new Event(id));
  };
}
