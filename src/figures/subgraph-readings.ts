// The predictions beside a subgraph: with only its strongest edges, without them, and with some edges deleted.
import { InputError } from "../core/errors.js";
import type { GraphChanges, GraphExplanation } from "../gnn/explainers/explanation.js";
import type { Outcome } from "../gnn/explainers/result.js";
import { byType } from "../graph/schema.js";
import { rounded } from "./draw/numbers.js";
import type { Reading, Readings } from "./draw/subgraph.js";
import { predictedName } from "./graph-names.js";
import type { FigureOptions } from "./options.js";
import type { FieldEdge } from "./subgraph-field.js";

/** Predictions are made ahead until they have passed over this many nodes and edges: about a second's work. */
const BUDGET = 1_000_000;

export class Predictor {
  readonly #why: GraphExplanation;
  readonly #options: FigureOptions;
  /** By edge type and id. */
  readonly #ranks: Map<string, Map<number, number>>;

  /** `edges` are the whole field's, strongest first. @internal */
  constructor(why: GraphExplanation, edges: FieldEdge[], options: FigureOptions) {
    [this.#why, this.#options] = [why, options];
    const ranks = why.field.edges.map(() => new Map<number, number>());
    edges.forEach(({ set, id }, rank) => ranks[set].set(id, rank));
    this.#ranks = new Map(why.field.edges.map(({ type }, set) => [type, ranks[set]]));
  }

  read({ score, classes }: Outcome): Reading {
    const hasChanged = classes?.length === 1 && classes[0] !== this.#why.target[0];
    const instead = hasChanged ? predictedName(this.#why, this.#options, classes[0]) : undefined;
    return { score: rounded(score), ...(instead !== undefined && { instead }) };
  }

  /** By the number of edges kept. It is empty for a model that answers only asynchronously. */
  ahead(sizes: number[]): Record<number, Readings> {
    const { predictSync } = this.#why;
    if (!predictSync) return {};
    return Object.fromEntries(
      this.#affordable(sizes).map((kept) => {
        const [alone, without] = this.#masks(kept).map((edgeMask) => this.read(predictSync({ edgeMask })));
        return [kept, { alone, without }];
      }),
    );
  }

  /** Adds what `ahead` left out for such a model. */
  async complete(readings: Record<number, Readings>, sizes: number[]): Promise<void> {
    for (const kept of this.#affordable(sizes)) readings[kept] ??= await this.answer(kept, []);
  }

  /** As many of `sizes` as the budget allows, and always the first. */
  #affordable(sizes: number[]): number[] {
    const { nodes, edges } = this.#why.field;
    const cost = [...nodes, ...edges].reduce((total, { ids }) => total + 2 * ids.length, 0);
    return [...new Set(sizes)].slice(0, Math.max(1, BUDGET / cost));
  }

  async answer(kept: number, deleted: (FieldEdge | undefined)[]): Promise<Readings> {
    if (deleted.includes(undefined))
      throw new InputError("subgraphPlot: that edge is not in the figure; run its cell again.");
    const { graph, predict } = this.#why;
    const ids = graph.edgeSets.map((_, set) => deleted.flatMap((edge) => (edge!.set === set ? [edge!.id] : [])));
    const removed = deleted.length > 0 ? byType(graph.heterogeneous, graph.edgeSets, ids) : undefined;
    const readings: Reading[] = [];
    for (const edgeMask of [undefined, ...this.#masks(kept)])
      readings.push(this.read(await predict({ edgeMask, removed })));
    const [whole, alone, without] = readings;
    return { whole, alone, without };
  }

  /** The strongest edges, and the rest. */
  #masks(kept: number): GraphChanges["edgeMask"][] {
    const isKept = (id: number, type: string): boolean => (this.#ranks.get(type)?.get(id) ?? Infinity) < kept;
    return [
      (id: number, type: string) => Number(isKept(id, type)),
      (id: number, type: string) => Number(!isKept(id, type)),
    ];
  }
}
