// What `torch.save` writes: a zip of one pickle and a file for each storage or, before PyTorch 1.6, five pickles and
// then the storages. A pickle can name any Python function, so only the names in `ALLOWED` are accepted.
import { unzipSync } from "fflate";
import { InputError, quote } from "../../core/errors.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { sizeOf } from "../shape.js";
import { ELEMENT_TYPES, isLengths, readElements, type StoredTensor } from "./numbers.js";
import { Named, PickleError, Unpickler, type Hooks } from "./pickle.js";

/** Each element type's storage class and dtype. */
const TYPES: [type: string, storage: string, dtype: string][] = [
  ["F64", "Double", "float64"],
  ["F32", "Float", "float32"],
  ["F16", "Half", "float16"],
  ["BF16", "BFloat16", "bfloat16"],
  ["I64", "Long", "int64"],
  ["I32", "Int", "int32"],
  ["I16", "Short", "int16"],
  ["I8", "Char", "int8"],
  ["U8", "Byte", "uint8"],
  ["BOOL", "Bool", "bool"],
];

const TYPE_OF = new Map(
  TYPES.flatMap(([type, storage, dtype]) =>
    [`torch.${storage}Storage`, `torch.${dtype}`].map((name) => [name, type] as const),
  ),
);

/** What checkpoints keep beside their weights. These are passed over. */
const INERT = [
  "torch.device",
  "torch.nn.parameter.UninitializedParameter",
  "torch.torch_version.TorchVersion",
  "_codecs.encode",
  "builtins.set",
  "__builtin__.set",
  "builtins.bytes",
  "__builtin__.bytes",
  "numpy.dtype",
  "numpy.ndarray",
  ...["core", "_core"].flatMap((core) => ["scalar", "_reconstruct"].map((name) => `numpy.${core}.multiarray.${name}`)),
];

class Storage {
  bytes: Uint8Array | undefined;
  isLittle = true;

  constructor(readonly type: string) {}
}

/** A view of a storage, read only if it is wanted. */
export class LazyTensor {
  readonly size: number;

  constructor(
    private readonly storage: Storage,
    private readonly offset: number,
    private readonly shape: number[],
    private readonly strides: number[],
  ) {
    this.size = sizeOf(shape);
  }

  read(what: string): StoredTensor {
    const { storage, offset, shape, strides } = this;
    const { bytes = new Uint8Array(0), type, isLittle } = storage;
    const last = shape.reduce((at, length, axis) => at + (length - 1) * strides[axis], offset);
    if (this.size === 0 || (last + 1) * ELEMENT_TYPES.get(type)!.bytes <= bytes.length) {
      return readElements(bytes, { type, shape, strides, offset, isLittle });
    }
    throw new InputError(`${what} reaches past its stored values; the file is damaged, so save or copy it again.`);
  }
}

function rebuildTensor([storage, offset, shape, strides]: unknown[]): LazyTensor {
  const place = [offset];
  const isSound = isLengths(place) && isLengths(shape) && isLengths(strides) && shape.length === strides.length;
  if (storage instanceof Storage && isSound) return new LazyTensor(storage, place[0], [...shape], [...strides]);
  throw new PickleError("a tensor has no storage or shape");
}

const dict = ([items]: unknown[]): unknown =>
  new Map(Array.isArray(items) && items.every(Array.isArray) ? (items as [unknown, unknown][]) : []);
const first = ([value]: unknown[]): unknown => value;

const ALLOWED = new Map<string, Named["build"]>([
  ["collections.OrderedDict", dict],
  ["collections.Counter", dict],
  ["torch.Size", first],
  ["torch._utils._rebuild_tensor", rebuildTensor],
  ["torch._utils._rebuild_tensor_v2", rebuildTensor],
  ["torch._utils._rebuild_parameter", first],
  ["torch._utils._rebuild_parameter_with_state", first],
  ...[...TYPE_OF.keys()].map((name) => [name, undefined] as const),
  ...INERT.map((name) => [name, () => null] as const),
]);

