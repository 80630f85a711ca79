import { InputError } from "../core/errors.js";
import type { Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { Explanation } from "./explanation.js";
import { Interactions } from "./interactions.js";

export interface LoadResultOptions {
  limits?: Partial<Limits>;
}

async function load(caller: string, path: string, options: LoadResultOptions): Promise<Explanation | Interactions> {
  is.checkValue(`${caller}: the path`, path, is.isText);
  is.checkOptions(caller, options, { limits: is.isObject });
  const { loadResult } = await import("./store.js");
  return loadResult(path, options.limits);
}

/** Reads what `explanation.save` wrote. The file holds no model, so the result has no `whatIf`. */
export async function loadExplanation(path: string, options: LoadResultOptions = {}): Promise<Explanation> {
  const result = await load("loadExplanation", path, options);
  if (result instanceof Explanation) return result;
  throw new InputError(`${path}: the file holds interactions; read it with loadInteractions.`);
}

/** Reads what `interactions.save` wrote. */
export async function loadInteractions(path: string, options: LoadResultOptions = {}): Promise<Interactions> {
  const result = await load("loadInteractions", path, options);
  if (result instanceof Interactions) return result;
  throw new InputError(`${path}: the file holds an explanation without interactions; read it with loadExplanation.`);
}
