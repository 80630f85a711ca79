// What travels between a client and its workers: values as structuredClone copies them, which can hold no code.
import { createHash, type Hash } from "node:crypto";
import v8 from "node:v8";
import { count, InputError, LimitError } from "../../core/errors.js";
import { ClusterError } from "../connection.js";

export type Answer<Output = unknown> = { output: Output } | { fault: { name: string; message: string } };

/** Redis takes no larger value, unless it is set up to. */
const MOST_BYTES = 2 ** 29;

/** `what` starts the sentence of a refusal. */
export function pack(value: unknown, what: string): Buffer {
  const bytes = v8.serialize(value);
  if (bytes.length <= MOST_BYTES) return bytes;
  const [found, most] = [bytes.length, MOST_BYTES].map((amount) => count(amount, "byte"));
  throw new LimitError(
    `${what} would take ${found}, and one Redis value holds ${most}; use fewer rows or nodes there.`,
  );
}

export function unpack<Value>(bytes: Buffer): Value {
  return v8.deserialize(bytes);
}

export function faultOf(error: unknown): Answer<never> {
  const { name, message, stack } = error instanceof Error ? error : new Error(String(error));
  return { fault: { name, message: error instanceof InputError ? message : (stack ?? message) } };
}

/** The error that the worker met, as its caller would have had it. */
export function errorOf({ name, message }: { name: string; message: string }): Error {
  const Known = [InputError, LimitError, ClusterError].find((kind) => kind.name === name);
  return Known ? new Known(message) : new Error(`A worker failed: ${message}`);
}

/** A name for plain data. Its packed bytes would not do, as they show how the engine happens to hold each number. */
export function fingerprint(value: unknown): string {
  return digest(createHash("sha256"), value).digest("hex").slice(0, 32);
}

function digest(hash: Hash, value: unknown): Hash {
  if (typeof value !== "object" || value === null)
    return hash.update(`${typeof value} ${JSON.stringify(String(value))}`);
  if (ArrayBuffer.isView(value)) return hash.update(`bytes ${value.byteLength} `).update(value as Uint8Array);
  hash.update("{");
  for (const [key, item] of value instanceof Map ? value : Object.entries(value)) {
    if (item !== undefined) digest(digest(hash, key), item);
  }
  return hash.update("}");
}
