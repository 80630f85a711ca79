// A file as a stream of bytes, unpacked if it is gzip, whose start can be looked at before it is read.
import fs, { type FileHandle } from "node:fs/promises";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError } from "../../core/errors.js";
import { checkLimit, type Limits } from "../../core/limits.js";

/** Small enough that what is parsed from one block dies young, which is cheap for the garbage collector. */
const BLOCK_BYTES = 1 << 16;
const HEAD_BYTES = 4096;

export interface Source {
  path: string;
  /** Bytes on disk; 0 for a pipe. */
  size: number;
  /** The first few thousand bytes of the content. */
  head: Buffer;
  /** The content, from its start. It can be read once. */
  blocks: AsyncIterable<Buffer>;
  /** For reading at any position, where the content is the file itself. */
  handle?: FileHandle;
  /** The share of the file that has been read. A reader that does not use `blocks` sets it. */
  fraction: number;
  /** What the user should know about how the file was read. */
  notes: string[];
  close(): Promise<void>;
}

/** With `whole`, the file's size is held to the limit. */
export async function openSource(path: string, limits: Limits, whole: boolean): Promise<Source> {
  const handle = await fs.open(path);
  try {
    const stats = await handle.stat();
    if (whole) checkLimit(limits, "fileBytes", stats.size, `${path}: the file`);
    const state = { path, size: stats.size, fraction: 0, notes: [], close: () => handle.close() };
    const raw = await peek(
      fileBlocks(handle, (done) => {
        if (whole) checkLimit(limits, "fileBytes", done, `${path}: the file`);
        if (stats.size > 0) state.fraction = Math.min(1, done / stats.size);
      }),
    );
    if (isGzip(raw.head)) return Object.assign(state, await peek(gunzip(path, raw.blocks, limits)));
    return Object.assign(state, raw, { handle: stats.isFile() ? handle : undefined });
  } catch (error) {
    await handle.close();
    throw error;
  }
}

/** All of the content, for formats that cannot be read in order. */
export async function wholeContent(source: Source, limits: Limits): Promise<Buffer> {
  checkLimit(limits, "fileBytes", source.size, `${source.path}: the file`);
  const blocks: Buffer[] = [];
  for await (const block of source.blocks) blocks.push(block);
  return Buffer.concat(blocks);
}

/** Content that can be read at any position. */
export interface RandomAccess {
  byteLength: number;
  slice(start: number, end?: number): Promise<ArrayBuffer>;
}

/** From the disk where it can be, and for a pipe or gzip from memory. */
export async function randomAccess(source: Source, limits: Limits): Promise<RandomAccess> {
  const whole = source.handle ? undefined : await wholeContent(source, limits);
  const byteLength = whole?.length ?? source.size;
  source.fraction = 0;
  return {
    byteLength,
    async slice(start, end = byteLength) {
      if (!(start >= 0 && start <= end && end <= byteLength)) throw new RangeError("a part lies outside the file");
      checkLimit(limits, "fileBytes", end - start, `${source.path}: a part that must be read whole`);
      const bytes = new Uint8Array(end - start);
      if (whole) bytes.set(whole.subarray(start, end));
      // One read is capped at 2 GB.
      for (let at = 0; !whole && at < bytes.length; at += 2 ** 30) {
        await source.handle!.read(bytes, at, Math.min(2 ** 30, bytes.length - at), start + at);
      }
      return bytes.buffer;
    },
  };
}

async function* fileBlocks(handle: FileHandle, onRead: (done: number) => void): AsyncGenerator<Buffer> {
  for (let done = 0; ;) {
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafeSlow(BLOCK_BYTES), 0, BLOCK_BYTES, null);
    if (bytesRead === 0) return;
    onRead((done += bytesRead));
    yield buffer.subarray(0, bytesRead);
  }
}

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

export async function* gunzip(
  path: string,
  packed: Iterable<Buffer> | AsyncIterable<Buffer>,
  limits: Limits,
): AsyncGenerator<Buffer> {
  const input = Readable.from(packed, { objectMode: false });
  let unpacked = 0;
  try {
    // A failure anywhere in the pipeline also surfaces in this loop.
    for await (const block of pipeline(input, createGunzip({ chunkSize: BLOCK_BYTES }), () => {})) {
      checkLimit(limits, "unpackedBytes", (unpacked += block.length), `${path}: the file`);
      yield block;
    }
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith("Z_")) throw error;
    throw damaged(path, "gzip", error);
  }
}

async function peek(rest: AsyncGenerator<Buffer>): Promise<Pick<Source, "head" | "blocks">> {
  let head = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const next = await rest.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* blocks(): AsyncGenerator<Buffer> {
    yield head;
    yield* rest;
  }
  return { head: head.subarray(0, HEAD_BYTES), blocks: blocks() };
}

/** The error for a binary file that its library could not read. Our own errors and the system's pass through. */
export function damaged(path: string, format: string, cause?: unknown): Error {
  if (cause instanceof InputError || (cause as NodeJS.ErrnoException | undefined)?.syscall) return cause as Error;
  const reason = cause instanceof Error ? cause.message : cause;
  const detail = reason
    ? ` (${String(reason)
        .replace(/[^ -~]+/g, " ")
        .slice(0, 100)})`
    : "";
  return new InputError(`${path}: the ${format} file is damaged or cut short${detail}; save or copy it again.`, {
    cause,
  });
}
