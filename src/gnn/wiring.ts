// What layers derive from a set of edges alone. It is kept with that set, so a model never sees another graph's.
import { allIds, idsWhere, joinIds, takeIds } from "../graph/arrays.js";
import type { EdgeSet } from "../graph/sets.js";
import type { Links } from "../tensors/index.js";

/** The messages of one layer. */
export class Wiring {
  #inverseCounts: Float32Array | undefined;
  #looped: Wiring | undefined;

  constructor(
    readonly links: Required<Links>,
    /** Where loops were added: from the graph's edges to the first messages, and 1 for each message after those. */
    readonly added?: { kept: Links & { source: Int32Array }; isLoop: Float32Array },
  ) {}

  /** For each message, 1 over the number that its target gets. */
  get inverseCounts(): Float32Array {
    if (this.#inverseCounts) return this.#inverseCounts;
    const { target, targetCount } = this.links;
    const [counts, inverses] = [new Int32Array(targetCount), new Float32Array(target.length)];
    for (let i = 0; i < target.length; i++) counts[target[i]]++;
    for (let i = 0; i < target.length; i++) inverses[i] = 1 / counts[target[i]];
    return (this.#inverseCounts = inverses);
  }

  /** Without the graph's own loops, and with one for every node after the other edges. */
  get looped(): Wiring {
    if (this.added) return this;
    if (this.#looped) return this.#looped;
    const { count, source, target, sourceCount, targetCount } = this.links;
    const [ids, nodes] = [idsWhere(count, (edge) => source[edge] !== target[edge]), allIds(targetCount)];
    const [from, to] = [source, target].map((ends) => joinIds([takeIds(ends, ids), nodes]));
    const kept = {
      count: ids.length,
      source: ids,
      target: allIds(ids.length),
      sourceCount: count,
      targetCount: to.length,
    };
    return (this.#looped = new Wiring(
      { count: to.length, source: from, target: to, sourceCount, targetCount },
      { kept, isLoop: new Float32Array(to.length).fill(1, ids.length) },
    ));
  }
}

const derived = new WeakMap<EdgeSet, Map<string, unknown>>();
const origins = new WeakMap<EdgeSet, { whole: EdgeSet; targetIds: Int32Array }>();

function once<Value>(set: EdgeSet, name: string, derive: () => Value): Value {
  if (!derived.has(set)) derived.set(set, new Map());
  const known = derived.get(set)!;
  if (!known.has(name)) known.set(name, derive());
  return known.get(name) as Value;
}

export function wiringOf(set: EdgeSet, sourceCount: number, targetCount: number): Wiring {
  const { edgeCount: count, source, target } = set;
  return once(set, "wiring", () => new Wiring({ count, source, target, sourceCount, targetCount }));
}

export function weightsOf(set: EdgeSet): Float32Array | undefined {
  const { edgeWeight } = set;
  return edgeWeight instanceof Float64Array ? once(set, "weights", () => new Float32Array(edgeWeight)) : edgeWeight;
}

/** Makes the nodes of a crop keep the degrees that they have in the graph that it was cut from. */
export function inheritDegrees(part: EdgeSet, whole: EdgeSet, targetIds: Int32Array): void {
  const origin = origins.get(whole);
  origins.set(part, origin ? { ...origin, targetIds: takeIds(origin.targetIds, targetIds) } : { whole, targetIds });
}

export interface DegreeRule {
  weighted: boolean;
  /** The weight of the loop that every node gets, unless it has a weighted one already; undefined to add none. */
  loop: number | undefined;
}

/** Each node's incoming weight, and its loop's share of that. */
export function degreesOf(set: EdgeSet, nodeCount: number, { weighted, loop }: DegreeRule) {
  return once(set, `degrees ${weighted} ${loop}`, () => {
    const { whole = set, targetIds = undefined } = origins.get(set) ?? {};
    const [{ pointers, entries }, weights] = [whole.csc(), weighted ? whole.edgeWeight : undefined];
    const [degrees, loops] = [new Float32Array(nodeCount), new Float32Array(nodeCount)];
    for (let row = 0; row < nodeCount; row++) {
      const node = targetIds ? targetIds[row] : row;
      let [sum, own] = [0, loop ?? 0];
      for (let at = pointers[node]; at < pointers[node + 1]; at++) {
        const weight = weights ? weights[entries[2 * at + 1]] : 1;
        if (loop !== undefined && entries[2 * at] === node) own = weight;
        else sum += weight;
      }
      degrees[row] = sum + own;
      loops[row] = own;
    }
    return { degrees, loops };
  });
}

/** GCN's weight for each message of `wiring`: its own, over the roots of both ends' degrees. */
export function symmetricWeights(set: EdgeSet, wiring: Wiring, rule: DegreeRule): Float32Array {
  return once(set, `symmetric ${rule.weighted} ${rule.loop}`, () => {
    const { count, source, target, targetCount } = wiring.links;
    const { degrees, loops } = degreesOf(set, targetCount, rule);
    const scales = degrees.map((degree) => (degree > 0 ? 1 / Math.sqrt(degree) : 0));
    const [weights, ids] = [rule.weighted ? set.edgeWeight : undefined, wiring.added?.kept.source];
    const result = new Float32Array(count);
    for (let i = 0; i < count; i++) {
      const weight = ids && i >= ids.length ? loops[target[i]] : weights ? weights[ids ? ids[i] : i] : 1;
      result[i] = scales[source[i]] * weight * scales[target[i]];
    }
    return result;
  });
}