function hooksFor(path: string, storages: Map<string, Storage>): Hooks {
  return {
    resolve(module, member) {
      const name = `${module}.${member}`;
      if (ALLOWED.has(name)) return new Named(name, ALLOWED.get(name));
      throw new InputError(
        `${path}: the pickle names ${quote(name)}, which is not on the allow-list, so it is refused and nothing was run; save only the weights, with torch.save(model.state_dict(), path).`,
      );
    },
    persistent(id) {
      const [tag, kind, key] = Array.isArray(id) ? id : [];
      const type = kind instanceof Named ? TYPE_OF.get(kind.name) : undefined;
      if (tag !== "storage" || !type || typeof key !== "string") throw new PickleError("a storage has no type or name");
      if (!storages.has(key)) storages.set(key, new Storage(type));
      return storages.get(key);
    },
  };
}

export function isZip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x50 && bytes[1] === 0x4b;
}

export function isPickle(bytes: Uint8Array): boolean {
  return bytes[0] === 0x80 && bytes[1] >= 2 && bytes[1] <= 5;
}

/** The saved object, with a `LazyTensor` for each tensor. */
export function readTorch(path: string, bytes: Uint8Array, limits: Limits): unknown {
  const storages = new Map<string, Storage>();
  try {
    return (isZip(bytes) ? readArchive : readLegacy)(path, bytes, storages, limits);
  } catch (error) {
    if (!(error instanceof PickleError)) throw error;
    throw new InputError(`${path}: this is not a whole file of torch.save (${error.message}); save or copy it again.`);
  }
}

function unzip(path: string, bytes: Uint8Array, limits: Limits): Map<string, Uint8Array> {
  let unpacked = 0;
  try {
    const filter = ({ size, originalSize }: { size: number; originalSize: number }): boolean => {
      checkLimit(limits, "unpackedBytes", (unpacked += Math.max(size, originalSize)), `${path}: the archive`);
      return true;
    };
    return new Map(Object.entries(unzipSync(bytes, { filter })));
  } catch (error) {
    throw error instanceof InputError ? error : new PickleError("its zip archive is damaged or cut short");
  }
}

function readArchive(path: string, bytes: Uint8Array, storages: Map<string, Storage>, limits: Limits): unknown {
  const files = unzip(path, bytes, limits);
  const main = [...files.keys()].find((name) => /^([^/]*\/)?data\.pkl$/.test(name));
  if (!main)
    throw new InputError(
      `${path}: this zip archive was not written by torch.save; unpack it, and name the weights inside.`,
    );
  const folder = main.slice(0, -"data.pkl".length);
  if (files.has(`${folder}constants.pkl`)) {
    throw new InputError(
      `${path}: this is a TorchScript program; save the weights with torch.save(model.state_dict(), path).`,
    );
  }
  const saved = new Unpickler(files.get(main)!, hooksFor(path, storages)).load();
  const isLittle = new TextDecoder().decode(files.get(`${folder}byteorder`)) !== "big";
  for (const [key, storage] of storages) Object.assign(storage, { bytes: files.get(`${folder}data/${key}`), isLittle });
  return saved;
}

const LEGACY_MAGIC = Number(0x1950a86a20f9469cfc6cn);

function readLegacy(path: string, bytes: Uint8Array, storages: Map<string, Storage>): unknown {
  const pickles = new Unpickler(bytes, hooksFor(path, storages));
  const magic = pickles.load();
  if (typeof magic !== "number" || Math.abs(magic / LEGACY_MAGIC - 1) > 1e-12) {
    throw new InputError(
      `${path}: this pickle was not written by torch.save; save the weights with torch.save(model.state_dict(), path).`,
    );
  }
  const [, , saved, keys] = Array.from({ length: 4 }, () => pickles.load());
  for (const key of Array.isArray(keys) ? keys : []) {
    const storage = storages.get(key);
    if (!storage) throw new PickleError("it lists a storage that no tensor uses");
    storage.bytes = pickles.take(pickles.unsigned(8) * ELEMENT_TYPES.get(storage.type)!.bytes);
  }
  return saved;
}
