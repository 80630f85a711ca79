// HGSampling (Hu and others, "Heterogeneous Graph Transformer", 2020). Each node shares a score of 1 among its
// neighbours of each edge type, and each hop draws from all candidates so far by the square of their score.
import { subkey, uniformAt } from "../graph/picks.js";
import type { Growth } from "./growth.js";

export async function budgetHops(growth: Growth, budget: number[][]): Promise<void> {
  const { hops, routes } = growth.plan;
  const scores = growth.rows.map(() => new Map<number, number>());
  for (let hop = 0; hop < hops; hop++) {
    const answers = await Promise.all(
      routes.map((route) => growth.ask(route, growth.level(route.near, hop), { fanout: route.fanout[hop] })),
    );
    answers.forEach(({ counts, neighbors }, at) => {
      const [rows, candidates] = [growth.rows[routes[at].far], scores[routes[at].far]];
      for (let i = 0, edge = 0; i < counts.length; i++) {
        for (const end = edge + counts[i]; edge < end; edge++) {
          const id = neighbors[edge];
          if (rows.find(id) < 0) candidates.set(id, (candidates.get(id) ?? 0) + 1 / counts[i]);
        }
      }
    });
    // Edge types take the keys from 0 up.
    const key = subkey(growth.job.key, -2 - hop);
    scores.forEach((candidates, type) =>
      growth.rows[type].add(takeBest(candidates, budget[type][hop], subkey(key, type))),
    );
    growth.endLevel(hop + 1);
  }
}

/** Draws without replacement, by a race of exponential clocks, and removes what it drew. */
function takeBest(candidates: Map<number, number>, amount: number, key: number): Int32Array {
  let ids = Int32Array.from(amount === 0 ? [] : candidates.keys());
  if (amount > 0 && amount < ids.length) {
    const clocks = Float64Array.from(candidates.values()).map(
      (score, i) => -Math.log(1 - uniformAt(key, i)) / score ** 2,
    );
    const latest = clocks.slice().sort()[amount - 1];
    ids = ids.filter((_, i) => clocks[i] <= latest).subarray(0, amount);
  }
  for (const id of ids) candidates.delete(id);
  return ids;
}
