// LightGBM lists the labels of each pandas category column in order, but not which columns those were. The lists are
// lined up with what the file says of each feature.
import { optionName, quote, quoteList } from "../../core/errors.js";
import { checkLimit } from "../../core/limits.js";
import { labelFinder } from "../../table/labels.js";
import type { FeatureSpec, Label } from "../../table/schema.js";
import type { Field } from "../read/field.js";
import { refusal, type ModelFile } from "../read/file.js";
import { isLabel } from "../read/options.js";
import type { Coder } from "../read/recode.js";

export interface FeatureFacts {
  name: string;
  /** From feature_infos: "[least:most]" for a number, "a:b:c" for a category's codes, "none" if it never varied. */
  info: string;
  /** Whether the training parameters call it categorical. */
  declared: boolean;
}

export interface StoredFeature {
  spec: FeatureSpec;
  /** Where only the table can show whether this was a category column. */
  coder?: Coder;
}

/** A function that says how strongly a feature seems to be a column with so many labels: -Infinity if it cannot be. */
function fitOf({ info, declared }: FeatureFacts): (labels: number) => number {
  if (info === "none") return () => (declared ? 1000 : 1);
  const isRange = info.startsWith("[");
  const values = info.replace(/[[\]]/g, "").split(":").map(Number);
  const most = values.reduce((a, b) => Math.max(a, b));
  if (!isRange) return (labels) => (most >= labels ? -Infinity : most === labels - 1 ? 1001 : 1000);
  // An ordered category is split as a number. Training may not have met its first or last labels.
  const couldBeCodes = values.every((value) => Number.isInteger(value) && value >= 0);
  return (labels) => (couldBeCodes && most < labels ? 1 : -Infinity);
}

/** For each feature, the lists that it has in any of the best line-ups; undefined stands for none. */
function lineUp(features: FeatureFacts[], lists: Label[][]): Set<Label[] | undefined>[] | undefined {
  const fits = features.map(fitOf);
  // scores[j][i] is the best score for giving the first i lists to the first j features.
  const scores = (order: typeof fits, sizes: number[]): Float64Array[] => {
    const rows = [Float64Array.from({ length: sizes.length + 1 }, (_, i) => (i === 0 ? 0 : -Infinity))];
    for (const fit of order) {
      const last = rows.at(-1)!;
      rows.push(last.map((score, i) => (i === 0 ? score : Math.max(score, last[i - 1] + fit(sizes[i - 1])))));
    }
    return rows;
  };
  const sizes = lists.map(({ length }) => length);
  const [before, after] = [scores(fits, sizes), scores(fits.toReversed(), sizes.toReversed()).reverse()];
  const best = after[0][lists.length];
  if (best === -Infinity) return undefined;
  return fits.map((fit, j) => {
    const choices = new Set<Label[] | undefined>();
    for (let i = 0, rest = lists.length; rest >= 0; i++, rest--) {
      if (before[j][i] + after[j + 1][rest] === best) choices.add(undefined);
      if (rest > 0 && before[j][i] + fit(sizes[i]) + after[j + 1][rest - 1] === best) choices.add(lists[i]);
    }
    return choices;
  });
}

export function readFeatures(features: FeatureFacts[], stored: Field, notes: string[]): StoredFeature[] {
  const { file } = stored;
  const lists = stored
    .or([])
    .items()
    .map((list) => list.items().map((item) => (isLabel(item.value) ? item.value : item.fail("is not a label"))));
  if (lists.length === 0) return features.map(({ name }) => ({ spec: { name, kind: "number" } }));
  checkLimit(file.limits, "cells", 2 * features.length * lists.length, `${file.path}: matching labels to features`);
  const choices = lineUp(features, lists) ?? stored.fail("does not fit the features");
  const given = new Set(Object.keys(file.options.categories ?? {}));
  return features.map(({ name, info }, j) => {
    // Labels that equal their codes read the same either way.
    const distinct = new Map(
      [...choices[j]].map((labels) => [
        JSON.stringify(labels?.every((label, code) => label === code) ? undefined : labels),
        labels,
      ]),
    );
    const options = [...distinct.values()];
    if (options.length === 1 && !choices[j].has(undefined))
      return { spec: { name, kind: "category", labels: options[0]!, unseen: "missing" } };
    if (options.length === 1 || given.has(name)) return { spec: { name, kind: "number" } };
    const candidates = options.filter((labels) => labels !== undefined);
    const isUsed = info !== "none";
    if (isUsed && candidates.some((labels) => labels.some((label) => typeof label !== "string"))) {
      notes.push(
        `${quote(name)} may have been a category of ${quoteList(candidates[0], 4)}; if so, list its labels in ${optionName("categories", "loadModel")}, or give its codes.`,
      );
    }
    return {
      spec: { name, kind: "any" },
      coder: isUsed ? guessingCoder(file, name, candidates) : (labels) => new Float64Array(labels.length + 1),
    };
  });
}

/** A column that holds text was a category column, and its labels show which. */
function guessingCoder(file: ModelFile, name: string, candidates: Label[][]): Coder {
  return (labels) => {
    const readings = candidates.map(labelFinder).map((find) =>
      labels.map((label) => {
        const found = find(String(label));
        return found !== "missing" && found.codes.length === 1 ? found.codes[0] : NaN;
      }),
    );
    const known = readings.map((codes) => codes.filter((code) => code === code).length);
    const most = Math.max(...known);
    const best = readings.filter((_, i) => known[i] === most);
    if ((most > 0 || labels.length === 0) && new Set(best.map(String)).size === 1) return [...best[0], NaN];
    const remedy = `give numbers, or list its labels in ${optionName("categories", "loadModel")}`;
    throw refusal(
      file,
      `the file does not say which labels ${quote(name)} had, and the table holds ${quoteList(labels, 4)}`,
      remedy,
    );
  };
}
