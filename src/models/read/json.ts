// JSON as model libraries write it: with bare NaN and Infinity, and whole numbers too long for a double.
import { checkLimit } from "../../core/limits.js";
import { nestingOf } from "../../table/read/json-text.js";
import { textOf } from "./content.js";
import { Field } from "./field.js";
import { damaged, type ModelFile } from "./file.js";

/** A string, which is kept, or what JSON.parse would refuse or round. */
const IRREGULAR = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\b(?:NaN|nan|Infinity|inf)\b|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])/g;

export function readJson(file: ModelFile): Field {
  const text = textOf(file, 'save the model in its binary form, as with model.save_model("model.ubj")');
  const depth = nestingOf(text);
  checkLimit(file.limits, "nesting", depth.most, `${file.path}: the JSON`);
  if (depth.last > 0) throw damaged(file, `the JSON stops early, at byte ${file.bytes.length}`);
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
