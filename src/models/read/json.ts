// JSON as model libraries write it: with bare NaN and Infinity, and whole numbers too long for a double.
import { constants } from "node:buffer";
import { checkLimit } from "../../core/limits.js";
import { Field } from "./field.js";
import { bufferOf, damaged, refusal, type ModelFile } from "./file.js";

const [QUOTE, BACKSLASH, OPEN, CLOSE, LOWER_CASE] = [0x22, 0x5c, 0x7b, 0x7d, 0x20];

/** A string, which is kept, or what JSON.parse would refuse or round. */
const IRREGULAR = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\b(?:NaN|nan|Infinity|inf)\b|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])/g;

export function textOf(file: ModelFile, remedy: string): string {
  if (file.bytes.length <= constants.MAX_STRING_LENGTH) return bufferOf(file.bytes).toString();
  throw refusal(file, "the text is longer than the 512 MB that Node can hold", remedy);
}

export function readJson(file: ModelFile): Field {
  const depth = depthOf(file.bytes);
  checkLimit(file.limits, "nesting", depth.most, `${file.path}: the JSON`);
  if (depth.last > 0) throw damaged(file, `the JSON stops early, at byte ${file.bytes.length}`);
  const text = textOf(file, 'save the model in its binary form, as with model.save_model("model.ubj")');
  try {
    return new Field(file, parseLoosely(text));
  } catch (error) {
    const position = /position (\d+)/.exec((error as Error).message)?.[1];
    throw damaged(file, `the JSON is malformed${position ? ` near character ${position}` : ""}`);
  }
}

/** NaN becomes null, and a whole number that a double would round becomes text. */
export function parseLoosely(text: string): unknown {
  return JSON.parse(
    text.replace(IRREGULAR, (found) => {
      if (found[0] === '"' || Number.isSafeInteger(Number(found))) return found;
      if (/\d/.test(found)) return `"${found}"`;
      return /nan/i.test(found) ? "null" : found[0] === "-" ? "-1e999" : "1e999";
    }),
  );
}

/** The deepest nesting, and the nesting at the end; an unclosed string counts as a level. */
function depthOf(bytes: Uint8Array): { most: number; last: number } {
  let [depth, most] = [0, 0];
  for (let at = 0; at < bytes.length; at++) {
    // Square brackets differ from braces as capitals do from small letters.
    const bracket = bytes[at] | LOWER_CASE;
    if (bracket === OPEN) most = Math.max(most, ++depth);
    else if (bracket === CLOSE) depth--;
    else if (bytes[at] === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
      if (at >= bytes.length) return { most, last: 1 };
    }
  }
  return { most, last: depth };
}
