// Reads a FlatBuffer by field number. The flatbuffers package checks no bounds, so it would misread a damaged file.
import { damaged, type ModelFile } from "../read/file.js";

type Scalar = "byte" | "short" | "int" | "float" | "double";

const TYPES: Record<Scalar, [size: number, read: (view: DataView, at: number) => number]> = {
  byte: [1, (view, at) => view.getUint8(at)],
  short: [2, (view, at) => view.getUint16(at, true)],
  int: [4, (view, at) => view.getInt32(at, true)],
  float: [4, (view, at) => view.getFloat32(at, true)],
  double: [8, (view, at) => view.getFloat64(at, true)],
};

interface Source {
  file: ModelFile;
  view: DataView;
  /** Many fields may point at one long vector. This stops a small file from unfolding without end. */
  allowance: number;
}

/** Reading outside the buffer throws a RangeError. */
export class FlatTable {
  readonly #buffer: Source;
  readonly #at: number;

  private constructor(buffer: Source, pointer: number) {
    this.#buffer = buffer;
    this.#at = pointer + buffer.view.getUint32(pointer, true);
  }

  static root(file: ModelFile, view: DataView): FlatTable {
    return new FlatTable({ file, view, allowance: 16 * view.byteLength }, 0);
  }

  /** Where a field is, or 0 if it has its default. */
  #find(field: number): number {
    const { view } = this.#buffer;
    const index = this.#at - view.getInt32(this.#at, true);
    const offset = 4 + 2 * field < view.getUint16(index, true) ? view.getUint16(index + 4 + 2 * field, true) : 0;
    return offset && this.#at + offset;
  }

  scalar(field: number, type: Scalar, fallback = 0): number {
    const at = this.#find(field);
    return at ? TYPES[type][1](this.#buffer.view, at) : fallback;
  }

  table(field: number): FlatTable {
    const at = this.#find(field);
    if (!at) throw damaged(this.#buffer.file, `the table at byte ${this.#at} lacks field ${field}`);
    return new FlatTable(this.#buffer, at);
  }

  /** The bytes of a vector whose items have `size` bytes each. */
  vector(field: number, size = 1): DataView {
    const { view, file } = this.#buffer;
    const pointer = this.#find(field);
    if (!pointer) return new DataView(view.buffer, 0, 0);
    const at = pointer + view.getUint32(pointer, true);
    const length = view.getUint32(at, true) * size;
    if ((this.#buffer.allowance -= length) < 0) throw damaged(file, `the list at byte ${at} is too long`);
    return slice(view, at + 4, length);
  }

  /** With `group`, the vector holds structs of that many numbers. */
  numbers(field: number, type: Scalar, group = 1): Float64Array {
    return numbersIn(this.vector(field, TYPES[type][0] * group), type);
  }

  text(field: number): string {
    return new TextDecoder().decode(this.vector(field));
  }

  tables(field: number): FlatTable[] {
    const pointers = this.vector(field, 4);
    const start = pointers.byteOffset - this.#buffer.view.byteOffset;
    return Array.from({ length: pointers.byteLength / 4 }, (_, i) => new FlatTable(this.#buffer, start + 4 * i));
  }
}

export function slice(view: DataView, start: number, length: number): DataView {
  if (start + length > view.byteLength) throw new RangeError("Past the end");
  return new DataView(view.buffer, view.byteOffset + start, length);
}

export function numbersIn(view: DataView, type: Scalar): Float64Array {
  const [size, read] = TYPES[type];
  return new Float64Array(Math.floor(view.byteLength / size)).map((_, i) => read(view, i * size));
}
