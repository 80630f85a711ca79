// XGBoost's saved model, which JSON and UBJSON hold in the same shape.
import { optionName, quote, quoteList } from "../../core/errors.js";
import { Forest } from "../forest.js";
import { LinearModel } from "../linear.js";
import type { Model, ModelInfo } from "../model.js";
import { checkTreeCount } from "../read/build.js";
import { Field } from "../read/field.js";
import {
  allowOptions,
  checkCount,
  chooseRounds,
  featureNames,
  noteUnlabelled,
  outputNames,
  refusal,
  rereading,
  schemaOf,
} from "../read/file.js";
import { parseLoosely } from "../read/json.js";
import { recoder, type Recode } from "../read/recode.js";
import { xgboostConfiguration } from "../read/strangers.js";
import type { Tree } from "../tree.js";
import { readFeature } from "./labels.js";
import { readIntercept, readMeaning, readOutputs } from "./objectives.js";
import { readTree } from "./trees.js";

export function readXgboost(document: Field): Model {
  const { file } = document;
  const learner = document.at("learner");
  const [booster, parameters, objective] = ["gradient_booster", "learner_model_param", "objective"].map((key) =>
    learner.at(key),
  );
  // Until 3.3, dart wrapped an ordinary booster.
  const model = (booster.at("gbtree").exists ? booster.at("gbtree") : booster).at("model");
  if (!model.exists && learner.at("learner_train_param").exists) throw xgboostConfiguration(file);
  const release = document
    .at("version")
    .items(3)
    .map((part) => part.index());
  const version = release[0] * 100 + release[1];
  const sizes = ["num_class", "num_target"].map((key) => parameters.at(key).or(1).index());
  const outputs = checkCount(file, Math.max(1, ...sizes), "output");
  const meaning = readMeaning(objective, outputs, version);
  const intercept = readIntercept(parameters.at("base_score").or("missing"), meaning, outputs, version);
  const notes: string[] = [];
  const { schema, recode } = readSchema(learner, model, version, notes);
  const info: ModelInfo = {
    library: `XGBoost ${release.join(".")}`,
    objective: objective.at("name").text(),
    source: file.path,
    ...meaning,
    schema,
    outputs: outputNames(file, readOutputs(objective, meaning, outputs)),
    notes,
  };
  if (info.objective === "multi:softmax")
    notes.push("Responses are the classes' probabilities, where XGBoost gives the likeliest class.");
  if (booster.at("name").text() === "gblinear") return readLinear(model, info, intercept);
  allowOptions(file, "an XGBoost model", ["rounds", "missing"]);
  const trees = readTrees(learner, model, info);
  return new Forest(info, {
    trees,
    intercept,
    coverMeaning: "sum of Hessians",
    recoding: recode && { recode, portable: rereading(file) },
  });
}

function readSchema(
  learner: Field,
  model: Field,
  version: number,
  notes: string[],
): Pick<ModelInfo, "schema"> & { recode?: Recode } {
  const { file } = learner;
  const size = checkCount(file, learner.at("learner_model_param").at("num_feature").index(), "feature");
  const perFeature = (field: Field): Field[] => (field.or([]).items().length > 0 ? field.items(size) : []);
  const stored = perFeature(learner.at("feature_names")).map((name) => name.text());
  const names = featureNames(file, stored.length > 0 ? stored : Array.from({ length: size }, (_, j) => `f${j}`));
  const encodings = perFeature(model.at("cats").at("enc"));
  const features = names.map((name, j) => readFeature(name, encodings[j], version));
  // A frame made from an array has the columns 0, 1, 2…, which are no names.
  const named = stored.some((name, j) => name !== String(j));
  const schema = schemaOf(
    file,
    features.map(({ spec }) => spec),
    named,
    "error",
  );
  const types = perFeature(learner.at("feature_types"));
  const coded = names.filter((_, j) => types[j]?.value === "c" && schema.features[j].kind === "number");
  noteUnlabelled(coded, notes);
  const coders = features.map(({ coder }, j) => (schema.features[j].kind === "text" ? coder : undefined));
  const cut = names.filter((_, j) => coders[j]);
  if (cut.length > 0) {
    notes.push(
      `This XGBoost version may cut short the last labels of ${quoteList(cut)}, so those are known by their start and length; ${optionName("categories", "loadModel")} makes sure.`,
    );
  }
  return { schema, recode: recoder(coders) };
}

function readTrees(learner: Field, model: Field, { schema, outputs, notes }: ModelInfo): Tree[] {
  const { file } = learner;
  const trees = model.at("trees").items(model.at("gbtree_model_param").at("num_trees").index());
  checkTreeCount(file, trees.length);
  const treeOutputs = model.at("tree_info").items(trees.length);
  const dropped = [model, learner.at("gradient_booster")]
    .map((parent) => parent.at("weight_drop"))
    .find(({ exists }) => exists);
  const weights = dropped?.items().length ? dropped.numbers(trees.length) : undefined;
  const ends = roundEnds(model, trees.length, outputs.length);
  const best = learner.at("attributes").at("best_iteration");
  const rounds = chooseRounds(file, ends.length, notes, best.exists && ends.length > 0 ? best.index() + 1 : undefined);
  const missing = Math.fround(file.options.missing ?? storedMissing(learner));
  if (missing === missing) notes.push(`The number ${file.options.missing ?? missing} is read as a missing value.`);
  const context = { featureCount: schema.features.length, outputs: outputs.length, missing };
  return trees
    .slice(0, ends[rounds - 1] ?? 0)
    .map((tree, i) => readTree(tree, i, treeOutputs[i], Math.fround(weights?.[i] ?? 1), context));
}

/** How many trees there are at the end of each round. */
function roundEnds(model: Field, trees: number, outputs: number): number[] {
  const stored = model.at("iteration_indptr");
  if (stored.exists) {
    const ends = stored.items().map((end) => end.index(trees + 1));
    const isOrdered = ends.every((end, i) => end >= (ends[i - 1] ?? 0));
    return isOrdered && ends.at(-1) === trees ? ends.slice(1) : stored.fail("does not cover the trees");
  }
  const perRound = outputs * Math.max(1, model.at("gbtree_model_param").at("num_parallel_tree").or(1).index());
  return Array.from({ length: Math.ceil(trees / perRound) }, (_, round) => (round + 1) * perRound);
}

/** Before 2.0, the scikit-learn estimators saved their parameters, as JSON inside the JSON. */
function storedMissing(learner: Field): number {
  const saved = learner.at("attributes").at("scikit_learn").or("{}");
  try {
    return new Field(learner.file, parseLoosely(saved.text())).at("missing").finite();
  } catch {
    return NaN;
  }
}

function readLinear(model: Field, info: ModelInfo, base: Float64Array): LinearModel {
  const { features } = info.schema;
  allowOptions(model.file, "XGBoost's linear booster", []);
  const stored = model
    .at("weights")
    .numbers((features.length + 1) * base.length)
    .map(Math.fround);
  if (!stored.every(Number.isFinite)) model.at("weights").fail("holds a weight that is not a finite number");
  const weights = features.map((spec, j) => {
    const slopes = stored.slice(j * base.length, (j + 1) * base.length);
    if (spec.kind === "number") return slopes;
    throw refusal(
      model.file,
      `the linear booster reads ${quote(spec.name)} as a number, not by label`,
      "give its codes",
    );
  });
  // XGBoost adds the first base score to every output of this booster.
  const intercept = base.map((_, k) => base[0] + stored[features.length * base.length + k]);
  return new LinearModel(info, { weights, intercept, skipsMissing: true });
}
