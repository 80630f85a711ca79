// What the weights say of the graph that they expect, so that they can be checked before any graph is at hand.
import { Graph } from "../graph/graph.js";
import { EDGE_TYPE, NODE_TYPE } from "../graph/schema.js";
import { EdgeSet, NodeSet } from "../graph/sets.js";
import { allSteps, passesMessages, type Blueprint, type LayerStep } from "./architecture.js";
import { keyOfType, typesUnder } from "./hetero.js";
import { LAYERS } from "./layers/index.js";
import { isWidth } from "./layers/kind.js";
import { joinKey, type Weights } from "./weights.js";

export interface Input {
  width: number;
  /** The weight that says so. */
  key?: string;
}

const layersOf = (blueprint: Blueprint): LayerStep[] =>
  "steps" in blueprint ? allSteps(blueprint.steps).filter((step) => "layer" in step) : [];

/** The widths that a layer with its keys under `name` reads of sources and of targets. */
function readBy({ layer, options = {} }: LayerStep, name: string, { entries }: Weights): (Input | undefined)[] {
  const declared = [(options.in_channels as number | number[] | undefined) ?? -1].flat();
  const kind = typeof layer === "string" ? LAYERS.get(layer) : undefined;
  return (kind?.reads(options as never) ?? [[], []]).map((names, side) => {
    const key = names.map((one) => joinKey(name, one)).find((one) => entries.has(one));
    // Several aggregations stand side by side in the first weight that follows them.
    const copies = key && Array.isArray(options.aggr) && /lin_(l|rel)\.weight$/.test(key) ? options.aggr.length : 1;
    const width = key ? (entries.get(key)!.shape.at(-1) ?? 0) / copies : (declared[side] ?? declared[0]);
    return width > 0 && isWidth.accepts(width) ? { width, key } : undefined;
  });
}

/** A relation's two node types, unless a name with "__" in it leaves them in doubt. */
function endsOf(relation: string): string[] | undefined {
  const parts = relation.split("__");
  return parts.length === 3 && !relation.includes("___") ? [parts[0], parts[2]] : undefined;
}

function relationsOf(step: LayerStep, weights: Weights): [relation: string, name: string, layer: LayerStep][] {
  const convs = Object.entries((step.layer === "HeteroConv" ? step.options!.convs : {}) as Record<string, LayerStep>);
  const layerOf = (relation: string): LayerStep => convs.find(([type]) => keyOfType(type) === relation)?.[1] ?? step;
  return [...typesUnder(weights, step.name!)]
    .filter(([type]) => type.includes("__"))
    .map(([type, name]) => [type, name, layerOf(type)]);
}

/** By node type, as keys write it; a homogeneous model's is "". */
export function inputsOf(blueprint: Blueprint, weights: Weights): Map<string, Input> {
  const [[first], found] = [layersOf(blueprint), new Map<string, Input>()];
  const note = (type: string | undefined, input: Input | undefined): void => {
    if (type !== undefined && input && !found.get(type)?.key) found.set(type, input);
  };
  if (!first) return found;
  if (!("hetero" in blueprint)) for (const input of readBy(first, first.name!, weights)) note("", input);
  else if (!passesMessages(first))
    for (const [type, name] of typesUnder(weights, first.name!)) note(type, readBy(first, name, weights)[0]);
  else {
    for (const [relation, name, layer] of relationsOf(first, weights)) {
      readBy(layer, name, weights).forEach((input, side) => note(endsOf(relation)?.[side], input));
    }
  }
  return found;
}

/** A graph of two nodes a type that the model should be able to run on, if the weights tell enough to make one. */
export function trialGraph(blueprint: Blueprint, weights: Weights): Graph | undefined {
  const [inputs, heterogeneous] = [inputsOf(blueprint, weights), "hetero" in blueprint];
  const convolutions = layersOf(blueprint).filter((step) => passesMessages(step) && step.name !== "");
  const relations = heterogeneous
    ? new Set(convolutions.flatMap((step) => relationsOf(step, weights).map(([type]) => type)))
    : [EDGE_TYPE];
  const ends = [...relations].map(endsOf);
  if (ends.length === 0 || ends.includes(undefined)) return undefined;
  const types = [...new Set(ends.flat() as string[])];
  // With no weight to go by, any width will do to find the first key that is missing.
  const widths = types.map(
    (type) => inputs.get(heterogeneous ? type : "")?.width ?? (heterogeneous || isBlind(blueprint) ? 0 : 1),
  );
  if (widths.includes(0)) return undefined;
  const nodeSets = types.map((type, at) => {
    return new NodeSet(heterogeneous ? type : NODE_TYPE, 2, {
      x: { values: new Float32Array(2 * widths[at]).fill(1), shape: [2, widths[at]] },
    });
  });
  const edgeSets = [...relations].map((type, at) => {
    const [from, to] = ends[at]!.map((end) => nodeSets[types.indexOf(end)]);
    return new EdgeSet(type, [from, to], { source: Int32Array.of(0), target: Int32Array.of(1) }, {});
  });
  return new Graph({ heterogeneous, nodeSets, edgeSets });
}

/** Whether the first layer takes any width, so that the weights' silence is no fault. */
function isBlind(blueprint: Blueprint): boolean {
  const [first] = layersOf(blueprint);
  return !first || !(passesMessages(first) || first.layer === "Linear");
}
