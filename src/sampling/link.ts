// Batches that start from links: both ends of each are seeds.
import { InputError } from "../core/errors.js";
import * as is from "../core/options.js";
import { createRandom } from "../core/random.js";
import { allIds, joinIds, takeIds, type Numbers } from "../graph/arrays.js";
import { toPairs, type Pairs, type PairsInput } from "../graph/pairs.js";
import { endRanges, endsOf, findType, isByType, reverseTypesOf } from "../graph/schema.js";
import type { EdgeTypeSchema, GraphSource } from "../graph/source.js";
import { Batch, type BatchParts } from "./batch.js";
import { blockPairs } from "./filters.js";
import type { Roots } from "./job.js";
import { createLoader, sampleOnce, type Loader, type LoaderSource, type Recipe } from "./loader.js";
import { planNegatives, type NegativeOptions, type Negatives } from "./negatives.js";
import { DRAW_RULES, isSeeds, isSeedTimes, LOADER_RULES } from "./options.js";
import type { DrawOptions, LoaderOptions, Seeds, SeedTimes } from "./options.js";
import { checkSource, createPlan, type Plan } from "./plan.js";
import { choose, perSeed, warnIfStranded } from "./seeds.js";

export interface LinkOptions extends DrawOptions {
  /** The links to supervise: pairs, which need not be edges; or edge ids, a mask or a split. Default: every edge. */
  seeds?: PairsInput | Seeds;
  /** Their edge type, in a heterogeneous graph. */
  edgeType?: string;
  /** A number for each link, or the name of an edge attribute. Default 1. */
  labels?: Numbers | ArrayLike<boolean> | string;
  /** Each link's time, which temporal sampling needs. "edgeTime" gives stored edges their own. */
  seedTimes?: SeedTimes;
  /** Negatives to add; a mode alone stands for one a link. Default: none. */
  negatives?: NegativeOptions | "binary" | "triplet";
  /** Keeps out of a batch every edge between the ends of its links, in either direction. */
  excludeSeeds?: boolean;
  /** With `excludeSeeds`: the edge types that hold the links' reverses. Default: found from their names and ends. */
  reverseTypes?: readonly string[];
}

/** The pairs to score, as rows of the batch. */
export interface Links extends Pairs {
  edgeType: string;
  /** One for each pair. Binary negatives follow the given links, with 0. Triplets have none. */
  labels: Float64Array | undefined;
  /** For triplets, the rows of the negative targets: [link][amount]. */
  negatives: Int32Array | undefined;
  /** Where each of the given links stands among the seeds. */
  positions: Int32Array;
}

export class LinkBatch<Hetero extends boolean = boolean> extends Batch<Hetero> {
  readonly links: Links;

  /** @internal */
  constructor(parts: BatchParts, links: Links) {
    super(parts);
    this.links = links;
  }
}

/** Stored edges whose ends are fetched to see whether the fanout reaches anything. */
const PROBED = 4096;

const RULES: is.Rules<LinkOptions> = {
  seeds: isSeeds,
  edgeType: is.isText,
  labels: is.either(is.isList, is.isText),
  seedTimes: isSeedTimes,
  negatives: is.either(is.isObject, is.isOneOf("binary", "triplet")),
  excludeSeeds: is.isBoolean,
  reverseTypes: is.isArrayOf(is.isText),
  ...DRAW_RULES,
};

function linkRecipe<Hetero extends boolean>(
  caller: string,
  source: GraphSource<Hetero>,
  options: LinkOptions,
  more: object,
): Recipe<LinkBatch<Hetero>> {
  checkSource(caller, source);
  is.checkOptions(caller, options, { ...RULES, ...more });
  const { schema } = source;
  const plan = createPlan(caller, schema, options);
  const type = findType(`${caller}: edgeType`, schema.edges, options.edgeType, "edge");
  const edge = schema.edges[type];
  const negativeOptions = typeof options.negatives === "string" ? { mode: options.negatives } : options.negatives;
  const isTriplet = negativeOptions?.mode === "triplet";
  checkConflicts(plan, options, isTriplet);
  const seeds = linkSeeds(source, plan, edge, options);
  const negatives = negativeOptions && planNegatives(source, plan, edge, negativeOptions, seeds.pairs);
  const reverses = options.excludeSeeds ? reverseTypesOf(caller, schema.edges, edge, options.reverseTypes) : undefined;
  const { near, far } = endsOf(schema, edge, "out");
  const prepare: Recipe<LinkBatch<Hetero>>["prepare"] = async () => {
    const [{ pairsAt, times, labels }, drawNegatives] = await Promise.all([seeds.load(), negatives?.()]);
    const first = await pairsAt(allIds(Math.min(seeds.count, seeds.pairs ? Infinity : PROBED)));
    await warnIfStranded(
      source,
      plan,
      [
        { type: near, ids: first.source },
        { type: far, ids: first.target },
      ],
      options,
    );
    // As in PyTorch Geometric, classes that start at 0 move up by one, to leave 0 for the negatives.
    const shift = Number(drawNegatives !== undefined && labels?.reduce((a, b) => Math.min(a, b), Infinity) === 0);
    return async (positions, key) => {
      const links = await pairsAt(positions);
      const linkTimes = times && Float64Array.from(positions, (at) => times[at]);
      const drawn = await drawNegatives?.(links, linkTimes, createRandom(key >>> 0));
      const roots = rootsOf([near, far], links, drawn, isTriplet, linkTimes);
      const size = positions.length + (isTriplet ? 0 : (drawn?.source.length ?? 0));
      const labelAt = (_: number, i: number): number =>
        i < positions.length ? (labels?.[positions[i]] ?? 1) + shift : 0;
      return {
        job: { key, roots, blocked: reverses && blockPairs(plan, links, [type], reverses) },
        finish: (sample) =>
          new LinkBatch<Hetero>(
            { schema, sample, roots, positions },
            {
              edgeType: edge.type,
              source: sample.rootRows.slice(0, size),
              target: sample.rootRows.slice(size, 2 * size),
              labels: isTriplet ? undefined : new Float64Array(size).map(labelAt),
              negatives: isTriplet ? sample.rootRows.slice(2 * size) : undefined,
              positions,
            },
          ),
      };
    };
  };
  return { source, plan, seedCount: seeds.count, prepare };
}

