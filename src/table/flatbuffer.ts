// Enough of FlatBuffers to frame Arrow's messages. Reading past the end throws a RangeError.

/** Arrow's MetadataVersion.V5. */
export const FORMAT_V5 = 4;

export class FlatTable {
  readonly bytes: Buffer;
  readonly position: number;

  /** The table that the offset at `pointer` leads to; by default the root. */
  constructor(bytes: Buffer, pointer: number = 0) {
    this.bytes = bytes;
    this.position = pointer + bytes.readInt32LE(pointer);
  }

  byte(field: number): number {
    const at = this.#find(field);
    return at ? this.bytes.readUInt8(at) : 0;
  }

  long(field: number): number {
    const at = this.#find(field);
    return at ? Number(this.bytes.readBigInt64LE(at)) : 0;
  }

  table(field: number): FlatTable | undefined {
    const at = this.#find(field);
    return at ? new FlatTable(this.bytes, at) : undefined;
  }

  /** The position of each item of a vector. */
  items(field: number, itemBytes: number): number[] {
    const at = this.#find(field);
    if (!at) return [];
    const start = at + this.bytes.readInt32LE(at) + 4;
    const length = this.bytes.readUInt32LE(start - 4);
    if (start + length * itemBytes > this.bytes.length) throw new RangeError("a list runs past the end of its message");
    return Array.from({ length }, (_, i) => start + i * itemBytes);
  }

  tables(field: number): FlatTable[] {
    return this.items(field, 4).map((pointer) => new FlatTable(this.bytes, pointer));
  }

  #find(field: number): number {
    const vtable = this.position - this.bytes.readInt32LE(this.position);
    const slot = 4 + 2 * field;
    const offset = slot < this.bytes.readInt16LE(vtable) ? this.bytes.readInt16LE(vtable + slot) : 0;
    return offset && this.position + offset;
  }
}
