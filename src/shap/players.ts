import { InputError, quote } from "../core/errors.js";
import { locate } from "./names.js";
import type { Players } from "./problem.js";

/**
 * Each group is one player, in the place of its first feature, and every other feature plays alone. A group may name a
 * feature as the table spells it (`names`) or as the model does.
 */
export function findPlayers(
  names: string[],
  modelNames: string[],
  groups: Record<string, readonly string[]> = {},
): Players {
  const groupOf = new Map<number, string>();
  for (const [group, members] of Object.entries(groups)) {
    if (members.length === 0)
      throw new InputError(`groups: ${quote(group)} is empty; name its features, or remove it.`);
    for (const member of members) {
      const spelling = names.includes(member) || !modelNames.includes(member) ? names : modelNames;
      const feature = locate("groups", "feature", member, spelling);
      const other = groupOf.get(feature) ?? group;
      if (other !== group)
        throw new InputError(
          `groups: ${quote(member)} is in both ${quote(other)} and ${quote(group)}; keep it in one.`,
        );
      groupOf.set(feature, group);
    }
  }
  const playerNamed = new Map<string, number>();
  const members: number[][] = [];
  const playerOf = Int32Array.from(names, (own, feature) => {
    if (!groupOf.has(feature) && Object.hasOwn(groups, own)) {
      throw new InputError(
        `groups: ${quote(own)} is also the name of a feature outside the group; give the group another name.`,
      );
    }
    const name = groupOf.get(feature) ?? own;
    if (!playerNamed.has(name)) playerNamed.set(name, members.push([]) - 1);
    members[playerNamed.get(name)!].push(feature);
    return playerNamed.get(name)!;
  });
  return { names: [...playerNamed.keys()], members, playerOf };
}
