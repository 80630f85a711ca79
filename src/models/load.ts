// Finds a model's format from its content. Each format's reader loads on first use.
import { bytesOf } from "../core/bytes.js";
import { resolveLimits } from "../core/limits.js";
import { checkOptions } from "../core/options.js";
import { filePath } from "../core/paths.js";
import type { Model } from "./model.js";
import type { Evaluate } from "./portable.js";
import { readContent } from "./read/content.js";
import type { Field } from "./read/field.js";
import type { ModelFile } from "./read/file.js";
import { readJson } from "./read/json.js";
import { LOAD_RULES, type LoadModelOptions } from "./read/options.js";
import { unknownFile, unknownJson } from "./read/strangers.js";

const JSON_LINES = /^\{.*\}\r?\n\{/;

/** Reads a model saved by XGBoost, LightGBM or CatBoost, or as ONNX. */
export async function loadModel(path: string | URL, options: LoadModelOptions = {}): Promise<Model> {
  return readModel(await readModelFile("loadModel", path, options));
}

export async function readModelFile(caller: string, path: string | URL, options: LoadModelOptions): Promise<ModelFile> {
  checkOptions(caller, options, LOAD_RULES);
  const [name, limits] = [filePath(caller, path), resolveLimits(options.limits)];
  return { path: name, bytes: await readContent(name, limits), options: structuredClone(options), limits };
}

export async function readModel(file: ModelFile): Promise<Model> {
  const head = bytesOf(file.bytes).toString("latin1", 0, 4096);
  if (/^\{[LlIiU#$]/.test(head)) return readDocument((await import("./xgboost/ubjson.js")).readUbjson(file));
  if (/^\s*[{[]/.test(head) && !JSON_LINES.test(head)) return readDocument(readJson(file));
  if (/^\s*tree\s*[\r\n]/.test(head)) return (await import("./lightgbm/index.js")).readLightgbm(file);
  if (head.startsWith("CBM1")) return (await import("./catboost/index.js")).readCbm(file);
  if (isOnnx(file.bytes)) return (await import("./onnx/index.js")).readOnnx(file);
  throw unknownFile(file);
}

/** ONNX has no signature. It starts with field 1, a small version number, and then the tag of another of its fields. */
export function isOnnx([tag, version, next]: Uint8Array): boolean {
  return tag === 0x08 && version < 0x40 && [0x12, 0x1a, 0x22, 0x28, 0x32, 0x3a, 0x42].includes(next);
}

async function readDocument(document: Field): Promise<Model> {
  // A snapshot of XGBoost's memory holds the model beside its configuration.
  const saved = document.at("Model").exists ? document.at("Model") : document;
  if (saved.at("learner").exists) return (await import("./xgboost/index.js")).readXgboost(saved);
  if (document.at("features_info").exists) return (await import("./catboost/index.js")).readCatboostJson(document);
  throw unknownJson(document);
}

export async function revive(file: ModelFile): Promise<Evaluate> {
  const model = await readModel(file);
  return (matrix) => model.evaluate(matrix);
}
