// Reads a PyTorch state dict, in whichever format. Importing this loads no TensorFlow.js.
import { InputError, quote, quoteList } from "../../core/errors.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { isSafetensors, readSafetensors, type StateDict } from "./safetensors.js";
import { isPickle, isZip, LazyTensor, readTorch } from "./torch.js";

export type { StoredTensor } from "./numbers.js";
export { isSafetensors, writeSafetensors, type StateDict } from "./safetensors.js";

/** Where checkpoints usually keep the weights, best first. */
const USUAL = ["state_dict", "model_state_dict", "model", "model_state", "net", "weights"];
const DEEPEST = 4;

/** With `prefix`, only the keys under it are read, without it. In a checkpoint it starts with the entry's name. */
export function readStateDict(path: string, bytes: Uint8Array, limits: Limits, prefix?: string): StateDict {
  if (isSafetensors(bytes)) {
    const { tensors, metadata } = readSafetensors(path, bytes, limits);
    return { tensors: prefix ? under(path, tensors, prefix) : tensors, metadata };
  }
  if (!isZip(bytes) && !isPickle(bytes) && !isTextPickle(bytes))
    throw new InputError(`${path}: ${describeStranger(bytes)}.`);
  const dicts = dictsIn(readTorch(path, bytes, limits));
  const all = [...dicts].flatMap(([name, dict]) =>
    [...dict].map(([key, tensor]) => [name ? `${name}.${key}` : key, tensor] as const),
  );
  const chosen = prefix ? under(path, new Map(all), prefix) : choose(path, dicts);
  checkLimit(
    limits,
    "cells",
    [...chosen.values()].reduce((sum, { size }) => sum + size, 0),
    `${path}: the model`,
  );
  return {
    tensors: new Map([...chosen].map(([key, tensor]) => [key, tensor.read(`${path}: ${quote(key)}`)])),
    metadata: {},
  };
}

/** The oldest protocol has no signature, but one that calls something starts by naming it. */
function isTextPickle(bytes: Uint8Array): boolean {
  return /^\(?[ci][\w.]+\n[\w.]+\n/.test(Buffer.from(bytes.subarray(0, 256)).toString("latin1"));
}

function describeStranger(bytes: Uint8Array): string {
  const head = Buffer.from(bytes.subarray(0, 64)).toString("latin1");
  if (bytes.length === 0) return "the file is empty; save or copy it again";
  if (head.startsWith("version https://git-lfs"))
    return "this is a Git LFS pointer; fetch the weights with git lfs pull";
  if (/^\s*<(!doctype|html)/i.test(head)) return "this is a web page; download the weights themselves";
  return "this is neither a safetensors file nor one of torch.save; save the weights with torch.save(model.state_dict(), path)";
}

function under<Value>(path: string, tensors: Map<string, Value>, prefix: string): Map<string, Value> {
  const start = prefix.endsWith(".") ? prefix : `${prefix}.`;
  const found = [...tensors].flatMap(([key, value]) =>
    key.startsWith(start) ? [[key.slice(start.length), value] as const] : [],
  );
  if (found.length > 0) return new Map(found);
  throw new InputError(
    `${path}: no key starts with the prefix ${quote(start)}; the keys are ${quoteList([...tensors.keys()], 4)}.`,
  );
}

/** The tensors of each dict that has some, by the path to it. An optimiser's state is left out. */
function dictsIn(saved: unknown): Map<string, Map<string, LazyTensor>> {
  const [found, seen] = [new Map<string, Map<string, LazyTensor>>(), new Set<unknown>()];
  const visit = (value: unknown, path: string[]): void => {
    if (seen.has(value) || path.length > DEEPEST || !(value instanceof Map || Array.isArray(value))) return;
    seen.add(value);
    if (value instanceof Map && value.has("param_groups")) return;
    const entries = [...value.entries()].filter(([key]) => typeof key === "string" || typeof key === "number");
    const tensors = value instanceof Map ? entries.filter(([, item]) => item instanceof LazyTensor) : [];
    if (tensors.length > 0) found.set(path.join("."), new Map(tensors.map(([key, tensor]) => [String(key), tensor])));
    for (const [key, item] of entries) visit(item, [...path, String(key)]);
  };
  visit(saved, []);
  return found;
}

function choose(path: string, dicts: Map<string, Map<string, LazyTensor>>): Map<string, LazyTensor> {
  // A checkpoint may hold a stray tensor, such as the last loss, beside the dict of weights.
  const names = [...dicts.keys()].filter((name) => name !== "" || dicts.size === 1);
  const name = USUAL.find((usual) => dicts.has(usual)) ?? (names.length === 1 ? names[0] : undefined);
  if (name !== undefined) return dicts.get(name)!;
  if (names.length === 0)
    throw new InputError(
      `${path}: the file holds no dict of tensors; save one with torch.save(model.state_dict(), path).`,
    );
  throw new InputError(
    `${path}: the checkpoint holds several state dicts, ${quoteList(names)}; choose one with the option prefix.`,
  );
}
