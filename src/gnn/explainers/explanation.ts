import { DISPLAY, type MimeBundle } from "../../core/display.js";
import { InputError, quote } from "../../core/errors.js";
import { checkValue, isInteger } from "../../core/options.js";
import { INSPECT, summaryBundle, summaryText } from "../../core/summary.js";
import type { ByType, Selection } from "../../graph/arrays.js";
import type { Graph } from "../../graph/graph.js";
import { byType } from "../../graph/schema.js";
import { describeExplanation } from "./describe.js";
import type { Predictor } from "./predictor.js";
import type { CompactExplanation, FieldPart, GraphProvenance, Outcome, ReceptiveField } from "./result.js";

/** Numbers: flat, with an array for each row, or with a shape. */
export type MaskValues =
  ArrayLike<number> | ArrayLike<ArrayLike<number>> | { values: ArrayLike<number>; shape: readonly number[] };

/** What to change before predicting again. Ids are those of the whole graph. */
export interface GraphChanges<Hetero extends boolean = boolean> {
  /** Multiplies each edge's messages. A function is asked only about the receptive field's edges. */
  edgeMask?: ByType<Hetero, ArrayLike<number>> | ((id: number, edgeType: string) => number);
  /** Multiplies the features: [node], [node][feature] or [1][feature]. */
  nodeMask?: ByType<Hetero, MaskValues>;
  /** Edges to delete. Unlike a mask of 0, this changes degrees, means and attention. */
  removed?: ByType<Hetero, Selection>;
}

export interface RankedEdge {
  id: number;
  type: string;
  source: number;
  target: number;
  value: number;
  spread?: number;
  standardError?: number;
}

const predictors = new WeakMap<object, Predictor>();

type Layer = "mask" | "spread" | "standardErrors";
type Whole<Hetero extends boolean> = ByType<Hetero, Float32Array> | undefined;

/** The edges and features behind a prediction. Arrays over the whole graph are built when they are first read. */
export class GraphExplanation<Hetero extends boolean = boolean> {
  readonly graph: Graph<Hetero>;
  readonly index: Int32Array;
  readonly type: string | undefined;
  readonly pairs: CompactExplanation["pairs"];
  readonly target: Float64Array;
  readonly prediction: Outcome;
  readonly field: ReceptiveField;
  readonly provenance: GraphProvenance;
  /** The explained rows again, under masks or without some edges. It costs what the receptive field holds. */
  readonly predict: (changes?: GraphChanges<Hetero>) => Promise<Outcome>;
  /** The same without a promise. Undefined for an ONNX model. */
  readonly predictSync: ((changes?: GraphChanges<Hetero>) => Outcome) | undefined;
  readonly #wholes = new Map<string, Whole<Hetero>>();

  /** Use `explainGraph` or `graphExplanationFrom` to make one. @internal */
  constructor(graph: Graph<Hetero>, parts: CompactExplanation, predictor: Predictor) {
    this.graph = graph;
    this.index = parts.index;
    this.type = parts.type;
    this.pairs = parts.pairs;
    this.target = parts.target;
    this.prediction = parts.prediction;
    this.field = parts.field;
    this.provenance = parts.provenance;
    this.predict = async (changes) => predictor.predict(changes);
    this.predictSync = predictor.isSync ? (changes) => predictor.predict(changes) as Outcome : undefined;
    predictors.set(this, predictor);
  }

  /** Of a model that was trained here on labels that were text. */
  get classNames(): readonly string[] | undefined {
    return predictorOf(this).scene.gnn.task?.classes;
  }

  /** By edge id. */
  get edgeMask(): Whole<Hetero> {
    return this.#whole("edges", "mask");
  }

  /** [node], [node][feature] or [feature], as `nodeMaskShape` says. */
  get nodeMask(): Whole<Hetero> {
    return this.#whole("nodes", "mask");
  }

