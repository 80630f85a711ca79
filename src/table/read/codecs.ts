// Decompressors for Parquet and Arrow. Each is told the unpacked size, and never writes more.
// Node 20 has neither Zstandard nor LZ4; the LZ4 packages on npm are native, or untended, or lack one of its framings.
import { Decompress } from "fzstd";

const LZ4_FRAME = 0x184d2204;

export function unzstd(input: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  let at = 0;
  new Decompress((block) => {
    output.set(block, at);
    at += block.length;
  }).push(input, true);
  return whole(output, at);
}

/** One LZ4 block, as in Parquet. Its older LZ4 codec may put Hadoop's sizes before each block. */
export function unlz4(input: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  const isHadoop = input.length > 8 && view.getUint32(0) <= size && view.getUint32(4) <= input.length - 8;
  if (!isHadoop) return whole(output, lz4Block(input, output, 0));
  let written = 0;
  for (let at = 0; at < input.length; at += 8 + view.getUint32(at + 4)) {
    written = lz4Block(input.subarray(at + 8, at + 8 + view.getUint32(at + 4)), output, written);
  }
  return whole(output, written);
}

/** The LZ4 frame format, as in Arrow. A block may refer back to the one before. */
export function unlz4Frame(input: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  const view = new DataView(input.buffer, input.byteOffset, input.length);
  if (view.getUint32(0, true) !== LZ4_FRAME) throw new RangeError("not an LZ4 frame");
  const flags = input[4];
  const checksumBytes = flags & 0x10 ? 4 : 0;
  let at = 7 + (flags & 0x08 ? 8 : 0) + (flags & 0x01 ? 4 : 0);
  let written = 0;
  for (let header = view.getInt32(at, true); header !== 0; header = view.getInt32(at, true)) {
    const length = header & 0x7fffffff;
    const block = input.subarray(at + 4, at + 4 + length);
    const isStored = header < 0;
    if (isStored) output.set(block, written);
    written = isStored ? written + length : lz4Block(block, output, written);
    at += 4 + length + checksumBytes;
  }
  return whole(output, written);
}

/** Unpacks into `output` from `start`, and returns where it stopped. */
function lz4Block(input: Uint8Array, output: Uint8Array, start: number): number {
  let [from, to] = [0, start];
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more; more = input[from++] === 255) length += input[from] ?? 0;
    return length;
  };
  while (from < input.length) {
    const token = input[from++];
    const literals = lengthFrom(token >> 4);
    if (from + literals > input.length || to + literals > output.length) throw new RangeError("bad LZ4 data");
    for (const end = to + literals; to < end;) output[to++] = input[from++];
    if (from === input.length) break;
    const distance = input[from++] | (input[from++] << 8);
    const end = to + lengthFrom(token & 15) + 4;
    if (distance === 0 || distance > to || end > output.length) throw new RangeError("bad LZ4 data");
    for (; to < end; to++) output[to] = output[to - distance];
  }
  return to;
}

function whole(output: Uint8Array, written: number): Uint8Array {
  if (written !== output.length) throw new RangeError("data unpacks to the wrong size");
  return output;
}
