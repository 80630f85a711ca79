// PGExplainer's network: a hidden layer over the embeddings of an edge's two ends and of the explained nodes.
// That layer is a sum of one term for each of them, so it is computed once a node and not once an edge. Each node
// type has its own terms, so embeddings of different types need not agree in width or meaning.
import type { Random } from "../../core/random.js";
import type { Matrix } from "../../tensors/index.js";

const HIDDEN = 64;

/** A receptive field, as the network reads it. Ids are the field's own. */
export interface PgInput {
  /** For each node set. */
  embeddings: (Matrix | undefined)[];
  /** For each edge set, with the positions of the node sets at its ends. */
  edges: { from: number; to: number; source: Int32Array; target: Int32Array }[];
  /** The explained node, the two ends of a link, or none. */
  seeds: { set: number; node: number }[];
}

export interface PgPass {
  logits: Float64Array[];
  /** The parameters' gradient, given the logits'. */
  backward(slopes: Float64Array[]): Float64Array;
}

export class PgNetwork {
  readonly parameters: Float64Array;
  /** Where each block of [input][hidden] weights starts, by role and node set. Roles are source, target, then seeds. */
  readonly #blocks: number[][];
  /** Where the hidden biases start, a row for each edge set; and the output's weights, which its bias follows. */
  readonly #biases: number;
  readonly #output: number;

  constructor(widths: number[], edgeSetCount: number, seedCount: number, random: Random) {
    let size = 0;
    const reserve = (length: number): number => (size += length) - length;
    this.#blocks = Array.from({ length: 2 + seedCount }, () => widths.map((width) => reserve(width * HIDDEN)));
    this.#biases = reserve(edgeSetCount * HIDDEN);
    this.#output = reserve(HIDDEN + 1);
    // As PyTorch starts a linear layer.
    const inputs = (2 + seedCount) * Math.max(1, ...widths);
    this.parameters = new Float64Array(size).map(
      (_, at) => (2 * random() - 1) / Math.sqrt(at < this.#output ? inputs : HIDDEN),
    );
  }

  run(input: PgInput): PgPass {
    const terms = this.#termsOf(input);
    const projected = terms.map((term) => this.#project(term));
    const setCount = input.embeddings.length;
    const sideOf = (arrays: Float64Array[], set: number): Side => {
      const { from, to, source, target } = input.edges[set];
      return { source, target, ofSource: arrays[from], ofTarget: arrays[setCount + to] };
    };
    const shared = input.edges.map((_, set) => {
      const bias = this.parameters.subarray(this.#biases + set * HIDDEN, this.#biases + (set + 1) * HIDDEN);
      return bias.map((value, h) => projected.slice(2 * setCount).reduce((sum, seed) => sum + seed[h], value));
    });
    const output = this.parameters.subarray(this.#output);
    return {
      logits: shared.map((base, set) => edgeLogits(sideOf(projected, set), base, output)),
      backward: (slopes) => {
        const gradient = new Float64Array(this.parameters.length);
        const changes = projected.map((values) => new Float64Array(values.length));
        shared.forEach((base, set) => {
          const bias = gradient.subarray(this.#biases + set * HIDDEN, this.#biases + (set + 1) * HIDDEN);
          const into = { ...sideOf(changes, set), bias, output: gradient.subarray(this.#output) };
          pullBack(sideOf(projected, set), base, output, slopes[set], into);
          for (const seed of changes.slice(2 * setCount)) bias.forEach((value, h) => (seed[h] += value));
        });
        terms.forEach((term, at) => addWeightGradient(term, changes[at], gradient));
        return gradient;
      },
    };
  }

  /** Every node set as sources, then as targets, then each seed. A type without embeddings adds nothing. */
  #termsOf({ embeddings, edges, seeds }: PgInput): Term[] {
    const termOf = (role: number, set: number, first: number, rows: number): Term => {
      const width = embeddings[set]?.shape[1] ?? 0;
      const values = embeddings[set]?.values.subarray(first * width, (first + rows) * width) ?? new Float32Array(0);
      return { values, rows, width, block: this.#blocks[role][set] };
    };
    const usedRows = (set: number, [end, ids]: readonly ["from", "source"] | readonly ["to", "target"]): number =>
      edges.reduce((most, one) => (one[end] === set ? one[ids].reduce((a, b) => Math.max(a, b + 1), most) : most), 0);
    const ends = (
      [
        ["from", "source"],
        ["to", "target"],
      ] as const
    ).flatMap((end, role) => embeddings.map((_, set) => termOf(role, set, 0, usedRows(set, end))));
    return [...ends, ...seeds.map(({ set, node }, at) => termOf(2 + at, set, node, 1))];
  }

  #project({ values, rows, width, block }: Term): Float64Array {
    const [found, weights] = [new Float64Array(rows * HIDDEN), this.parameters];
    for (let row = 0; row < rows; row++) {
      for (let j = 0; j < width; j++) {
        const value = values[row * width + j];
        for (let h = 0, to = row * HIDDEN, from = block + j * HIDDEN; h < HIDDEN; h++)
          found[to + h] += value * weights[from + h];
      }
    }
    return found;
  }
}

interface Term {
  values: Float32Array;
  rows: number;
  width: number;
  block: number;
}

/** One edge set, with [node][hidden] terms for its two ends. */
interface Side {
  source: Int32Array;
  target: Int32Array;
  ofSource: Float64Array;
  ofTarget: Float64Array;
}

function edgeLogits(
  { source, target, ofSource, ofTarget }: Side,
  base: Float64Array,
  output: Float64Array,
): Float64Array {
  const logits = new Float64Array(source.length);
  for (let edge = 0; edge < source.length; edge++) {
    let sum = output[HIDDEN];
    for (let h = 0, s = source[edge] * HIDDEN, t = target[edge] * HIDDEN; h < HIDDEN; h++) {
      const hidden = ofSource[s + h] + ofTarget[t + h] + base[h];
      if (hidden > 0) sum += hidden * output[h];
    }
    logits[edge] = sum;
  }
  return logits;
}

function pullBack(
  { source, target, ofSource, ofTarget }: Side,
  base: Float64Array,
  output: Float64Array,
  slopes: Float64Array,
  into: Side & { bias: Float64Array; output: Float64Array },
): void {
  for (let edge = 0; edge < source.length; edge++) {
    const slope = slopes[edge];
    into.output[HIDDEN] += slope;
    for (let h = 0, s = source[edge] * HIDDEN, t = target[edge] * HIDDEN; h < HIDDEN; h++) {
      const hidden = ofSource[s + h] + ofTarget[t + h] + base[h];
      if (hidden <= 0) continue;
      const change = slope * output[h];
      into.output[h] += slope * hidden;
      into.ofSource[s + h] += change;
      into.ofTarget[t + h] += change;
      into.bias[h] += change;
    }
  }
}

function addWeightGradient({ values, rows, width, block }: Term, change: Float64Array, gradient: Float64Array): void {
  for (let row = 0; row < rows; row++) {
    for (let j = 0; j < width; j++) {
      const value = values[row * width + j];
      for (let h = 0, from = row * HIDDEN, to = block + j * HIDDEN; h < HIDDEN; h++)
        gradient[to + h] += value * change[from + h];
    }
  }
}
