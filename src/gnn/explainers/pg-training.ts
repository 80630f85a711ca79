// Trains PGExplainer's network (Luo and others, 2020) with PyTorch Geometric's loss, one step for each row.
import { InputError } from "../../core/errors.js";
import type { Task } from "../../core/progress.js";
import { createRandom, type Random } from "../../core/random.js";
import { endsOf } from "../../graph/schema.js";
import { Adam } from "../adam.js";
import type { Program } from "../program.js";
import { inspectField } from "./inside.js";
import { Objective, sigmoid } from "./objective.js";
import type { PgOptions } from "./options.js";
import { PgNetwork, type PgInput } from "./pg-network.js";
import { Scene } from "./scene.js";
import { rowOf } from "./subject.js";
import { resolveObjective, type Question } from "./target.js";

export interface Training {
  network: PgNetwork;
  /** Each epoch's mean. */
  loss: number[];
}

interface Example {
  scene: Scene;
  input: PgInput;
  objective: Objective;
  program?: Program;
}

/** Compiled fields are kept between epochs until they hold this many nodes and edges. */
const KEPT_MEMBERS = 200_000;
/** Noise of exactly 0 or 1 has an infinite logit. */
const LEAST_BIAS = 1e-7;

export function pgInput(scene: Scene): PgInput {
  const { graph } = scene.crop;
  const edges = graph.edgeSets.map((set) => {
    const { near, far } = endsOf(graph.schema, set, "out");
    return { from: near, to: far, source: set.source, target: set.target };
  });
  return {
    embeddings: inspectField(scene).embeddings,
    edges,
    seeds: scene.seeds.map(({ set, ids }) => ({ set, node: ids[0] })),
  };
}

export async function trainNetwork(
  question: Question,
  settings: PgOptions,
  seed: number,
  task: Task,
): Promise<Training> {
  const { epochs = 30, learningRate = 0.003, temperature: [first, last] = [5, 2] } = settings;
  const examples: Example[] = [];
  try {
    await gatherExamples(question, examples, task);
    const [random, { embeddings, edges, seeds }] = [createRandom(seed), examples[0].input];
    const network = new PgNetwork(
      embeddings.map((matrix) => matrix?.shape[1] ?? 0),
      edges.length,
      seeds.length,
      random,
    );
    const [optimizer, loss] = [new Adam(network.parameters, learningRate), [] as number[]];
    for (let epoch = 0; epoch < epochs; epoch++) {
      const step = {
        ...settings,
        caller: question.caller,
        network,
        random,
        heat: first * (last / first) ** (epoch / epochs),
      };
      loss.push(0);
      for (const [at, example] of examples.entries()) {
        const run = async (program: Program) => pgStep(step, example, program);
        const found = await (example.program ? run(example.program) : example.scene.withProgram(PROGRAM, run));
        optimizer.step(found.gradient);
        loss[epoch] += found.loss / examples.length;
        await task.advance((epoch + (at + 1) / examples.length) / epochs);
      }
    }
    if (Number.isFinite(loss.at(-1))) return { network, loss };
    throw new InputError(`${question.caller}: PGExplainer's loss is not finite; lower learningRate.`);
  } finally {
    for (const { program } of examples) program?.dispose();
  }
}

const PROGRAM = { edgeMask: true, gradients: true };

/** Fills `examples` as it goes, so that the caller can free what was compiled if this is interrupted. */
async function gatherExamples(question: Question, examples: Example[], task: Task): Promise<void> {
  const { gnn, graph, rows } = question;
  const { meaning, target } = resolveObjective(question, await new Scene(gnn, graph, rows).evaluate());
  const size = target.length / rows.index.length;
  for (let row = 0, members = 0; row < rows.index.length; row++) {
    const scene = new Scene(gnn, graph, { ...rowOf(rows, row), hasRimEdges: true });
    const [input, objective] = [pgInput(scene), new Objective(meaning, target.slice(row * size, (row + 1) * size))];
    members += scene.crop.graph.nodeCount + scene.crop.graph.edgeCount;
    examples.push({ scene, input, objective, program: members <= KEPT_MEMBERS ? scene.compile(PROGRAM) : undefined });
    await task.advance(0);
  }
}

interface Step extends PgOptions {
  caller: string;
  network: PgNetwork;
  random: Random;
  /** This epoch's temperature. */
  heat: number;
}

/** The loss under one noisy mask, and its gradient in the network's parameters. */
export function pgStep(
  step: Step,
  { scene, input, objective }: Example,
  program: Program,
): { loss: number; gradient: Float64Array } {
  const { edgeSize = 0.05, edgeEntropy = 1 } = step.coefficients ?? {};
  const bias = Math.max(step.bias ?? 0.01, LEAST_BIAS);
  const pass = step.network.run(input);
  const masks = pass.logits.map((logits) =>
    logits.map((logit) => {
      const noise = bias + (1 - 2 * bias) * step.random();
      return sigmoid((logit + Math.log(noise / (1 - noise))) / step.heat);
    }),
  );
  masks.forEach((mask, set) => program.edgeMask[set].set(mask));
  const slope = new Float32Array(program.shape[1]);
  let loss = objective.loss(program.forward(), slope);
  const found = program.backward(slope).edgeMask;
  scene.checkEdgesReached(step.caller, found);
  const slopes = masks.map((mask, set) =>
    mask.map((share, edge) => {
      const soft = 0.99 * share + 0.005;
      const [inside, outside] = [Math.log(soft), Math.log(1 - soft)];
      loss += edgeSize * share - (edgeEntropy * (soft * inside + (1 - soft) * outside)) / mask.length;
      const penalty = edgeSize + (edgeEntropy * 0.99 * (outside - inside)) / mask.length;
      return (((found[set]?.[edge] ?? 0) + penalty) * share * (1 - share)) / step.heat;
    }),
  );
  return { loss, gradient: pass.backward(slopes) };
}
