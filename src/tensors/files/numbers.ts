// The element types of stored tensors, by the names that safetensors gives them. Node 20 reads no float16.
import { sizeOf } from "../shape.js";

/** Float64 tensors keep their precision; all others become float32. */
export interface StoredTensor {
  shape: number[];
  values: Float32Array | Float64Array;
}

export interface ElementType {
  bytes: number;
  read(view: DataView, at: number, isLittle: boolean): number;
}

const scratch = new DataView(new ArrayBuffer(4));

function fromBfloat16(bits: number): number {
  scratch.setUint32(0, bits << 16);
  return scratch.getFloat32(0);
}

function fromFloat16(bits: number): number {
  const [sign, exponent, fraction] = [bits & 0x8000 ? -1 : 1, (bits >> 10) & 0x1f, bits & 0x3ff];
  if (exponent === 0x1f) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

export const ELEMENT_TYPES: ReadonlyMap<string, ElementType> = new Map<string, ElementType>([
  ["F64", { bytes: 8, read: (view, at, isLittle) => view.getFloat64(at, isLittle) }],
  ["F32", { bytes: 4, read: (view, at, isLittle) => view.getFloat32(at, isLittle) }],
  ["F16", { bytes: 2, read: (view, at, isLittle) => fromFloat16(view.getUint16(at, isLittle)) }],
  ["BF16", { bytes: 2, read: (view, at, isLittle) => fromBfloat16(view.getUint16(at, isLittle)) }],
  ["I64", { bytes: 8, read: (view, at, isLittle) => Number(view.getBigInt64(at, isLittle)) }],
  ["I32", { bytes: 4, read: (view, at, isLittle) => view.getInt32(at, isLittle) }],
  ["I16", { bytes: 2, read: (view, at, isLittle) => view.getInt16(at, isLittle) }],
  ["I8", { bytes: 1, read: (view, at) => view.getInt8(at) }],
  ["U8", { bytes: 1, read: (view, at) => view.getUint8(at) }],
  ["BOOL", { bytes: 1, read: (view, at) => view.getUint8(at) }],
]);

export const isLengths = (value: unknown): value is number[] =>
  Array.isArray(value) && value.length <= 64 && value.every((length) => Number.isSafeInteger(length) && length >= 0);

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);

export interface Layout {
  type: string;
  shape: number[];
  /** In elements. Default: row-major, from the start. */
  strides?: number[];
  offset?: number;
  isLittle?: boolean;
}

/** The elements in row-major order. The caller has checked that they all lie inside `bytes`. */
export function readElements(
  bytes: Uint8Array,
  { type, shape, strides, offset = 0, isLittle = true }: Layout,
): StoredTensor {
  const [{ bytes: width, read }, view] = [ELEMENT_TYPES.get(type)!, viewOf(bytes)];
  const values = new (type === "F64" ? Float64Array : Float32Array)(sizeOf(shape));
  const place = shape.map(() => 0);
  for (let i = 0, at = offset; i < values.length; i++) {
    values[i] = read(view, at * width, isLittle);
    if (!strides) at++;
    else {
      let axis = shape.length - 1;
      for (; axis > 0 && ++place[axis] === shape[axis]; axis--) {
        at -= strides[axis] * (shape[axis] - 1);
        place[axis] = 0;
      }
      at += strides[axis];
    }
  }
  return { shape, values };
}
