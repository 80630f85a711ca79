// CatBoost stores no labels, only hashes of the text that it was given.
import { quote, quoteList } from "../../core/errors.js";
import type { FeatureMatrix, Label } from "../../table/schema.js";
import type { Coder } from "../read/recode.js";
import { hasLabel } from "./counters.js";
import { labelHash } from "./hash.js";
import type { SavedModel } from "./saved.js";

/** CatBoost refuses a missing label, so users put text in its place. These are what files and astype(str) give. */
const MISSING = ["nan", "", "None", "NaN", "<NA>", "NA"];

export interface LabelReader {
  coder: Coder;
  /** What to tell the user about a column's labels. */
  review(name: string, labels: readonly Label[]): string[];
}

/** Other ways in which the same label may have reached CatBoost. It reads another case as another label, and so do we. */
function spellings(label: string): string[] {
  const trimmed = label.trim();
  const truth = /^(true|false)$/i.test(trimmed) ? (/^t/i.test(trimmed) ? ["True", "1"] : ["False", "0"]) : [];
  return [label, trimmed.normalize("NFC"), trimmed.normalize("NFD"), trimmed.replace(/^(-?\d+)\.0*$/, "$1"), ...truth];
}

export function labelReader({ labelled, counters }: SavedModel, feature: number): LabelReader {
  const oneHot = new Set(Array.from(labelled[feature].oneHot, (hash) => hash | 0));
  // Only a counter of this feature alone lists every label of the training rows.
  const table = counters.find(
    ({ combination: { labels, above, equal } }) =>
      labels[0] === feature && labels.length + above.length + equal.length === 1,
  )?.table;
  const isKnown = (text: string): boolean =>
    oneHot.has(labelHash(text)) || (table !== undefined && hasLabel(table, labelHash(text)));
  const known = (label: Label): string | undefined => spellings(String(label)).find(isKnown);
  return {
    coder: (labels) =>
      [...labels.map((label) => known(label) ?? String(label)), MISSING.find(isKnown) ?? MISSING[0]].map(labelHash),
    review(name, labels) {
      const readings = labels.map(known);
      const unseen = table ? labels.filter((_, code) => readings[code] === undefined) : [];
      const respelled = labels.filter((label, code) => (readings[code] ?? String(label)) !== String(label));
      return [
        unseen.length > 0 &&
          `${quote(name)} has labels unseen in training (${quoteList(unseen, 5)}), which CatBoost gives its prior.`,
        respelled.length > 0 && `In ${quote(name)}, ${quoteList(respelled, 3)} were read in the model's spelling.`,
      ].filter((note) => note !== false);
    },
  };
}

export function reviewLabels(
  names: readonly string[],
  readers: readonly (LabelReader | undefined)[],
): (matrix: FeatureMatrix) => string[] {
  return ({ labels }) => readers.flatMap((reader, j) => reader?.review(names[j], labels[j] ?? []) ?? []);
}
