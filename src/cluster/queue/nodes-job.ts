// A worker's end of explaining many nodes.
import { resolveLimits } from "../../core/limits.js";
import { fetchExcerpt, rowsAmong, type Excerpt } from "../../gnn/excerpt.js";
import { explainAs } from "../../gnn/explainers/explain.js";
import type { CompactExplanation } from "../../gnn/explainers/result.js";
import { readGnn } from "../../gnn/load.js";
import { createGraph } from "../../graph/create.js";
import type { GraphData } from "../../graph/data.js";
import type { Graph } from "../../graph/graph.js";
import { openVersion } from "../graph/index.js";
import type { JobKind } from "../worker-kinds.js";
import { toWhole } from "./node-explanation.js";
import type { NodesJob, NodesShared } from "./nodes.js";

export const prepare: JobKind<NodesShared, NodesJob, CompactExplanation[]> = async (shared, { connection }) => {
  const { graph: place, options } = shared;
  const gnn = await readGnn({ ...shared.file, isDetached: true });
  const limits = resolveLimits(options.limits);

  async function explainAll(
    graph: Graph,
    { index, targets }: NodesJob,
    signal: AbortSignal,
  ): Promise<CompactExplanation[]> {
    const found: CompactExplanation[] = [];
    for (const [row, node] of index.entries()) {
      const own = { index: node, ...(targets && { target: [targets[row] as number[]] }), signal, onProgress() {} };
      found.push((await explainAs("cluster.explainGraph", gnn, graph, { ...options, ...own })).compact());
    }
    return found;
  }

  if ("data" in place) {
    const graph = createGraph(place.data as GraphData, { limits });
    return (job, signal) => explainAll(graph, job, signal);
  }
  const { type, reach: hops, witnesses: extras } = place;
  const source = await openVersion(connection, place.name, place.version);
  const around = (seeds: Int32Array): Promise<Excerpt> => fetchExcerpt(source, { type, seeds, hops, extras, limits });
  const whole = hops === undefined ? await around(new Int32Array(0)) : undefined;
  return async ({ index, targets }, signal) => {
    const excerpt = whole ?? (await around(index));
    const found = await explainAll(excerpt.graph, { index: rowsAmong(excerpt.nodeIds[type], index), targets }, signal);
    return found.map((parts) => toWhole(parts, excerpt, type));
  };
};
