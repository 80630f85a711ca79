// The category labels that XGBoost stores from 3.1 on.
import { isUtf8 } from "node:buffer";
import { optionName, quote } from "../../core/errors.js";
import { labelFinder } from "../../table/labels.js";
import type { FeatureSpec, Label } from "../../table/schema.js";
import type { Field } from "../read/field.js";
import { refusal } from "../read/file.js";
import type { Coder } from "../read/recode.js";

export interface StoredFeature {
  spec: FeatureSpec;
  /** Where the file has lost part of the labels. */
  coder?: Coder;
}

/** UBJSON has no unsigned types above a byte: the bits in each, by XGBoost's number for the type. */
const UNSIGNED_BITS = new Map([
  [12, 16],
  [14, 32],
]);

export function readFeature(name: string, encoding: Field | undefined, version: number): StoredFeature {
  const category = (labels: Label[]): StoredFeature => ({
    spec: labels.length > 0 ? { name, kind: "category", labels, unseen: "error" } : { name, kind: "number" },
  });
  if (!encoding) return category([]);
  const values = encoding.at("values");
  if (!encoding.at("offsets").exists) {
    const bits = UNSIGNED_BITS.get(encoding.at("type").or(0).index());
    const unsigned = (value: number): number => (bits && value < 0 ? value + 2 ** bits : value);
    return category(
      values.items().map((item) => (typeof item.value === "string" ? item.value : unsigned(item.finite()))),
    );
  }
  const [offsets, bytes] = [[...encoding.at("offsets").numbers()], Buffer.from(Uint8Array.from(values.numbers()))];
  if (
    !offsets.every((offset, i) => Number.isInteger(offset) && offset >= (offsets[i - 1] ?? 0) && offset <= bytes.length)
  ) {
    encoding.at("offsets").fail("is out of range");
  }
  const spans = offsets.slice(1).map((end, i) => [offsets[i], end]);
  const pieces = spans.map(([start, end]) => bytes.subarray(start, end));
  if (version >= 304 || bytes.every((byte) => byte < 0x80)) return category(pieces.map(String));
  // Before 3.4, labels from pandas were measured in characters but stored as that many bytes, so the last are lost.
  // Labels from Arrow and Polars were measured in bytes, and nothing says which kind a file holds.
  const characters = [...new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes, { stream: true })];
  const remains = spans.map(([start, end]) => ({ start: characters.slice(start, end).join(""), length: end - start }));
  const inBytes = pieces.every((piece) => isUtf8(piece)) ? pieces.map(String) : [];
  return { spec: { name, kind: "text" }, coder: truncatedCoder(encoding, name, remains, inBytes) };
}

interface Remains {
  /** As much of the label as the file holds. */
  start: string;
  /** The whole label's length, in characters. */
  length: number;
}

/** Knows a lost label by its length and what is left of it, where only one fits. */
function truncatedCoder({ file }: Field, name: string, remains: Remains[], inBytes: string[]): Coder {
  const isWhole = remains.map(({ start, length }) => [...start].length === length);
  const findWhole = labelFinder(remains.filter((_, code) => isWhole[code]).map(({ start }) => start));
  const codesFor = (label: string): readonly number[] => {
    const found = findWhole(label);
    if (found === "missing") return [NaN];
    if (found.codes.length > 0) return found.codes;
    const fits = ({ start, length }: Remains): boolean => label.startsWith(start) && [...label].length === length;
    return [...remains.keys()].filter((code) => !isWhole[code] && fits(remains[code]));
  };
  return (labels) => {
    const texts = labels.map(String);
    if (texts.every((text) => inBytes.includes(text))) return [...texts.map((text) => inBytes.indexOf(text)), NaN];
    const taken = new Set<number>();
    const codes = texts.map((text) => {
      const [code, other] = codesFor(text);
      const isShared = isWhole[code] === false && taken.size === taken.add(code).size;
      if (code !== undefined && other === undefined && !isShared) return code;
      const problem = `XGBoost before 3.4 cuts non-ASCII labels short, and ${quote(text)} cannot be placed among those of ${quote(name)}`;
      throw refusal(
        file,
        problem,
        `list them in ${optionName("categories", "loadModel")}, as frame[${quote(name)}].cat.categories does`,
      );
    });
    return [...codes, NaN];
  };
}
