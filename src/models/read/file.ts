// What every format's reader is given, and the steps that they all share.
import { bytesOf } from "../../core/bytes.js";
import { count, InputError, LimitError, optionName, quote, quoteList } from "../../core/errors.js";
import type { Limits } from "../../core/limits.js";
import { nearestName } from "../../table/names.js";
import type { FeatureSpec, Schema } from "../../table/schema.js";
import type { Portable } from "../portable.js";
import type { LoadModelOptions } from "./options.js";

/** A model's file, unpacked, and in UTF-8 if it is text. Plain data. */
export interface ModelFile {
  path: string;
  bytes: Uint8Array;
  options: LoadModelOptions;
  limits: Limits;
  /** The files beside it that it names, added as they are read. */
  companions?: Map<string, Uint8Array>;
  /** Whether it came from another machine, so that no file of this one may be read for it. */
  isDetached?: boolean;
}

/** A file states these counts in a few bytes, and each feature or output costs memory. */
const MOST = { feature: 2 ** 21, output: 2 ** 16 };

export function damaged({ path }: ModelFile, problem: string): InputError {
  return new InputError(`${path}: ${problem}, so the file is damaged or cut short; save or copy the model again.`);
}

export function refusal({ path }: ModelFile, problem: string, remedy: string): InputError {
  return new InputError(`${path}: ${problem}; ${remedy}${/[.?]$/.test(remedy) ? "" : "."}`);
}

/** For a model that holds functions, which cannot be sent to a worker: the worker reads the same bytes. */
export function rereading(file: ModelFile): Portable {
  return { module: "load.js", payload: file };
}

export function checkCount(file: ModelFile, amount: number, noun: keyof typeof MOST): number {
  if (!Number.isInteger(amount) || amount < 1) throw damaged(file, `the model has ${count(amount, noun)}`);
  if (amount <= MOST[noun]) return amount;
  const problem = `the model has ${count(amount, noun)}, over the limit of ${count(MOST[noun], noun)}`;
  throw new LimitError(`${file.path}: ${problem}; check that the file is whole, or train on fewer.`);
}

type FormatOption = "rounds" | "missing" | "margin" | "runtime" | "output";

/** An option that a format would ignore is refused, so that nobody believes that it took effect. */
export function allowOptions(file: ModelFile, what: string, allowed: readonly FormatOption[]): void {
  for (const name of ["rounds", "missing", "margin", "runtime", "output"] as const) {
    if (file.options[name] === undefined || allowed.includes(name)) continue;
    throw refusal(file, `${optionName(name)} does not apply to ${what}`, "leave it out");
  }
}

function givenNames(file: ModelFile, noun: "feature" | "output", amount: number): string[] | undefined {
  const given = file.options[`${noun}s`];
  if (!given || given.length === amount) return given && [...given];
  const problem = `the model has ${count(amount, noun)}, but ${optionName(`${noun}s`)} has ${count(given.length, "name")}`;
  throw refusal(file, problem, "give one for each, in the model's order");
}

export function outputNames(file: ModelFile, names: string[]): string[] {
  return givenNames(file, "output", names.length) ?? names;
}

export function featureNames(file: ModelFile, stored: string[]): string[] {
  const names = givenNames(file, "feature", stored.length) ?? stored;
  // Decoding leaves this sign in place of bytes that it cannot read.
  const garbled = names === stored ? names.find((name) => name.includes("\ufffd")) : undefined;
  if (garbled !== undefined && !bytesOf(file.bytes).includes("\ufffd")) {
    const remedy = `save the file as UTF-8, or name the features with ${optionName("features", "loadModel")}`;
    throw refusal(file, `the feature name ${quote(garbled)} is not UTF-8`, remedy);
  }
  const seen = new Set<string>();
  const repeated = names.find((name) => seen.size === seen.add(name).size);
  if (repeated !== undefined) {
    throw refusal(
      file,
      `two features are named ${quote(repeated)}`,
      `name them all with ${optionName("features", "loadModel")}`,
    );
  }
  for (const name of Object.keys(file.options.categories ?? {})) {
    if (seen.has(name)) continue;
    const guess = nearestName(name, names);
    const remedy = guess === undefined ? "use the names in model.features" : `did you mean ${quote(guess)}?`;
    throw refusal(file, `${optionName("categories")} names ${quote(name)}, which is not a feature`, remedy);
  }
  return names;
}

/** Lays the user's `categories` over the features. `unseen` is what the library does with a label that is not listed. */
export function schemaOf(
  file: ModelFile,
  specs: readonly FeatureSpec[],
  named: boolean,
  unseen: "error" | "missing",
): Schema {
  const given = new Map(Object.entries(file.options.categories ?? {}));
  const features = specs.map((spec): FeatureSpec => {
    const labels = given.get(spec.name);
    return labels ? { name: spec.name, kind: "category", labels: [...labels], unseen } : spec;
  });
  return { features, named: named || file.options.features !== undefined };
}

/** `names` are the categories that the model takes as codes, and for which neither file nor user gives labels. */
export function noteUnlabelled(names: readonly string[], notes: string[]): void {
  const remedy = `give their codes, or list the labels in ${optionName("categories", "loadModel")}`;
  if (names.length > 0) notes.push(`The file has no labels for ${quoteList(names)}; ${remedy}.`);
}

/** How many of the `total` rounds to use, with a note if that is not all. `best` counts from 1. */
export function chooseRounds(file: ModelFile, total: number, notes: string[], best: number = total): number {
  const { rounds = "best" } = file.options;
  if (typeof rounds === "number" && rounds > total) {
    throw refusal(
      file,
      `the model has ${count(total, "round")}, but ${optionName("rounds")} is ${rounds}`,
      "ask for fewer",
    );
  }
  const used = rounds === "all" ? total : rounds === "best" ? Math.min(best, total) : rounds;
  const reason =
    rounds === "best"
      ? `, up to the best iteration; set ${optionName("rounds", "loadModel")} to "all" to use them all`
      : "";
  if (used < total) notes.push(`Only the first ${used} of ${count(total, "round")} are used${reason}.`);
  return used;
}
