import { InputError } from "../core/errors.js";
import type { Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { filePath } from "../core/paths.js";
import { Explanation } from "./explanation.js";
import { Interactions } from "./interactions.js";

export interface LoadResultOptions {
  limits?: Partial<Limits>;
}

async function load(caller: string, file: string, options: LoadResultOptions): Promise<Explanation | Interactions> {
  is.checkOptions(caller, options, { limits: is.isObject });
  const { loadResult } = await import("./store.js");
  return loadResult(file, options.limits);
}

/** Reads what `explanation.save` wrote. The file holds no model, so the result has no `whatIf`. */
export async function loadExplanation(path: string | URL, options: LoadResultOptions = {}): Promise<Explanation> {
  const file = filePath("loadExplanation", path);
  const result = await load("loadExplanation", file, options);
  if (result instanceof Explanation) return result;
  throw new InputError(`${file}: the file holds interactions; read it with loadInteractions.`);
}

/** Reads what `interactions.save` wrote. */
export async function loadInteractions(path: string | URL, options: LoadResultOptions = {}): Promise<Interactions> {
  const file = filePath("loadInteractions", path);
  const result = await load("loadInteractions", file, options);
  if (result instanceof Interactions) return result;
  throw new InputError(`${file}: the file holds an explanation without interactions; read it with loadExplanation.`);
}
