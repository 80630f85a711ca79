// Columns from JavaScript values: a user's arrays, or what a reader of a typed format returns.
import { InputError, quote } from "../core/errors.js";
import { ColumnBuilder } from "./builder.js";
import { booleanCells, type Cells } from "./cells.js";
import type { Mark } from "./numbers.js";
import { NumberFormats } from "./settle.js";

/** Text stays text and numbers stay numbers. A mixture, such as 1, "n/a", 3, is read as a CSV file's cells are. */
export function cellsFromValues(values: ArrayLike<unknown>, decimal?: Mark): Cells {
  if (values instanceof Float64Array) return { numbers: values };
  const plain = plainNumbers(values);
  if (plain) return { numbers: plain };
  const kinds = new Set<string>();
  for (let row = 0; row < values.length; row++) if (!isMissing(values[row])) kinds.add(kindOf(values[row]));
  const [kind] = kinds;
  if (kinds.size > 1 && !kinds.has("long")) {
    const builder = new ColumnBuilder(values.length);
    for (let row = 0; row < values.length; row++) addValue(builder, values[row]);
    return new NumberFormats(decimal).settle([builder])[0];
  }
  if (kind === "text" || kinds.has("long")) {
    return { texts: Array.from(values, (value) => (isMissing(value) ? null : textOf(value))), mark: decimal };
  }
  const numbers = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) numbers[row] = Number(values[row] ?? NaN);
  return kind === "boolean" ? booleanCells(numbers) : { numbers };
}

/** The usual case, in one pass. */
function plainNumbers(values: ArrayLike<unknown>): Float64Array | undefined {
  const numbers = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row] ?? NaN;
    if (typeof value !== "number") return undefined;
    numbers[row] = value;
  }
  return numbers;
}

function addValue(builder: ColumnBuilder, value: unknown): void {
  if (typeof value === "number") builder.addNumber(value);
  else builder.addText(isMissing(value) ? "" : textOf(value).trim());
}

function isMissing(value: unknown): boolean {
  return value === null || value === undefined || Number.isNaN(value);
}

function kindOf(value: unknown): "number" | "boolean" | "long" | "text" {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? "number" : "long";
  return typeof value === "number" ? "number" : typeof value === "boolean" ? "boolean" : "text";
}

/** Dates in ISO 8601 and UTC, bytes in hexadecimal, and lists and objects as JSON. */
export function textOf(value: unknown): string {
  if (typeof value !== "object") return String(value);
  if (value instanceof Date) {
    return Number.isNaN(value.getTime()) ? "NaT" : value.toISOString().replace(/T00:00:00\.000Z$|\.000(?=Z$)/, "");
  }
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  if (value instanceof Promise) throw new InputError(`A table's cell must be a value, not ${quote(value)}.`);
  try {
    return JSON.stringify(value, (_, item) =>
      typeof item === "bigint" ? String(item) : ArrayBuffer.isView(item) ? Array.from(item as Uint8Array) : item,
    );
  } catch (cause) {
    const remedy = "leave that column out, or give it numbers or text";
    throw new InputError(`A table's cell holds ${quote(value)} that cannot be written as JSON; ${remedy}.`, { cause });
  }
}
