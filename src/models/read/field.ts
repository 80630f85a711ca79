import { quote } from "../../core/errors.js";
import { isRecord } from "../../core/options.js";
import { damaged, type ModelFile } from "./file.js";

/** Libraries write numbers as text too, and a parser gives null for NaN. Undefined for anything else. */
function numberFrom(value: unknown): number | undefined {
  if (typeof value === "number") return value;
  if (value === null) return NaN;
  if (typeof value === "boolean" || typeof value === "bigint") return Number(value);
  if (typeof value !== "string" || value.trim() === "") return undefined;
  const number = Number(value);
  return Number.isNaN(number) ? undefined : number;
}

/** A place in a parsed document. Reading it as the wrong kind of thing gives an error that names the place. */
export class Field {
  constructor(
    readonly file: ModelFile,
    readonly value: unknown,
    readonly place: string = "",
  ) {}

  get exists(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  /** A member, which need not exist. */
  at(key: string): Field {
    const value = isRecord(this.value) && Object.hasOwn(this.value, key) ? this.value[key] : undefined;
    return new Field(this.file, value, this.place ? `${this.place}.${key}` : key);
  }

  or(fallback: unknown): Field {
    return this.exists ? this : new Field(this.file, fallback, this.place);
  }

  fail(problem: string): never {
    throw damaged(this.file, `${this.place.slice(-120)} ${problem}`);
  }

  #expected(what: string): never {
    this.fail(this.value === undefined ? "is missing" : `is ${quote(this.value)}, not ${what}`);
  }

  text(): string {
    return typeof this.value === "string" ? this.value : this.#expected("text");
  }

  finite(): number {
    const number = numberFrom(this.value);
    return Number.isFinite(number) ? number! : this.#expected("a finite number");
  }

  /** A whole number from 0 to `bound` - 1. */
  index(bound: number = Infinity): number {
    const number = numberFrom(this.value) ?? NaN;
    if (Number.isInteger(number) && number >= 0 && number < bound) return number;
    this.#expected(bound < Infinity ? `a whole number below ${bound}` : "a count");
  }

  #list(length?: number): ArrayLike<unknown> {
    if (!Array.isArray(this.value) && !ArrayBuffer.isView(this.value)) this.#expected("a list");
    const list = this.value as ArrayLike<unknown>;
    if (length !== undefined && list.length !== length) this.fail(`has ${list.length} entries, not ${length}`);
    return list;
  }

  items(length?: number): Field[] {
    return Array.from(this.#list(length), (value, i) => new Field(this.file, value, `${this.place}[${i}]`));
  }

  numbers(length?: number): Float64Array {
    const list = this.#list(length);
    const numbers = new Float64Array(list.length);
    for (let i = 0; i < list.length; i++) {
      numbers[i] = numberFrom(list[i]) ?? this.fail(`holds ${quote(list[i])}, not a number`);
    }
    return numbers;
  }
}
