// PyTorch Geometric's ready-made models, spelt out as steps.
import { InputError } from "../core/errors.js";
import * as is from "../core/options.js";
import type { Step } from "./architecture.js";
import { isNone, isWidth } from "./layers/kind.js";
import { joinKey } from "./weights.js";

type Options = Record<string, unknown>;
type Composite = (what: string, name: string | undefined, options: Options) => Step[];

interface BlockOptions {
  act?: string | null;
  act_first?: boolean;
  act_kwargs?: Options | null;
  norm?: string | null;
  norm_kwargs?: Options | null;
}

const NORMS = ["BatchNorm", "LayerNorm", "GraphNorm", "InstanceNorm", "PairNorm"];

/** "batch_norm", "BatchNorm" and "batch" are one name to PyTorch Geometric. */
const plainName = (name: string): string => name.toLowerCase().replace(/[_ -]/g, "");
const normNamed = (name: unknown): string | undefined =>
  NORMS.find(
    (norm) => typeof name === "string" && [plainName(name), `${plainName(name)}norm`].includes(plainName(norm)),
  );

const BLOCK_RULES: is.Rules<BlockOptions> = {
  act: is.either(is.isText, isNone),
  act_first: is.isBoolean,
  act_kwargs: is.either(is.isObject, isNone),
  norm: is.either(
    is.rule(`one of ${NORMS.join(", ")}`, (name) => normNamed(name) !== undefined),
    isNone,
  ),
  norm_kwargs: is.either(is.isObject, isNone),
};

/** The norm and the activation that follow layer `at`. */
function block(name: string, at: number, options: BlockOptions, batch: boolean): Step[] {
  const { act = "relu", act_first, act_kwargs, norm, norm_kwargs } = options;
  const layer = normNamed(norm);
  const norms: Step[] =
    layer === "BatchNorm"
      ? [{ layer, name: joinKey(name, `norms.${at}.module`), options: { ...norm_kwargs } }]
      : layer
        ? [{ layer, name: joinKey(name, `norms.${at}`), options: { batch, ...norm_kwargs } }]
        : [];
  const activation = act && plainName(act).replace("leakyrelu", "leaky_relu").replace("swish", "silu");
  const activations: Step[] =
    activation === "prelu"
      ? [{ layer: "PReLU", name: joinKey(name, "act"), options: { ...act_kwargs } }]
      : activation
        ? [{ activation, ...(act_kwargs && { options: act_kwargs }) }]
        : [];
  return act_first ? [...activations, ...norms] : [...norms, ...activations];
}

const dropouts = (dropout: number = 0): Step[] => (dropout > 0 ? [{ dropout }] : []);

interface SizeOptions extends BlockOptions {
  in_channels?: number;
  hidden_channels?: number;
  out_channels?: number | null;
  num_layers?: number;
  dropout?: number;
}

const SIZE_RULES: is.Rules<SizeOptions> = {
  ...BLOCK_RULES,
  in_channels: is.either(isWidth, is.isArrayOf(isWidth)),
  hidden_channels: isWidth,
  out_channels: is.either(isWidth, isNone),
  num_layers: is.isInteger(1, 10_000),
  dropout: is.isNumber(0, 1),
};

const mlp: Composite = (what, name = "mlp", given) => {
  const options = given as SizeOptions & { channel_list?: number[]; plain_last?: boolean; bias?: boolean | boolean[] };
  const more = {
    channel_list: is.isArrayOf(isWidth),
    plain_last: is.isBoolean,
    bias: is.either(is.isBoolean, is.isArrayOf(is.isBoolean)),
  };
  is.checkOptions(what, options, { ...SIZE_RULES, ...more });
  const {
    in_channels = -1,
    hidden_channels = -1,
    out_channels,
    num_layers = 0,
    plain_last = true,
    bias = true,
  } = options;
  const widths = options.channel_list ?? [
    in_channels,
    ...Array<number>(Math.max(0, num_layers - 1)).fill(hidden_channels),
    out_channels ?? -1,
  ];
  if (widths.length < 2 || !(options.channel_list || num_layers))
    throw new InputError(`${what} needs a channel_list or num_layers.`);
  return widths.slice(1).flatMap((width, at) => [
    {
      layer: "Linear",
      name: joinKey(name, `lins.${at}`),
      options: { in_channels: widths[at], out_channels: width, bias: Array.isArray(bias) ? bias[at] : bias },
    },
    ...(plain_last && at === widths.length - 2
      ? []
      : [...block(name, at, { norm: "batch_norm", ...options }, false), ...dropouts(options.dropout)]),
  ]);
};