function checkConflicts({ caller, time }: Plan, options: LinkOptions, isTriplet: boolean): void {
  if (isTriplet && options.labels !== undefined) {
    throw new InputError(
      `${caller}: labels conflicts with "triplet" negatives, which are ranked and not labelled; leave one out.`,
    );
  }
  if (time && options.seedTimes === undefined) {
    throw new InputError(`${caller}: temporal sampling of links needs seedTimes; give a time for each link.`);
  }
  if (options.reverseTypes && !options.excludeSeeds)
    throw new InputError(`${caller}: reverseTypes needs excludeSeeds: true.`);
}

/** Stored edges are looked up batch by batch, so that a remote source never sends them all. */
function linkSeeds(source: GraphSource, { caller, schema }: Plan, edge: EdgeTypeSchema, options: LinkOptions) {
  const { seeds = "all" } = options;
  const what = `${caller}: seeds`;
  const given = isByType(seeds) ? toPairs(what, seeds as PairsInput, ...endRanges(schema, edge)) : undefined;
  const pairs = given && { source: given.source.slice(), target: given.target.slice() };
  const chosen = pairs ? undefined : choose(what, source, edge, seeds);
  const count = pairs?.source.length ?? chosen!.count;
  const [times, labels] = (["seedTimes", "labels"] as const).map((name) => {
    return options[name] === undefined
      ? undefined
      : perSeed(`${caller}: ${name}`, source, chosen && edge, options[name], count);
  });
  async function load() {
    const ids = await chosen?.ids();
    const pairsAt = async (positions: Int32Array): Promise<Pairs> =>
      pairs
        ? { source: takeIds(pairs.source, positions), target: takeIds(pairs.target, positions) }
        : source.edgeEnds(edge.type, takeIds(ids!, positions));
    return { pairsAt, times: await times?.(ids), labels: await labels?.(ids) };
  }
  return { count, pairs, load };
}

/** All the sources, and then all the targets; in each, the negatives follow the links. */
function rootsOf(
  types: number[],
  links: Pairs,
  drawn: Negatives | undefined,
  isTriplet: boolean,
  times: Float64Array | undefined,
): Roots {
  const own = { ...links, owners: allIds(links.source.length) };
  const [sources, targets] = [drawn && !isTriplet ? [own, drawn] : [own], drawn ? [own, drawn] : [own]];
  const from = joinIds(sources.map((part) => part.source));
  const ids = joinIds([from, ...targets.map((part) => part.target)]);
  const owners = joinIds([...sources, ...targets].map((part) => part.owners));
  return {
    types: new Int32Array(ids.length).fill(types[0]).fill(types[1], from.length),
    ids,
    owners,
    times: times && Float64Array.from(owners, (link) => times[link]),
    active: ids.length,
  };
}

/** Batches of links, with negatives if asked for, and a sample of the neighbours of both ends. */
export function linkLoader<Hetero extends boolean, Result = LinkBatch<Hetero>>(
  source: LoaderSource<Hetero>,
  options: LinkOptions & LoaderOptions<LinkBatch<Hetero>, Result>,
): Loader<Result> {
  return createLoader(source, options, (opened) => linkRecipe("linkLoader", opened, options, LOADER_RULES));
}

/** One batch, of all the links. */
export async function sampleLinks<Hetero extends boolean>(
  source: LoaderSource<Hetero>,
  options: LinkOptions,
): Promise<LinkBatch<Hetero>> {
  return sampleOnce(linkRecipe("sampleLinks", await source, options, {}), options);
}
