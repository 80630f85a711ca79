// Names and labels that differ only in ways that people do not mean.
import { quote, quoteList } from "../core/errors.js";
import { closest } from "../core/options.js";

/** The same for texts that differ only in case, spacing, underscores, invisible characters or Unicode form. */
export function looseKey(text: string): string {
  return text
    .normalize("NFKC")
    .toUpperCase()
    .toLowerCase()
    .replace(/[\s_\0\u00ad\u200b\u2060]+/g, "");
}

/** The positions of `items`, by key. Items without a key are left out. */
export function positionsBy<Item, Key>(
  items: readonly Item[],
  keyOf: (item: Item) => Key | undefined,
): Map<Key, number[]> {
  const positions = new Map<Key, number[]>();
  items.forEach((item, position) => {
    const key = keyOf(item);
    if (key === undefined) return;
    if (positions.has(key)) positions.get(key)!.push(position);
    else positions.set(key, [position]);
  });
  return positions;
}

export function nearestName(name: string, names: readonly string[]): string | undefined {
  const key = looseKey(name);
  return names.find((other) => looseKey(other) === key) ?? closest(name, names);
}

/** Finishes a sentence about a column that is not there. */
export function suggestColumn(name: unknown, names: readonly string[]): string {
  const guess = typeof name === "string" ? nearestName(name, names) : undefined;
  return guess === undefined ? `the columns are ${quoteList(names)}.` : `did you mean ${quote(guess)}?`;
}

/** Names made distinct, "age" then "age_2", and for each name that was repeated, all that it became. */
export function distinctNames(written: readonly string[]): { names: string[]; repeats: Map<string, string[]> } {
  const taken = new Set(written);
  const names = [...written];
  const repeats = new Map<string, string[]>();
  for (const [name, positions] of positionsBy(written, (text) => text)) {
    if (positions.length === 1) continue;
    let suffix = 2;
    for (const position of positions.slice(1)) {
      while (taken.has(`${name}_${suffix}`)) suffix++;
      taken.add((names[position] = `${name}_${suffix}`));
    }
    repeats.set(
      name,
      positions.map((position) => names[position]),
    );
  }
  return { names, repeats };
}
