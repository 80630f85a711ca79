import { tf, type Tensor } from "./backend.js";
import { propagate, type Links } from "./sparse.js";

/** A matrix that is mostly zeros: links from each entry's column to its row, and the entries' values, [entry][1]. */
export class SparseRows {
  readonly shape: [number, number];
  #dense: Tensor | undefined;

  constructor(
    readonly links: Links,
    readonly values: Tensor,
  ) {
    this.shape = [links.targetCount, links.sourceCount];
  }

  get dense(): Tensor {
    if (this.#dense && !this.#dense.isDisposed) return this.#dense;
    const { count, source, target, sourceCount: width, targetCount: rows } = this.links;
    const cells = { count, target: target!.map((row, i) => row * width + source![i]), sourceCount: count };
    return (this.#dense = tf.reshape(propagate(this.values, { ...cells, targetCount: rows * width }), this.shape));
  }
}

export type Rows = Tensor | SparseRows;

export function dense(x: Rows): Tensor {
  return x instanceof SparseRows ? x.dense : x;
}

/** x · weightᵀ + bias, with `weight` [out][in] as in PyTorch. */
export function linear(x: Rows, weight: Tensor, bias?: Tensor): Tensor {
  const columns = tf.transpose(weight);
  const product = x instanceof SparseRows ? propagate(columns, x.links, x.values) : tf.matMul(x, columns);
  return bias ? tf.add(product, bias) : product;
}
