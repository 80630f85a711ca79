// Runs steps on every type of a heterogeneous graph, with the weights that `to_hetero` and `HeteroConv` name.
import { InputError, quote, quoteList } from "../core/errors.js";
import type { EdgeSet } from "../graph/sets.js";
import { dense, tf, type Rows, type Tensor } from "../tensors/index.js";
import { passesMessages, type LayerStep, type Step } from "./architecture.js";
import type { Scope } from "./scope.js";
import { History, isJump, runJump, runStep, runSteps, withResidual } from "./steps.js";
import { joinKey, quoteKey, type Weights } from "./weights.js";

/** By node type. */
export type Features = Map<string, Rows>;

/** A type as `to_hetero` writes it in a key. */
export function keyOfType(type: string): string {
  return type.replace(/[ :-]/g, "_");
}

/** What the keys under a layer's name go on with: from each type, as `keyOfType` gives it, to the start of its keys. */
export function typesUnder({ entries }: Weights, name: string): Map<string, string> {
  const [start, found] = [name && `${name}.`, new Map<string, string>()];
  for (const key of entries.keys()) {
    if (!key.startsWith(start)) continue;
    const rest = key.slice(start.length);
    const [whole, bracketed, plain] = /^(?:(?:convs\.)?<([^>]*)>|([^.]+))(?=\.)/.exec(rest) ?? [];
    if (whole) found.set(plain ?? keyOfType(bracketed.replaceAll("___", "__").replaceAll("#", ".")), start + whole);
  }
  return found;
}

/** After pooling, the result is one tensor. */
export function runHetero(steps: readonly Step[], input: Features, root: Scope, aggr: string): Features | Rows {
  let features = input;
  const history = new History<Features>();
  const each = (work: (x: Rows, scope: Scope, type: string) => Rows): Features =>
    new Map([...features].map(([type, x]) => [type, work(x, root.of(type), type)]));
  for (const [at, step] of steps.entries()) {
    history.note(step, features);
    if ("pool" in step) {
      const pooled = [...each((x, scope) => runStep(step, x, scope)).values()].map(dense);
      return runSteps(
        steps.slice(at + 1),
        combine(pooled, aggr),
        root.within({ nodeType: undefined, edgeSet: undefined }),
      );
    }
    if ("residual" in step) {
      const [before, after] = [features, runHetero(step.residual, features, root, aggr)];
      if (!(after instanceof Map)) throw new InputError("A residual step cannot pool.");
      features = new Map([...after].map(([type, x]) => [type, withResidual(before.get(type)!, x)]));
    } else if (!("layer" in step)) features = each((x, scope) => runStep(step, x, scope));
    else if (passesMessages(step)) features = convolve(step, features, root, aggr);
    else if (isJump(step)) {
      const layers = history.upTo(step, features);
      features = each((_, scope, type) =>
        runJump(
          step,
          layers.map((layer) => layer.get(type)!),
          scope.within({ name: joinKey(step.name!, keyOfType(type)) }),
        ),
      );
    } else features = transform(step, features, root);
  }
  return features;
}

/** A layer for each node type that the weights have one for; or else a single one, for the types that fit its width. */
function transform(step: LayerStep, features: Features, root: Scope): Features {
  const [{ weights }, name] = [root.pass, step.name!];
  const [stored, all] = [typesUnder(weights, name), [...features.keys()]];
  const known = weights.random ? all : all.filter((type) => stored.has(keyOfType(type)));
  const isShared = known.length === 0 && [...weights.entries.keys()].some((key) => key.startsWith(`${name}.`));
  const width = weights.entries.get(joinKey(name, "weight"))?.shape.at(-1);
  const types = isShared ? all.filter((type) => features.get(type)!.shape[1] === width) : known;
  return new Map(
    (types.length > 0 ? types : all).map((type) => {
      const scope = root.of(type).within({ name: isShared ? name : joinKey(name, keyOfType(type)) });
      return [type, runStep(step, features.get(type)!, scope)];
    }),
  );
}

interface Relation {
  set: EdgeSet;
  layer: Step;
  name: string;
}

function relationsOf(step: LayerStep, { graph, pass: { weights } }: Scope): Relation[] {
  const stored = weights.random ? new Map<string, string>() : typesUnder(weights, step.name!);
  const convs = step.layer === "HeteroConv" && Object.entries(step.options!.convs as Record<string, Step>);
  const bracketed = (type: string): string => joinKey(step.name!, `convs.<${type.replaceAll("__", "___")}>`);
  if (convs) {
    // As in PyTorch Geometric, a HeteroConv passes over the relations that a graph lacks.
    const sets = convs.map(([type]) => graph.edgeSets.find((set) => keyOfType(set.type) === keyOfType(type)));
    return convs.flatMap(([type, layer], at) =>
      sets[at] ? [{ set: sets[at], layer, name: stored.get(keyOfType(type)) ?? bracketed(type) }] : [],
    );
  }
  const keys = graph.edgeSets.map(({ type }) => keyOfType(type));
  const lacking = [...stored].find(
    ([type, name]) => type.includes("__") && !keys.includes(type) && !name.endsWith(">"),
  );
  if (lacking) {
    const types = quoteList(graph.edgeSets.map(({ type }) => type));
    throw new InputError(
      `The layer ${quoteKey(step.name!)} needs the edge type ${quote(lacking[0])}, but the graph has ${types}; add it, if need be with no edges.`,
    );
  }
  const all = graph.edgeSets.map((set, at) => ({
    set,
    layer: step,
    name: stored.get(keys[at]) ?? joinKey(step.name!, keys[at]),
  }));
  const known = all.filter((_, at) => stored.has(keys[at]));
  return known.length > 0 ? known : all;
}

function convolve(step: LayerStep, features: Features, root: Scope, aggr: string): Features {
  const received = new Map<string, Tensor[]>();
  for (const { set, layer, name } of relationsOf(step, root)) {
    const [x, targets] = [set.sourceType, set.targetType].map((type) => {
      if (features.has(type)) return features.get(type)!;
      const cause = root.graph.nodeSet(type).x
        ? "no edge type leads to them; add the reverse edges with toUndirected"
        : "the graph gives them no x";
      throw new InputError(
        `The layer ${quoteKey(step.name!)} has no features for the ${quote(type)} nodes, as ${cause}.`,
      );
    });
    const out = dense(runStep(layer, x, root.of(set.type).within({ name, targets })));
    received.set(set.targetType, [...(received.get(set.targetType) ?? []), out]);
  }
  const how = step.layer === "HeteroConv" ? ((step.options!.aggr as string) ?? "sum") : aggr;
  const combined = new Map([...received].map(([type, parts]) => [type, combine(parts, how)]));
  for (const [type, values] of combined) root.pass.options.onEmbedding?.(type, values);
  return combined;
}

function combine(parts: Tensor[], how: string): Tensor {
  if (parts.length === 1) return parts[0];
  if (how === "cat") return tf.concat(parts, 1);
  const widths = parts.map(({ shape }) => shape[1]);
  if (widths.some((width) => width !== widths[0]))
    throw new InputError(`Results of the widths ${widths.join(", ")} cannot be combined by "${how}".`);
  const operation = { max: tf.maximum, min: tf.minimum, mul: tf.mul }[how] ?? tf.add;
  const result = parts.reduce((a, b) => operation(a, b));
  return how === "mean" ? tf.div(result, parts.length) : result;
}
