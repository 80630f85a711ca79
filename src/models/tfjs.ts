// A TensorFlow.js layers or graph model, as functions of a matrix. Every copy of TensorFlow.js in a process shares one
// engine, so our copy works with the user's own backend, and leaves that as it is.
import { createRequire } from "node:module";
import { count, InputError } from "../core/errors.js";
import { isRecord } from "../core/options.js";
import type { FeatureMatrix } from "../table/schema.js";

/** What we use of a LayersModel or a GraphModel. */
export interface TfjsModel {
  readonly inputs: readonly { shape?: readonly (number | null)[] }[];
  predict(input: never): unknown;
}

interface Tensor {
  shape: number[];
  data(): Promise<ArrayLike<number>>;
  dispose(): void;
}

interface Tfjs {
  ready(): Promise<void>;
  tidy(work: () => Tensor): Tensor;
  tensor(values: Float32Array, shape: number[]): Tensor;
  reshape(tensor: Tensor, shape: number[]): Tensor;
  concat(tensors: Tensor[], axis: number): Tensor;
  slice(tensor: Tensor, begin: number[], size: number[]): Tensor;
  grad(work: (input: Tensor) => Tensor): (input: Tensor) => Tensor;
}

export function isTfjsModel(value: unknown): value is TfjsModel {
  return isRecord(value) && typeof value.predict === "function" && Array.isArray(value.inputs);
}

export interface TfjsFunctions {
  predict(matrix: FeatureMatrix): Promise<ArrayLike<number>>;
  gradient(matrix: FeatureMatrix, output: number): Promise<ArrayLike<number>>;
}

export function tfjsFunctions(model: TfjsModel, features: number): TfjsFunctions {
  const tf = createRequire(import.meta.url)("@tensorflow/tfjs-core") as Tfjs;
  const rowShape = shapeOfRow(model, features);
  // A layers model's predict works 32 rows at a time, and apply takes the whole batch.
  const { apply = model.predict } = model as { apply?: TfjsModel["predict"] };

  function forward(input: Tensor): Tensor {
    const answers = [apply.call(model, input as never)].flat() as Tensor[];
    return tf.concat(
      answers.map((answer) => tf.reshape(answer, [input.shape[0], -1])),
      1,
    );
  }

  async function run(
    { rowCount, columns }: FeatureMatrix,
    work: (input: Tensor) => Tensor,
  ): Promise<ArrayLike<number>> {
    const cells = new Float32Array(rowCount * features);
    columns.forEach((column, i) => column.forEach((value, row) => (cells[row * features + i] = value)));
    await tf.ready();
    const result = tf.tidy(() => work(tf.tensor(cells, [rowCount, ...rowShape])));
    try {
      return await result.data();
    } finally {
      result.dispose();
    }
  }

  return {
    predict: (matrix) => run(matrix, forward),
    gradient: (matrix, output) =>
      run(
        matrix,
        tf.grad((input) => tf.slice(forward(input), [0, output], [-1, 1])),
      ),
  };
}

/** The features fill the model's one input in row-major order. */
function shapeOfRow({ inputs }: TfjsModel, features: number): number[] {
  if (inputs.length !== 1) {
    throw new InputError(
      `modelFrom: the model has ${count(inputs.length, "input")}, not one; pass a function that calls it.`,
    );
  }
  const shape = inputs[0].shape?.slice(1) ?? [];
  if (shape.length === 0 || !shape.every((size): size is number => size !== null && size > 0)) return [features];
  const size = shape.reduce((product, length) => product * length);
  if (size === features) return shape;
  throw new InputError(
    `modelFrom: the model reads ${count(size, "number")} a row, and features names ${features}; name one column for each.`,
  );
}
