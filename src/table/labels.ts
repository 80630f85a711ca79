import { looseKey, positionsBy } from "./names.js";
import { isPlainlyMissing, parseNumber, wordValue } from "./numbers.js";
import type { Label } from "./schema.js";

/** No codes means an unseen label, and several that the cell could be any of them. */
export type FoundLabel = "missing" | { codes: readonly number[]; exact: boolean };

/**
 * Gives a function that finds a cell among a model's labels, from its text and, in a column of numbers, its value.
 * The text as written comes first, so that "NA" or "01" is a label wherever the model has it.
 */
export function labelFinder(labels: readonly Label[]): (text: string, value?: number) => FoundLabel {
  const byText = positionsBy(labels, String);
  const byLooseText = positionsBy(labels, (label) => (typeof label === "string" ? looseKey(label) : undefined));
  const byValue = positionsBy(labels, (label) => (typeof label === "string" ? undefined : Number(label)));
  const byNumeral = positionsBy(labels, (label) => (typeof label === "string" ? numeralValue(label) : undefined));
  return (text, value = parseNumber(text.trim(), ".")) => {
    const exact = byText.get(text) ?? (Number.isNaN(value) ? undefined : byValue.get(value!));
    if (exact) return { codes: exact.slice(0, 1), exact: true };
    if (isPlainlyMissing(text) && !labels.some((label) => String(label).trim() === text)) return "missing";
    const codes = byLooseText.get(looseKey(text)) ?? byNumeral.get(value!);
    if (!codes && Number.isNaN(wordValue(text.trim()))) return "missing";
    return { codes: codes ?? [], exact: false };
  };
}

/** Long ids are left out, since two that differ can round to the same double. */
function numeralValue(label: string): number | undefined {
  const value = parseNumber(label.trim(), ".");
  return value !== undefined && Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : undefined;
}
