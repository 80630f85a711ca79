// The file that holds an explanation or interactions whole. docs/results.md describes its layout.
import { createHash } from "node:crypto";
import { bytesOf } from "../core/bytes.js";
import { InputError } from "../core/errors.js";
import { readBytes, writeWhole } from "../core/files.js";
import { resolveLimits, type Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { checkFormatVersion } from "../core/version.js";
import { tableFromBytes, tableToBytes } from "../table/bytes.js";
import { Explanation } from "./explanation.js";
import { Interactions } from "./interactions.js";
import type { ResultParts, ShapResult } from "./result.js";

const MAGIC = Buffer.from("explainlab-shap\n");
const VERSION = 1;
const PREFIX_BYTES = MAGIC.length + 8;
const DIGEST_BYTES = 32;

interface Header extends Pick<ResultParts, "features" | "outputs" | "task" | "categorical" | "provenance"> {
  kind: "explanation" | "interactions";
  rowCount: number;
  /** The name and byte length of each section that follows, in order. */
  sections: [string, number][];
}

export async function saveResult(result: ShapResult, path: string): Promise<void> {
  const { features, outputs, task, categorical, provenance, rowCount, base, values, standardErrors, data } = result;
  const arrays = { base, values, standardErrors, data: data && (await tableToBytes(data)) };
  const sections = Object.entries(arrays).flatMap(([name, array]): [string, Uint8Array][] =>
    array ? [[name, bytesOf(array)]] : [],
  );
  const header: Header = {
    kind: result instanceof Interactions ? "interactions" : "explanation",
    ...{ features, outputs, task, categorical, provenance, rowCount },
    sections: sections.map(([name, bytes]) => [name, bytes.length]),
  };
  const json = Buffer.from(JSON.stringify(header));
  const prefix = Buffer.concat([MAGIC], PREFIX_BYTES);
  prefix.writeUInt32LE(VERSION, MAGIC.length);
  prefix.writeUInt32LE(json.length, MAGIC.length + 4);
  const pieces = [prefix, json, ...sections.map(([, bytes]) => bytes)];
  await writeWhole(path, [...pieces, digestOf(pieces)]);
}

function digestOf(pieces: Uint8Array[]): Buffer {
  const hash = createHash("sha256");
  // A hash takes at most 2 GB at a time.
  for (const piece of pieces)
    for (let at = 0; at < piece.length; at += 2 ** 30) hash.update(piece.subarray(at, at + 2 ** 30));
  return hash.digest();
}

export async function loadResult(
  path: string,
  limits: Partial<Limits> | undefined,
): Promise<Explanation | Interactions> {
  const read = await readBytes(path, resolveLimits(limits));
  const bytes = bytesOf(read);
  if (bytes.length < PREFIX_BYTES || !MAGIC.equals(bytes.subarray(0, MAGIC.length))) {
    throw new InputError(`${path}: this is not a saved explanation; make one with explanation.save(path).`);
  }
  checkFormatVersion(`${path}: the file`, bytes.readUInt32LE(MAGIC.length), VERSION);
  const damaged = new InputError(`${path}: the file is cut short or damaged; copy or save it again.`);
  const body = bytes.subarray(0, -DIGEST_BYTES);
  if (!digestOf([body]).equals(bytes.subarray(-DIGEST_BYTES))) throw damaged;
  // Only a file that another program wrote can have a true digest and a false layout.
  const result = await decode(body).catch(() => undefined);
  if (!result) throw damaged;
  return result;
}

async function decode(body: Buffer): Promise<Explanation | Interactions | undefined> {
  let at = PREFIX_BYTES + body.readUInt32LE(MAGIC.length + 4);
  const { kind, rowCount, sections, ...described } = JSON.parse(body.toString("utf8", PREFIX_BYTES, at)) as Header;
  const found = new Map(sections.map(([name, length]) => [name, body.subarray(at, (at += length))]));
  // The copy also aligns the bytes, as a Float64Array needs.
  const floats = (name: string): Float64Array | undefined =>
    found.get(name) && new Float64Array(new Uint8Array(found.get(name)!).buffer);
  const data = found.get("data") && (await tableFromBytes(found.get("data")!));
  const parts = {
    ...described,
    base: floats("base")!,
    values: floats("values")!,
    standardErrors: floats("standardErrors"),
    data,
  };
  const result = kind === "interactions" ? new Interactions(parts) : new Explanation(parts);
  const isWhole =
    at === body.length &&
    [result.rowCount, data?.rowCount ?? rowCount].every((rows) => rows === rowCount) &&
    result.base.length === result.outputs.length &&
    (result.standardErrors ?? result.values).length === result.values.length &&
    [result.features, result.outputs, result.provenance.notes].every(is.isArrayOf(is.isText).accepts);
  return isWhole ? result : undefined;
}