/** One layer of a model: from the model's own options, the other keywords, and the widths. */
type Convolution = (
  own: SizeOptions,
  rest: Options,
  widths: Options & { out_channels: number },
  isOutput: boolean,
) => { layer: string; options: Options };

function model(convolution: Convolution): Composite {
  return (what, name = "", given) => {
    const rules = { ...SIZE_RULES, jk: is.isOneOf("last", "cat", "max", "lstm", null) };
    const part = (isOwn: boolean): Options =>
      Object.fromEntries(Object.entries(given).filter(([key]) => Object.hasOwn(rules, key) === isOwn));
    const own: SizeOptions & { jk?: string | null } = part(true);
    is.checkOptions(what, own, rules);
    is.checkValue(`${what}: num_layers`, own.num_layers, rules.num_layers);
    const { in_channels = -1, hidden_channels = -1, out_channels, num_layers, jk } = own;
    const steps = Array.from({ length: num_layers! }, (_, at): Step[] => {
      const isLast = at === num_layers! - 1 && !jk;
      const isOutput = isLast && typeof out_channels === "number";
      const from =
        at === 0 ? in_channels : Array.isArray(in_channels) ? [hidden_channels, hidden_channels] : hidden_channels;
      const layer = convolution(
        own,
        part(false),
        { in_channels: from, out_channels: isOutput ? out_channels : hidden_channels },
        isOutput,
      );
      return [
        { ...layer, name: joinKey(name, `convs.${at}`) },
        ...(isLast ? [] : [...block(name, at, own, true), ...dropouts(own.dropout)]),
      ];
    }).flat();
    if (jk && jk !== "last")
      steps.push({ layer: "JumpingKnowledge", name: joinKey(name, "jk"), options: { mode: jk, num_layers } });
    if (jk)
      steps.push({
        layer: "Linear",
        name: joinKey(name, "lin"),
        options: { out_channels: out_channels ?? hidden_channels },
      });
    return steps;
  };
}

const gat: Convolution = ({ dropout = 0 }, { v2, heads = 1, concat = true, ...rest }, widths, isOutput) => {
  const isShared = concat && !isOutput && widths.out_channels > 0;
  if (isShared && widths.out_channels % (heads as number) !== 0) {
    throw new InputError(`A GAT cannot share ${widths.out_channels} hidden_channels among ${heads} heads.`);
  }
  const out_channels = isShared ? widths.out_channels / (heads as number) : widths.out_channels;
  return {
    layer: v2 ? "GATv2Conv" : "GATConv",
    options: { ...widths, out_channels, heads, concat: concat && !isOutput, dropout, ...rest },
  };
};

const gin: Convolution = ({ act, act_first, norm = null, norm_kwargs }, rest, { in_channels, out_channels }) => {
  const options = { channel_list: [in_channels, out_channels, out_channels], act, act_first, norm, norm_kwargs };
  return { layer: "GINConv", options: { nn: [{ layer: "MLP", options }], ...rest } };
};

export const COMPOSITES: ReadonlyMap<string, Composite> = new Map([
  ["MLP", mlp],
  ["GCN", model((_, rest, widths) => ({ layer: "GCNConv", options: { ...widths, ...rest } }))],
  ["GraphSAGE", model((_, rest, widths) => ({ layer: "SAGEConv", options: { ...widths, ...rest } }))],
  ["GAT", model(gat)],
  ["GIN", model(gin)],
]);
