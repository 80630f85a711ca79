// The safetensors format: the header's length in 8 bytes, a JSON header, and then the tensors end to end.
import { bytesOf } from "../../core/bytes.js";
import { InputError, quote } from "../../core/errors.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { isRecord } from "../../core/options.js";
import { sizeOf } from "../shape.js";
import { ELEMENT_TYPES, isLengths, readElements, viewOf, type StoredTensor } from "./numbers.js";

export interface StateDict {
  tensors: Map<string, StoredTensor>;
  /** A safetensors file's `__metadata__`. */
  metadata: Record<string, unknown>;
}

/** The format's own ceiling. */
const LONGEST_HEADER = 100_000_000;

export function isSafetensors(bytes: Uint8Array): boolean {
  return bytes.length > 8 && bytes[8] === 0x7b && viewOf(bytes).getBigUint64(0, true) <= LONGEST_HEADER;
}

export function readSafetensors(path: string, bytes: Uint8Array, limits: Limits): StateDict {
  const damaged = (cause: string) =>
    new InputError(`${path}: ${cause}; the file is damaged, so save or copy it again.`);
  const start = 8 + viewOf(bytes).getUint32(0, true);
  if (start > bytes.length) throw damaged("the header is cut short");
  let header: Record<string, unknown>;
  try {
    header = JSON.parse(new TextDecoder().decode(bytes.subarray(8, start)));
  } catch {
    throw damaged("the header is not JSON");
  }
  const { __metadata__: metadata, ...entries } = header;
  let cells = 0;
  const layouts = Object.entries(entries).map(([name, entry]) => {
    const { dtype, shape, data_offsets: span } = isRecord(entry) ? entry : ({} as Record<string, unknown>);
    if (!isLengths(shape) || !isLengths(span) || span.length !== 2)
      throw damaged(`${quote(name)} has no shape or place`);
    const type = ELEMENT_TYPES.get(dtype as string);
    if (!type)
      throw new InputError(
        `${path}: ${quote(name)} has the type ${quote(dtype)}; convert the model with .float() before saving.`,
      );
    const size = sizeOf(shape);
    if (span[1] - span[0] !== size * type.bytes) throw damaged(`the bytes of ${quote(name)} do not fill its shape`);
    if (start + span[1] > bytes.length) throw damaged(`${quote(name)} is cut short`);
    checkLimit(limits, "cells", (cells += size), `${path}: the model`);
    return { name, shape, type: dtype as string, data: bytes.subarray(start + span[0], start + span[1]) };
  });
  return {
    tensors: new Map(layouts.map((layout) => [layout.name, readElements(layout.data, layout)])),
    metadata: isRecord(metadata) ? metadata : {},
  };
}

/** The pieces of a file, in order. */
export function writeSafetensors(
  tensors: ReadonlyMap<string, StoredTensor>,
  metadata: Record<string, string>,
): Uint8Array[] {
  let end = 0;
  const entries = [...tensors].map(([name, { shape, values }]) => [
    name,
    { dtype: values instanceof Float64Array ? "F64" : "F32", shape, data_offsets: [end, (end += values.byteLength)] },
  ]);
  const json = Buffer.from(JSON.stringify({ __metadata__: metadata, ...Object.fromEntries(entries) }));
  const head = Buffer.alloc(8 + 8 * Math.ceil(json.length / 8), " ");
  head.writeBigUInt64LE(BigInt(head.length - 8));
  json.copy(head, 8);
  return [head, ...[...tensors.values()].map(({ values }) => bytesOf(values))];
}
