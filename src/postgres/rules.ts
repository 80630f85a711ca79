// Checks of arguments that several of the stores share.
import { checkValue, rule, type Rule } from "../core/options.js";

/** A plain one: `isList` takes typed arrays too. */
export const isArray: Rule = rule("an array", Array.isArray);

export const isName: Rule = rule("text that is not empty", (value) => typeof value === "string" && value !== "");

export function checkName(what: string, value: unknown): string {
  checkValue(what, value, isName);
  return value as string;
}
