// What a layer is given besides its input: its weights, its edges, and the other layers.
import { count, InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { allIds } from "../graph/arrays.js";
import { widthOf } from "../graph/attributes.js";
import type { Graph } from "../graph/graph.js";
import { toPairs, type PairsInput } from "../graph/pairs.js";
import type { EdgeSet } from "../graph/sets.js";
import { constant, dense, linear, SparseRows, tf, type Rows, type Tensor, type Tf } from "../tensors/index.js";
import type { Aggregation } from "./aggregate.js";
import type { Step } from "./architecture.js";
import { checked, Edges } from "./edges.js";
import { checkEdgeFeatures } from "./features.js";
import type { Pass } from "./pass.js";
import { joinKey, quoteKey, WEIGHT_RULES, type WeightOptions } from "./weights.js";
import { degreesOf, weightsOf, Wiring } from "./wiring.js";

/** The part of a scope that layers of your own use. */
export interface LayerScope {
  readonly tf: Tf;
  readonly graph: Graph;
  /** The step's `options`. */
  readonly options: Readonly<Record<string, unknown>>;
  readonly training: boolean;
  /** The edges to send messages along. Masks reach what goes through their `propagate` and `aggregate`. */
  readonly edges: Edges;
  /** The features of the nodes that receive. They are the layer's input too, unless the edges join two types. */
  readonly targets: Tensor;
  /** [edge][1] and [edge][feature], where the graph has them. */
  readonly edgeWeight: Tensor | undefined;
  readonly edgeFeatures: Tensor | undefined;
  /** How many edges reach each target, [node][1]. In a crop these are still the whole graph's. */
  readonly degrees: Tensor;
  /** The weight of this name under the layer's own. A length of -1 is read from the file. */
  weight(name: string, shape: readonly number[], options?: WeightOptions): Tensor;
  /** PyTorch's `Linear`, on the weights `name.weight` and `name.bias`. */
  linear(name: string, x: Tensor, width?: number, options?: { bias?: boolean }): Tensor;
  /** Runs steps of an architecture, with their names under the layer's own. */
  run(steps: Step | readonly Step[], x: Tensor, targets?: Tensor): Tensor;
  /** ReLU, which guided backpropagation and deconvolution can reach. */
  relu(x: Tensor): Tensor;
  dropout(x: Tensor, share: number): Tensor;
  /** A row for each graph of the batch. */
  pool(x: Tensor, how: Aggregation): Tensor;
  /** Edges that are not the graph's, such as those to a virtual node. No mask reaches them. */
  otherEdges(pairs: PairsInput, sourceCount: number, targetCount: number): Edges;
  /** In a heterogeneous graph, the scope for the node or edge type of that name. */
  of(type: string): LayerScope;
}

export interface Place {
  /** What the layer's keys start with. */
  name: string;
  options?: Readonly<Record<string, unknown>>;
  edgeSet?: EdgeSet;
  /** The type of the rows, unless they are graphs. */
  nodeType?: string;
  targets?: Rows;
}

/** By default there is a bias, and new weights are drawn as PyTorch draws them. */
interface AffineOptions {
  bias?: boolean;
  glorot?: boolean;
  zeroBias?: boolean;
}

export type RunSteps = (steps: Step | readonly Step[], x: Rows, scope: Scope) => Tensor;

const isShape = is.isArrayOf(is.isInteger(-1));

export class Scope implements LayerScope {
  constructor(
    readonly pass: Pass,
    readonly place: Place,
    private readonly runSteps: RunSteps,
  ) {}

  /** The scope that a user's function gets, whose methods work when they are taken out of it. */
  get detachable(): LayerScope {
    const of = (type: string): LayerScope => this.of(type).detachable;
    return new Proxy(this, {
      get: (scope, name) => {
        const member: unknown = name === "of" ? of : Reflect.get(scope, name);
        return typeof member === "function" ? member.bind(scope) : member;
      },
    });
  }

  get tf(): Tf {
    return tf;
  }

  get graph(): Graph {
    return this.pass.graph;
  }

  get options(): Readonly<Record<string, unknown>> {
    return this.place.options ?? {};
  }

  get training(): boolean {
    return this.pass.options.random !== undefined;
  }

  get edgeSet(): EdgeSet {
    if (this.place.edgeSet) return this.place.edgeSet;
    const remedy = this.place.nodeType ? "name an edge type with scope.of(type)" : "put it before the pooling";
    throw new InputError(`The layer ${quoteKey(this.place.name)} has no edges to pass messages along; ${remedy}.`);
  }

  get edges(): Edges {
    return this.pass.edges(this.edgeSet);
  }

  get targets(): Tensor {
    if (this.place.targets) return dense(this.place.targets);
    throw new InputError("scope.targets belongs to a layer; a forward function is given all the features.");
  }

  get edgeWeight(): Tensor | undefined {
    const weights = weightsOf(this.edgeSet);
    return weights && constant(weights, [weights.length, 1]);
  }

  get edgeFeatures(): Tensor | undefined {
    checkEdgeFeatures(this.graph, this.edgeSet);
    const features = this.edgeSet.edgeFeatures;
    return features && constant(features.values, [features.shape[0], widthOf(features)]);
  }

  get degrees(): Tensor {
    const { targetCount } = this.pass.wiring(this.edgeSet).links;
    return constant(degreesOf(this.edgeSet, targetCount, { weighted: false, loop: undefined }).degrees, [
      targetCount,
      1,
    ]);
  }

  within(change: Partial<Place>): Scope {
    return new Scope(this.pass, { ...this.place, ...change }, this.runSteps);
  }

  key(name: string): string {
    return joinKey(this.place.name, name);
  }

  /** Whether the model has this weight. One that is being created has it if it is `wanted`. */
  has(name: string, wanted: boolean = false): boolean {
    const { entries, random } = this.pass.weights;
    return entries.has(this.key(name)) || (wanted && random !== undefined);
  }

  shapeOf(name: string): number[] | undefined {
    return this.pass.weights.entries.get(this.key(name))?.shape;
  }

  weight(name: string, shape: readonly number[], options?: WeightOptions): Tensor {
    is.checkValue("weight: the shape", shape, isShape);
    if (options) is.checkOptions("weight", options, WEIGHT_RULES);
    return this.pass.weights.tensor(this.key(name), shape, options);
  }

  /** The two weights of a linear layer. */
  affine(name: string, from: number, to: number, options: AffineOptions = {}): [Tensor, Tensor | undefined] {
    const { bias = true, glorot, zeroBias } = options;
    const initial = { bound: 1 / Math.sqrt(from) };
    const weight = this.weight(joinKey(name, "weight"), [to, from], glorot ? {} : { initial });
    if (!bias) return [weight, undefined];
    return [weight, this.weight(joinKey(name, "bias"), [weight.shape[0]], { initial: zeroBias ? 0 : initial })];
  }

  linear(name: string, x: Rows, width: number = -1, options?: AffineOptions): Tensor {
    if (x?.shape?.length !== 2)
      throw new InputError(`linear: ${quoteKey(this.key(name))} needs a matrix as its input.`);
    return linear(x, ...this.affine(name, x.shape[1]!, width, options));
  }

  run(steps: Step | readonly Step[], x: Rows, targets?: Rows): Tensor {
    return this.runSteps(steps, x, this.within({ targets }));
  }

  relu(x: Tensor): Tensor {
    const { relu } = this.pass.options;
    if (!relu) return tf.relu(x);
    return withGradient(x, tf.relu, (change, input) =>
      relu === "guided" ? tf.mul(tf.relu(change), tf.step(input)) : tf.relu(change),
    );
  }

  dropout<Input extends Rows>(x: Input, share: number): Input {
    is.checkValue("dropout: the share", share, is.isNumber(0, 1));
    const { random } = this.pass.options;
    if (!random || share === 0) return x;
    if (x instanceof SparseRows) return new SparseRows(x.links, this.dropout(x.values, share)) as Input;
    const [factors, scale] = [new Float32Array(x.size), 1 / (1 - share)];
    for (let i = 0; i < factors.length; i++) factors[i] = random() < share ? 0 : scale;
    return tf.mul(x, constant(factors, x.shape)) as Input;
  }

  /** From the rows to their graphs, or to one row for all. */
  members(rows: number, byGraph: boolean): Edges {
    const { nodeType } = this.place;
    if (nodeType !== undefined) return this.pass.members(this.graph.nodeSet(nodeType), byGraph);
    if (byGraph)
      throw new InputError(
        "The rows to pool are not nodes of one type; pool once, and name the type with scope.of(type).",
      );
    return this.otherEdges({ source: allIds(rows), target: new Int32Array(rows) }, rows, 1);
  }

  pool(x: Tensor, how: Aggregation): Tensor {
    const members = this.members(x.shape[0], true);
    this.pass.options.onPool?.(this.place.nodeType!, x);
    return members.aggregate(checked("pool", x, members.count, "node"), how);
  }

  otherEdges(pairs: PairsInput, sourceCount: number, targetCount: number): Edges {
    for (const size of [sourceCount, targetCount]) is.checkValue("otherEdges: a count of rows", size, is.isInteger(0));
    const ends = toPairs(
      "otherEdges: pairs",
      pairs,
      { size: sourceCount, noun: "row" },
      { size: targetCount, noun: "row" },
    );
    return new Edges(new Wiring({ ...ends, count: ends.source.length, sourceCount, targetCount }));
  }

  of(type: string): Scope {
    if (this.graph.nodeSets.some((set) => set.type === type))
      return this.within({ nodeType: type, edgeSet: undefined });
    const edgeSet = this.graph.edgeSet(type);
    return this.within({ edgeSet, nodeType: edgeSet.targetType });
  }

  /** The edge features for a layer whose `edge_dim` is `width`, and which projects them with the weight `name`. */
  edgeInput(width: number | null | undefined, name: string): Tensor | undefined {
    if (width === undefined || width === null) return undefined;
    const { heterogeneous } = this.graph;
    const stored = this.shapeOf(name)?.[1];
    const wanted = width > 0 ? width : stored;
    if (this.pass.options.isTrial)
      return heterogeneous && !stored ? undefined : tf.zeros([this.edges.count, wanted ?? 1]);
    const features = this.edgeFeatures;
    // A converted model gives every relation the same layer, though only some may have features.
    if (features ? features.shape[1] === (wanted ?? features.shape[1]) : heterogeneous) return features;
    const [owner, found] = [heterogeneous ? quote(this.edgeSet.type) : "the graph", features?.shape[1] ?? "none"];
    const reads = wanted ? count(wanted, "edge feature") : "edge features";
    throw new InputError(
      `The layer ${quoteKey(this.place.name)} reads ${reads}, but ${owner} has ${found}; check edgeFeatures.`,
    );
  }
}

/** `forward(x)`, with `backward` for its gradient. */
export function withGradient(
  x: Tensor,
  forward: (x: Tensor) => Tensor,
  backward: (change: Tensor, x: Tensor) => Tensor,
): Tensor {
  return tf.customGrad((input, save) => {
    (save as (tensors: Tensor[]) => void)([input as Tensor]);
    return {
      value: forward(input as Tensor),
      gradFunc: (change: Tensor, [saved]: Tensor[]) => backward(change, saved),
    };
  })(x);
}
