// Typed arrays travel beside a message's JSON. Bytes go as they are; other arrays as { dtype, buffer }, where dtype
// is the constructor's name. A list of paths says where each buffer belongs.
import type { Content } from "./wire.js";

export type BufferPath = (string | number)[];

export interface Packed {
  json: unknown;
  paths: BufferPath[];
  buffers: Uint8Array[];
}

const ARRAYS = [
  ...[Float64Array, Float32Array, Int32Array, Uint32Array, Int16Array, Uint16Array, Int8Array, Uint8Array],
  ...[Uint8ClampedArray, BigInt64Array, BigUint64Array],
] as (new (buffer: ArrayBufferLike) => ArrayBufferView)[];

export function pack(root: unknown): Packed {
  const paths: BufferPath[] = [];
  const buffers: Uint8Array[] = [];
  function walk(value: unknown, path: BufferPath): unknown {
    if (value instanceof ArrayBuffer) return walk(new Uint8Array(value), path);
    if (ArrayBuffer.isView(value)) {
      const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
      const isBytes = value instanceof Uint8Array || value instanceof DataView;
      paths.push(isBytes ? path : [...path, "buffer"]);
      // A copy: the array may be a window on a far larger buffer, or on shared memory that is about to change.
      buffers.push(bytes.slice());
      return isBytes ? undefined : { dtype: (value as Float64Array)[Symbol.toStringTag] };
    }
    const inner = (item: unknown, key: string | number): unknown =>
      isObject(item) ? walk(item, [...path, key]) : item;
    if (Array.isArray(value)) return value.map(inner);
    if (!isObject(value) || typeof value.toJSON === "function") return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item, key)]));
  }
  return { json: walk(root, []), paths, buffers };
}

/** Puts `buffers` back into `json`, which it changes. Each buffer must fill its own ArrayBuffer. */
export function unpack({ json, paths, buffers }: Packed): unknown {
  const top: Content = { json };
  paths.forEach((path, i) => {
    const keys = ["json", ...path];
    const holders = [top];
    for (const key of keys.slice(0, -1)) {
      const holder = holders.at(-1)!;
      if (!Object.hasOwn(holder, key) || !isObject(holder[key])) throw new Error("A buffer's path leads nowhere.");
      holders.push(holder[key]);
    }
    if (!buffers[i]) throw new Error("A message has fewer buffers than paths.");
    const Typed = keys.at(-1) === "buffer" && ARRAYS.find(({ name }) => name === holders.at(-1)!.dtype);
    const [back, value] = Typed ? [-2, new Typed(buffers[i].buffer)] : [-1, buffers[i]];
    Object.defineProperty(holders.at(back), keys.at(back)!, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  });
  return top.json;
}

function isObject(value: unknown): value is Content {
  return typeof value === "object" && value !== null;
}
