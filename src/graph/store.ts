// The files that hold a graph whole. docs/graphs.md describes their layout.
import { createHash } from "node:crypto";
import { InputError } from "../core/errors.js";
import { writeWhole } from "../core/files.js";
import { checkLimit, type Limits } from "../core/limits.js";
import { checkValue, isNumber, isRecord } from "../core/options.js";
import { filePath } from "../core/paths.js";
import { checkFormatVersion } from "../core/version.js";
import type { Source } from "../table/read/source.js";
import { NUMBER_ARRAYS, widthOf, type Attribute, type NumberArray } from "./attributes.js";
import { graphOf } from "./create.js";
import type { Graph } from "./graph.js";

export const MAGIC: Buffer = Buffer.from("explainlab-graph");
const VERSION = 1;
const PREFIX_BYTES = MAGIC.length + 8;
const DIGEST_BYTES = 32;
const PIECE_BYTES = 2 ** 24;

export function checkVersion(path: string, version: unknown): void {
  checkValue(`${path}: the format version`, version, isNumber());
  checkFormatVersion(`${path}: the file`, version as number, VERSION);
}

export async function saveGraph(graph: Graph, path: string): Promise<void> {
  const file = filePath("save", path);
  const data = graph.toData();
  await writeWhole(
    file,
    /\.json$/i.test(file) ? [...jsonPieces({ version: VERSION, ...data }), "\n"] : binaryPieces(data),
  );
}

/** The last piece is the digest. Another kind of file has its own `magic`, of the same length. */
export function* binaryPieces(data: object, magic: Buffer = MAGIC): Generator<Uint8Array> {
  const arrays: NumberArray[] = [];
  const json = JSON.stringify(data, function (this: Record<string, unknown>, key, value) {
    // A Buffer has already been through its toJSON by now.
    const kind = Object.keys(NUMBER_ARRAYS).find((name) => this[key] instanceof NUMBER_ARRAYS[name]);
    return kind ? { $array: kind, length: arrays[arrays.push(this[key] as NumberArray) - 1].length } : value;
  });
  const header = Buffer.from(json);
  const prefix = Buffer.concat([magic], PREFIX_BYTES);
  prefix.writeUInt32LE(VERSION, MAGIC.length);
  prefix.writeUInt32LE(header.length, MAGIC.length + 4);
  const hash = createHash("sha256");
  for (const piece of [prefix, header, ...arrays].flatMap(piecesOf)) {
    hash.update(piece);
    yield piece;
  }
  yield hash.digest();
}

/** Views of an array's bytes, each small enough for a hash or a write. */
function piecesOf({ buffer, byteOffset, byteLength }: NumberArray): Uint8Array[] {
  return Array.from({ length: Math.ceil(byteLength / PIECE_BYTES) }, (_, at) => {
    return new Uint8Array(buffer, byteOffset + at * PIECE_BYTES, Math.min(PIECE_BYTES, byteLength - at * PIECE_BYTES));
  });
}

/** JSON.stringify would write a typed array as an object, and lose infinities. */
function* jsonPieces(value: unknown): Generator<string> {
  if (ArrayBuffer.isView(value) || !isRecord(value)) yield jsonList(value);
  else if (isMatrix(value)) {
    const { values, shape } = value;
    const width = widthOf(value);
    yield `[${Array.from({ length: shape[0] }, (_, row) => jsonList(values.slice(row * width, (row + 1) * width)))}]`;
  } else {
    yield "{";
    for (const [at, [key, member]] of Object.entries(value).entries()) {
      yield `${at > 0 ? "," : ""}${JSON.stringify(key)}:`;
      yield* jsonPieces(member);
    }
    yield "}";
  }
}

/** Whether an attribute can be written as an array of rows without losing its shape. */
function isMatrix(value: object): value is Attribute {
  const { shape, values } = value as Partial<Attribute>;
  return (
    Array.isArray(shape) && typeof shape[0] === "number" && values !== undefined && shape.length === 2 && shape[0] > 0
  );
}

function jsonList(list: unknown): string {
  if (!ArrayBuffer.isView(list)) return JSON.stringify(list);
  const isBits = list instanceof Uint8Array && list.every((value) => value <= 1);
  const texts = Array.from(list as NumberArray, (value) => {
    if (isBits) return value === 1;
    if (!Number.isFinite(value)) return Number.isNaN(value) ? "null" : value > 0 ? "1e999" : "-1e999";
    const short = list instanceof Float32Array ? Number(value.toPrecision(7)) : value;
    return Math.fround(short) === value ? short : value;
  });
  return `[${texts}]`;
}

export async function loadBinary(source: Source, limits: Limits): Promise<Graph> {
  return graphOf(source.path, (await readBinary(source, limits)).data, limits);
}

/** Reads each array straight into its place, so that the file is never held beside the data. */
export async function readBinary(
  { path, blocks }: Pick<Source, "path" | "blocks">,
  limits: Limits,
): Promise<{ data: unknown; digest: Buffer }> {
  const damaged = new InputError(`${path}: the file is cut short or damaged; copy or save it again.`);
  const [stream, hash] = [blocks[Symbol.asyncIterator](), createHash("sha256")];
  let held: Uint8Array = new Uint8Array(0);
  async function read<Into extends NumberArray>(into: Into): Promise<Into> {
    for (const piece of piecesOf(into)) {
      for (let at = 0; at < piece.length;) {
        if (held.length === 0) held = (await stream.next()).value ?? (await Promise.reject(damaged));
        const part = held.subarray(0, piece.length - at);
        piece.set(part, at);
        [at, held] = [at + part.length, held.subarray(part.length)];
      }
      hash.update(piece);
    }
    return into;
  }
  const prefix = await read(Buffer.alloc(PREFIX_BYTES));
  checkVersion(path, prefix.readUInt32LE(MAGIC.length));
  const header = (await read(Buffer.alloc(prefix.readUInt32LE(MAGIC.length + 4)))).toString();
  const arrays: NumberArray[] = [];
  let bytes = 0;
  let data: unknown;
  try {
    data = JSON.parse(header, (_, value) => {
      if (typeof value?.$array !== "string") return value;
      const maker = NUMBER_ARRAYS[value.$array];
      checkLimit(
        limits,
        "unpackedBytes",
        (bytes += value.length * new maker(0).BYTES_PER_ELEMENT),
        `${path}: the graph`,
      );
      return arrays[arrays.push(new maker(value.length)) - 1];
    });
  } catch (error) {
    throw error instanceof InputError ? error : damaged;
  }
  for (const array of arrays) await read(array);
  const digest = hash.copy().digest();
  if (!digest.equals(await read(Buffer.alloc(DIGEST_BYTES)))) throw damaged;
  return { data, digest };
}
