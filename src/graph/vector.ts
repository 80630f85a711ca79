import { count, InputError } from "../core/errors.js";
import * as is from "../core/options.js";
import { INSPECT } from "../core/summary.js";
import { idsWhere, joinIds, largest, MOST_IDS, selectedIds, sharedIds, takeIds, toIds } from "./arrays.js";
import type { Numbers, Selection } from "./arrays.js";

export interface IndexOptions {
  /** How many things the indices point into. Default: the largest index plus 1. */
  size?: number;
  /** Demands that the indices ascend. */
  sorted?: boolean;
}

const isSize = is.isInteger(0, MOST_IDS);
const SHOWN = 12;

/** A vector of indices into `size` things. It never changes: its methods return new ones. */
export class Index {
  #values: Int32Array;
  #size: number;
  /** Undefined where an operation could not tell; it is then found out when asked for. */
  #sorted: boolean | undefined;
  #pointers: Int32Array | undefined;

  /** An Int32Array is used as it is, without a copy. */
  constructor(values: Numbers, options: IndexOptions = {}) {
    is.checkOptions("Index", options, { size: isSize, sorted: is.isBoolean });
    this.#values = toIds("Index: values", values, { size: MOST_IDS, noun: "position" });
    this.#size = options.size ?? largest(this.#values) + 1;
    this.#sorted = options.sorted || undefined;
    this.validate();
  }

  /** Indices end to end. The size is the largest of theirs. */
  static join(parts: readonly Index[]): Index {
    is.checkValue("Index.join: parts", parts, is.isArrayOf(is.rule("an Index", (part) => part instanceof Index)));
    const size = parts.reduce((most, part) => Math.max(most, part.size), 0);
    return Index.#derived(joinIds(parts.map((part) => part.values)), size, undefined);
  }

  static #derived(values: Int32Array, size: number, sorted: boolean | undefined): Index {
    const index = new Index([]);
    [index.#values, index.#size, index.#sorted] = [values, size, sorted];
    return index;
  }

  /** The index's own array: do not change it. */
  get values(): Int32Array {
    return this.#values;
  }

  get length(): number {
    return this.#values.length;
  }

  get size(): number {
    return this.#size;
  }

  get isSorted(): boolean {
    return (this.#sorted ??= firstDescent(this.#values) < 0);
  }

  /** Checks the values against the size and the order, as the constructor does. */
  validate(): this {
    const values = this.#values;
    for (let i = 0; i < values.length; i++) {
      if (values[i] >>> 0 < this.#size) continue;
      throw new InputError(`Index: values[${i}] is ${values[i]}, which is outside the size of ${this.#size}.`);
    }
    const at = this.#sorted ? firstDescent(values) : -1;
    if (at < 0) return this;
    throw new InputError(`Index: values[${at}] is ${values[at]}, after ${values[at - 1]}, so they are not sorted.`);
  }

  /** Once sorted, the entries equal to i lie from `pointers()[i]` up to `pointers()[i + 1]`. Computed once. */
  pointers(): Int32Array {
    if (this.#pointers) return this.#pointers;
    const [values, pointers] = [this.#values, sharedIds(this.#size + 1)];
    for (let i = 0; i < values.length; i++) pointers[values[i] + 1]++;
    for (let i = 1; i < pointers.length; i++) pointers[i] += pointers[i - 1];
    return (this.#pointers = pointers);
  }

  /** The same values with another size, which they must fit. Pointers are carried over. */
  resize(size: number): Index {
    is.checkValue("resize: the size", size, isSize);
    const resized = Index.#derived(this.#values, size, this.#sorted);
    if (size < this.#size) resized.validate();
    if (this.#pointers) {
      resized.#pointers = sharedIds(size + 1).fill(this.length);
      resized.#pointers.set(this.#pointers.subarray(0, size + 1));
    }
    return resized;
  }

  /** The entries from `start` up to `end`, counted as by Array.slice. */
  slice(start?: number, end?: number): Index {
    return this.#part(this.#values.subarray(start, end));
  }

  /** The entries that pass a test, or that a mask marks. */
  filter(keep: ((value: number, position: number) => unknown) | ArrayLike<boolean> | Uint8Array): Index {
    const values = this.#values;
    if (typeof keep !== "function" && keep?.length !== values.length) {
      throw new InputError(`filter takes a function, or a mask of ${count(values.length, "entry", "entries")}.`);
    }
    const kept = idsWhere(values.length, (i) => (typeof keep === "function" ? keep(values[i], i) : keep[i]));
    return this.#part(takeIds(values, kept));
  }

  /** The entries at the given positions, in the given order. */
  take(positions: Selection): Index {
    const chosen = selectedIds("take: positions", positions, { size: this.length, noun: "position" });
    return Index.#derived(takeIds(this.#values, chosen), this.#size, undefined);
  }

  /** The entries from last to first. */
  flip(): Index {
    return Index.#derived(this.#values.slice().reverse(), this.#size, undefined);
  }

  /** The entries in ascending order. Sorting does not change the pointers, so they are carried over. */
  sort(): Index {
    if (this.isSorted) return this;
    const sorted = Index.#derived(this.#values.slice().sort(), this.#size, true);
    sorted.#pointers = this.#pointers;
    return sorted;
  }

  /** A part of a sorted index is sorted; a part of an unsorted one may be either. */
  #part(values: Int32Array): Index {
    return Index.#derived(values, this.#size, this.#sorted || undefined);
  }

  [INSPECT](): string {
    const shown = `${this.#values.subarray(0, SHOWN).join(", ")}${this.length > SHOWN ? ", …" : ""}`;
    return `Index [${shown}], length ${this.length}, size ${this.size}${this.isSorted ? ", sorted" : ""}`;
  }
}

function firstDescent(values: Int32Array): number {
  for (let i = 1; i < values.length; i++) if (values[i] < values[i - 1]) return i;
  return -1;
}
