// The network in training: TensorFlow.js runs it forwards and backwards in float32, and AdamW moves its weights.
import type { Random } from "../../core/random.js";
import { linear, onSmallTensors, record, tf, type Compiled, type Matrix, type Tensor } from "../../tensors/index.js";
import { LEAK, type Block, type Dense, type Network } from "./network.js";

export interface Shape {
  terms: number;
  hidden: readonly number[];
  bins: number;
  batchSize: number;
}

const [MOMENTUM, SQUARE_MOMENTUM, EPSILON] = [0.9, 0.999, 1e-8];

/** Layers' numbers, by block. As in the `drn` package, equal widths pair up into residual blocks after the first. */
function blocksOf(hidden: readonly number[]): Block<number>[] {
  const isEven = hidden.every((width) => width === hidden[0]);
  const blocks: Block<number>[] = [[0]];
  for (let layer = 1; layer < hidden.length; layer++) {
    blocks.push(isEven && layer + 1 < hidden.length ? [layer, ++layer] : [layer]);
  }
  return blocks;
}

const zeros = (...shape: number[]): Matrix => ({ values: new Float32Array(shape.reduce((a, b) => a * b)), shape });

export class Learner {
  /** [row][term] and [row][unit]: the batch, and what its first layer's units are multiplied by. Fill them in. */
  readonly batch: Float32Array;
  readonly mask: Float32Array;
  /** Each layer's weight and bias in turn. */
  readonly #parameters: Matrix[];
  readonly #moments: Float32Array[][];
  readonly #blocks: Block<number>[];
  readonly #compiled: Compiled;
  #steps = 0;

  /** The last layer starts at zero, and so the DRN at its baseline. */
  constructor({ terms, hidden, bins, batchSize }: Shape, random: Random) {
    const widths = [terms, ...hidden, bins];
    this.#parameters = widths.slice(1).flatMap((width, layer) => {
      const bound = layer < hidden.length ? 1 / Math.sqrt(widths[layer]) : 0;
      const pair = [zeros(width, widths[layer]), zeros(width)];
      return pair.map(({ values, shape }) => ({ values: values.map(() => bound * (2 * random() - 1)), shape }));
    });
    this.#moments = this.#parameters.map(({ values }) => [0, 1].map(() => new Float32Array(values.length)));
    this.#blocks = blocksOf(hidden);
    const inputs = [zeros(batchSize, terms), zeros(batchSize, hidden[0]), ...this.#parameters];
    [this.batch, this.mask] = [inputs[0].values, inputs[1].values];
    const work = (tensors: Tensor[]): Tensor => this.#logAdjustments(tensors);
    this.#compiled = onSmallTensors(() => record(work, inputs, true));
  }

  #logAdjustments([batch, mask, ...parameters]: Tensor[]): Tensor {
    const apply = (layer: number, x: Tensor): Tensor => linear(x, parameters[2 * layer], parameters[2 * layer + 1]);
    let h = batch;
    for (const [first, second] of this.#blocks) {
      const inner = tf.leakyRelu(apply(first, h), LEAK);
      if (second === undefined) h = first === 0 ? tf.mul(inner, mask) : inner;
      else h = tf.leakyRelu(tf.add(h, apply(second, inner)), LEAK);
    }
    return apply(parameters.length / 2 - 1, h);
  }

  /** [row][bin]. */
  forward(): Float32Array {
    return this.#compiled.forward();
  }

  /** One step of AdamW, given the loss's gradient by the last `forward`. Biases do not decay. */
  step(gradient: Float32Array, learningRate: number, weightDecay: number): void {
    const gradients = this.#compiled.backward(gradient).slice(2);
    const rate = learningRate / (1 - MOMENTUM ** ++this.#steps);
    const unbias = 1 / (1 - SQUARE_MOMENTUM ** this.#steps);
    this.#parameters.forEach(({ values, shape }, p) => {
      const [slopes, [means, squares]] = [gradients[p]!, this.#moments[p]];
      const keep = shape.length > 1 ? 1 - learningRate * weightDecay : 1;
      for (let i = 0; i < values.length; i++) {
        const mean = (means[i] = MOMENTUM * means[i] + (1 - MOMENTUM) * slopes[i]);
        const square = (squares[i] = SQUARE_MOMENTUM * squares[i] + (1 - SQUARE_MOMENTUM) * slopes[i] * slopes[i]);
        values[i] = keep * values[i] - (rate * mean) / (Math.sqrt(square * unbias) + EPSILON);
      }
    });
  }

  /** A copy of the weights as they stand. */
  layers(): Pick<Network, "hidden" | "output"> {
    const copies = this.#parameters.map(({ values }) => new Float64Array(values));
    const dense = (layer: number): Dense => ({ weight: copies[2 * layer], bias: copies[2 * layer + 1] });
    return { hidden: this.#blocks.map((block) => block.map(dense) as Block), output: dense(copies.length / 2 - 1) };
  }

  dispose(): void {
    this.#compiled.dispose();
  }
}
