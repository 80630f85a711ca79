// A table whole, with the spelling of its cells, as bytes to keep inside another file. The bytes are a series of
// parts, each after its length: a header in JSON, then each column's numbers, forms and texts.
import { bytesOf } from "../core/bytes.js";
import { InputError } from "../core/errors.js";
import { isArrayOf, isRecord, isText } from "../core/options.js";
import { FIRST_WORD, type Cells } from "./cells.js";
import { originOf, storedCells, Table } from "./table.js";

const VERSION = 1;
const NOTHING = new Uint8Array(0);

export function tableToBytes(table: Table): Uint8Array {
  const stored = table.columnNames.map((name) => storedCells(table, name));
  const columns = stored.map((cells, j) => ({
    name: table.columnNames[j],
    mark: cells.mark,
    ...(cells.numbers ? { numeric: true, words: cells.words } : { guessed: cells.guessed }),
  }));
  const { headerless, index } = originOf(table);
  const header = { version: VERSION, source: table.source, notes: table.notes, headerless, index, columns };
  const json = (value: unknown): Uint8Array => (value ? Buffer.from(JSON.stringify(value)) : NOTHING);
  const parts = stored.flatMap((cells) => [cells.numbers, cells.numbers && cells.forms, json(cells.texts)]);
  const framed = [json(header), ...parts].flatMap((part = NOTHING) => {
    const length = Buffer.alloc(4);
    length.writeUInt32LE(part.byteLength);
    return [length, bytesOf(part)];
  });
  return Buffer.concat(framed);
}

/** `what` is what messages call the bytes, such as the file that holds them. */
export function tableFromBytes(bytes: Uint8Array, what: string = "The stored table"): Table {
  const buffer = bytesOf(bytes);
  let at = 0;
  const nextPart = (): Buffer => {
    const start = at + 4;
    at = start + buffer.readUInt32LE(at);
    demand(at <= buffer.length);
    return buffer.subarray(start, at);
  };
  let version: unknown = VERSION;
  try {
    const header = JSON.parse(nextPart().toString());
    version = header.version ?? VERSION;
    const { source, notes, headerless, index } = header;
    demand(version === VERSION && isTexts(notes) && (source === undefined || isText.accepts(source)));
    const columns = (header.columns as Record<string, unknown>[]).map((about): [string, Cells] => {
      demand(isRecord(about) && isText.accepts(about.name));
      return [about.name as string, readCells(about, nextPart(), nextPart(), nextPart())];
    });
    return new Table(new Map(columns), source, { notes, headerless, index });
  } catch (cause) {
    if (version !== VERSION) throw new InputError(`${what} was saved by a newer explainlab; upgrade to read it.`);
    throw new InputError(`${what} is damaged or cut short; save or copy it again.`, { cause });
  }
}

function readCells(about: Record<string, unknown>, numberBytes: Buffer, formBytes: Buffer, textBytes: Buffer): Cells {
  const texts = textBytes.length > 0 ? (JSON.parse(textBytes.toString()) as (string | null)[]) : undefined;
  demand(texts === undefined || texts.every((text) => text === null || typeof text === "string"));
  const mark = ([".", ","] as const).find((one) => one === about.mark);
  if (!about.numeric) {
    demand(texts !== undefined);
    return { texts: texts!, guessed: about.guessed === true, mark: about.mark === "unclear" ? "unclear" : mark };
  }
  const numbers = new Float64Array(new Uint8Array(numberBytes).buffer);
  const forms = formBytes.length > 0 ? new Uint8Array(formBytes) : undefined;
  const words = (about.words ?? []) as string[];
  demand(isTexts(words) && [texts, forms].every((part) => !part || part.length === numbers.length));
  demand(!forms || forms.every((form) => form < FIRST_WORD + words.length));
  return { numbers, forms, words, texts, mark };
}

const isTexts = isArrayOf(isText).accepts;

function demand(condition: boolean): void {
  if (!condition) throw new RangeError("Not a stored table");
}
