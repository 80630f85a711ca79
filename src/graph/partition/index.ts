import { count, InputError } from "../../core/errors.js";
import { checkOptions, isInteger, isNumber, isOneOf, type Rules } from "../../core/options.js";
import { runBlockingTask, TASK_RULES, type TaskOptions } from "../../core/progress.js";
import { isSeed } from "../../core/random.js";
import type { ByType } from "../arrays.js";
import { checkGraph, type Graph } from "../graph.js";
import { byType } from "../schema.js";
import { countCut, netOf, typeOffsets } from "./links.js";
import { multilevelParts } from "./multilevel.js";
import { hashParts, rangeParts } from "./plain.js";

export type PartitionMethod = "kway" | "recursive" | "hash" | "range";

export interface PartitionOptions extends TaskOptions {
  /** How many parts, up to 65,536. */
  parts: number;
  /** "kway" and "recursive" cut few edges; "hash" and "range" look at none. Default: "kway". */
  method?: PartitionMethod;
  /** How far a part's node count may be from the mean, as a share of it. Default: 0.03. */
  imbalance?: number;
  /** Default: 0. */
  seed?: number;
}

export interface Partition<Hetero extends boolean = boolean> {
  /** Each node's part, from 0; by node type in a heterogeneous graph. */
  assignment: ByType<Hetero, Int32Array>;
  /** Edges between parts. An edge and its reverse count as one, as they do in METIS. */
  edgeCut: number;
}

export const PARTITION_METHODS: readonly PartitionMethod[] = ["kway", "recursive", "hash", "range"];
export const MOST_PARTS = 65_536;

export const PARTITION_RULES: Rules<PartitionOptions> = {
  ...TASK_RULES,
  parts: isInteger(1, MOST_PARTS),
  method: isOneOf(...PARTITION_METHODS),
  imbalance: isNumber(0, 1),
  seed: isSeed,
};

/** Divides a graph's nodes into parts of nearly equal size, with few edges between them. */
export function partition<Hetero extends boolean>(graph: Graph<Hetero>, options: PartitionOptions): Partition<Hetero> {
  checkGraph("partition: the graph", graph);
  checkOptions("partition", options ?? {}, PARTITION_RULES);
  if (options?.parts === undefined) throw new InputError("partition: say how many parts, as in { parts: 4 }.");
  const { parts, method = "kway", imbalance = 0.03, seed = 0 } = options;
  if (parts > Math.max(1, graph.nodeCount)) {
    throw new InputError(
      `partition: ${count(graph.nodeCount, "node")} cannot fill ${count(parts, "part")}; ask for fewer.`,
    );
  }
  const offsets = typeOffsets(graph);
  const owners = runBlockingTask(`Partitioning ${count(graph.nodeCount, "node")}`, options, (advance) => {
    if (method === "hash") return hashParts(offsets, parts, seed);
    if (method === "range" || parts === 1) return rangeParts(offsets, parts);
    return multilevelParts(netOf(graph), { parts, isRecursive: method === "recursive", imbalance, seed, advance });
  });
  const ofTypes = graph.nodeSets.map((_, at) => owners.slice(offsets[at], offsets[at + 1]));
  return { assignment: byType(graph.heterogeneous, graph.nodeSets, ofTypes), edgeCut: countCut(graph, owners) };
}
