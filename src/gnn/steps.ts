// Runs steps on the rows of one type.
import { InputError } from "../core/errors.js";
import { isRecord } from "../core/options.js";
import { dense, tf, type Rows, type Tensor } from "../tensors/index.js";
import type { Aggregation } from "./aggregate.js";
import { checkSteps, passesMessages, type LayerStep, type Step } from "./architecture.js";
import { checked } from "./edges.js";
import { ACTIVATIONS, type Activation } from "./layers/activations.js";
import { LAYERS } from "./layers/index.js";
import { jump, type JumpingMode } from "./layers/jumping.js";
import { sideBySide, type ConvOptions, type LayerKind } from "./layers/kind.js";
import type { Pass } from "./pass.js";
import { Scope } from "./scope.js";
import { quoteKey } from "./weights.js";

export function rootScope(pass: Pass): Scope {
  const { nodeSets, edgeSets } = pass.graph;
  const isPlain = nodeSets.length === 1 && edgeSets.length === 1;
  const place = { name: "", ...(isPlain && { nodeType: nodeSets[0].type, edgeSet: edgeSets[0] }) };
  return new Scope(pass, place, (given, x, scope) => {
    const steps = [given].flat();
    // Each call would count its default names from 1, and so share the weights of the last.
    if (steps.some((step: unknown) => isRecord(step) && "layer" in step && step.name === undefined)) {
      throw new InputError("scope.run: give each layer a name, which its keys start with.");
    }
    return dense(runSteps(checkSteps("scope.run: steps", steps), x, scope));
  });
}

export function runSteps(steps: readonly Step[], input: Rows, outer: Scope): Rows {
  let [x, scope] = [input, outer];
  const history = new History<Rows>();
  for (const step of steps) {
    history.note(step, x);
    if (isJump(step)) x = runJump(step, history.upTo(step, x), scope.within({ name: scope.key(step.name!) }));
    else x = runStep(step, x, "layer" in step ? scope.within({ name: scope.key(step.name!) }) : scope);
    if (passesMessages(step)) {
      scope.pass.options.onEmbedding?.(scope.edgeSet.targetType, dense(x));
      scope = scope.within({ targets: undefined });
    }
    if ("pool" in step) scope = scope.within({ nodeType: undefined, edgeSet: undefined });
  }
  return x;
}

/** What jumping knowledge gathers: each message-passing layer's result, with the steps that follow it. */
export class History<State> {
  readonly #states: State[] = [];

  note(step: Step, before: State): void {
    if (passesMessages(step) || "residual" in step) this.#states.push(before);
  }

  upTo({ options }: LayerStep, now: State): State[] {
    return [...this.#states.splice(0).slice(1), now].slice(-((options!.num_layers as number) ?? Infinity));
  }
}

export function isJump(step: Step): step is LayerStep & { layer: "JumpingKnowledge" } {
  return "layer" in step && step.layer === "JumpingKnowledge";
}

export function runJump({ options }: LayerStep, layers: Rows[], scope: Scope): Tensor {
  return jump(layers.map(dense), scope, (options!.mode ?? "cat") as JumpingMode);
}

/** For a layer, `scope` already has its name. */
export function runStep(step: Step, x: Rows, scope: Scope): Rows {
  if ("dropout" in step) return scope.dropout(x, step.dropout);
  if ("activation" in step) return ACTIVATIONS[step.activation as Activation](dense(x), step.options ?? {}, scope);
  if ("pool" in step) return sideBySide([step.pool].flat().map((how) => scope.pool(dense(x), how as Aggregation)));
  if ("residual" in step) return withResidual(x, runSteps(step.residual, x, scope));
  const [{ layer, options = {} }, targets] = [step, scope.place.targets ?? x];
  if (typeof layer === "function") {
    const result = layer(dense(x), scope.within({ options, targets }).detachable);
    return checked(
      `The result of the layer ${quoteKey(scope.place.name)}`,
      result,
      (passesMessages(step) ? targets : x).shape[0],
      "node",
    );
  }
  const kind = LAYERS.get(layer) as LayerKind<ConvOptions> | undefined;
  if (!kind) throw new InputError(`A ${layer} belongs among the steps of { hetero: { steps } }.`);
  checkDeclaredWidths(kind, options, [x, targets], scope);
  // A layer's rows for each edge are the largest tensors of a pass, so they are freed as it ends.
  return tf.tidy(() => kind.forward(x, scope, options, targets));
}

export function withResidual(x: Rows, change: Rows): Tensor {
  if (x.shape.every((length, i) => length === change.shape[i])) return tf.add(dense(x), dense(change));
  throw new InputError(`A residual step must keep its input's shape, [${x.shape}], but it gives [${change.shape}].`);
}

/** PyTorch Geometric's keyword, and PyTorch's for a linear layer and a norm. */
const INPUT_WIDTHS = ["in_channels", "in_features", "num_features"];

/** Layers go by the width of what they are given, so a wrong `in_channels` would otherwise pass unseen. */
function checkDeclaredWidths(kind: LayerKind<ConvOptions>, options: ConvOptions, inputs: Rows[], scope: Scope): void {
  const keyword = INPUT_WIDTHS.find((name) => options[name as "in_channels"] !== undefined);
  if (!keyword) return;
  const declared = [options[keyword as "in_channels"]!].flat();
  const widths = inputs.map(({ shape }, side) =>
    [declared[side] ?? declared[0], shape[1]!].find((width) => width >= 0)!,
  );
  const odd = inputs.findIndex(({ shape }, side) => shape[1] !== widths[side]);
  if (odd < 0) return;
  // Stored weights cannot fit both widths, and the layer itself names the one that does not.
  const standIns = inputs.map(({ shape }, side) => tf.zeros([shape[0], widths[side]]));
  if (!scope.pass.weights.random)
    for (const [x, targets] of [standIns, inputs]) kind.forward(x, scope, options, targets);
  throw new InputError(
    `The layer ${quoteKey(scope.place.name)} has ${keyword} ${widths[odd]}, but its input has ${inputs[odd].shape[1]}; correct it, or leave it out.`,
  );
}
