import { ByteWriter, ParquetWriter, type SchemaElement } from "hyparquet-writer";
import { withNulls, type Column } from "../cells.js";

/** Computed doubles seldom repeat or compress, and trying takes most of the time. */
const DOUBLES = { encoding: "PLAIN", codec: "UNCOMPRESSED" } as const;

/** Each batch becomes a row group. */
export async function* writeParquet(batches: AsyncIterable<Map<string, Column>>): AsyncGenerator<Uint8Array> {
  const bytes = new ByteWriter();
  const drain = (): Uint8Array => {
    const written = new Uint8Array(bytes.buffer.slice(0, bytes.index));
    bytes.index = 0;
    return written;
  };
  let writer: ParquetWriter | undefined;
  for await (const columns of batches) {
    const schema = [{ name: "schema", num_children: columns.size }, ...Array.from(columns, fieldOf)];
    writer ??= new ParquetWriter({ writer: bytes, schema, statistics: false, createdBy: "explainlab" });
    const columnData = Array.from(columns, ([name, column]) =>
      column instanceof Float64Array
        ? { name, data: withNulls(column), ...DOUBLES, offsetIndex: false }
        : { name, data: column as (string | null)[], offsetIndex: false },
    );
    await writer.write({ columnData, rowGroupSize: Math.max(1, columnData[0].data.length) });
    yield drain();
  }
  await writer!.finish();
  yield drain();
}

function fieldOf([name, column]: [string, Column]): SchemaElement {
  const field = { name, repetition_type: "OPTIONAL" } as const;
  return column instanceof Float64Array
    ? { ...field, type: "DOUBLE" }
    : { ...field, type: "BYTE_ARRAY", converted_type: "UTF8" };
}
