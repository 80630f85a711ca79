// Arrow IPC streams and files (Feather 2), a record batch at a time. Flechette decodes each batch.
import { CompressionType, setCompressionCodec, tableFromIPC, Type, type Table as Batch } from "@uwdata/flechette";
import { checkLimit, type Limits } from "../../core/limits.js";
import { arrowColumns } from "../arrow.js";
import type { Table } from "../table.js";
import { arrowMessages, DICTIONARY, SCHEMA, type Message } from "./arrow-messages.js";
import { unlz4Frame, unzstd } from "./codecs.js";
import { BATCH_ROWS, type ReadSettings } from "./options.js";
import { damaged, type Source } from "./source.js";
import { noteNested, typedTable } from "./typed.js";

export async function* readArrow(source: Source, { limits }: ReadSettings): AsyncGenerator<Table> {
  const { path } = source;
  let [schema, dictionaries, firstRow] = [undefined as Message | undefined, [] as Message[], 0];
  try {
    for await (const message of arrowMessages(source, limits)) {
      if (message.kind === SCHEMA) schema ??= message;
      else if (!schema) throw new RangeError("no schema");
      else if (message.kind === DICTIONARY) {
        const [id, isDelta] = [message.header.scalar(0, "long"), message.header.scalar(2, "byte")];
        dictionaries = [...dictionaries.filter(({ header }) => isDelta || header.scalar(0, "long") !== id), message];
      } else {
        const batch = decode([schema, ...dictionaries, message], source, limits);
        checkLimit(limits, "cells", batch.numRows * batch.numCols, `${path}: a batch`);
        for (let start = 0; start < batch.numRows; start += BATCH_ROWS) {
          const columns = arrowColumns(batch, start, Math.min(batch.numRows, start + BATCH_ROWS));
          yield typedTable(columns, path, firstRow + start);
        }
        firstRow += batch.numRows;
      }
    }
    if (!schema) throw new RangeError("no schema");
    if (firstRow === 0) yield typedTable(arrowColumns(decode([schema], source, limits), 0, 0), path, 0);
  } catch (error) {
    throw damaged(path, "Arrow", error);
  }
}

/** The columns that hold one value a row. */
function decode(parts: Message[], source: Source, limits: Limits): Batch {
  let unpacked = 0;
  for (const [type, unpack] of [
    [CompressionType.LZ4_FRAME, unlz4Frame],
    [CompressionType.ZSTD, unzstd],
  ] as const) {
    setCompressionCodec(type, {
      encode: (bytes) => bytes,
      decode(bytes, size) {
        checkLimit(limits, "unpackedBytes", (unpacked += size), `${source.path}: a batch`);
        return unpack(bytes, size);
      },
    });
  }
  const all = tableFromIPC(
    parts.map(({ bytes }) => bytes),
    { useBigInt: true, useDecimalInt: true },
  );
  const isNested = all.schema.fields.map(
    ({ type }) => "children" in (type.typeId === Type.Dictionary ? type.dictionary : type),
  );
  noteNested(source, all.names.filter((_, j) => isNested[j]).map(String));
  const batch = all.selectAt(isNested.flatMap((nested, j) => (nested ? [] : [j])));
  const rowCount = parts.length > 1 ? parts.at(-1)!.header.scalar(0, "long") : 0;
  for (const { type, length, data } of batch.children) {
    const { values, offsets } = (data[0] ?? {}) as { values?: ArrayLike<unknown>; offsets?: ArrayLike<unknown> };
    const room = offsets ? offsets.length - 1 : (values?.length ?? Infinity) * (type.typeId === Type.Bool ? 8 : 1);
    if (length !== rowCount || length > Math.max(0, room)) throw new RangeError("a column has the wrong length");
  }
  return batch;
}
