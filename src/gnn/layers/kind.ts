// What the built-in layers have in common. Their options are PyTorch Geometric's keywords.
import * as is from "../../core/options.js";
import { tf, type Rows, type Tensor } from "../../tensors/index.js";
import { PLAIN_AGGREGATIONS, type Aggregation } from "../aggregate.js";
import type { Scope } from "../scope.js";

export interface LayerKind<Options = never> {
  rules: Record<string, is.Rule>;
  /** Whether it passes messages, and so looks one hop further. */
  passesMessages?: boolean;
  /** Whether a node's result depends on every other node. */
  isGlobal?(options: Options): boolean;
  /** The weights whose last length is the width of the sources, and of the targets. The first that exists counts. */
  reads(options: Options): [sources: string[], targets: string[]];
  /** `targets` differ from `x` only along edges that join two types. */
  forward(x: Rows, scope: Scope, options: Options, targets: Rows): Tensor;
}

export const isNone: is.Rule = is.rule("null", (value) => value === null);
export const isWidth: is.Rule = is.rule(
  "a width, or -1 to read it from the weights",
  (value) => value === -1 || is.isInteger(1, 2 ** 24).accepts(value),
);
const isWidths = is.rule(
  "two widths",
  (value) => Array.isArray(value) && value.length === 2 && value.every(isWidth.accepts),
);
const isAggregationName = is.isOneOf(...PLAIN_AGGREGATIONS, "softmax", "softmax_sg", "powermean", "power");

export interface AggregationKeywords {
  t?: number;
  p?: number;
  learn?: boolean;
  semi_grad?: boolean;
  channels?: number;
  clamp_min?: number | null;
  clamp_max?: number | null;
}

const KEYWORD_RULES: is.Rules<AggregationKeywords> = {
  t: is.isNumber(),
  p: is.isNumber(),
  learn: is.isBoolean,
  semi_grad: is.isBoolean,
  channels: is.isInteger(1),
  clamp_min: is.either(is.isNumber(), isNone),
  clamp_max: is.either(is.isNumber(), isNone),
};

export interface ConvOptions {
  in_channels?: number | [number, number];
  out_channels?: number;
  bias?: boolean;
  aggr?: string | string[];
  aggr_kwargs?: AggregationKeywords;
}

export const CONV_RULES: is.Rules<ConvOptions> & { flow: is.Rule } = {
  in_channels: is.either(isWidth, isWidths),
  out_channels: isWidth,
  bias: is.isBoolean,
  aggr: is.either(
    isAggregationName,
    is.rule("an array of those", (list) => is.isArrayOf(isAggregationName).accepts(list) && (list as []).length > 0),
  ),
  aggr_kwargs: is.rule(
    `an object with some of ${Object.keys(KEYWORD_RULES).join(", ")}`,
    (keywords) =>
      is.isRecord(keywords) &&
      Object.entries(keywords).every(
        ([name, value]) => Object.hasOwn(KEYWORD_RULES, name) && KEYWORD_RULES[name as "t"].accepts(value),
      ),
  ),
  flow: is.isOneOf("source_to_target"),
};

/** A layer's aggregations, with any stored `t` or `p` in place of the options'. */
export function aggregationsOf(
  scope: Scope,
  aggr: string | string[],
  keywords: AggregationKeywords = {},
): Aggregation[] {
  return [aggr].flat().map((name, i) => {
    const parameter = (letter: "t" | "p"): number | Tensor => {
      const key = Array.isArray(aggr) ? `aggr_module.aggrs.${i}.${letter}` : `aggr_module.${letter}`;
      const { [letter]: initial = 1, learn = false, channels = scope.shapeOf(key)?.[0] ?? 1 } = keywords;
      return scope.has(key, learn) ? scope.weight(key, [channels], { initial }) : initial;
    };
    if (name.startsWith("softmax"))
      return { softmax: parameter("t"), semiGradient: name === "softmax_sg" || keywords.semi_grad };
    if (!name.startsWith("power")) return name as Aggregation;
    const { clamp_min: least = 1e-4, clamp_max: most = 100 } = keywords;
    return { powerMean: parameter("p"), clamp: [least ?? -3e38, most ?? 3e38] };
  });
}

export function sideBySide(parts: Tensor[]): Tensor {
  return parts.length === 1 ? parts[0] : tf.concat(parts, 1);
}

export function plus(x: Tensor, ...terms: (Tensor | undefined | false)[]): Tensor {
  return terms.reduce<Tensor>((sum, term) => (term ? tf.add(sum, term) : sum), x);
}

/** Each row's length, [row][1]. Its floor is PyTorch's, and keeps the gradient finite at 0. */
export function lengths(x: Tensor): Tensor {
  return tf.sqrt(tf.maximum(tf.sum(tf.mul(x, x), 1, true), 1e-24));
}
