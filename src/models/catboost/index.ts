import { optionName } from "../../core/errors.js";
import type { FeatureMatrix, FeatureSpec } from "../../table/schema.js";
import { Forest } from "../forest.js";
import type { Model, ModelInfo } from "../model.js";
import { buildTree, checkTreeCount } from "../read/build.js";
import { foldTest, lastRoundingTo, type Test } from "../read/cuts.js";
import type { Field } from "../read/field.js";
import {
  allowOptions,
  checkCount,
  chooseRounds,
  damaged,
  featureNames,
  outputNames,
  refusal,
  rereading,
  type ModelFile,
} from "../read/file.js";
import { recoder } from "../read/recode.js";
import type { Part } from "../structure.js";
import { SumModel } from "../sum.js";
import type { Tree } from "../tree.js";
import { treeWalk } from "../walk.js";
import { parseCbm } from "./cbm.js";
import { deriveCounter, type Derived } from "./counters.js";
import { parseJson } from "./json.js";
import { labelReader, reviewLabels, type LabelReader } from "./labels.js";
import { readLoss } from "./losses.js";
import type { SavedModel, SavedTree } from "./saved.js";

const BLOCK_ROWS = 4096;

export const readCbm = (file: ModelFile): Model => assemble(file, parseCbm(file));
export const readCatboostJson = (document: Field): Model => assemble(document.file, parseJson(document));

function assemble(file: ModelFile, saved: SavedModel): Model {
  allowOptions(file, "a CatBoost model", ["rounds"]);
  if (file.options.categories)
    throw refusal(file, "CatBoost takes labels as they are", `leave out ${optionName("categories", "loadModel")}`);
  checkTreeCount(file, saved.trees.length);
  const notes: string[] = [];
  const { schema, readers } = readSchema(file, saved);
  const loss = readLoss(saved.details, saved.outputs, notes);
  const info: ModelInfo = {
    library: "CatBoost",
    source: file.path,
    ...loss,
    outputs: outputNames(file, loss.outputs),
    schema,
    notes,
  };
  const intercept = new Float64Array(saved.outputs).map((_, k) => saved.bias[saved.bias.length > 1 ? k : 0] ?? 0);
  if (!intercept.every(Number.isFinite) || (saved.bias.length > 1 && saved.bias.length !== saved.outputs)) {
    throw damaged(file, "the bias is not a finite number for each output");
  }
  if ([...saved.floats, ...saved.counters].some(({ borders }) => Array.from(borders).includes(NaN))) {
    throw damaged(file, "a feature has a border that is not a number");
  }
  const questions = questionsOf(saved);
  const trees = saved.trees
    .slice(0, chooseRounds(file, saved.trees.length, notes))
    .map((tree, i) => readTree(file, saved, questions, tree, i));
  const [recode, portable] = [recoder(readers.map((reader) => reader?.coder)), rereading(file)];
  const review = reviewLabels(
    schema.features.map(({ name }) => name),
    readers,
  );
  const featureCount = schema.features.length;
  if (trees.every(({ feature }) => feature.every((j) => j < featureCount))) {
    return new Forest(info, {
      trees,
      intercept,
      coverMeaning: "training weight",
      recoding: recode && { recode, portable },
      review,
    });
  }
  const counters = saved.counters.map((counter) => deriveCounter(file, saved, counter));
  const partOf = (some: Tree[]): Part => counterPart(some, counters, featureCount, saved.outputs);
  const parts = trees.map((tree) => partOf([tree]));
  return new SumModel(info, { kind: "parts", parts, intercept, recode }, { portable, review, whole: partOf(trees) });
}

