// For games too wide for a regression to be quick. A chain is the coalitions that form as players arrive in a random
// order, each with its complement. It holds every size equally, as drawing by leverage does, and its regression has a
// closed form: the mean of what each player adds on arriving, forwards and backwards.
import { shuffle, type Random } from "../../core/random.js";
import type { Design } from "./design.js";

/** `chains` is at least 2, as their spread gives the standard errors. */
export function chainDesign(players: number, chains: number, random: Random): Design {
  const length = 2 * (players - 1);
  const size = chains * length;
  const places = Array.from({ length: chains }, () =>
    shuffle(
      random,
      Int32Array.from({ length: players }, (_, i) => i),
    ),
  );
  return {
    size,
    exact: false,
    cells: chains * players,
    fill(to, first, player, present, absent) {
      for (let i = 0; i < to.length; i++) {
        const step = (first + i - 1) % length;
        const hasArrived = places[(first + i - 1 - step) / length][player] <= step >> 1;
        to[i] = hasArrived === ((step & 1) === 0) ? present : absent;
      }
    },
    solve(worth, values, variances) {
      const total = worth[size + 1] - worth[0];
      /** The worth of a chain's first `count` players, less that of the rest. */
      const lead = (chain: number, count: number): number => {
        if (count === 0 || count === players) return count === 0 ? -total : total;
        return worth[chain * length + 2 * count - 1] - worth[chain * length + 2 * count];
      };
      for (let player = 0; player < players; player++) {
        const gains = places.map((place, chain) => (lead(chain, place[player] + 1) - lead(chain, place[player])) / 2);
        const mean = (values[player] = gains.reduce((sum, gain) => sum + gain) / chains);
        variances[player] = gains.reduce((sum, gain) => sum + (gain - mean) ** 2, 0) / (chains * (chains - 1));
      }
    },
  };
}
