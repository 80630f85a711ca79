// The message-passing operation. Every layer, ours or a user's, sends its messages through it, and masks act here.
import { count, InputError } from "../core/errors.js";
import * as is from "../core/options.js";
import { constant, propagate, segmentSoftmax, takeRows, tf, type Tensor } from "../tensors/index.js";
import { isAggregation, isLinear, meanWeights, reduce, type Aggregation } from "./aggregate.js";
import { describeShape } from "./weights.js";
import type { Wiring } from "./wiring.js";

export interface PropagateOptions {
  /** A factor for each message, [message][1]; or [message][head], where each head scales its share of the channels. */
  weights?: Tensor;
  /** Default "sum". */
  aggr?: Aggregation;
}

const RULES: is.Rules<PropagateOptions> = { weights: is.isObject, aggr: isAggregation };

/** The edges that a layer sends messages along. A matrix "by message" has a row for each of them. */
export class Edges {
  /** The number of messages. */
  readonly count: number;
  /** The rows at each message's ends. */
  readonly source: Int32Array;
  readonly target: Int32Array;
  readonly #wiring: Wiring;
  readonly #mask: Tensor | undefined;
  #looped: Edges | undefined;

  /** Edges come from a layer's scope. @internal */
  constructor(wiring: Wiring, mask?: Tensor) {
    ({ count: this.count, source: this.source, target: this.target } = wiring.links);
    [this.#wiring, this.#mask] = [wiring, mask];
  }

  /** The same edges without their loops, followed by one loop for every node. No mask reaches those. */
  withSelfLoops(): Edges {
    if (this.#wiring.added) return this;
    const { sourceCount, targetCount } = this.#wiring.links;
    if (sourceCount !== targetCount) throw new InputError("withSelfLoops: these edges join two types of node.");
    if (this.#looped && !this.#looped.#mask?.isDisposed) return this.#looped;
    const { looped } = this.#wiring;
    return (this.#looped = new Edges(looped, this.#mask && new Edges(looped).fromEdges(this.#mask, 1)));
  }

  /** From a row for each of the graph's edges to one for each message. Added loops get `fill`, or that node's row of it. */
  fromEdges(values: Tensor, fill: number | Tensor = 0): Tensor {
    const { added, links } = this.#wiring;
    const rows = checked("fromEdges", values, added?.kept.sourceCount ?? this.count, "edge");
    if (!added) return rows;
    const isLoop = constant(added.isLoop, [links.count, 1]);
    return tf.add(propagate(rows, added.kept), tf.mul(isLoop, typeof fill === "number" ? fill : this.atTarget(fill)));
  }

  /** Each message's source's row of `x`. */
  atSource(x: Tensor): Tensor {
    return takeRows(checked("atSource", x, this.#wiring.links.sourceCount, "node"), this.source);
  }

  atTarget(x: Tensor): Tensor {
    return takeRows(checked("atTarget", x, this.#wiring.links.targetCount, "node"), this.target);
  }

  /** Turns scores by message into shares that sum to 1 at each target, column by column. Masks do not enter. */
  softmax(scores: Tensor): Tensor {
    return segmentSoftmax(checked("softmax", scores, this.count, "message"), this.#wiring.links);
  }

  /** Multiplies each message by its edge's mask, and combines those of each target. */
  aggregate(messages: Tensor, aggr: Aggregation = "sum"): Tensor {
    is.checkValue("aggregate: the aggregation", aggr, isAggregation);
    const rows = checked("aggregate", messages, this.count, "message");
    return reduce(this.#mask ? tf.mul(rows, this.#mask) : rows, this.#wiring, aggr);
  }

  /** `aggregate` of the weighted `atSource(x)`. For sums and means it is one fused step, with no row for each message. */
  propagate(x: Tensor, options: PropagateOptions = {}): Tensor {
    is.checkOptions("propagate", options, RULES);
    const { weights, aggr = "sum" } = options;
    const { links } = this.#wiring;
    const rows = checked("propagate", x, links.sourceCount, "node");
    const given = weights && checked("propagate: weights", weights, this.count, "message");
    if (given && rows.shape[1]! % given.shape[1]! !== 0) {
      throw new InputError(
        `propagate: ${count(given.shape[1]!, "head")} cannot share ${count(rows.shape[1]!, "channel")}.`,
      );
    }
    // The mask comes last, so that the product of the others is a constant.
    const factors = [given, aggr === "mean" ? meanWeights(this.#wiring) : undefined, this.#mask].filter((one) => !!one);
    const product = factors.length > 0 ? factors.reduce((a, b) => tf.mul(a, b)) : undefined;
    if (isLinear(aggr)) return propagate(rows, links, product);
    const messages = propagate(rows, { ...links, target: undefined, targetCount: links.count }, product);
    return reduce(messages, this.#wiring, aggr);
  }
}

/** The kernels trust their sizes, so a user's tensor is checked here. A vector counts as one column. */
export function checked(caller: string, x: Tensor, rows: number, noun: string): Tensor {
  if (x instanceof tf.Tensor && x.dtype === "float32" && x.shape[0] === rows && x.rank <= 2) {
    return x.rank === 2 ? x : tf.reshape(x, [rows, 1]);
  }
  const found = x instanceof tf.Tensor ? `${x.dtype} of shape ${describeShape(x.shape)}` : "no tensor";
  throw new InputError(
    `${caller}: give a float32 matrix with a row for each of ${count(rows, noun)}; this is ${found}.`,
  );
}
