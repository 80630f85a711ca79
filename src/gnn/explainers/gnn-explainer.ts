// GNNExplainer (Ying and others, 2019), step for step as PyTorch Geometric runs it, but on the receptive field, and
// with a logit only for the entries of a node mask that multiply something other than 0.
import { InputError } from "../../core/errors.js";
import { checkOptions, type Rules } from "../../core/options.js";
import { randomNormal } from "../../core/random.js";
import { allIds } from "../../graph/arrays.js";
import { isByType } from "../../graph/schema.js";
import { Adam } from "../adam.js";
import { wholeSchema } from "../excerpt.js";
import type { Program } from "../program.js";
import { blankMasks, randomOf, type Finding, type Job } from "./job.js";
import { cropEdgeMasks, cropNodeMasks, entryOf } from "./masks.js";
import { sigmoid } from "./objective.js";
import { isMasks } from "./options.js";

/** One type's mask. It multiplies one of the program's inputs. */
class Mask {
  /** The entries of the field's mask that have a logit. */
  readonly entries: Int32Array;
  readonly logits: Float64Array;
  readonly gradient: Float64Array;
  /** The logits that have a gradient at the start. Only these are penalised and reported. */
  live: Int32Array = new Int32Array(0);
  readonly #input: Float32Array;
  readonly #unmasked: Float32Array;
  /** The logit of each value of the input. */
  readonly #owners: Int32Array;
  readonly #shares: Float64Array;

  constructor(input: Float32Array, entryOfValue: Int32Array, start: (entry: number) => number) {
    const places = new Map<number, number>();
    this.#owners = entryOfValue.map((entry) => places.get(entry) ?? places.set(entry, places.size).size - 1);
    this.entries = Int32Array.from(places.keys());
    this.logits = Float64Array.from(this.entries, start);
    this.gradient = new Float64Array(places.size);
    this.#shares = new Float64Array(places.size);
    this.#input = input;
    this.#unmasked = input.slice();
  }

  apply(shift: number = 0): void {
    const [logits, shares, input, unmasked, owners] = [
      this.logits,
      this.#shares,
      this.#input,
      this.#unmasked,
      this.#owners,
    ];
    for (let i = 0; i < logits.length; i++) shares[i] = sigmoid(logits[i] + shift);
    for (let i = 0; i < input.length; i++) input[i] = unmasked[i] * shares[owners[i]];
  }

