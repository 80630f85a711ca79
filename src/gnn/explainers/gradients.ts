// The gradient methods that PyTorch Geometric takes from Captum. Their inputs are the features and an edge mask of ones.
import { gaussLegendre } from "../../core/quadrature.js";
import type { Program } from "../program.js";
import { blankMasks, type Finding, type Job } from "./job.js";
import { entryOf } from "./masks.js";
import type { Quadrature } from "./options.js";

/** Where on the path from zero to the inputs a gradient is taken, and what it counts for. */
type Path = { point: number; weight: number }[];

const AT_INPUTS: Path = [{ point: 1, weight: 1 }];

export async function gradientMethod(job: Job): Promise<Finding> {
  const { algorithm, nodeMask, edgeMask, steps = 50, quadrature = "gausslegendre" } = job.options;
  const isIntegrated = algorithm === "integrated-gradients";
  const timesInput = isIntegrated || algorithm === "input-x-gradient";
  const relu =
    algorithm === "guided-backpropagation" ? "guided" : algorithm === "deconvolution" ? algorithm : undefined;
  const x = nodeMask ? (timesInput ? "nonzero" : "dense") : undefined;
  return job.scene.withProgram({ x, edgeMask, relu, gradients: true }, async (program) => {
    const inputs = [...program.edgeMask, ...program.x].map((input) => input.slice());
    const sums = await sumGradients(job, program, inputs, isIntegrated ? pathOf(quadrature, steps) : AT_INPUTS);
    const values = sums.map((sum, at) => {
      if (timesInput) return sum.map((slope, i) => slope * inputs[at][i]);
      return algorithm === "saliency" ? sum.map(Math.abs) : sum;
    });
    const masks = blankMasks(job);
    masks.edges?.forEach((mask, set) => mask.set(values[set]));
    masks.nodes?.forEach((mask, set) => {
      const [positions, features] = [program.positions[set], job.scene.featureCount(set)];
      values[program.edgeMask.length + set].forEach(
        (value, i) => (mask[entryOf(nodeMask || "object", positions?.[i] ?? i, features)] += value),
      );
    });
    if (!isIntegrated) return { ...masks, exact: true };
    const [end, start] = [1, 0].map((point) => job.objective.score(forwardAt(program, inputs, point)));
    const total = values.reduce((sum, some) => sum + some.reduce((a, b) => a + b, 0), 0);
    return {
      ...masks,
      exact: false,
      details: { steps, quadrature, base: start, additivityError: Math.abs(start + total - end) },
    };
  });
}

function forwardAt(program: Program, inputs: Float32Array[], point: number): Float32Array {
  [...program.edgeMask, ...program.x].forEach((scaled, at) => {
    for (let i = 0, input = inputs[at]; i < scaled.length; i++) scaled[i] = point * input[i];
  });
  return program.forward();
}

async function sumGradients(job: Job, program: Program, inputs: Float32Array[], path: Path): Promise<Float64Array[]> {
  const { caller, scene, options } = job;
  const sums = inputs.map((input) => new Float64Array(input.length));
  const slope = new Float32Array(program.shape[0] * program.shape[1]);
  for (const [step, { point, weight }] of path.entries()) {
    job.objective.score(forwardAt(program, inputs, point), slope);
    const found = program.backward(slope);
    scene.checkReached(caller, options, found);
    [...found.edgeMask, ...found.x].forEach((gradient, at) => {
      if (gradient) for (let i = 0, sum = sums[at]; i < sum.length; i++) sum[i] += weight * gradient[i];
    });
    await job.task.advance((step + 1) / path.length);
  }
  return sums;
}

const OFFSETS = { riemann_left: 0, riemann_middle: 0.5, riemann_right: 1 };

function pathOf(quadrature: Quadrature, steps: number): Path {
  if (quadrature === "gausslegendre") {
    const { points, weights } = gaussLegendre(steps);
    return Array.from(points, (point, step) => ({ point, weight: weights[step] }));
  }
  return Array.from({ length: steps }, (_, step) => {
    if (quadrature !== "riemann_trapezoid") return { point: (step + OFFSETS[quadrature]) / steps, weight: 1 / steps };
    // Captum divides by the points and not by the gaps between them. It is followed, so that results agree.
    return { point: step / (steps - 1), weight: (step === 0 || step === steps - 1 ? 0.5 : 1) / steps };
  });
}
