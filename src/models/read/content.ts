// A model file's bytes, with the wrappings that people add taken off: gzip, a byte-order mark, UTF-16.
import { constants, isUtf8 } from "node:buffer";
import { bytesOf } from "../../core/bytes.js";
import { LimitError } from "../../core/errors.js";
import type { Limits } from "../../core/limits.js";
import { readBytes } from "../../core/files.js";
import { markedEncoding, westernText } from "../../table/read/decode.js";
import { gunzip, isGzip } from "../../table/read/source.js";
import type { ModelFile } from "./file.js";

export async function readContent(path: string, limits: Limits): Promise<Uint8Array> {
  let bytes = bytesOf(await readBytes(path, limits));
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

/** Python on Windows writes text in the code page, so a line that is not UTF-8 is read as a table's would be. */
export function textOf(file: ModelFile, remedy: string): string {
  const bytes = bytesOf(file.bytes);
  if (bytes.length > constants.MAX_STRING_LENGTH) {
    throw new LimitError(`${file.path}: the text is longer than the 512 MB that Node can hold; ${remedy}.`);
  }
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString("latin1").replace(/[^\n\r]+/g, (raw) => {
    const line = Buffer.from(raw, "latin1");
    return (isUtf8(line) ? undefined : westernText(line)) ?? line.toString();
  });
}
