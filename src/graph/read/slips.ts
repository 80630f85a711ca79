// Notes on cells that are probably slips, but may be meant.
import { quote, quoteList } from "../../core/errors.js";
import { looseKey } from "../../table/names.js";

/** A slip such as "Bob" for "bob" would make a second node, class or split unnoticed. `kept` is the plural of that. */
export function noteLookalikes(texts: Iterable<string | null>, noun: string, kept: string): string[] {
  const seen = new Map<string, string>();
  for (const text of texts) {
    if (text === null) continue;
    const key = looseKey(text).replace(/\.$/, "");
    const earlier = seen.get(key) ?? text;
    if (earlier === text) seen.set(key, text);
    else
      return [`${noun} that look alike, such as ${quote(earlier)} and ${quote(text)}, were kept as separate ${kept}.`];
  }
  return [];
}

/** One cell such as "n/a" among node numbers turns them all into names. */
export function noteStrayName(keys: readonly (number | string)[]): string[] {
  const names = keys.filter((key) => typeof key === "string");
  if (names.length === 0 || 2 * names.length >= keys.length) return [];
  return [`Most ids are whole numbers, but not ${quoteList(names, 3)}; each of those is a node too.`];
}
