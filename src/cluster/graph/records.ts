// Attributes as records of a fixed size, and back. A text field holds the place and length of its row's JSON.
import { bytesOf } from "../../core/bytes.js";
import { NUMBER_ARRAYS, widthOf, type Attribute, type NumberArray } from "../../graph/attributes.js";
import type { Pairs } from "../../graph/pairs.js";
import type { Members } from "../../graph/partition/parts.js";
import { CHUNK_WORDS, type Field, type RecordLayout, type StoredMembers } from "./manifest.js";
import { wordsOf, type Writer } from "./writer.js";

export const TEXT = "text";
/** An edge's record starts with these. */
export const END_FIELDS: readonly Field[] = ["source", "target"].map((name, at) => {
  return { name, kind: "Int32Array", offset: 4 * at, bytes: 4 };
});

export const wordsFor = (bytes: number): number => Math.ceil(bytes / 4);

/** Narrow fields come first, so that reading a few of them does not fetch the features in between. */
export function layoutOf(members: Members | (Members & Pairs)): RecordLayout {
  const sized = Object.entries(members.attributes).map(([name, attribute]) => {
    const kind = Object.keys(NUMBER_ARRAYS).find((one) => attribute.values instanceof NUMBER_ARRAYS[one]);
    const bytes = kind ? widthOf(attribute) * new NUMBER_ARRAYS[kind](0).BYTES_PER_ELEMENT : 8;
    return { name, kind: kind ?? TEXT, bytes };
  });
  let end = "source" in members ? 8 : 0;
  const fields = sized
    .sort((a, b) => a.bytes - b.bytes)
    .map((field) => {
      const offset = field.bytes % 4 === 0 ? 4 * wordsFor(end) : end;
      end = offset + field.bytes;
      return { ...field, offset };
    });
  return { words: wordsFor(end), fields };
}

/** Rows that lie `stride` bytes apart, from `offset` on. */
interface Strided {
  array: ArrayBufferView;
  offset: number;
  stride: number;
}

function copyRows(from: Strided, to: Strided, rows: number, bytes: number): void {
  const sides = [from, to].flatMap(({ array, offset, stride }) => [array.byteOffset, array.byteLength, offset, stride]);
  if ([bytes, ...sides].every((size) => size % 4 === 0)) {
    const [source, target] = [wordsOf(from.array), wordsOf(to.array)];
    for (let row = 0; row < rows; row++) {
      copy(source, (from.offset + row * from.stride) / 4, target, (to.offset + row * to.stride) / 4, bytes / 4);
    }
    return;
  }
  const [source, target] = [from, to].map(({ array }) => new Uint8Array(array.buffer, array.byteOffset));
  for (let row = 0, at = from.offset, into = to.offset; row < rows; row++, at += from.stride, into += to.stride) {
    for (let i = 0; i < bytes; i++) target[into + i] = source[at + i];
  }
}

export function copy(from: Int32Array, at: number, to: Int32Array, into: number, size: number): void {
  // A view costs more than it saves until a row is about this long.
  if (size > 100) to.set(from.subarray(at, at + size), into);
  else for (let i = 0; i < size; i++) to[into + i] = from[at + i];
}

export async function writeRecords(
  writer: Writer,
  members: Members | (Members & Pairs),
  { words, fields }: RecordLayout,
): Promise<Pick<StoredMembers, "records" | "texts">> {
  const rows = members.ids.length;
  const texts: [string, number][] = [];
  const columns: [Field, ArrayBufferView][] =
    "source" in members ? END_FIELDS.map((field) => [field, members[field.name as keyof Pairs]]) : [];
  for (const field of fields) {
    const attribute = members.attributes[field.name];
    const values = field.kind === TEXT ? new Int32Array(2 * rows) : (attribute.values as ArrayBufferView);
    if (field.kind === TEXT) texts.push([field.name, await writer.add(textBlocks(attribute, values as Int32Array))]);
    columns.push([field, values]);
  }
  function* blocks(): Generator<Int32Array> {
    for (let first = 0, step = Math.ceil(CHUNK_WORDS / words); first < rows && words > 0; first += step) {
      const size = Math.min(step, rows - first);
      const block = new Int32Array(size * words);
      for (const [{ offset, bytes }, array] of columns) {
        const from = { array, offset: first * bytes, stride: bytes };
        copyRows(from, { array: block, offset, stride: 4 * words }, size, bytes);
      }
      yield block;
    }
  }
  return { records: await writer.add(blocks()), texts: Object.fromEntries(texts) };
}

const TEXT_ROWS = 4096;

/** Fills `places` with each row's first word and its length in bytes. */
function* textBlocks(attribute: Attribute, places: Int32Array): Generator<Int32Array> {
  const [rows, width] = [attribute.shape[0], widthOf(attribute)];
  for (let first = 0, end = 0; first < rows; first += TEXT_ROWS) {
    const start = end;
    const texts = Array.from({ length: Math.min(TEXT_ROWS, rows - first) }, (_, i) => {
      const row = first + i;
      const text = JSON.stringify(attribute.values.slice(row * width, (row + 1) * width));
      [places[2 * row], places[2 * row + 1]] = [end, Buffer.byteLength(text)];
      end += wordsFor(places[2 * row + 1]);
      return text;
    });
    const block = new Int32Array(end - start);
    const bytes = bytesOf(block);
    texts.forEach((text, i) => bytes.write(text, 4 * (places[2 * (first + i)] - start)));
    yield block;
  }
}

/** The words of a record that hold all of `fields`. */
export function coverOf(fields: readonly Field[]): { first: number; words: number } {
  const first = Math.floor(Math.min(...fields.map(({ offset }) => offset)) / 4);
  return { first, words: wordsFor(Math.max(...fields.map(({ offset, bytes }) => offset + bytes))) - first };
}

/** Each field's values, from the `coverOf` of each of `rows` records. A text field gives its places. */
export function splitRecords(records: Int32Array, rows: number, fields: readonly Field[]): NumberArray[] {
  const { first, words } = coverOf(fields);
  return fields.map(({ kind, offset, bytes }) => {
    const Maker = kind === TEXT ? Int32Array : NUMBER_ARRAYS[kind];
    if (fields.length === 1 && bytes === 4 * words) return new Maker(records.buffer as ArrayBuffer);
    const array = new Maker(new ArrayBuffer(rows * bytes));
    const from = { array: records, offset: offset - 4 * first, stride: 4 * words };
    copyRows(from, { array, offset: 0, stride: bytes }, rows, bytes);
    return array;
  });
}

/** The rows of a text attribute, from the words that `places` name, end to end. */
export function splitTexts(words: Int32Array, places: Int32Array): (string | null)[] {
  const [bytes, texts] = [bytesOf(words), [] as (string | null)[]];
  for (let row = 0, at = 0; 2 * row < places.length; at += 4 * wordsFor(places[2 * row++ + 1])) {
    for (const text of JSON.parse(bytes.toString("utf8", at, at + places[2 * row + 1]))) texts.push(text);
  }
  return texts;
}
