// Batches that start from nodes.
import { checkOptions, isInteger, type Rules } from "../core/options.js";
import type { GraphSource } from "../graph/source.js";
import { Batch } from "./batch.js";
import { createLoader, sampleOnce, type Loader, type LoaderSource, type Recipe } from "./loader.js";
import { COMMON_RULES, DRAW_RULES, isPerHop, isSeeds, isSeedTimes, LOADER_RULES } from "./options.js";
import type { CommonOptions, DrawOptions, LoaderOptions, PerHop, Seeds, SeedTimes } from "./options.js";
import { checkSource, createPlan, perHop, type Plan } from "./plan.js";
import { nodeSeeds, warnIfStranded } from "./seeds.js";

export interface NeighborOptions extends DrawOptions {
  /** Default: every node, in order. In a heterogeneous graph, ids and masks go by node type. */
  seeds?: Seeds | Record<string, Seeds>;
  /** Asks for temporal sampling. With `nodeTime`, the default is each seed's own. */
  seedTimes?: SeedTimes | Record<string, SeedTimes>;
}

export interface HgtOptions extends CommonOptions, Pick<NeighborOptions, "seeds"> {
  /** Nodes of each type to add at each hop, for the whole batch; -1 for all. It may be by node type. */
  budget: PerHop;
  /** The most neighbours that one node puts forward along one edge type; -1 for all. Default 50. */
  candidates?: number;
}

export const NEIGHBOR_RULES: Rules<NeighborOptions> = { seeds: isSeeds, seedTimes: isSeedTimes, ...DRAW_RULES };
const HGT_RULES: Rules<HgtOptions> = { budget: isPerHop, seeds: isSeeds, candidates: isInteger(-1), ...COMMON_RULES };

function nodeRecipe<Hetero extends boolean>(
  source: GraphSource<Hetero>,
  plan: Plan,
  options: Omit<NeighborOptions, "fanout">,
): Recipe<Batch<Hetero>> {
  const seeds = nodeSeeds(source, plan, options);
  return {
    source,
    plan,
    seedCount: seeds.count,
    async prepare() {
      const loaded = await seeds.load();
      await warnIfStranded(source, plan, loaded.groups, options);
      return async (wanted, key) => {
        const { roots, positions } = loaded.at(wanted);
        return {
          job: { key, roots },
          finish: (sample) => new Batch<Hetero>({ schema: plan.schema, sample, roots, positions }),
        };
      };
    },
  };
}

function neighborRecipe<Hetero extends boolean>(
  caller: string,
  source: GraphSource<Hetero>,
  options: NeighborOptions,
  more: object,
): Recipe<Batch<Hetero>> {
  checkSource(caller, source);
  checkOptions(caller, options, { ...NEIGHBOR_RULES, ...more });
  return nodeRecipe(source, createPlan(caller, source.schema, options), options);
}

function hgtRecipe<Hetero extends boolean>(
  caller: string,
  source: GraphSource<Hetero>,
  options: HgtOptions,
  more: object,
): Recipe<Batch<Hetero>> {
  checkSource(caller, source);
  checkOptions(caller, options, { ...HGT_RULES, ...more });
  const { hops, byType: budget } = perHop(`${caller}: budget`, options.budget, source.schema.nodes, "node");
  const fanout = Array<number>(hops).fill(options.candidates ?? 50);
  return nodeRecipe(
    source,
    { ...createPlan(caller, source.schema, { ...options, fanout, subgraph: "induced" }), budget },
    options,
  );
}

/** Batches of seed nodes, each with a sample of its neighbours hop by hop, as GraphSAGE trains on. */
export function neighborLoader<Hetero extends boolean, Result = Batch<Hetero>>(
  source: LoaderSource<Hetero>,
  options: NeighborOptions & LoaderOptions<Batch<Hetero>, Result>,
): Loader<Result> {
  return createLoader(source, options, (opened) => neighborRecipe("neighborLoader", opened, options, LOADER_RULES));
}

/** One batch, of all the seeds. */
export async function sampleNeighbors<Hetero extends boolean>(
  source: LoaderSource<Hetero>,
  options: NeighborOptions,
): Promise<Batch<Hetero>> {
  return sampleOnce(neighborRecipe("sampleNeighbors", await source, options, {}), options);
}

/** Batches with a set number of nodes of each type at each hop, and every edge between them. */
export function hgtLoader<Hetero extends boolean, Result = Batch<Hetero>>(
  source: LoaderSource<Hetero>,
  options: HgtOptions & LoaderOptions<Batch<Hetero>, Result>,
): Loader<Result> {
  return createLoader(source, options, (opened) => hgtRecipe("hgtLoader", opened, options, LOADER_RULES));
}

/** One batch by budget, of all the seeds. */
export async function sampleHgt<Hetero extends boolean>(
  source: LoaderSource<Hetero>,
  options: HgtOptions,
): Promise<Batch<Hetero>> {
  return sampleOnce(hgtRecipe("sampleHgt", await source, options, {}), options);
}