  /** Sets `gradient` from that of the input, and of the penalties on each live entry's size and entropy. */
  differentiate(ofInput: Float32Array | undefined, size: number = 0, entropy: number = 0): void {
    const [{ logits, gradient, live }, shares, unmasked, owners] = [this, this.#shares, this.#unmasked, this.#owners];
    gradient.fill(0);
    if (ofInput) for (let i = 0; i < ofInput.length; i++) gradient[owners[i]] += ofInput[i] * unmasked[i];
    // The slope of the entropy at m is log((1 - m) / m), which is the logit negated.
    for (let i = 0; i < live.length; i++) gradient[live[i]] += size - entropy * logits[live[i]];
    for (let i = 0; i < gradient.length; i++) gradient[i] *= shares[i] * (1 - shares[i]);
  }
}

interface Masks {
  edges: Mask[];
  nodes: Mask[];
}

export async function gnnExplainer(job: Job): Promise<Finding> {
  const { epochs = 100, learningRate = 0.01, nodeMask, edgeMask, coefficients = {} } = job.options;
  const { edgeSize = 0.005, edgeEntropy = 1, nodeSize = 1, nodeEntropy = 0.1 } = coefficients;
  return job.scene.withProgram({ x: nodeMask ? "nonzero" : undefined, edgeMask, gradients: true }, async (program) => {
    const { edges, nodes } = createMasks(job, program);
    const [all, slope] = [[...edges, ...nodes], new Float32Array(program.shape[0] * program.shape[1])];
    findLive(job, program, { edges, nodes }, slope);
    const optimizers = all.map((mask) => new Adam(mask.logits, learningRate));
    let loss = NaN;
    for (let epoch = 0; epoch < epochs; epoch++) {
      for (const mask of all) mask.apply();
      loss = job.objective.loss(program.forward(), slope);
      const found = program.backward(slope);
      const on = Number(epoch > 0);
      edges.forEach((mask, set) =>
        mask.differentiate(found.edgeMask[set], on * edgeSize, (on * edgeEntropy) / mask.live.length),
      );
      nodes.forEach((mask, set) =>
        mask.differentiate(found.x[set], (on * nodeSize) / mask.live.length, (on * nodeEntropy) / mask.live.length),
      );
      all.forEach((mask, at) => optimizers[at].step(mask.gradient));
      await job.task.advance((epoch + 1) / epochs);
    }
    const result = blankMasks(job);
    [...(result.edges ?? []), ...(result.nodes ?? [])].forEach((values, at) => {
      for (const i of all[at].live) values[all[at].entries[i]] = sigmoid(all[at].logits[i]);
    });
    return { ...result, exact: false, details: { epochs, learningRate, loss } };
  });
}

function createMasks(job: Job, program: Program): Masks {
  const { graph, scene, options } = job;
  const { nodeMask, edgeMask } = options;
  const [given, random] = [initialLogits(job), randomOf(job)];
  const start = (logits: Float32Array | undefined, deviation: number) => (entry: number) =>
    logits ? logits[entry] : deviation * randomNormal(random);
  const edgeDeviation = Math.sqrt(2 / Math.max(...wholeSchema(graph).nodes.map(({ count }) => count)));
  const edges = (edgeMask ? program.edgeMask : []).map(
    (input, set) => new Mask(input, allIds(input.length), start(given.edges[set], edgeDeviation)),
  );
  const nodes = (nodeMask ? program.x : []).map((input, set) => {
    const features = scene.featureCount(set);
    const entries = (program.positions[set] ?? new Int32Array(0)).map((position) =>
      entryOf(nodeMask || "object", position, features),
    );
    return new Mask(input, entries, start(given.nodes[set], 0.1));
  });
  return { edges, nodes };
}

const LOGIT_RULES: Rules<Record<string, unknown>> = Object.fromEntries(
  ["node", "edge", "nodes", "edges", "nodeMask", "edgeMask"].map((name) => [name, isMasks]),
);

function initialLogits({ caller, scene, options }: Job): Record<keyof Masks, (Float32Array | undefined)[]> {
  const [logits = {}, what] = [options.initialLogits, `${caller}: initialLogits`];
  const given: Record<string, unknown> = isByType(logits) ? logits : { edge: logits };
  checkOptions(what, given, LOGIT_RULES);
  const [node, edge] = ["node", "edge"].map((name) => given[name] ?? given[`${name}s`] ?? given[`${name}Mask`]);
  const spare = node && !options.nodeMask ? "node" : edge && !options.edgeMask ? "edge" : undefined;
  if (spare) throw new InputError(`${what} has ${spare} logits, but there is no ${spare} mask; set ${spare}Mask.`);
  return {
    edges: cropEdgeMasks(`${what}.edge`, scene, edge),
    nodes: cropNodeMasks(`${what}.node`, scene, node, options.nodeMask || undefined).map((found) => found?.mask),
  };
}

/** Masks start near a half, where every unit of a model may be dead or saturated. These are the other starts to try. */
const SHIFTS = [0, 2, 4, -2, -4];

function findLive(job: Job, program: Program, { edges, nodes }: Masks, slope: Float32Array): void {
  const { caller, scene, options, notes } = job;
  const all = [...edges, ...nodes];
  for (const shift of options.initialLogits ? [0] : SHIFTS) {
    for (const mask of all) mask.apply(shift);
    job.objective.direction(program.forward(), slope);
    const found = program.backward(slope);
    scene.checkReached(caller, options, found);
    edges.forEach((mask, set) => mask.differentiate(found.edgeMask[set]));
    nodes.forEach((mask, set) => mask.differentiate(found.x[set]));
    if (all.every((mask) => mask.gradient.every((value) => value === 0))) continue;
    for (const mask of all) {
      mask.live = allIds(mask.logits.length).filter((i) => mask.gradient[i] !== 0);
      mask.logits.forEach((logit, i) => (mask.logits[i] = logit + shift));
    }
    if (shift !== 0)
      notes.push(`Masks of a half give no gradient here, so they started at ${sigmoid(shift).toFixed(2)}.`);
    return;
  }
}
