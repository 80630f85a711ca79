import { brotliDecompressSync, gunzipSync } from "node:zlib";
import type { AsyncBuffer, ColumnMetaData, Compressors, SchemaTree } from "hyparquet";
import { parquetHeader, readPage } from "hyparquet/src/column.js";
import { convert, DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { decompressPage } from "hyparquet/src/datapage.js";
import { readVarInt } from "hyparquet/src/thrift.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { decimalValue } from "../arrow.js";
import { unlz4, unzstd } from "./codecs.js";

/** Snappy is built into hyparquet. */
const COMPRESSORS: Compressors = {
  GZIP: (input, size) => gunzipSync(input, { maxOutputLength: size || 1 }),
  BROTLI: (input, size) => brotliDecompressSync(input, { maxOutputLength: size || 1 }),
  ZSTD: unzstd,
  LZ4: unlz4,
  LZ4_RAW: unlz4,
};

type PageHeader = ReturnType<typeof parquetHeader>;
type Decoder = Parameters<typeof convert>[1];

interface ParquetFile {
  file: AsyncBuffer;
  path: string;
  limits: Limits;
}

/** The values of each page of one column of one row group. */
export async function* columnPages(
  { file, path, limits }: ParquetFile,
  chunk: ColumnMetaData,
  [root, field]: SchemaTree[],
): AsyncGenerator<ArrayLike<unknown>> {
  // hyparquet would round a decimal twice, so it is asked for the bare digits.
  const scale = field.element.converted_type === "DECIMAL" ? (field.element.scale ?? 0) : undefined;
  const element = scale === undefined ? field.element : { ...field.element, converted_type: undefined };
  const utf8 = scale === undefined;
  const reading = { utf8, parsers: DEFAULT_PARSERS, codec: "UNCOMPRESSED" } as const;
  const decoder: Decoder = { ...chunk, ...reading, pathInSchema: field.path, element, schemaPath: [root, field] };
  let at = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
  const end = Math.min(file.byteLength, at + Number(chunk.total_compressed_size));
  let dictionary: ReturnType<typeof convert> | undefined;
  while (at < end) {
    const [header, start] = await readHeader(file, at, end);
    const { num_values: size } = (header.data_page_header ??
      header.data_page_header_v2 ??
      header.dictionary_page_header)!;
    const isDictionary = header.type === "DICTIONARY_PAGE";
    const most = isDictionary ? 8 * header.uncompressed_page_size : Number(chunk.num_values);
    if (!(size >= 0 && size <= most)) throw new RangeError("a page has more values than its column");
    checkLimit(limits, "cells", size, `${path}: a page`);
    checkLimit(limits, "unpackedBytes", header.uncompressed_page_size, `${path}: a page`);
    at = start + header.compressed_page_size;
    const page = unpack(new Uint8Array(await file.slice(start, at)), header, chunk.codec);
    if (page.length !== header.uncompressed_page_size) throw new RangeError("a page has the wrong size");
    const view = new DataView(page.buffer, page.byteOffset, page.length);
    if (!isDictionary) checkPage(view, header, element.repetition_type !== "REQUIRED");
    const unpacked = { ...header, compressed_page_size: page.length };
    const { data = [] } = readPage({ view, offset: 0 }, unpacked, decoder, dictionary, undefined, 0);
    if (data.length !== size) throw new RangeError("a page has the wrong number of values");
    if (isDictionary) dictionary = convert(data, decoder);
    else yield scale === undefined ? data : Array.from(data, (digits) => decimalOf(digits, scale));
  }
}

/** A header does not state its length, and its statistics can be long. Also gives where the page's data starts. */
async function readHeader(file: AsyncBuffer, at: number, end: number): Promise<[PageHeader, number]> {
  for (let size = 1024; ; size *= 16) {
    const reader = { view: new DataView(await file.slice(at, Math.min(end, at + size))), offset: 0 };
    try {
      return [parquetHeader(reader), at + reader.offset];
    } catch (error) {
      if (at + size >= end) throw error;
    }
  }
}

function decimalOf(digits: unknown, scale: number): number | bigint | null {
  if (digits === null || digits === undefined) return null;
  if (!(digits instanceof Uint8Array)) return decimalValue(digits as number | bigint, scale);
  return decimalValue(BigInt.asIntN(8 * digits.length, BigInt(`0x0${Buffer.from(digits).toString("hex")}`)), scale);
}

/** The page with nothing compressed. In version 2 the levels at its start never are. */
function unpack(packed: Uint8Array, header: PageHeader, codec: ColumnMetaData["codec"]): Uint8Array {
  const v2 = header.data_page_header_v2;
  const levels = v2 ? v2.definition_levels_byte_length : 0;
  if (v2?.is_compressed === false || packed.length === levels) return packed;
  const rest = decompressPage(packed.subarray(levels), header.uncompressed_page_size - levels, codec, COMPRESSORS);
  return levels === 0 ? rest : Buffer.concat([packed.subarray(0, levels), rest]);
}

/** hyparquet writes out a run whatever length it claims, so that one wrong byte could fill the memory. */
function checkPage(view: DataView, header: PageHeader, isOptional: boolean): void {
  const v2 = header.data_page_header_v2;
  const { num_values: size, encoding } = (v2 ?? header.data_page_header)!;
  if (
    v2 &&
    !(
      v2.num_nulls >= 0 &&
      v2.num_nulls <= size &&
      v2.repetition_levels_byte_length === 0 &&
      v2.definition_levels_byte_length >= 0
    )
  ) {
    throw new RangeError("a page's counts disagree");
  }
  let values = v2 ? v2.definition_levels_byte_length : 0;
  if (isOptional) checkRuns(view, v2 ? 0 : 4, 1, size);
  if (isOptional && !v2) values = 4 + view.getUint32(0, true);
  if (values === view.byteLength) return;
  if (encoding === "RLE") checkRuns(view, values + 4, 1, size);
  else if (encoding.endsWith("_DICTIONARY")) checkRuns(view, values + 1, view.getUint8(values), size);
}

/** Walks Parquet's hybrid of repeated and bit-packed runs, as far as `size` values or the end of the page. */
function checkRuns(view: DataView, offset: number, bitWidth: number, size: number): void {
  const reader = { view, offset };
  for (let seen = 0; seen < size && reader.offset < view.byteLength;) {
    const header = readVarInt(reader) >>> 0;
    const [isPacked, length] = [header & 1, header >>> 1];
    seen += isPacked ? 8 * length : length;
    reader.offset += isPacked ? length * bitWidth : Math.ceil(bitWidth / 8);
    // Some writers pad the last run to a whole block.
    if (seen > size + 4096) throw new RangeError("a run is longer than its page");
  }
}
