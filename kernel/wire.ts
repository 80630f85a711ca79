// Jupyter's wire format: https://jupyter-client.readthedocs.io/en/latest/messaging.html#the-wire-protocol
import { createHmac, randomUUID, timingSafeEqual } from "node:crypto";

export const PROTOCOL_VERSION = "5.3";

export type Channel = "shell" | "iopub" | "stdin" | "control" | "hb";

/** The content of a connection file. */
export type Connection = Record<`${Channel}_port`, number> & {
  transport: string;
  ip: string;
  key: string;
  signature_scheme?: string;
};

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each message type has fields of its own
export type Content = Record<string, any>;

export interface Header {
  msg_id: string;
  msg_type: string;
}

export interface Message {
  /** The routing prefix, which a reply repeats. */
  ids: Uint8Array[];
  header: Header;
  parent: Partial<Header>;
  metadata: Content;
  content: Content;
  buffers: Uint8Array[];
}

export interface Draft {
  type: string;
  /** JSON text, so that a value which JSON cannot hold fails in the code that gave it. */
  content: string;
  id?: string;
  ids?: Uint8Array[];
  parent?: Header;
  metadata?: Content;
  buffers?: Uint8Array[];
}

export interface Wire {
  encode(draft: Draft): (Uint8Array | string)[];
  /** Gives undefined for a malformed or wrongly signed message. */
  decode(frames: Buffer[]): Message | undefined;
}

/** With no timeout and no high-water mark, a send completes at once and a burst loses nothing. */
export const SOCKET_OPTIONS = { sendTimeout: 0, sendHighWaterMark: 0, linger: 500 } as const;

const DELIMITER = Buffer.from("<IDS|MSG>");

export function address(connection: Connection, channel: Channel): string {
  const { transport, ip } = connection;
  return `${transport}://${ip}${transport === "ipc" ? "-" : ":"}${connection[`${channel}_port`]}`;
}

export function createWire({ key, signature_scheme = "hmac-sha256" }: Connection): Wire {
  const session = randomUUID();
  /** The signature covers the four JSON frames, and never the buffers. */
  function sign(frames: (Buffer | string)[]): Buffer {
    if (!key) return Buffer.alloc(0);
    const hmac = createHmac(signature_scheme.replace("hmac-", ""), key);
    for (const frame of frames) hmac.update(frame);
    return Buffer.from(hmac.digest("hex"));
  }
  return {
    encode({ type, content, id = randomUUID(), ids = [], parent = {}, metadata = {}, buffers = [] }) {
      const date = new Date().toISOString();
      const header = { msg_id: id, msg_type: type, session, username: "explainlab", date, version: PROTOCOL_VERSION };
      const json = [...[header, parent, metadata].map((part) => JSON.stringify(part)), content];
      return [...ids, DELIMITER, sign(json), ...json, ...buffers];
    },
    decode(frames) {
      const at = frames.findIndex((frame) => DELIMITER.equals(frame));
      if (at < 0 || frames.length < at + 6) return undefined;
      const json = frames.slice(at + 2, at + 6);
      const [given, wanted] = [frames[at + 1], sign(json)];
      if (given.length !== wanted.length || !timingSafeEqual(given, wanted)) return undefined;
      try {
        const [header, parent, metadata, content] = json.map((frame) => JSON.parse(frame.toString()));
        if (typeof header?.msg_type !== "string" || !content) return undefined;
        // Each copy starts its own ArrayBuffer, and so is aligned for any typed array.
        const [ids, buffers] = [frames.slice(0, at), frames.slice(at + 6)].map((part) =>
          part.map((frame) => new Uint8Array(frame)),
        );
        return { ids, header, parent: parent ?? {}, metadata: metadata ?? {}, content, buffers };
      } catch {
        return undefined;
      }
    },
  };
}
