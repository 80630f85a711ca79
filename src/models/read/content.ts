// A model file's bytes, with the wrappings that people add taken off: gzip, a byte-order mark, UTF-16.
import type { Limits } from "../../core/limits.js";
import { readBytes } from "../../core/files.js";
import { markedEncoding } from "../../table/read/decode.js";
import { gunzip, isGzip } from "../../table/read/source.js";
import { bufferOf } from "./file.js";

export async function readContent(path: string, limits: Limits): Promise<Uint8Array> {
  let bytes = bufferOf(await readBytes(path, limits));
  if (isGzip(bytes)) bytes = await unpack(path, bytes, limits);
  const encoding = markedEncoding(bytes);
  if (encoding === "utf-8") return bytes.subarray(3);
  // Binary formats can start with the zero bytes that give UTF-16 away, but not with its first letters.
  if (
    encoding?.startsWith("utf-16") &&
    /^[\t\n\r -~]{4}/.test(new TextDecoder(encoding).decode(bytes.subarray(0, 16)))
  ) {
    return Buffer.from(new TextDecoder(encoding).decode(bytes));
  }
  return bytes;
}

async function unpack(path: string, packed: Buffer, limits: Limits): Promise<Buffer> {
  const blocks: Buffer[] = [];
  for await (const block of gunzip(path, [packed], limits)) blocks.push(block);
  return Buffer.concat(blocks);
}
