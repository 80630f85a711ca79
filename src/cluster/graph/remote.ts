// A published graph as its readers see it: a loader's source, and a data set that is shared out among ranks.
import { DISPLAY, type MimeBundle } from "../../core/display.js";
import { InputError, quote } from "../../core/errors.js";
import { checkOptions, isObject, isText, type Rules } from "../../core/options.js";
import { INSPECT, summaryBundle, summaryText, type Summary } from "../../core/summary.js";
import { toIds, type ByType, type Numbers } from "../../graph/arrays.js";
import type { Attributes } from "../../graph/attributes.js";
import type { Pairs } from "../../graph/pairs.js";
import { checkRanking } from "../../graph/partition/part-lists.js";
import { describeParts, type PartSize } from "../../graph/partition/part-sizes.js";
import { byType, checkNames, endsOf, findType, rangeOf } from "../../graph/schema.js";
import type { Allocate, Direction, GraphSchema, GraphSource, NeighborRequest, Neighbors } from "../../graph/source.js";
import type { TypeSchema } from "../../graph/source.js";
import type { AnchorOptions } from "../../sampling/anchor.js";
import { RUNNER, SHARE } from "../../sampling/hosted.js";
import type { Plan } from "../../sampling/plan.js";
import type { Runner } from "../../sampling/runner.js";
import type { Chosen } from "../../sampling/seeds.js";
import { labelsOf, supervisionsOf } from "../../sampling/supervision.js";
import type { Connection } from "../connection.js";
import { shardKey } from "./manifest.js";
import { fetchNeighbors } from "./neighbors.js";
import { END_FIELDS } from "./records.js";
import type { Lease } from "./registry.js";
import type { Traffic } from "./shards.js";
import { ONLY_RANK, RANK_RULES, rankOf, shareOf, type Rank, type RankOptions } from "./shares.js";
import type { Store } from "./store.js";
import { workerRunner } from "./workers.js";

export interface IdsOptions extends RankOptions {
  /** It may be left out where there is only one. */
  type?: string;
  /** Default: all of the type. */
  split?: string;
}

export interface AnchorInputOptions extends RankOptions, Pick<AnchorOptions, "labels"> {
  /** The split of the anchors' type. Default: all of it. */
  split?: string;
}

export interface AnchorInputs<Hetero extends boolean = boolean> {
  /** The anchors' node type. */
  type: string;
  /** Their ids, ascending. */
  anchors: Int32Array;
  /** For each anchor, the ids of its labelled nodes; by supervision edge type in a heterogeneous graph. */
  labels: ByType<Hetero, { positive: Int32Array[]; negative: Int32Array[] | undefined }>;
}

export interface Arrangement {
  rank: Rank;
  onWorkers: boolean;
  lease?: Lease;
}

const IDS_RULES: Rules<IdsOptions> = { type: isText, split: isText, ...RANK_RULES };

/** One version of a published graph, whatever is published later. It goes by the graph's own ids. */
export class RemoteGraph<Hetero extends boolean = boolean> implements GraphSource<Hetero> {
  readonly name: string;
  /** The version that was current when it was opened. */
  readonly version: string;
  readonly schema: GraphSchema<Hetero>;
  readonly nodeTypes: string[];
  readonly edgeTypes: string[];
  /** Of all types together. */
  readonly nodeCount: number;
  readonly edgeCount: number;
  /** "in" if an edge belongs to its target's part; "out" if to its source's. Loaders may follow either. */
  readonly direction: Direction;
  /** The shapes of `x` and of `edgeFeatures`, rows first. */
  readonly nodeFeatureShape: ByType<Hetero, number[] | undefined>;
  readonly edgeFeatureShape: ByType<Hetero, number[] | undefined>;
  readonly parts: number;
  /** Edges between parts, as `partition` counts them. */
  readonly edgeCut: number;
  /** For each part, of all types together. */
  readonly sizes: readonly PartSize[];
  /** The parts that this process holds in memory. */
  readonly heldParts: readonly number[];
  readonly #connection: Connection;
  readonly #arrangement: Arrangement;
  readonly #types: TypeSchema[];
  readonly #shardKeys: string[];
  #open: Store | undefined;
  #lastTraffic: Traffic | undefined;

