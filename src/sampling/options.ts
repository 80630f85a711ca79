import type { Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { isThreadCount } from "../core/pool.js";
import { TASK_RULES } from "../core/progress.js";
import { isSeed } from "../core/random.js";
import type { Numbers, Selection } from "../graph/arrays.js";
import { isByType } from "../graph/schema.js";
import type { Direction } from "../graph/source.js";

/** A number for each hop, from the seeds outward; or those by type, with "default" for the types left out. */
export type PerHop = ArrayLike<number> | Record<string, ArrayLike<number>>;

/** Ids, a mask, the name of a split, or "all". */
export type Seeds = Selection | string;

/** One for each seed, one for all, or the name of the attribute that holds them. */
export type SeedTimes = Numbers | ArrayLike<Date> | number | Date | string;

/** What every sampler takes. */
export interface CommonOptions {
  /** Default "in": follow the edges that bring a node its messages. */
  direction?: Direction;
  /** The attributes to gather into `batch.graph`. Default: all. */
  attributes?: readonly string[];
  /** Default 0. */
  seed?: number;
  signal?: AbortSignal;
  /** Hears warnings in place of the console. */
  onWarning?: (message: string) => void;
  limits?: Partial<Limits>;
}

export interface DrawOptions extends CommonOptions {
  /** Edges to draw for each node at each hop; -1 for all. In a heterogeneous graph, it may be by edge type. */
  fanout: PerHop;
  /** Draws with replacement. */
  replace?: boolean;
  /** Draws in proportion to `edgeWeight`. An edge of weight 0 is never drawn. */
  weighted?: boolean;
  /** Gives each seed its own copy of its neighbourhood. Temporal sampling always does. */
  disjoint?: boolean;
  /** The edges that were drawn (the default); those and their reverses; or all between the batch's nodes. */
  subgraph?: "directional" | "bidirectional" | "induced";
  /** Keeps to what is no later than the seed's time, and draws uniformly or takes the newest. */
  temporal?: "uniform" | "last";
  /** Whether `nodeTime` or `edgeTime` counts. Needed only where the graph has both. */
  timeLevel?: "node" | "edge";
  /** Keeps also to what is at most this long before the seed's time. */
  window?: number;
}

/** What a loader takes beyond its sampler's options. */
export interface LoaderOptions<Item, Result> {
  /** Seeds in a batch. Default 1,024. */
  batchSize?: number;
  /** Takes the seeds in a new order each epoch. */
  shuffle?: boolean;
  /** Leaves out a last batch that is short. */
  dropLast?: boolean;
  /** Runs on each batch, in order, on the main thread. The loader yields what it returns. */
  transform?: (batch: Item) => Result | Promise<Result>;
  /** Worker threads that sample a graph in memory. Default 1: the main thread does. */
  threads?: number;
  /** The most batches made ahead of the one in use. Default: twice `threads`; 0 for a Graph on one thread. */
  prefetch?: number;
  /** The most bytes in those batches. Default: 512 MiB; no bound for a Graph. */
  prefetchBytes?: number;
  /** The most batches in the making at once. Default: all that `prefetch` allows. */
  concurrency?: number;
}

export const isSeeds: is.Rule = is.rule("ids, a mask or the name of a split", (value) => {
  return typeof value === "string" || (typeof value === "object" && value !== null && !(value instanceof Promise));
});

export const isSeedTimes: is.Rule = is.rule("a time, an array of times or the name of an attribute", (value) => {
  return typeof value === "number" || isSeeds.accepts(value);
});

export const isPerHop: is.Rule = is.rule("an array with a number for each hop, such as [10, 5]", (value) => {
  return is.isList.accepts(value) || isByType(value);
});

export const COMMON_RULES: is.Rules<CommonOptions> = {
  direction: is.isOneOf("in", "out"),
  attributes: is.isArrayOf(is.isText),
  seed: isSeed,
  signal: TASK_RULES.signal,
  onWarning: is.isFunction,
  limits: is.isObject,
};

export const DRAW_RULES: is.Rules<DrawOptions> = {
  fanout: isPerHop,
  replace: is.isBoolean,
  weighted: is.isBoolean,
  disjoint: is.isBoolean,
  subgraph: is.isOneOf("directional", "bidirectional", "induced"),
  temporal: is.isOneOf("uniform", "last"),
  timeLevel: is.isOneOf("node", "edge"),
  window: is.isNumber(0),
  ...COMMON_RULES,
};

export const LOADER_RULES: is.Rules<LoaderOptions<never, unknown>> = {
  batchSize: is.isInteger(1),
  shuffle: is.isBoolean,
  dropLast: is.isBoolean,
  transform: is.isFunction,
  threads: isThreadCount,
  prefetch: is.isInteger(0, 4096),
  prefetchBytes: is.isNumber(0),
  concurrency: is.isInteger(1),
};

export function warn({ onWarning }: CommonOptions, message: string): void {
  if (onWarning) onWarning(message);
  else console.warn(`explainlab: ${message} The onWarning option takes this message off the console.`);
}
