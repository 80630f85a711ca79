// Comms: two-way channels between an object in the kernel and one in the browser.
import { randomUUID } from "node:crypto";
import { currentActivity } from "./activity.js";
import type { Link } from "./link.js";
import type { Content, Message } from "./wire.js";

export interface Comm {
  readonly id: string;
  readonly target: string;
  onMessage?: (data: Content, buffers: Uint8Array[]) => unknown;
  onClose?: () => void;
  send(data: Content, buffers?: Uint8Array[]): void;
  close(): void;
}

export interface Comms {
  /** Accepts comms that the browser opens to `target`. */
  register(target: string, onOpen: (comm: Comm) => void): void;
  open(target: string, data: Content, metadata: Content, buffers: Uint8Array[]): Comm;
  /** The open comms, as comm_info_reply lists them. */
  list(target?: string): Content;
  receive(message: Message): Promise<void>;
}

export function createComms(link: Link): Comms {
  const live = new Map<string, Comm>();
  const targets = new Map<string, (comm: Comm) => void>();
  const publish = (type: string, content: Content, buffers?: Uint8Array[], metadata?: Content): void =>
    link.publish(type, content, { parent: currentActivity()?.request.header, metadata, buffers });

  function track(id: string, target: string): Comm {
    const comm: Comm = {
      id,
      target,
      send(data, buffers) {
        if (live.has(id)) publish("comm_msg", { comm_id: id, data }, buffers);
      },
      close() {
        if (!live.delete(id)) return;
        publish("comm_close", { comm_id: id, data: {} });
        comm.onClose?.();
      },
    };
    live.set(id, comm);
    return comm;
  }

  return {
    register: (target, onOpen) => void targets.set(target, onOpen),
    open(target, data, metadata, buffers) {
      const id = randomUUID();
      publish("comm_open", { comm_id: id, target_name: target, data }, buffers, metadata);
      return track(id, target);
    },
    list(target) {
      const comms = [...live.values()].filter((comm) => !target || comm.target === target);
      return Object.fromEntries(comms.map((comm) => [comm.id, { target_name: comm.target }]));
    },
    async receive({ header, content, buffers }) {
      const comm = live.get(content.comm_id);
      if (header.msg_type === "comm_open") {
        const onOpen = targets.get(content.target_name) ?? ((unwanted) => unwanted.close());
        onOpen(track(content.comm_id, content.target_name));
      } else if (header.msg_type === "comm_msg") {
        await comm?.onMessage?.(content.data ?? {}, buffers);
      } else if (live.delete(content.comm_id)) {
        comm?.onClose?.();
      }
    },
  };
}
