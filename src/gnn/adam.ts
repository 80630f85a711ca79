/** Adam with PyTorch's defaults, on a plain array. TensorFlow.js's has no float64, and masks would not repay the trip. */
export class Adam {
  readonly #values: Float64Array;
  readonly #rate: number;
  readonly #means: Float64Array;
  readonly #squares: Float64Array;
  #steps = 0;

  constructor(values: Float64Array, rate: number) {
    this.#values = values;
    this.#rate = rate;
    this.#means = new Float64Array(values.length);
    this.#squares = new Float64Array(values.length);
  }

  step(gradient: Float64Array): void {
    const [values, means, squares] = [this.#values, this.#means, this.#squares];
    const stride = this.#rate / (1 - 0.9 ** ++this.#steps);
    const unbias = 1 / Math.sqrt(1 - 0.999 ** this.#steps);
    for (let i = 0; i < values.length; i++) {
      const mean = (means[i] = 0.9 * means[i] + 0.1 * gradient[i]);
      const square = (squares[i] = 0.999 * squares[i] + 0.001 * gradient[i] * gradient[i]);
      values[i] -= (stride * mean) / (Math.sqrt(square) * unbias + 1e-8);
    }
  }
}
