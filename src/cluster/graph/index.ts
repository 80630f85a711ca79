// Graphs on a cluster: what `Cluster` and the workers call.
import { InputError, quote } from "../../core/errors.js";
import { checkOptions, isBoolean, isNumber, isOneOf, type Rules } from "../../core/options.js";
import { runTask, TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { suggest } from "../../graph/schema.js";
import type { Connection } from "../connection.js";
import { checkName } from "./publish.js";
import { graphNames, manifestOf, openCurrent, sweep } from "./registry.js";
import { RemoteGraph } from "./remote.js";
import { goneError } from "./shards.js";
import { ONLY_RANK, ownParts, RANK_RULES, rankOf, type RankOptions } from "./shares.js";
import { Store } from "./store.js";

export { publishGraph, type PublishedGraph, type PublishOptions } from "./publish.js";
export { graphNames as listGraphs } from "./registry.js";
export type { AnchorInputOptions, AnchorInputs, IdsOptions, RemoteGraph } from "./remote.js";
export type { RankOptions } from "./shares.js";

export interface OpenGraphOptions extends RankOptions, TaskOptions {
  /** Holds this rank's own parts in memory, and fetches only the rest. */
  colocated?: boolean;
  /** Where loaders sample: in this process (the default), or on `explainlab worker` processes. */
  sampleOn?: "rank" | "workers";
  /** The most memory for the pieces of the books and pointers that are read most. Default 64 MiB. */
  cacheBytes?: number;
}

const CACHE_BYTES = 2 ** 26;

const RULES: Rules<OpenGraphOptions> = {
  ...RANK_RULES,
  colocated: isBoolean,
  sampleOn: isOneOf("rank", "workers"),
  cacheBytes: isNumber(0),
  ...TASK_RULES,
};

export async function openGraph<Hetero extends boolean = false>(
  connection: Connection,
  name: string,
  options: OpenGraphOptions = {},
): Promise<RemoteGraph<Hetero>> {
  checkName("openGraph", name);
  checkOptions("openGraph", options, RULES);
  const [rank, onWorkers] = [rankOf("openGraph", options), options.sampleOn === "workers"];
  if (options.colocated && onWorkers) {
    const conflict = 'colocated conflicts with sampleOn: "workers", as they cannot read what this process holds';
    throw new InputError(`openGraph: ${conflict}; leave one out.`);
  }
  return runTask(`Opening ${quote(name)}`, options, async (task) => {
    const opened = await openCurrent(connection, name);
    if (!opened) {
      const names = await graphNames(connection);
      const remedy = names.length > 0 ? suggest(name, names) : "store one with publishGraph.";
      throw new InputError(`openGraph: the cluster has no graph ${quote(name)}; ${remedy}`);
    }
    const { manifest, lease } = opened;
    try {
      const store = new Store(connection, manifest, options.cacheBytes ?? CACHE_BYTES);
      if (options.colocated) await store.hold(ownParts(rank, manifest.parts), task.advance);
      return new RemoteGraph<Hetero>(connection, store, { rank, onWorkers, lease });
    } catch (error) {
      await lease.release();
      throw error;
    }
  });
}

/** For a worker: the very version that its client has open, and keeps from being deleted. It needs no closing. */
export async function openVersion(connection: Connection, name: string, version: string): Promise<RemoteGraph> {
  const manifest = await manifestOf(connection, version);
  if (!manifest) throw goneError(name);
  return new RemoteGraph(connection, new Store(connection, manifest, CACHE_BYTES), {
    rank: ONLY_RANK,
    onWorkers: false,
  });
}

/** Resolves to whether there was such a graph. */
export async function removeGraph(connection: Connection, name: string): Promise<boolean> {
  checkName("removeGraph", name);
  const names = await graphNames(connection);
  await sweep(connection, name);
  return names.includes(name);
}
