// Batches for anchor-based link prediction, as in GiGL: each anchor comes with all of its labelled nodes.
import * as is from "../core/options.js";
import { joinIds, type ByType } from "../graph/arrays.js";
import type { Pairs } from "../graph/pairs.js";
import { byType } from "../graph/schema.js";
import type { GraphSource } from "../graph/source.js";
import { Batch, type BatchParts } from "./batch.js";
import { blockPairs, repeatEach } from "./filters.js";
import type { Roots } from "./job.js";
import { createLoader, sampleOnce, type Loader, type LoaderSource, type Recipe } from "./loader.js";
import { NEIGHBOR_RULES, type NeighborOptions } from "./neighbor.js";
import { LOADER_RULES, type LoaderOptions } from "./options.js";
import { checkSource, createPlan } from "./plan.js";
import { nodeSeeds, warnIfStranded } from "./seeds.js";
import {
  labelsOf,
  labelTypes,
  supervisionsOf,
  type AnchorLabels,
  type Labelled,
  type Supervision,
} from "./supervision.js";

export interface AnchorOptions extends NeighborOptions {
  /** In a heterogeneous graph, by supervision edge type: "anchor__relation__labelled". The graph need not have it. */
  labels: AnchorLabels | Record<string, AnchorLabels>;
  /** Whether the labelled nodes are seeds too, with neighbours of their own. Default true. */
  expandLabels?: boolean;
}

/** For each anchor, the rows of its labelled nodes. */
export interface LabelRows {
  positive: Int32Array[];
  negative: Int32Array[] | undefined;
}

export class AnchorBatch<Hetero extends boolean = boolean> extends Batch<Hetero> {
  /** The row of each anchor. They are the first of their type's `seedRows`. */
  readonly anchorRows: Int32Array;
  /** By supervision edge type, in a heterogeneous graph. */
  readonly labels: ByType<Hetero, LabelRows>;

  /** @internal */
  constructor(parts: BatchParts, labels: ByType<Hetero, LabelRows>) {
    super(parts);
    this.anchorRows = parts.sample.rootRows.slice(0, parts.positions.length);
    this.labels = labels;
  }
}

const RULES: is.Rules<AnchorOptions> = { labels: is.isObject, expandLabels: is.isBoolean, ...NEIGHBOR_RULES };

function anchorRecipe<Hetero extends boolean>(
  caller: string,
  source: GraphSource<Hetero>,
  options: AnchorOptions,
  more: object,
): Recipe<AnchorBatch<Hetero>> {
  checkSource(caller, source);
  is.checkOptions(caller, options, { ...RULES, ...more });
  const { schema } = source;
  const supervisions = supervisionsOf(caller, source, options.labels);
  const plan = createPlan(caller, schema, options, labelTypes(source, supervisions));
  const seeds = nodeSeeds(source, plan, options, supervisions[0].anchorType);
  const prepare: Recipe<AnchorBatch<Hetero>>["prepare"] = async () => {
    const loaded = await seeds.load();
    await warnIfStranded(source, plan, loaded.groups, options);
    const block = ({ forward, backward }: Supervision, pairs: Pairs, isKept = false) =>
      blockPairs(plan, pairs, forward, backward, isKept);
    const loading = supervisions.flatMap((supervision) =>
      supervision.lists.map(async (list) => {
        const pairs = await list.pairs?.();
        return { supervision, from: pairs ?? list.edgeType!, blocked: pairs && block(supervision, pairs, true) };
      }),
    );
    const lists = await Promise.all(loading);
    return async (wanted, key) => {
      const { roots: anchors, positions } = loaded.at(wanted);
      const found = await Promise.all(lists.map(({ from }) => labelsOf(source, from, anchors.ids)));
      // A label type is left out whole, but another type may hold the same pairs.
      const blocks = lists.map(
        ({ supervision, blocked }, at) => blocked ?? block(supervision, pairsOf(anchors.ids, found[at])),
      );
      const roots = withLabelled(
        anchors,
        found,
        lists.map(({ supervision }) => supervision.labelType),
        options.expandLabels ?? true,
      );
      return {
        job: { key, roots, blocked: schema.edges.map((_, type) => blocks.flatMap((byEdgeType) => byEdgeType[type])) },
        finish(sample) {
          const rows = labelRows(sample.rootRows.subarray(positions.length), found);
          const labels = supervisions.map((supervision): LabelRows => {
            const [positive, negative] = rows.filter((_, at) => lists[at].supervision === supervision);
            return { positive, negative };
          });
          return new AnchorBatch<Hetero>(
            { schema, sample, roots, positions },
            byType(schema.heterogeneous, supervisions, labels),
          );
        },
      };
    };
  };
  return { source, plan, seedCount: seeds.count, prepare };
}

function pairsOf(anchors: Int32Array, { counts, neighbors }: Labelled): Pairs {
  return { source: repeatEach(anchors, counts, new Int32Array(neighbors.length)), target: neighbors };
}

/** The anchors, and then each list's labelled nodes, anchor by anchor. A labelled node has its anchor's time. */
function withLabelled(anchors: Roots, found: Labelled[], types: number[], expand: boolean): Roots {
  const ids = joinIds([anchors.ids, ...found.map(({ neighbors }) => neighbors)]);
  const owners = joinIds([anchors.owners, ...found.map((labelled) => pairsOf(anchors.owners, labelled).source)]);
  return {
    types: joinIds([
      anchors.types,
      ...found.map(({ neighbors }, at) => new Int32Array(neighbors.length).fill(types[at])),
    ]),
    ids,
    owners,
    times: anchors.times && Float64Array.from(owners, (anchor) => anchors.times![anchor]),
    active: expand ? ids.length : anchors.ids.length,
  };
}

/** [list][anchor]. */
function labelRows(rows: Int32Array, found: Labelled[]): Int32Array[][] {
  let at = 0;
  return found.map(({ counts }) => Array.from(counts, (count) => rows.slice(at, (at += count))));
}

/** Batches of anchor nodes, with their labelled nodes and a sample of neighbours. Label edges are never sampled. */
export function anchorLoader<Hetero extends boolean, Result = AnchorBatch<Hetero>>(
  source: LoaderSource<Hetero>,
  options: AnchorOptions & LoaderOptions<AnchorBatch<Hetero>, Result>,
): Loader<Result> {
  return createLoader(source, options, (opened) => anchorRecipe("anchorLoader", opened, options, LOADER_RULES));
}

/** One batch, of all the anchors. */
export async function sampleAnchors<Hetero extends boolean>(
  source: LoaderSource<Hetero>,
  options: AnchorOptions,
): Promise<AnchorBatch<Hetero>> {
  return sampleOnce(anchorRecipe("sampleAnchors", await source, options, {}), options);
}
