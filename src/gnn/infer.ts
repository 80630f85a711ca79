// The architecture that a state dict's keys imply. Keys show layers and widths, but never activations or aggregations,
// so those are taken to be PyTorch Geometric's defaults, and only where the keys follow one of its own layouts.
import { InputError, quoteList } from "../core/errors.js";
import type { Architecture, LayerStep, Step } from "./architecture.js";
import { joinKey, type Weights } from "./weights.js";

export interface Inferred {
  architecture: Architecture;
  note: string;
  /** Whether the keys are those of a ready-made model, whose defaults are known. */
  isStandard: boolean;
}

/** The key that gives each layer away, in the order to look for them. */
const MARKS: [layer: string, key: RegExp][] = [
  ["GATConv", /(^|\.)att_src$/],
  ["GATv2Conv", /(^|\.)att$/],
  ["GINConv", /(^|\.)eps$/],
  ["GENConv", /\.mlp\.0\.weight$/],
  ["SAGEConv", /(^|\.)lin_l\.weight$/],
  ["GraphConv", /(^|\.)lin_rel\.weight$/],
  ["GCNConv", /(?<=conv.*)\.lin\.weight$/i],
  ["BatchNorm", /(^|\.)running_mean$/],
  ["GraphNorm", /(^|\.)mean_scale$/],
  ["Linear", /(^|\.)weight$/],
];

const byName = new Intl.Collator("en", { numeric: true }).compare;
const isConvolution = ({ layer }: LayerStep): boolean => String(layer).endsWith("Conv");

/** The layers that the keys hold, in order of name, with the options that show in their weights. */
function layersIn({ entries }: Weights): LayerStep[] {
  const [found, left] = [[] as LayerStep[], new Set(entries.keys())];
  for (const [layer, mark] of MARKS) {
    for (const key of [...left].filter((one) => mark.test(one))) {
      if (!left.has(key)) continue;
      const name = key.replace(mark, "");
      const shapeOf = (part: string): number[] | undefined => entries.get(joinKey(name, part))?.shape;
      const isNorm = layer === "Linear" && shapeOf("weight")!.length === 1;
      found.push(
        isNorm ? { layer: "LayerNorm", name, options: {} } : { layer, name, options: optionsOf(layer, shapeOf) },
      );
      for (const other of left) if (name === "" || other.startsWith(`${name}.`)) left.delete(other);
    }
  }
  return found.sort((a, b) => byName(a.name!, b.name!));
}

function optionsOf(layer: string, shapeOf: (part: string) => number[] | undefined): Record<string, unknown> {
  const biasKey = {
    SAGEConv: "lin_l.bias",
    GraphConv: "lin_rel.bias",
    GCNConv: "bias",
    GATConv: "bias",
    GATv2Conv: "bias",
    Linear: "bias",
  }[layer];
  const [, heads = 1, channels] = shapeOf("att_src") ?? shapeOf("att") ?? [];
  return {
    ...(biasKey && !shapeOf(biasKey) && { bias: false }),
    ...(layer === "SAGEConv" && !shapeOf("lin_r.weight") && { root_weight: false }),
    ...(layer === "SAGEConv" && shapeOf("lin.weight") && { project: true }),
    ...(layer === "BatchNorm" && !shapeOf("weight") && { affine: false }),
    ...(heads > 1 && { heads, ...(shapeOf("bias")?.[0] === channels && { concat: false }) }),
    ...(shapeOf("lin_edge.weight") && { edge_dim: shapeOf("lin_edge.weight")![1] }),
    ...(shapeOf("res.weight") && { residual: true }),
  };
}

/** GCN, GraphSAGE, GAT or GIN of torch_geometric.nn. */
function readyMade(layers: LayerStep[], { entries }: Weights): Step[] | undefined {
  const convs = layers.filter(isConvolution);
  const [first] = convs;
  const model = { GCNConv: "GCN", SAGEConv: "GraphSAGE", GATConv: "GAT", GATv2Conv: "GAT", GINConv: "GIN" }[
    first?.layer as string
  ];
  const isStack = convs.every(({ layer, name }, at) => layer === first.layer && name === `convs.${at}`);
  if (!model || !isStack || [...entries.keys()].some((key) => !/^(convs|norms|jk|lin)\./.test(key))) return undefined;
  const [attention, head] = [/^GAT/.test(model), entries.get("lin.weight")?.shape];
  const widthOf = (at: number): number => {
    const keys = attention ? ["bias"] : ["lin_l.weight", "lin.weight", "nn.lins.1.weight"];
    return keys.map((key) => entries.get(`convs.${at}.${key}`)?.shape[0]).find(Boolean) ?? -1;
  };
  const [hidden, last] = [widthOf(0), convs.length - 1];
  const isLstm = entries.has("jk.att.weight");
  // A last linear layer as wide as one convolution may follow "last", "max" or a pooling.
  if (hidden < 0 || (head && !isLstm && (last === 0 || head[1] !== hidden * convs.length))) return undefined;
  const inner = [...entries.keys()].some((key) => key.startsWith("convs.0.nn.norms.0.module."))
    ? "BatchNorm"
    : undefined;
  const norm = layers.find(({ name }) => name!.startsWith("norms."))?.layer ?? inner;
  const { concat, ...shown } = first.options!;
  const isAveraged = !attention || head || convs[last].options!.concat === false || !shown.heads;
  const options = {
    hidden_channels: hidden,
    num_layers: convs.length,
    ...(isAveraged && { out_channels: head?.[0] ?? widthOf(last) }),
    ...(norm && { norm }),
    ...(head && { jk: isLstm ? "lstm" : "cat" }),
    ...(first.layer === "GATv2Conv" && { v2: true }),
    ...(concat === false && { concat }),
    ...shown,
  };
  return [{ layer: model, name: "", options }];
}

const withRelus = (layers: LayerStep[]): Step[] =>
  layers.flatMap((layer, at): Step[] => (at > 0 ? [{ activation: "relu" }, layer] : [layer]));

export function inferArchitecture(weights: Weights): Inferred {
  const layers = layersIn(weights);
  const standard = readyMade(layers, weights);
  if (standard) {
    const note = `The keys are those of PyTorch Geometric's ${(standard[0] as LayerStep).layer}; its defaults were assumed for what keys cannot show, such as ReLU and the aggregation.`;
    return { architecture: standard, note, isStandard: true };
  }
  // The model of most tutorials: conv1, conv2 and so on, of one kind and with nothing changed.
  const isPlain = ({ layer, name, options }: LayerStep, at: number): boolean =>
    layer === layers[0].layer &&
    ["GCNConv", "SAGEConv"].includes(layer as string) &&
    name === `conv${at + 1}` &&
    Object.keys(options!).length === 0;
  if (layers.length > 0 && layers.every(isPlain)) {
    const note = `The architecture was guessed from the keys, as ${layers.length} ${layers[0].layer} with default options and ReLU between; if it differs, give the option architecture.`;
    return { architecture: withRelus(layers), note, isStandard: false };
  }
  const seen = layers
    .slice(0, 12)
    .map(({ layer, name, options }) =>
      JSON.stringify({ layer, name, ...(Object.keys(options!).length > 0 && { options }) }),
    );
  const holds =
    layers.length > 0
      ? `these layers, to be put in order with their activations: ${seen.join(", ")}${layers.length > 12 ? " and more" : ""}`
      : quoteList([...weights.entries.keys()]);
  throw new InputError(
    `${weights.source}: the keys do not settle the architecture, so give the option architecture; the file holds ${holds}.`,
  );
}