  /** @internal */
  constructor(connection: Connection, store: Store, arrangement: Arrangement) {
    [this.#connection, this.#open, this.#arrangement] = [connection, store, arrangement];
    const { manifest } = store;
    const schema = (this.schema = manifest.schema as GraphSchema<Hetero>);
    this.#types = [...schema.nodes, ...schema.edges];
    [this.name, this.version, this.direction] = [manifest.name, manifest.id, manifest.direction];
    [this.parts, this.edgeCut, this.sizes, this.heldParts] = [
      manifest.parts,
      manifest.edgeCut,
      manifest.sizes,
      store.held,
    ];
    const kinds = [schema.nodes, schema.edges];
    [this.nodeTypes, this.edgeTypes] = kinds.map((types) => types.map(({ type }) => type));
    [this.nodeCount, this.edgeCount] = kinds.map((types) => types.reduce((sum, { count }) => sum + count, 0));
    [this.nodeFeatureShape, this.edgeFeatureShape] = ["x", "edgeFeatures"].map((name, kind) => {
      const shapes = kinds[kind].map(({ count, attributes }) => attributes[name] && [count, ...attributes[name]]);
      return byType(schema.heterogeneous, kinds[kind], shapes);
    });
    this.#shardKeys = manifest.tags.map((_, tag) => shardKey(manifest, tag));
  }

  get #store(): Store {
    if (this.#open) return this.#open;
    throw new InputError(`The graph ${quote(this.name)} is closed; open it again with openGraph.`);
  }

  /** What this process has asked of the shards for this graph so far. */
  get traffic(): Traffic {
    return this.#lastTraffic ?? this.#store.words.traffic;
  }

  /** "host:port" of the primary that has each part now. */
  get shards(): string[] {
    const keys = this.#shardKeys;
    return this.sizes.map((_, part) => this.#connection.shardOf(keys[part % keys.length]) ?? "");
  }

  /** Each node's part. */
  async nodeBook(type?: string): Promise<Int32Array> {
    return this.#store.book(this.#find("nodeBook", "node", type));
  }

  /** Each edge's part. */
  async edgeBook(type?: string): Promise<Int32Array> {
    return this.#store.book(this.#find("edgeBook", "edge", type));
  }

  /** This rank's nodes, ascending. */
  async nodeIds(options: IdsOptions = {}): Promise<Int32Array> {
    return this.#ids("nodeIds", "node", options);
  }

  /** This rank's edges, ascending. */
  async edgeIds(options: IdsOptions = {}): Promise<Int32Array> {
    return this.#ids("edgeIds", "edge", options);
  }

  #ids(caller: string, kind: "node" | "edge", options: IdsOptions): Promise<Int32Array> {
    checkOptions(caller, options, IDS_RULES);
    const type = this.#find(caller, kind, options.type);
    if (options.split !== undefined) checkNames(caller, this.#types[type], "split", [options.split]);
    return shareOf(this.#store, type, options.split, rankOf(caller, options, this.#arrangement.rank)).ids();
  }

  /** This rank's anchors with their labels, which are named as for `anchorLoader`. */
  async anchorInputs(options: AnchorInputOptions): Promise<AnchorInputs<Hetero>> {
    checkOptions("anchorInputs", options, { labels: isObject, split: isText, ...RANK_RULES });
    const { labels: given, ...others } = options;
    const supervisions = supervisionsOf("anchorInputs", this, given);
    const { type } = this.schema.nodes[supervisions[0].anchorType];
    const anchors = await this.#ids("anchorInputs", "node", { ...others, type });
    const fetching = supervisions.map(async ({ lists }) => {
      const sides = lists.map(async ({ pairs, edgeType }) => {
        const { counts, neighbors } = await labelsOf(this, (await pairs?.()) ?? edgeType!, anchors);
        let at = 0;
        return Array.from(counts, (count) => neighbors.slice(at, (at += count)));
      });
      const [positive, negative] = await Promise.all(sides);
      return { positive, negative };
    });
    return { type, anchors, labels: byType(this.schema.heterogeneous, supervisions, await Promise.all(fetching)) };
  }

  /** Draws what the graph in memory would. */
  async neighbors(request: NeighborRequest, allocate?: Allocate): Promise<Neighbors> {
    const { schema } = this;
    const type = findType("neighbors", schema.edges, request.edgeType, "edge");
    checkRanking(schema, type, request.direction, request.by);
    const nodes = this.#checked("neighbors", endsOf(schema, schema.edges[type], request.direction).near, request.nodes);
    return fetchNeighbors(this.#store, type, { ...request, nodes }, allocate);
  }

  /** The named attributes of some nodes or edges of one type, a row for each id. */
  async gather(type: string, ids: Numbers, names: readonly string[]): Promise<Attributes> {
    const at = findType("gather", this.#types, type, "node or edge");
    checkNames("gather", this.#types[at], "attribute", names);
    const { fields } = this.#store.manifest.types[at].record;
    const wanted = names.map((name) => fields.find((field) => field.name === name)!);
    const columns = await this.#store.fields(at, this.#checked("gather", at, ids), wanted);
    const shapeOf = (name: string): number[] => [ids.length, ...this.#types[at].attributes[name]];
    return Object.fromEntries(names.map((name, j) => [name, { values: columns[j], shape: shapeOf(name) }]));
  }

  /** The two ends of each of these edges. */
  async edgeEnds(edgeType: string, ids: Numbers): Promise<Pairs> {
    const at = this.#find("edgeEnds", "edge", edgeType);
    const [source, target] = await this.#store.fields(at, this.#checked("edgeEnds", at, ids), END_FIELDS);
    return { source, target } as Pairs;
  }

  /** Of all ranks together. */
  async splitIds(type: string, name: string): Promise<Int32Array> {
    const at = findType("splitIds", this.#types, type, "node or edge");
    checkNames("splitIds", this.#types[at], "split", [name]);
    return shareOf(this.#store, at, name, ONLY_RANK).ids();
  }

  /** Frees what is held here, and lets this version be deleted once a newer one is published. */
  async close(): Promise<void> {
    [this.#lastTraffic, this.#open] = [this.traffic, undefined];
    await this.#arrangement.lease?.release();
  }

  /** @internal */
  [SHARE](type: string, split: string | undefined): Chosen {
    const at = findType("seeds", this.#types, type, "node or edge");
    return shareOf(this.#store, at, split, this.#arrangement.rank);
  }

  /** @internal */
  [RUNNER](plan: Plan): Runner | undefined {
    return this.#arrangement.onWorkers ? workerRunner(this.#connection, this, plan) : undefined;
  }

  #find(caller: string, kind: "node" | "edge", type: string | undefined): number {
    return findType(caller, this.schema[`${kind}s`], type, kind) + (kind === "edge" ? this.schema.nodes.length : 0);
  }

  #checked(caller: string, type: number, ids: Numbers): Int32Array {
    return toIds(`${caller}: ids`, ids, rangeOf(this.schema, this.#types[type]));
  }

  #summary(): Summary {
    const [{ shards }, { rank, onWorkers }] = [this, this.#arrangement];
    const summary = describeParts(`Remote graph ${quote(this.name)}`, this, {
      shard: (part) => shards[part],
      ...(this.heldParts.length > 0 && { "held here": (part) => (this.heldParts.includes(part) ? "yes" : "") }),
    });
    if (rank.worldSize > 1) summary.facts!.push(["Rank", `${rank.rank} of ${rank.worldSize}, ${rank.sharding}`]);
    summary.facts!.push(["Sampled", onWorkers ? "on workers" : "here"]);
    return summary;
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}
