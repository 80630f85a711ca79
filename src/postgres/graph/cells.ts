// One row of an attribute, to and from what Postgres holds: agtype in a property, or bytes in a table.
import { bytesOf } from "../../core/bytes.js";
import {
  NUMBER_ARRAYS,
  widthOf,
  type Attribute,
  type AttributeValues,
  type NumberArray,
} from "../../graph/attributes.js";
import { floatText, parseAgtype } from "../agtype.js";
import { checkText } from "../sql.js";
import type { ArrayName } from "./manifest.js";

export function arrayName(values: AttributeValues): ArrayName {
  return (Object.keys(NUMBER_ARRAYS).find((name) => values instanceof NUMBER_ARRAYS[name]) ?? "text") as ArrayName;
}

/** Gives a row's agtype, or undefined for a missing value, which Cypher knows as an absent property. */
export type PropertyWriter = (row: number) => string | undefined;

export function propertyWriter(what: string, attribute: Attribute): PropertyWriter {
  const { values, shape } = attribute;
  const isBits = values instanceof Uint8Array && values.every((value) => value <= 1);
  const [array, width] = [arrayName(values), widthOf(attribute)];
  const write = (value: string | number | null): string => {
    if (typeof value !== "number") return JSON.stringify(value && checkText(what, value));
    if (!array.startsWith("Float")) return String(isBits ? value === 1 : value);
    // Cypher should see the 0.1 that was meant, and it reads back as the same float32.
    const short = array === "Float32Array" && value !== 0 ? Number(value.toPrecision(7)) : value;
    return floatText(Math.fround(short) === value ? short : value);
  };
  if (shape.length > 1)
    return (row) => `[${Array.from(values.slice(row * width, (row + 1) * width) as string[], write)}]`;
  return (row) => (values[row] === null || Number.isNaN(values[row]) ? undefined : write(values[row]));
}

/** Returns false if the property does not fit the attribute. */
export function readProperty({ values, shape }: Attribute, row: number, width: number, text: string): boolean {
  const into = values as (string | number | null)[];
  if (shape.length === 1) {
    if (Array.isArray(values)) into[row] = text[0] === '"' ? JSON.parse(text) : text;
    else {
      const value = text === "true" ? 1 : text === "false" ? 0 : parseFloat(text);
      into[row] = value;
      const isFloat = values instanceof Float32Array || values instanceof Float64Array;
      return into[row] === value || (isFloat && (text === "NaN" || !Number.isNaN(value)));
    }
    return true;
  }
  const list = parseAgtype(text);
  if (!Array.isArray(list) || list.length !== width) return false;
  const isText = Array.isArray(values);
  list.forEach(
    (item, at) => (into[row * width + at] = isText ? (item === null ? item : String(item)) : Number(item ?? NaN)),
  );
  return isText || list.every((item) => typeof item !== "string" && (typeof item !== "object" || item === null));
}

/** A row is its numbers; or, where that is shorter, the uint32 positions of those that are not 0, and then those. */
export function packRow(row: NumberArray): Buffer {
  const size = row.BYTES_PER_ELEMENT;
  const positions: number[] = [];
  const most = row.byteLength / (size + 4);
  for (let at = 0; at < row.length && positions.length < most; at++) {
    if (row[at] !== 0 || 1 / row[at] < 0) positions.push(at);
  }
  if (positions.length >= most) return bytesOf(row);
  const kept = new NUMBER_ARRAYS[arrayName(row)](positions.length);
  positions.forEach((position, at) => (kept[at] = row[position]));
  return Buffer.concat([bytesOf(Uint32Array.from(positions)), bytesOf(kept)]);
}

/** `into` is all zeros. */
export function unpackRow(into: NumberArray, stored: ArrayName, bytes: Buffer): void {
  const maker = NUMBER_ARRAYS[stored] as (typeof NUMBER_ARRAYS)[string] & { BYTES_PER_ELEMENT: number };
  // The copies are aligned, as typed arrays must be.
  const copy = (start: number, end?: number): ArrayBuffer => new Uint8Array(bytes.subarray(start, end)).buffer;
  if (bytes.length === into.length * maker.BYTES_PER_ELEMENT) return into.set(new maker(copy(0)));
  const split = (4 * bytes.length) / (maker.BYTES_PER_ELEMENT + 4);
  const kept = new maker(copy(split));
  new Uint32Array(copy(0, split)).forEach((position, at) => (into[position] = kept[at]));
}
