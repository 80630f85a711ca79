// Bytes to text, in blocks of whole lines that each end in "\n", whatever the encoding and the line ends.
import { isUtf8 } from "node:buffer";
import { InputError, LimitError, optionName } from "../../core/errors.js";
import type { Source } from "./source.js";

const [LINE_FEED, RETURN] = [10, 13];
/** Just under the longest string that V8 can make. */
export const LONGEST_TEXT: number = 500 * 2 ** 20;

export interface TextBlock {
  text: string;
  /** The number of its first line, from 1. */
  line: number;
}

/** The encoding that a byte-order mark, or the zero bytes of UTF-16, give away. */
export function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString("hex", 0, 4);
  if (start === "fffe0000") return "utf-32le";
  if (start === "0000feff") return "utf-32be";
  if (start.startsWith("efbbbf")) return "utf-8";
  if (start.startsWith("fffe") || /^((?!00)..00){2}$/.test(start)) return "utf-16le";
  if (start.startsWith("feff") || /^(00(?!00)..){2}$/.test(start)) return "utf-16be";
  return undefined;
}

export async function* textBlocks(source: Source, given?: string): AsyncGenerator<TextBlock> {
  const encoding = markedEncoding(source.head) ?? given;
  const isUtf8Text = encoding === undefined || /^utf-?8$/i.test(encoding);
  let line = 1;
  const bytes = isUtf8Text ? source.blocks : transcode(source, encoding, () => line);
  for await (const block of wholeLines(bytes, source.path)) {
    let text = isUtf8(block) ? block.toString() : decodeMixed(block, source, line, given === undefined);
    if (line === 1) text = text.replace(/^\ufeff+/, "");
    if (text.includes("\r")) text = text.replace(/\r\n?/g, "\n");
    if (!text.endsWith("\n")) text += "\n";
    yield { text, line };
    line += countLines(text);
  }
}

export function countLines(text: string): number {
  let lines = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) lines++;
  return lines;
}

async function* wholeLines(blocks: AsyncIterable<Buffer>, path: string): AsyncGenerator<Buffer> {
  let [held, heldBytes] = [[] as Buffer[], 0];
  for await (const block of blocks) {
    // A return in the last byte may be half of a line end.
    const end = Math.max(block.lastIndexOf(LINE_FEED), block.subarray(0, -1).lastIndexOf(RETURN)) + 1;
    if (end > 0) {
      yield Buffer.concat([...held, block.subarray(0, end)]);
      [held, heldBytes] = [[], 0];
    }
    held.push(block.subarray(end));
    if ((heldBytes += block.length - end) > LONGEST_TEXT) {
      throw new LimitError(`${path}: a line is longer than 500 MB; save the table with one row a line, or as Parquet.`);
    }
  }
  if (heldBytes > 0) yield Buffer.concat(held);
}

async function* transcode(source: Source, encoding: string, line: () => number): AsyncGenerator<Buffer> {
  const decoder: Decoder = encoding.startsWith("utf-32")
    ? utf32Decoder(encoding)
    : new TextDecoder(encoding, { fatal: true });
  const decode = (block?: Buffer): Buffer => {
    try {
      return Buffer.from(decoder.decode(block, { stream: block !== undefined }));
    } catch {
      const remedy = `save it as UTF-8, or name the right encoding with ${optionName("encoding")}`;
      throw new InputError(`${source.path}: the text from line ${line()} on is not all ${encoding}; ${remedy}.`);
    }
  };
  for await (const block of source.blocks) yield decode(block);
  yield decode();
}

interface Decoder {
  decode(block?: Buffer, options?: { stream: boolean }): string;
}

/** TextDecoder has no UTF-32, and this is too little to take a library for. */
function utf32Decoder(encoding: string): Decoder {
  let held = Buffer.alloc(0);
  return {
    decode(block) {
      if (!block && held.length > 0) throw new RangeError("Part of a character");
      const bytes = Buffer.concat([held, block ?? Buffer.alloc(0)]);
      held = bytes.subarray(bytes.length & ~3);
      const pointAt = (i: number): number => (encoding === "utf-32le" ? bytes.readUInt32LE(i) : bytes.readUInt32BE(i));
      return Array.from({ length: bytes.length >> 2 }, (_, i) => String.fromCodePoint(pointAt(4 * i))).join("");
    },
  };
}

/** Lines that are not UTF-8 are read as Windows-1252, with a note, but only where that gives Western text. */
function decodeMixed(block: Buffer, source: Source, firstLine: number, mayGuess: boolean): string {
  const lines = block.toString("latin1").split(/\r\n?|\n/);
  const decoded = lines.map((raw, i) => {
    const bytes = Buffer.from(raw, "latin1");
    if (isUtf8(bytes)) return bytes.toString();
    const text = mayGuess ? westernText(bytes) : undefined;
    if (text !== undefined) return text;
    const remedy = `save it as UTF-8, or name its encoding with ${optionName("encoding")}, such as "windows-1251" or "gbk"`;
    throw new InputError(`${source.path}, line ${firstLine + i}: the text is not UTF-8; ${remedy}.`);
  });
  const note = `${source.path} is not UTF-8, and was read as Windows-1252; if letters look wrong, set ${optionName("encoding")}.`;
  if (!source.notes.includes(note)) source.notes.push(note);
  return decoded.join("\n");
}

let western: InstanceType<typeof TextDecoder> | undefined;

/** The bytes read as Windows-1252, if that gives Western text. */
export function westernText(bytes: Uint8Array): string | undefined {
  // Node 20 decodes Windows-1252 as Latin-1, with no euro sign, except when streaming.
  const text = (western ??= new TextDecoder("windows-1252")).decode(bytes, { stream: true });
  return looksWestern(text) ? text : undefined;
}

/** Western text has accents among plain letters. Other scripts, read this way, give runs of accents and symbols. */
function looksWestern(text: string): boolean {
  if (/[\x80-\x9f]|[a-z][£³¹¿±¶¼¾][a-z]/i.test(text)) return false;
  for (const { 0: run, index } of text.matchAll(/[^\0-\x7f\xa0‘’“”«»–—…€]{2,}/g)) {
    const neighbours = text.charAt(index - 1) + text.charAt(index + run.length);
    if (!/^(\p{L}{2,3}|µ.|.[²³])$/u.test(run) || !/[a-z]/i.test(neighbours)) return false;
  }
  return true;
}
