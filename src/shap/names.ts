// Finding a feature, output or column that the user names, and making up a name for one of ours.
import { InputError, quote, quoteList } from "../core/errors.js";
import { closest } from "../core/options.js";

/** The position of a feature, output or column given by name or position. */
export function locate(caller: string, noun: string, wanted: string | number, names: readonly string[]): number {
  const position = typeof wanted === "number" ? wanted : names.indexOf(wanted);
  if (position >= 0 && position < names.length) return position;
  const guess = typeof wanted === "string" && closest(wanted, names);
  const remedy = guess ? `did you mean ${quote(guess)}?` : `the ${noun}s are ${quoteList(names)}.`;
  throw new InputError(`${caller}: there is no ${noun} ${quote(wanted)}; ${remedy}`);
}

/** `name`, with `suffix` added as often as it takes to differ from the names that are taken. */
export function freeName(name: string, taken: { has(name: string): boolean }, suffix = "_"): string {
  return taken.has(name) ? freeName(name + suffix, taken, suffix) : name;
}
