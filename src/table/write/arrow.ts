// The Arrow IPC file format (Feather 2). Flechette encodes a table only whole, so each batch is encoded as a stream
// of its own, and the footer that lists the batches is written here.
import { columnFromArray, field, float64, Table, tableToIPC, utf8 } from "@uwdata/flechette";
import { bytesOf } from "../../core/bytes.js";
import { withNulls, type Column } from "../cells.js";
import { FlatTable } from "../../core/flatbuffer.js";
import { FORMAT_V5 } from "../read/arrow-messages.js";

const MAGIC = Buffer.from("ARROW1\0\0");
const END_OF_STREAM = Buffer.from("ffffffff00000000", "hex");

interface Block {
  offset: number;
  headerBytes: number;
  bodyBytes: number;
}

export async function* writeArrow(batches: AsyncIterable<Map<string, Column>>): AsyncGenerator<Uint8Array> {
  const blocks: Block[] = [];
  let schema: Buffer | undefined;
  let offset = MAGIC.length;
  for await (const columns of batches) {
    const stream = encode(columns);
    const schemaBytes = 8 + stream.readUInt32LE(4);
    if (!schema) {
      schema = Buffer.from(stream.subarray(0, schemaBytes));
      yield Buffer.concat([MAGIC, schema]);
      offset += schemaBytes;
    }
    const batch = stream.subarray(schemaBytes, -END_OF_STREAM.length);
    if (batch.length === 0) continue;
    const headerBytes = 8 + batch.readUInt32LE(4);
    blocks.push({ offset, headerBytes, bodyBytes: batch.length - headerBytes });
    offset += batch.length;
    yield batch;
  }
  const footer = encodeFooter(schema!.subarray(8), blocks);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(footer.length);
  yield Buffer.concat([END_OF_STREAM, footer, length, MAGIC.subarray(0, 6)]);
}

function encode(columns: Map<string, Column>): Buffer {
  const children = Array.from(columns.values(), (column) => {
    if (!(column instanceof Float64Array)) return columnFromArray(column as (string | null)[], utf8());
    const values = withNulls(column);
    return columnFromArray(values, values === column && column.length > 0 ? undefined : float64());
  });
  const fields = Array.from(columns.keys(), (name, j) => field(name, children[j].type));
  const bytes = tableToIPC(new Table({ fields }, children), { format: "stream" })!;
  return bytesOf(bytes);
}

/** The Footer of Arrow's File.fbs. FlatBuffers' offsets are relative, so it can point into a copy of the schema's message. */
function encodeFooter(schemaMessage: Buffer, blocks: Block[]): Buffer {
  const [vtable, table, vector] = [4, 16, 36];
  const head = Buffer.alloc(vector + 4 + 24 * blocks.length);
  head.writeUInt32LE(table, 0);
  // The two sizes, then where the table keeps its version, schema, dictionaries (none) and batches.
  [12, 16, 12, 4, 0, 8].forEach((entry, i) => head.writeUInt16LE(entry, vtable + 2 * i));
  head.writeInt32LE(table - vtable, table);
  head.writeUInt32LE(head.length + new FlatTable(schemaMessage).table(2).position - (table + 4), table + 4);
  head.writeUInt32LE(vector - (table + 8), table + 8);
  head.writeUInt16LE(FORMAT_V5, table + 12);
  head.writeUInt32LE(blocks.length, vector);
  blocks.forEach(({ offset, headerBytes, bodyBytes }, i) => {
    [offset, headerBytes, bodyBytes].forEach((value, k) =>
      head.writeBigInt64LE(BigInt(value), vector + 4 + 24 * i + 8 * k),
    );
  });
  return Buffer.concat([head, schemaMessage]);
}