function readSchema(
  file: ModelFile,
  saved: SavedModel,
): Pick<ModelInfo, "schema"> & { readers: (LabelReader | undefined)[] } {
  const features = [...saved.floats, ...saved.labelled].sort((a, b) => a.column - b.column);
  checkCount(file, features.length, "feature");
  if (features.some(({ column }, j) => column !== j)) throw damaged(file, "the features are not numbered in order");
  const readers = new Map(saved.labelled.map(({ column }, feature) => [column, labelReader(saved, feature)]));
  const names = featureNames(
    file,
    features.map(({ name }, j) => name || String(j)),
  );
  const specs = names.map((name, j): FeatureSpec => ({ name, kind: readers.has(j) ? "text" : "number" }));
  return {
    schema: { features: specs, named: names.some((name, j) => name !== String(j)) },
    readers: names.map((_, j) => readers.get(j)),
  };
}

interface Question {
  /** Counters are numbered after the features. */
  feature: number;
  test: Test;
}

function questionsOf({ floats, labelled, counters }: SavedModel): Question[] {
  const above = (feature: number, borders: ArrayLike<number>, missingHigh: boolean): Question[] =>
    Array.from(borders, Math.fround).map((border) => ({
      feature,
      test: foldTest([lastRoundingTo(border)], (value) =>
        value === value ? Math.fround(value) > border : missingHigh,
      ),
    }));
  const equal = (feature: number, hash: number): Question => ({
    feature,
    test: foldTest([hash - 1, hash], (value) => value === hash),
  });
  return [
    ...floats.flatMap(({ column, borders, missingHigh }) => above(column, borders, missingHigh)),
    ...labelled.flatMap(({ column, oneHot }) => Array.from(oneHot, (hash) => equal(column, hash | 0))),
    ...counters.flatMap(({ borders }, i) => above(floats.length + labelled.length + i, borders, false)),
  ];
}

function readTree(file: ModelFile, saved: SavedModel, questions: Question[], tree: SavedTree, index: number): Tree {
  const splits = new Set<number>();
  const built = buildTree(file, {
    name: `tree ${index}`,
    featureCount: saved.floats.length + saved.labelled.length + saved.counters.length,
    size: tree.size,
    root: 0,
    split(node) {
      const split = tree.split(node);
      if (!split) return undefined;
      if (!questions[split.question])
        throw damaged(file, `tree ${index} has split ${split.question}, which the model lacks`);
      splits.add(node);
      const { feature, test } = questions[split.question];
      return { feature, test, pass: split.yes, fail: split.no };
    },
    value: (leaf, k) => saved.scale * tree.value(leaf, k),
    cover: (node) => (splits.has(node) ? 0 : tree.weight(node)),
    firstOutput: 0,
    width: saved.outputs,
  });
  // Only leaves have weights.
  const { cover, feature, right } = built;
  for (let node = feature.length - 1; cover && node >= 0; node--) {
    if (feature[node] >= 0) cover[node] = cover[node + 1] + cover[right[node]];
  }
  return built;
}

/** Trees that split on counters, as a function of the original features that they and those counters read. */
function counterPart(trees: Tree[], counters: Derived[], featureCount: number, outputs: number): Part {
  const used = new Set<number>();
  for (const { feature } of trees) for (const j of feature) if (j >= 0) used.add(j);
  const features = new Set([...used].flatMap((j) => (j < featureCount ? j : counters[j - featureCount].features)));
  const walk = treeWalk(trees, outputs);
  return {
    features: [...features].sort((a, b) => a - b),
    addTo(sums: Float64Array, matrix: FeatureMatrix) {
      // Counters can outnumber the features a hundredfold, so only a block of rows holds them at a time.
      for (let start = 0; start < matrix.rowCount; start += BLOCK_ROWS) {
        const block: FeatureMatrix = {
          rowCount: Math.min(BLOCK_ROWS, matrix.rowCount - start),
          columns: [],
          labels: [],
        };
        for (const j of features) block.columns[j] = matrix.columns[j].subarray(start, start + BLOCK_ROWS);
        for (const j of used) if (j >= featureCount) block.columns[j] = counters[j - featureCount].compute(block);
        walk(sums.subarray(start * outputs), block);
      }
    },
  };
}
