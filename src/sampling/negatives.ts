// Pairs of nodes for a link predictor to score low.
import { InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { randomBelow, type Random } from "../core/random.js";
import { allIds, firstAbove, type Numbers } from "../graph/arrays.js";
import { toWeights } from "../graph/attributes.js";
import { findPair, sortPairs, type Pairs } from "../graph/pairs.js";
import { endsOf, rangeOf } from "../graph/schema.js";
import type { EdgeTypeSchema, GraphSource, TypeSchema } from "../graph/source.js";
import { areEdges } from "./filters.js";
import type { Plan } from "./plan.js";

export interface NegativeOptions {
  /** "binary" (the default) draws both ends; "triplet" keeps each link's source, and draws targets for it. */
  mode?: "binary" | "triplet";
  /** Negatives for each link; a whole number for "triplet". Default 1. */
  amount?: number;
  /** How likely each node is to be drawn as a source. Default: all alike. */
  sourceWeights?: Numbers;
  targetWeights?: Numbers;
  /** Draws again where a pair is an edge of the graph, one of the seeds, or a node with itself. */
  rejectEdges?: boolean;
}

const RULES: is.Rules<NegativeOptions> = {
  mode: is.isOneOf("binary", "triplet"),
  amount: is.rule(
    "a number above 0, and at most 100000",
    (value) => typeof value === "number" && value > 0 && value <= 1e5,
  ),
  sourceWeights: is.isList,
  targetWeights: is.isList,
  rejectEdges: is.isBoolean,
};

/** Pairs tried in one request to the source. A negative is given up after twice as many. */
const ROUND = 2 ** 16;

/** Draws a node that is no newer than `time`. */
type Pool = (random: Random, time: number) => number;

export interface Negatives extends Pairs {
  /** The link whose time, and for a triplet whose source, each one has. */
  owners: Int32Array;
}

export type DrawNegatives = (links: Pairs, times: Float64Array | undefined, random: Random) => Promise<Negatives>;

/** Checks the options. What it returns fetches what the draws need; `given` are seeds that the graph may lack. */
export function planNegatives(
  source: GraphSource,
  plan: Plan,
  edge: EdgeTypeSchema,
  options: NegativeOptions,
  given?: Pairs,
): () => Promise<DrawNegatives> {
  const what = `${plan.caller}: negatives`;
  is.checkOptions(what, options, RULES);
  const { amount = 1, rejectEdges } = options;
  const isTriplet = options.mode === "triplet";
  if (isTriplet) is.checkValue(`${what}.amount, for triplets,`, amount, is.isInteger(1));
  if (isTriplet && options.sourceWeights)
    throw new InputError(`${what}: sourceWeights conflicts with "triplet", which draws no sources; leave one out.`);
  const { near, far } = endsOf(plan.schema, edge, "out");
  const types = [near, far].map((at) => plan.schema.nodes[at]);
  const weights = (["sourceWeights", "targetWeights"] as const).map((name, end) => {
    const values = options[name] && toWeights(`${what}.${name}`, options[name], rangeOf(plan.schema, types[end]));
    if (values?.every((weight) => weight === 0))
      throw new InputError(`${what}.${name} are all 0; give some node a weight.`);
    return values?.slice();
  });
  return async () => {
    const [sources, targets] = await Promise.all(types.map((type, end) => poolOf(source, plan, type, weights[end])));
    const known = rejectEdges && given ? sortPairs(given) : undefined;
    const isBad = async (pairs: Pairs): Promise<Uint8Array> =>
      (await areEdges(source, edge.type, plan.direction, pairs)).map((isEdge, i) => {
        const [from, to] = [pairs.source[i], pairs.target[i]];
        return Number(
          isEdge || (near === far && from === to) || (known !== undefined && findPair(known, from, to) >= 0),
        );
      });
    return async (links, times, random) => {
      const size = links.source.length;
      // Rounding must not turn 10 × 0.3 into 4.
      const owners = allIds(Math.ceil(size * amount * (1 - 1e-12))).map((i) =>
        isTriplet ? Math.floor(i / amount) : i % size,
      );
      const draw = (some: Int32Array): Pairs => ({
        source: some.map((link) => (isTriplet ? links.source[link] : sources(random, times?.[link] ?? Infinity))),
        target: some.map((link) => targets(random, times?.[link] ?? Infinity)),
      });
      if (!rejectEdges) return { ...draw(owners), owners };
      const found = await drawUntilGood(owners, draw, isBad);
      if (typeof found !== "number") return { ...found, owners };
      const subject = isTriplet ? `node ${links.source[found]} is joined to` : `${quote(edge.type)} joins`;
      throw new InputError(
        `${what}: ${subject} nearly every ${isTriplet ? "node" : "pair"} that can be drawn, so no negative was found; turn rejectEdges off.`,
      );
    };
  };
}

/** A good pair for each of `owners`, or else the owner for which there seems to be none. */
async function drawUntilGood(
  owners: Int32Array,
  draw: (owners: Int32Array) => Pairs,
  isBad: (pairs: Pairs) => Promise<Uint8Array>,
): Promise<Pairs | number> {
  const found = { source: owners.slice(), target: owners.slice() };
  const tried = new Int32Array(owners.length);
  for (let pending = Array.from(allIds(owners.length)); pending.length > 0;) {
    // Those that keep failing get more tries at once, so that a dense graph needs few requests.
    const tries = Math.min(tried[pending[0]] + 1, ROUND);
    const active = pending.slice(0, Math.floor(ROUND / tries));
    const pairs = draw(allIds(active.length * tries).map((at) => owners[active[Math.floor(at / tries)]]));
    const bad = await isBad(pairs);
    const failed = active.filter((negative, i) => {
      const good = bad.subarray(i * tries, (i + 1) * tries).indexOf(0);
      tried[negative] += tries;
      if (good >= 0)
        [found.source[negative], found.target[negative]] = [
          pairs.source[i * tries + good],
          pairs.target[i * tries + good],
        ];
      return good < 0;
    });
    if (failed.length > 0 && tried[failed[0]] >= 2 * ROUND) return owners[failed[0]];
    pending = failed.concat(pending.slice(active.length));
  }
  return found;
}

/** Where no node is old enough, the oldest is taken. */
async function poolOf(
  source: GraphSource,
  plan: Plan,
  type: TypeSchema,
  weights: ArrayLike<number> | undefined,
): Promise<Pool> {
  const isTimed = plan.time?.level === "node" && type.attributes.nodeTime;
  if (!isTimed && !weights) return (random) => randomBelow(random, type.count);
  const ids = allIds(type.count).filter((id) => !weights || weights[id] > 0);
  const order = allIds(ids.length);
  let times: Float64Array | undefined;
  if (isTimed) {
    const stored = (await source.gather(type.type, ids, ["nodeTime"])).nodeTime.values as Float64Array;
    times = Float64Array.from(
      order.sort((a, b) => stored[a] - stored[b] || a - b),
      (at) => stored[at],
    );
  }
  let total = 0;
  const totals = Float64Array.from(order, (at) => (total += weights ? weights[ids[at]] / ids.length : 1));
  return (random, time) => {
    const last = times ? Math.max(0, firstAbove(times, time, 0, ids.length) - 1) : ids.length - 1;
    return ids[order[firstAbove(totals, random() * totals[last], 0, last)]];
  };
}
