// The function that is explained: a model, in one space, in the form that is quickest to work with.
import { InputError, quote } from "../core/errors.js";
import type { Task } from "../core/progress.js";
import { Forest } from "../models/forest.js";
import { applyLink, type Link } from "../models/link.js";
import type { Model, Space } from "../models/model.js";
import type { Evaluate } from "../models/portable.js";
import type { PartSum, Structure, TreeSum } from "../models/structure.js";
import type { FeatureMatrix } from "../table/schema.js";
import { sliceRows } from "./matrix.js";

export interface Target {
  /** The model, or the trees inside it. */
  model: Model;
  /** What follows `model`, in order. With none, the target is as additive as the model's structure. */
  links: Link[];
  outputs: number;
  /** `model` and then `links`. */
  evaluate: Evaluate;
  /** Turns the user's rows into what `model` reads. */
  recode(matrix: FeatureMatrix): FeatureMatrix;
  trees?: TreeSum;
  /** Present only where the target is this sum itself. Its parts read rows as its own `recode` gives them. */
  parts?: PartSum;
}

export function targetOf(model: Model, space: Space): Target {
  const structure = model.structure();
  const outer = effective(space === "response" ? model.info.link : undefined);
  const links = [...effective(structure?.link), ...outer];
  // A classifier may sum one margin for each of two classes, and report one output: that is no sum of ours.
  const isUsable = structure?.intercept.length === model.outputs.length;
  if (isUsable && structure.kind === "trees") {
    const forest =
      model instanceof Forest && !structure.recode && !structure.link
        ? model
        : new Forest(model.info, { ...structure, trees: [...structure.trees] });
    return { ...answering(forest, links), recode: recoder(structure), trees: structure };
  }
  const parts = isUsable && structure.kind === "parts" && links.length === 0 ? structure : undefined;
  return { ...answering(model, outer), recode: (matrix) => matrix, parts };
}

const effective = (link: Link | undefined): Link[] => (link && link.name !== "identity" ? [link] : []);

/** Turns rows into the numbers that a sum reads. */
export function recoder(sum: Structure): (matrix: FeatureMatrix) => FeatureMatrix {
  return (matrix) => sum.recode?.(matrix) ?? matrix;
}

function answering(model: Model, links: Link[]): Pick<Target, "model" | "links" | "outputs" | "evaluate"> {
  const outputs = model.outputs.length;
  return { model, links, outputs, evaluate: linked((matrix) => model.evaluate(matrix), links, outputs) };
}

export function linked(evaluate: Evaluate, links: Link[], outputs: number): Evaluate {
  return async (matrix) => links.reduce((raw, link) => applyLink(link, raw, outputs), await evaluate(matrix));
}

const STEP_ROWS = 2 ** 14;

/** The target's answers, as [row][output]. `noun` is what a message calls a row of this matrix. */
export async function answersFor(
  target: Target,
  matrix: FeatureMatrix,
  noun: string,
  task: Task,
): Promise<Float64Array> {
  const answers = new Float64Array(matrix.rowCount * target.outputs);
  for (let start = 0; start < matrix.rowCount; start += STEP_ROWS) {
    answers.set(await target.evaluate(sliceRows(matrix, start, start + STEP_ROWS)), start * target.outputs);
    await task.advance(0);
  }
  const at = answers.findIndex((answer) => !Number.isFinite(answer));
  if (at < 0) return answers;
  const row = Math.floor(at / target.outputs);
  const gap = matrix.columns.findIndex((column) => Number.isNaN(column[row]));
  const remedy =
    gap < 0 ? "leave the row out" : `fill in its missing ${quote(target.model.features[gap])}, or leave it out`;
  throw new InputError(`The model gives ${answers[at]} for ${noun} ${row} (counting from 0); ${remedy}.`);
}
