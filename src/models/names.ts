// Names for a model's features and outputs: what users may give, and what stands in when they give none.
import { isArrayOf, isText, rule, type Rule } from "../core/options.js";

/** An array of at least one item, with none twice. */
export function isDistinct(item: Rule, noun: string): Rule {
  const accepts = (value: unknown[]): boolean => value.length > 0 && new Set(value).size === value.length;
  return rule(`an array of distinct ${noun}`, (value) => isArrayOf(item).accepts(value) && accepts(value as []));
}

export const isNames: Rule = isDistinct(isText, "names");

/** Names for outputs that have none. A classifier with one output answers for its second class. */
export function numberedOutputs(amount: number, noun: "class" | "label" | "output"): string[] {
  if (amount === 1) return [noun === "output" ? "prediction" : "class 1"];
  return Array.from({ length: amount }, (_, k) => `${noun} ${k}`);
}
