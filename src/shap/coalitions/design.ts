/**
 * The coalitions to try in a game of some number of players, and the way to turn their worth into Shapley values.
 * Coalition 0 is the empty one, 1 to `size` are the design's own, and `size` + 1 is the full one.
 */
export interface Design {
  size: number;
  /** Whether it tries every coalition. */
  exact: boolean;
  /** The numbers that it holds, for the cache to weigh it by. */
  cells: number;
  /** For the coalitions from `first` on, fills `to` with `present` where the player is in and `absent` where not. */
  fill(to: Float64Array, first: number, player: number, present: number, absent: number): void;
  /** From each coalition's worth, writes each player's value and the variance of that estimate. */
  solve(worth: Float64Array, values: Float64Array, variances: Float64Array): void;
}

/** Every coalition, numbered by its members' bits. */
export function fullDesign(players: number): Design {
  const total = 2 ** players;
  const sizes = new Uint8Array(total);
  for (let mask = 1; mask < total; mask++) sizes[mask] = sizes[mask >> 1] + (mask & 1);
  // The chance that a player arrives just after a given coalition of each size.
  const chances = new Float64Array(players).fill(1 / players);
  for (let size = 1; size < players; size++) chances[size] = (chances[size - 1] * size) / (players - size);
  return {
    size: total - 2,
    exact: true,
    cells: total / 8,
    fill(to, first, player, present, absent) {
      const choices = Float64Array.of(absent, present);
      for (let i = 0; i < to.length; i++) to[i] = choices[((first + i) >> player) & 1];
    },
    solve(worth, values, variances) {
      for (let player = 0; player < players; player++) {
        const bit = 1 << player;
        let sum = 0;
        for (let mask = 0; mask < total; mask = ((mask | bit) + 1) & ~bit) {
          sum += chances[sizes[mask]] * (worth[mask | bit] - worth[mask]);
        }
        values[player] = sum;
        variances[player] = 0;
      }
    },
  };
}
