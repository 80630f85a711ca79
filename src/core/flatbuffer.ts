// Reads a FlatBuffer by field number. The flatbuffers package checks no bounds, so it would misread a damaged file.

type Scalar = "byte" | "short" | "int" | "long" | "float" | "double";

const TYPES: Record<Scalar, [size: number, read: (bytes: Buffer, at: number) => number]> = {
  byte: [1, (bytes, at) => bytes.readUInt8(at)],
  short: [2, (bytes, at) => bytes.readUInt16LE(at)],
  int: [4, (bytes, at) => bytes.readInt32LE(at)],
  long: [8, (bytes, at) => Number(bytes.readBigInt64LE(at))],
  float: [4, (bytes, at) => bytes.readFloatLE(at)],
  double: [8, (bytes, at) => bytes.readDoubleLE(at)],
};

/** Whatever is wrong with the buffer throws a RangeError. */
export class FlatTable {
  readonly bytes: Buffer;
  readonly position: number;
  /** Many fields may point at one long vector. This stops a small file from unfolding without end. */
  readonly #allowance: { bytes: number };

  /** The table that the offset at `pointer` leads to; by default the root. */
  constructor(bytes: Buffer, pointer: number = 0, allowance: { bytes: number } = { bytes: 16 * bytes.length }) {
    this.bytes = bytes;
    this.position = pointer + bytes.readUInt32LE(pointer);
    this.#allowance = allowance;
  }

  scalar(field: number, type: Scalar, fallback = 0): number {
    const at = this.#find(field);
    return at ? TYPES[type][1](this.bytes, at) : fallback;
  }

  has(field: number): boolean {
    return this.#find(field) > 0;
  }

  table(field: number): FlatTable {
    const at = this.#find(field);
    if (!at) throw new RangeError(`the table at byte ${this.position} lacks field ${field}`);
    return new FlatTable(this.bytes, at, this.#allowance);
  }

  /** The bytes of a vector whose items have `size` bytes each. */
  vector(field: number, size = 1): Buffer {
    const pointer = this.#find(field);
    if (!pointer) return this.bytes.subarray(0, 0);
    const at = pointer + this.bytes.readUInt32LE(pointer);
    const vector = slice(this.bytes, at + 4, this.bytes.readUInt32LE(at) * size);
    if ((this.#allowance.bytes -= vector.length) < 0) throw new RangeError("its lists repeat without end");
    return vector;
  }

  /** The position of each item of such a vector. */
  items(field: number, size: number): number[] {
    const { byteOffset, length } = this.vector(field, size);
    return Array.from({ length: length / size }, (_, i) => byteOffset - this.bytes.byteOffset + i * size);
  }

  /** With `group`, the vector holds structs of that many numbers. */
  numbers(field: number, type: Scalar, group = 1): Float64Array {
    return numbersIn(this.vector(field, TYPES[type][0] * group), type);
  }

  text(field: number): string {
    return new TextDecoder().decode(this.vector(field));
  }

  tables(field: number): FlatTable[] {
    return this.items(field, 4).map((pointer) => new FlatTable(this.bytes, pointer, this.#allowance));
  }

  /** Where a field is, or 0 if it has its default. */
  #find(field: number): number {
    const vtable = this.position - this.bytes.readInt32LE(this.position);
    const slot = 4 + 2 * field;
    const offset = slot < this.bytes.readUInt16LE(vtable) ? this.bytes.readUInt16LE(vtable + slot) : 0;
    return offset && this.position + offset;
  }
}

export function slice(bytes: Buffer, start: number, length: number): Buffer {
  if (start + length > bytes.length) throw new RangeError("a list runs past the end");
  return bytes.subarray(start, start + length);
}

export function numbersIn(bytes: Buffer, type: Scalar): Float64Array {
  const [size, read] = TYPES[type];
  return new Float64Array(Math.floor(bytes.length / size)).map((_, i) => read(bytes, i * size));
}
