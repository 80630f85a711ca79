import { allIds } from "../../graph/arrays.js";
import type { FieldPart, Threshold } from "./result.js";

/** As in PyTorch Geometric, over one type's whole mask of `size` entries, of which `part` holds those in the field. */
export function applyThreshold(part: FieldPart, { type, value }: Threshold, size: number): FieldPart {
  const { mask } = part;
  if (!mask) return part;
  if (type === "hard") return { ...part, mask: mask.map((entry) => Number(entry > value)), outside: Number(0 > value) };
  if (value >= size) return type === "top-k" ? part : { ...part, mask: mask.map(() => 1), outside: 1 };
  const kept = new Float32Array(mask.length);
  descending(mask)
    .subarray(0, value)
    .forEach((at, rank) => {
      // The zeros outside the field rank above a negative entry, although none of them is ever marked.
      if (mask[at] >= 0 || rank + size - mask.length < value) kept[at] = type === "top-k" ? mask[at] : 1;
    });
  return { ...part, mask: kept };
}

/** Positions from the largest value to the least. Ties keep their order. */
export function descending(values: ArrayLike<number>): Int32Array {
  return allIds(values.length).sort((a, b) => values[b] - values[a] || a - b);
}