  get nodeMaskShape(): ByType<Hetero, number[]> | undefined {
    if (!this.provenance.nodeMask) return undefined;
    const shapes = this.field.nodes.map(({ width }, at) => [this.#rowCount("nodes", at), width]);
    return byType(this.graph.heterogeneous, this.field.nodes, shapes);
  }

  /** Each mask's standard deviation over seeds, when there were several. */
  get spread(): { edgeMask: Whole<Hetero>; nodeMask: Whole<Hetero> } | undefined {
    if (this.provenance.seeds.length < 2) return undefined;
    return { edgeMask: this.#whole("edges", "spread"), nodeMask: this.#whole("nodes", "spread") };
  }

  /** Of Shapley values, by edge id. */
  get standardErrors(): Whole<Hetero> {
    return this.#whole("edges", "standardErrors");
  }

  /** The receptive field's edges with the largest values, largest first. */
  topEdges(count: number = 10): RankedEdge[] {
    const { edgeSets } = this.graph;
    return topEdgesOf(this.field, count, (set, _, id) => [edgeSets[set].source[id], edgeSets[set].target[id]]);
  }

  /** For each feature, the node mask's sum over nodes. Undefined unless the mask is by attribute. */
  featureImportance(): ByType<Hetero, Float64Array> | undefined {
    if (!this.provenance.nodeMask || this.provenance.nodeMask === "object") return undefined;
    return byType(this.graph.heterogeneous, this.field.nodes, this.field.nodes.map(columnSums));
  }

  /** Everything but the graph and the model, as plain objects and typed arrays. */
  compact(): CompactExplanation {
    const { index, type, pairs, target, prediction, field, provenance } = this;
    return { index, type, pairs, target, meaning: predictorOf(this).objective.meaning, prediction, field, provenance };
  }

  #rowCount(kind: keyof ReceptiveField, at: number): number {
    if (kind === "edges") return this.graph.edgeSets[at].edgeCount;
    return this.provenance.nodeMask === "common-attributes" ? 1 : this.graph.nodeSets[at].nodeCount;
  }

  #whole(kind: keyof ReceptiveField, layer: Layer): Whole<Hetero> {
    const [key, parts] = [`${kind} ${layer}`, this.field[kind]];
    if (!parts.some((part) => part[layer])) return undefined;
    if (!this.#wholes.has(key)) {
      const isCommon = kind === "nodes" && this.provenance.nodeMask === "common-attributes";
      const arrays = parts.map((part, at) =>
        isCommon ? part[layer]! : scatter(part, layer, this.#rowCount(kind, at)),
      );
      this.#wholes.set(key, byType(this.graph.heterogeneous, parts, arrays));
    }
    return this.#wholes.get(key);
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(describeExplanation(this));
  }

  [INSPECT](): string {
    return summaryText(describeExplanation(this));
  }
}

function scatter(part: FieldPart, layer: Layer, rowCount: number): Float32Array {
  const { ids, width } = part;
  const [values, whole] = [part[layer]!, new Float32Array(rowCount * width)];
  if (layer === "mask" && part.outside) whole.fill(part.outside);
  for (let row = 0; row < ids.length; row++) {
    for (let j = 0; j < width; j++) whole[ids[row] * width + j] = values[row * width + j];
  }
  return whole;
}

export function columnSums({ mask, width, totals }: FieldPart): Float64Array {
  if (totals) return totals;
  const sums = new Float64Array(width);
  mask?.forEach((value, at) => (sums[at % width] += value));
  return sums;
}

export function predictorOf(why: GraphExplanation): Predictor {
  return predictors.get(why)!;
}

export function checkGraphExplanation(caller: string, value: unknown): asserts value is GraphExplanation {
  if (value instanceof GraphExplanation) return;
  throw new InputError(`${caller}: expected the result of explainGraph, not ${quote(value)}.`);
}

/** @internal Largest first. `endsOf` is given an edge's type, its place in the field and its id. */
export function topEdgesOf(
  field: ReceptiveField,
  count: number,
  endsOf: (set: number, at: number, id: number) => [number, number],
): RankedEdge[] {
  if (count !== Infinity) checkValue("topEdges: the count", count, isInteger(0));
  const edges = field.edges.flatMap(({ type, ids, mask, spread, standardErrors }, set) =>
    Array.from(mask ?? [], (value, at): RankedEdge => {
      const [source, target] = endsOf(set, at, ids[at]);
      const doubts = {
        ...(spread && { spread: spread[at] }),
        ...(standardErrors && { standardError: standardErrors[at] }),
      };
      return { id: ids[at], type, source, target, value, ...doubts };
    }),
  );
  return edges.sort((a, b) => b.value - a.value).slice(0, count);
}
