// Universal Binary JSON (draft 12), which is big-endian. The parsers on npm trust the counts that a file states.
import { bytesOf } from "../../core/bytes.js";
import { checkLimit } from "../../core/limits.js";
import { Field } from "../read/field.js";
import { damaged, type ModelFile } from "../read/file.js";

type ReadNumber = (view: DataView, at: number) => number;

const NUMBERS = new Map<string, [size: number, read: ReadNumber]>([
  ["i", [1, (view, at) => view.getInt8(at)]],
  ["U", [1, (view, at) => view.getUint8(at)]],
  ["I", [2, (view, at) => view.getInt16(at)]],
  ["l", [4, (view, at) => view.getInt32(at)]],
  ["L", [8, (view, at) => view.getInt32(at) * 2 ** 32 + view.getUint32(at + 4)]],
  ["d", [4, (view, at) => view.getFloat32(at)]],
  ["D", [8, (view, at) => view.getFloat64(at)]],
]);
const CONSTANTS = new Map([
  ["Z", null],
  ["T", true],
  ["F", false],
]);

class Parser {
  readonly #bytes: Buffer;
  readonly #view: DataView;
  #at = 0;

  constructor(readonly file: ModelFile) {
    this.#bytes = bytesOf(file.bytes);
    this.#view = new DataView(file.bytes.buffer, file.bytes.byteOffset, file.bytes.length);
  }

  value(depth: number, marker: string = this.#marker()): unknown {
    const number = NUMBERS.get(marker);
    if (number) return number[1](this.#view, this.#take(number[0]));
    if (CONSTANTS.has(marker)) return CONSTANTS.get(marker);
    if (marker === "S" || marker === "H") return this.#text();
    if (marker === "C") return this.#marker();
    if (marker !== "[" && marker !== "{") this.#malformed();
    checkLimit(this.file.limits, "nesting", depth + 1, `${this.file.path}: the UBJSON`);
    const type = this.#skip("$") ? this.#marker() : undefined;
    const length = this.#skip("#") ? this.#length() : undefined;
    if (type !== undefined && (length === undefined || CONSTANTS.has(type))) this.#malformed();
    if (marker === "[" && NUMBERS.has(type!)) return this.#numbers(type!, length!);
    const items: unknown[] = [];
    while (length === undefined ? !this.#skip(marker === "[" ? "]" : "}") : items.length < length) {
      items.push(marker === "[" ? this.value(depth + 1, type) : [this.#text(), this.value(depth + 1, type)]);
    }
    return marker === "[" ? items : Object.fromEntries(items as [string, unknown][]);
  }

  /** As in our JSON, a whole number that a double would round is kept as text. */
  #numbers(type: string, length: number): ArrayLike<number | string> {
    const [size, read] = NUMBERS.get(type)!;
    const start = this.#take(size * length);
    const numbers =
      type === "d" ? new Float32Array(length) : size < 8 ? new Int32Array(length) : new Float64Array(length);
    for (let i = 0; i < length; i++) numbers[i] = read(this.#view, start + i * size);
    if (type !== "L" || numbers.every(Number.isSafeInteger)) return numbers;
    return Array.from(numbers, (value, i) =>
      Number.isSafeInteger(value) ? value : String(this.#view.getBigInt64(start + 8 * i)),
    );
  }

  #take(size: number): number {
    if (size > this.#bytes.length - this.#at)
      throw damaged(this.file, `the UBJSON stops early, at byte ${this.#bytes.length}`);
    return (this.#at += size) - size;
  }

  #marker(): string {
    return String.fromCharCode(this.#bytes[this.#take(1)]);
  }

  #skip(marker: string): boolean {
    const found = this.#bytes[this.#at] === marker.charCodeAt(0);
    if (found) this.#at++;
    return found;
  }

  #length(): number {
    const [size, read] = NUMBERS.get(this.#marker()) ?? this.#malformed();
    const length = read(this.#view, this.#take(size));
    return Number.isInteger(length) && length >= 0 ? length : this.#malformed();
  }

  #text(): string {
    const length = this.#length();
    const start = this.#take(length);
    return this.#bytes.toString("utf8", start, start + length);
  }

  #malformed(): never {
    throw damaged(this.file, `the UBJSON is malformed at byte ${this.#at - 1}`);
  }
}

export function readUbjson(file: ModelFile): Field {
  return new Field(file, new Parser(file).value(0));
}
