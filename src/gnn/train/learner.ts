import { InputError } from "../../core/errors.js";
import { createRandom, type Random } from "../../core/random.js";
import { constant, gradientsOf, tf, toMatrix, type Matrix } from "../../tensors/index.js";
import { Adam } from "../adam.js";
import type { Network } from "../network.js";
import { readOut } from "../readout.js";
import type { Lesson } from "./lessons.js";
import { lossOf, targetsOf, type Goal, type Loss } from "./loss.js";

interface Parameter {
  matrix: Matrix;
  /** The optimiser's copy, in which small steps are not lost to rounding. */
  exact: Float64Array;
  slopes: Float64Array;
  optimizer: Adam;
}

/** Changes a network's weights in place. The network must have run, so that it is known which of them may change. */
export class Learner {
  readonly #parameters: Parameter[];
  readonly #random: Random;

  constructor(
    private readonly network: Network,
    private readonly goal: Goal,
    private readonly settings: { learningRate: number; weightDecay: number; seed: number },
  ) {
    const { entries, asked } = network.weights;
    this.#random = createRandom(settings.seed, -3);
    this.#parameters = [...entries].flatMap(([key, matrix]) => {
      const exact = new Float64Array(matrix.values);
      return asked.get(key)
        ? [{ matrix, exact, slopes: exact.slice(), optimizer: new Adam(exact, settings.learningRate) }]
        : [];
    });
    if (this.#parameters.length === 0) throw new InputError(`${goal.caller}: the model has no weights to train.`);
  }

  /** One step down the lesson's mean loss. Returns the loss before it. */
  learn({ graph, readout, labels }: Lesson): Loss {
    let loss!: Loss;
    tf.tidy(() => {
      // The layers will be handed these same tensors.
      const tensors = this.#parameters.map(({ matrix }) => constant(matrix.values, matrix.shape));
      const { gradients } = gradientsOf(() => {
        const output = readOut(this.network.run(graph, { random: this.#random }), readout);
        loss = lossOf(toMatrix(output), targetsOf(labels, output.shape[1]!, this.goal), this.goal);
        return tf.mul(output, constant(loss.gradient, output.shape));
      }, tensors);
      if (loss.weight === 0) return;
      const found = gradients.map((gradient) => gradient?.dataSync());
      found.forEach(
        (gradient, at) => gradient && this.#move(this.#parameters[at], gradient as Float32Array, 1 / loss.weight),
      );
    });
    return loss;
  }

  #move({ matrix, exact, slopes, optimizer }: Parameter, gradient: Float32Array, scale: number): void {
    const { weightDecay } = this.settings;
    for (let i = 0; i < slopes.length; i++) slopes[i] = scale * gradient[i] + weightDecay * exact[i];
    optimizer.step(slopes);
    matrix.values.set(exact);
  }
}
