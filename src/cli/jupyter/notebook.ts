// Reads and writes notebooks in nbformat 4.
import type { Content } from "../../../kernel/wire.js";
import { InputError, quote } from "../../core/errors.js";
import { readBytes } from "../../core/files.js";
import { DEFAULT_LIMITS } from "../../core/limits.js";
import { isRecord } from "../../core/options.js";
import { faultPosition } from "../../table/read/json-text.js";

export interface Cell {
  cell_type: "code" | "markdown" | "raw";
  id: string;
  metadata: Content;
  source: string;
  attachments?: Content;
  execution_count?: number | null;
  outputs?: Content[];
}

export interface Notebook {
  cells: Cell[];
  metadata: Content;
}

/** The longest text that Node can hold is a little over this. */
const LARGEST_FILE = 500_000_000;

/** The notebook without its outputs. What a notebook written by hand may lack (ids, metadata) is filled in. */
export async function readNotebook(file: string): Promise<Notebook> {
  const bytes = await readBytes(file, DEFAULT_LIMITS);
  if (bytes.length > LARGEST_FILE) throw new InputError(`${file}: the notebook is over 500 MB; clear its outputs.`);
  const json = parseJson(file, decode(file, bytes));
  if (isRecord(json) && json.nbformat !== undefined && json.nbformat !== 4 && json.nbformat !== "4") {
    const remedy = "open and save it in JupyterLab";
    throw new InputError(`${file}: the notebook's format is ${quote(json.nbformat)}, not 4; ${remedy}.`);
  }
  if (!isRecord(json) || !Array.isArray(json.cells)) {
    throw new InputError(`${file}: this JSON has no list of "cells", so it is not a notebook; name an .ipynb file.`);
  }
  const metadata: Content = isRecord(json.metadata) ? json.metadata : {};
  const language = metadata.kernelspec?.language ?? metadata.language_info?.name ?? "typescript";
  if (!/^\s*(type|java)script\s*$/i.test(language)) {
    throw new InputError(`${file}: the notebook is in ${quote(language)}, not TypeScript; run it with its own kernel.`);
  }
  const ids = new Set<string>();
  return { metadata, cells: json.cells.map((cell, i) => readCell(cell, i + 1, ids, file)) };
}

function decode(file: string, bytes: Uint8Array): string {
  // JSON starts with an ASCII character, so a zero byte gives UTF-16 away even with no byte-order mark.
  const [first, second] = bytes;
  const encoding = first === 0xff || second === 0 ? "utf-16le" : first === 0xfe || first === 0 ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    const line = lineAt(text, text.indexOf("\ufffd"));
    throw new InputError(
      `${file}, line ${line}: the text is not ${encoding.toUpperCase()}; save the notebook as UTF-8.`,
    );
  }
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split(/\r\n?|\n/).length;
}

function parseJson(file: string, text: string): unknown {
  if (!text.trim()) throw new InputError(`${file}: the file is empty; name a notebook that Jupyter saved.`);
  if (!/^\s*[{[]/.test(text)) throw new InputError(`${file}: this is not JSON, as a notebook is; name an .ipynb file.`);
  try {
    return JSON.parse(text);
  } catch (error) {
    const conflict = text.search(/^<{7} /m);
    if (conflict >= 0) throw new InputError(`${file}, line ${lineAt(text, conflict)}: a merge conflict; resolve it.`);
    const { message } = error as Error;
    const offset = faultPosition(text, message);
    const place = `${file}, line ${lineAt(text, offset)}`;
    const cause =
      offset >= text.trimEnd().length ? "it ends too soon" : message.replace(/( in JSON)? at position.*/s, "");
    throw new InputError(`${place}: the notebook's JSON is broken (${cause}); repair it or restore a saved copy.`);
  }
}

function readCell(cell: unknown, number: number, ids: Set<string>, file: string): Cell {
  const { cell_type: type, id: given, metadata, source, attachments } = isRecord(cell) ? cell : ({} as Content);
  const fault = (what: string): Error => new InputError(`${file}, cell ${number}: ${what}; repair or remove the cell.`);
  if (!["code", "markdown", "raw"].includes(type)) throw fault(`its type is ${quote(type)}, not code, markdown or raw`);
  const lines: unknown[] = [source].flat();
  if (!lines.every((line) => typeof line === "string")) throw fault("its source is not text");
  let id = typeof given === "string" && /^[\w-]{1,64}$/.test(given) ? given : "";
  for (let next = number; !id || ids.has(id); next++) id = `cell-${next}`;
  ids.add(id);
  const common = { cell_type: type, id, metadata: isRecord(metadata) ? metadata : {}, source: lines.join("") };
  if (type === "code") return { ...common, execution_count: null, outputs: [] };
  return isRecord(attachments) ? { ...common, attachments } : common;
}

/** The text of the file, laid out as Jupyter does it, so that differences between versions stay small. */
export function notebookText({ cells, metadata }: Notebook): string {
  const lines = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  const splitText = (data: Content): Content =>
    Object.fromEntries(
      Object.entries(data).map(([type, form]) => [
        type,
        /^text\/|svg/.test(type) && typeof form === "string" ? lines(form) : form,
      ]),
    );
  const storedOutput = (output: Content): Content =>
    sorted({
      ...output,
      ...(output.text && { text: lines(output.text) }),
      ...(output.data && { data: splitText(output.data) }),
    });
  const stored = cells.map((cell) =>
    sorted({ ...cell, source: lines(cell.source), outputs: cell.outputs?.map(storedOutput) }),
  );
  return `${JSON.stringify({ cells: stored, metadata, nbformat: 4, nbformat_minor: 5 }, null, 1)}\n`;
}

function sorted(object: Content): Content {
  return Object.fromEntries(Object.entries(object).sort(([a], [b]) => (a < b ? -1 : 1)));
}
