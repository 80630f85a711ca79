// Cuts Arrow IPC into its messages. Flechette trusts the counts in a message, so that one wrong byte could ask it
// for billions of items: they are checked here first. Field numbers are from Arrow's Message, Schema and File.fbs.
import { FlatTable } from "../../core/flatbuffer.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { randomAccess, type Source } from "./source.js";

/** Arrow's MetadataVersion.V5. */
export const FORMAT_V5 = 4;
export const SCHEMA = 1;
export const DICTIONARY = 2;
const RECORDS = 3;
const UNION = 14;

export interface Message {
  kind: number;
  header: FlatTable;
  /** The whole message, in memory of its own, so that its columns are aligned. */
  bytes: Buffer;
}

export async function* arrowMessages(source: Source, limits: Limits): AsyncGenerator<Message> {
  const isFile = source.head.toString("latin1", 0, 6) === "ARROW1";
  for await (const bytes of isFile ? fileMessages(source, limits) : streamMessages(source, limits)) {
    // Writers before Arrow 0.15 have no marker of -1 before the length.
    const start = bytes.readInt32LE() === -1 ? 8 : 4;
    const end = start + bytes.readUInt32LE(start - 4);
    const root = new FlatTable(bytes.subarray(start, end));
    const [kind, header] = [root.scalar(1, "byte"), root.table(2)];
    if (kind < SCHEMA || kind > RECORDS) throw new RangeError("an unknown message");
    if (end + root.scalar(3, "long") !== bytes.length) throw new RangeError("a message has the wrong length");
    root.tables(4);
    if (kind === SCHEMA) checkSchema(header, source.path, limits);
    else checkBatch(kind === DICTIONARY ? header.table(1) : header, bytes.length - end);
    yield { kind, header, bytes };
  }
}

/** By the footer, since the start of a file need not be a valid stream, and polars' is not. */
async function* fileMessages(source: Source, limits: Limits): AsyncGenerator<Buffer> {
  const file = await randomAccess(source, limits);
  const read = async (start: number, size: number): Promise<Buffer> =>
    Buffer.from(await file.slice(start, start + size));
  const tail = await read(file.byteLength - 10, 10);
  if (tail.toString("latin1", 4) !== "ARROW1") throw new RangeError("it has no footer");
  const footer = new FlatTable(await read(file.byteLength - 10 - tail.readUInt32LE(), tail.readUInt32LE()));
  yield schemaMessage(footer);
  const long = (at: number): number => Number(footer.bytes.readBigInt64LE(at));
  const blocks = [...footer.items(2, 24), ...footer.items(3, 24)];
  for (const [i, at] of blocks.entries()) {
    yield await read(long(at), footer.bytes.readUInt32LE(at + 8) + long(at + 16));
    source.fraction = (i + 1) / blocks.length;
  }
}

/** A Message whose header is the footer's schema. FlatBuffers' offsets are relative, so it can point into a copy. */
function schemaMessage(footer: FlatTable): Buffer {
  const [vtable, table, copy] = [12, 24, 40];
  const bytes = Buffer.alloc(copy + footer.bytes.length);
  bytes.writeInt32LE(-1, 0);
  bytes.writeUInt32LE(bytes.length - 8, 4);
  bytes.writeUInt32LE(table - 8, 8);
  // The two sizes, then where the table keeps its version, kind and header.
  [10, 12, 8, 10, 4].forEach((entry, i) => bytes.writeUInt16LE(entry, vtable + 2 * i));
  bytes.writeInt32LE(table - vtable, table);
  bytes.writeUInt32LE(copy + footer.table(1).position - (table + 4), table + 4);
  bytes.writeUInt16LE(footer.scalar(0, "byte") || FORMAT_V5, table + 8);
  bytes.writeUInt8(SCHEMA, table + 10);
  footer.bytes.copy(bytes, copy);
  return bytes;
}

async function* streamMessages(source: Source, limits: Limits): AsyncGenerator<Buffer> {
  const blocks = source.blocks[Symbol.asyncIterator]();
  let block: Buffer = Buffer.alloc(0);
  const hasMore = async (): Promise<boolean> => {
    if (block.length === 0) block = (await blocks.next()).value ?? block;
    return block.length > 0;
  };
  const extend = async (start: Buffer, size: number): Promise<Buffer> => {
    if (size < 0 || (source.handle && size > source.size)) throw new RangeError("it ends within a message");
    checkLimit(limits, "fileBytes", size, `${source.path}: a batch`);
    const bytes = Buffer.allocUnsafeSlow(start.length + size);
    for (let at = start.copy(bytes); at < bytes.length;) {
      if (!(await hasMore())) throw new RangeError("it ends within a message");
      const copied = block.copy(bytes, at);
      [at, block] = [at + copied, block.subarray(copied)];
    }
    return bytes;
  };
  while (await hasMore()) {
    const prefix = await extend(Buffer.alloc(0), 8);
    if (prefix.readInt32LE(0) !== -1) throw new RangeError("a message does not start as one should");
    if (prefix.readInt32LE(4) === 0) return;
    const head = await extend(prefix, prefix.readInt32LE(4));
    yield await extend(head, new FlatTable(head.subarray(8)).scalar(3, "long"));
  }
}

function checkSchema(schema: FlatTable, path: string, limits: Limits): void {
  // Fields that point at one another could otherwise be visited without end.
  let budget = schema.bytes.length;
  const checkField = (field: FlatTable, depth: number): void => {
    checkLimit(limits, "nesting", depth, `${path}: a column`);
    if ((budget -= 4 + field.tables(6).length) < 0) throw new RangeError("the schema loops");
    if (field.scalar(2, "byte") === UNION && field.has(3)) field.table(3).items(1, 4);
    for (const child of field.tables(5)) checkField(child, depth + 1);
  };
  schema.tables(2);
  for (const field of schema.tables(1)) checkField(field, 1);
}

function checkBatch(batch: FlatTable, bodyBytes: number): void {
  const long = (at: number): number => Number(batch.bytes.readBigInt64LE(at));
  const buffers = batch.items(2, 16);
  const isInside = (at: number): boolean => long(at) >= 0 && long(at + 8) >= 0 && long(at) + long(at + 8) <= bodyBytes;
  const isSound =
    batch.items(1, 16).every((at) => long(at) >= 0) && batch.items(4, 8).every((at) => long(at) <= buffers.length);
  if (!isSound || !buffers.every(isInside)) throw new RangeError("a column lies outside its batch");
}
