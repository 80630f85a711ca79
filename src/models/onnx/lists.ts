// A forest is a few attributes with millions of entries, and the protobuf library makes an object of each entry. So
// long lists are read here, and hidden from the library as unknown fields, which it keeps and writes back untouched.
import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import type { NodeProto } from "onnx-buf";
import { bytesOf } from "../../core/bytes.js";

/** Field numbers in onnx.proto. */
const [GRAPH, NODE, ATTRIBUTE] = [7, 1, 5];
const [NAME, FLOATS, INTS, STRINGS, TYPE] = [1, 7, 8, 9, 20];
/** A number that NodeProto does not use, and whose tag is one byte, like an attribute's. */
const HIDDEN = 15;
const LONG_BYTES = 256;

type List = [name: string, values: (number | string)[]];

const lists = new WeakMap<NodeProto, List[]>();

/** A node's long lists, which are not among its attributes. */
export const listsOf = (node: NodeProto): List[] => lists.get(node) ?? [];

/** The messages in one field of a message, with where each one's tag is. */
function* messagesIn(bytes: Uint8Array, field: number): Generator<{ at: number; content: Uint8Array }> {
  for (const reader = new BinaryReader(bytes); reader.pos < reader.len;) {
    const [at, [number, type]] = [reader.pos, reader.tag()];
    if (number === field && type === WireType.LengthDelimited) yield { at, content: reader.bytes() };
    else reader.skip(type, number);
  }
}

/** Gives the bytes to decode, and a function to call with the graph's nodes afterwards. */
export function hideLists(original: Uint8Array): { bytes: Uint8Array; restore(nodes: NodeProto[]): void } {
  const bytes = new Uint8Array(original);
  const nodes = [...messagesIn(bytes, GRAPH)].flatMap(({ content }) => [...messagesIn(content, NODE)]);
  const found = nodes.map(({ content: node }) =>
    [...messagesIn(node, ATTRIBUTE)].flatMap(({ at, content }) => {
      const list = content.length >= LONG_BYTES && node[at] < 0x80 && readList(bytesOf(content));
      if (list) node[at] = (HIDDEN << 3) | WireType.LengthDelimited;
      return list ? [list] : [];
    }),
  );
  const restore = (node: NodeProto, i: number): void => {
    lists.set(node, found[i]);
    node.$unknown = node.$unknown?.map((field) => (field.no === HIDDEN ? { ...field, no: ATTRIBUTE } : field));
  };
  return { bytes, restore: (decoded) => decoded.forEach(restore) };
}

/** Undefined for an attribute that is anything but a list of small whole numbers, floats or text. */
function readList(bytes: Buffer): List | undefined {
  const list: List = ["", []];
  const values = list[1];
  const texts = new Map<string, string>();
  let at = 0;
  const varint = (): number => {
    for (let value = 0, scale = 1; at < bytes.length && scale < 2 ** 49; scale *= 128) {
      value += (bytes[at] & 127) * scale;
      if (bytes[at++] < 128) return value;
    }
    return NaN;
  };
  while (at < bytes.length) {
    const tag = varint();
    const field = tag >> 3;
    const type = tag & 7;
    // Numbers come one to a field, or packed.
    const size = type === WireType.LengthDelimited ? varint() : type === WireType.Bit32 ? 4 : 1;
    const end = at + size;
    if (!(end <= bytes.length)) return undefined;
    if (field === TYPE && type === WireType.Varint) varint();
    else if (field === INTS) {
      while (at < end) {
        const value = varint();
        if (value !== value) return undefined;
        values.push(value);
      }
    } else if (field === FLOATS && size % 4 === 0) for (; at < end; at += 4) values.push(bytes.readFloatLE(at));
    else if (field === NAME || field === STRINGS) {
      const text = bytes.toString("utf8", at, (at = end));
      if (field === NAME) list[0] = text;
      else values.push(texts.get(text) ?? texts.set(text, text).get(text)!);
    } else return undefined;
  }
  return list;
}
