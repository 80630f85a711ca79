import { quote, quoteList } from "../../core/errors.js";
import { Forest } from "../forest.js";
import type { Model, ModelInfo, Review } from "../model.js";
import { numberedOutputs } from "../names.js";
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
  type ModelFile,
} from "../read/file.js";
import { BINARY, LOG_SCALE, meaning, MULTICLASS, PLAIN, RANKING, type Meaning } from "../read/meanings.js";
import { recoder, type Recode } from "../read/recode.js";
import { SumModel } from "../sum.js";
import { readFeatures } from "./labels.js";
import { parseText, type SavedText, type Section } from "./text.js";
import { featuresWithoutMissing, hasSlopes, readLinearTree, readTree } from "./trees.js";

const OBJECTIVES: [string, Meaning][] = [
  ["regression regression_l1 huber fair quantile mape custom", PLAIN],
  ["poisson gamma tweedie", LOG_SCALE],
  ["binary multiclassova cross_entropy xentropy", BINARY],
  ["multiclass", MULTICLASS],
  ["cross_entropy_lambda xentlambda", meaning("regression", { name: "softplus" }, "margin", "intensity")],
  ["lambdarank rank_xendcg", RANKING],
];

export function readLightgbm(file: ModelFile): Model {
  allowOptions(file, "a LightGBM model", ["rounds"]);
  const saved = parseText(file);
  const { header } = saved;
  const outputs = checkCount(file, header.field("num_tree_per_iteration").index(), "output");
  if (saved.trees.length % outputs !== 0) header.field("num_tree_per_iteration").fail("does not divide the trees");
  const notes: string[] = [];
  const { schema, recode } = readSchema(saved, notes);
  const described = readObjective(header, notes);
  const info: ModelInfo = {
    library: `LightGBM ${header.field("version").text().replace(/^v/, "")}`,
    source: file.path,
    ...described,
    schema,
    outputs: outputNames(file, numberedOutputs(outputs, described.task === "classification" ? "class" : "output")),
    notes,
  };
  const rounds = chooseRounds(file, saved.trees.length / outputs, notes);
  const isAveraged = header.field("average_output").exists;
  if (isAveraged) notes.push("Raw outputs are the mean of the trees, where LightGBM's raw_score gives their sum.");
  const context = { featureCount: schema.features.length, outputs, weight: isAveraged ? 1 / rounds : 1 };
  const [sections, intercept, portable] = [
    saved.trees.slice(0, rounds * outputs),
    new Float64Array(outputs),
    rereading(file),
  ];
  const review = reviewMissing(schema, sections);
  if (sections.some(hasSlopes)) {
    const parts = sections.map((section, i) => readLinearTree(section, i % outputs, context));
    return new SumModel(info, { kind: "parts", parts, intercept, recode }, { portable, review });
  }
  const trees = sections.map((section, i) => readTree(section, i % outputs, context));
  return new Forest(info, {
    trees,
    intercept,
    coverMeaning: "training rows",
    recoding: recode && { recode, portable },
    review,
  });
}

function reviewMissing({ features }: ModelInfo["schema"], sections: Section[]): Review {
  const zeroed = [...new Set(sections.flatMap(featuresWithoutMissing))].sort((a, b) => a - b);
  return ({ columns }) => {
    const names = zeroed.filter((j) => columns[j].includes(NaN)).map((j) => features[j].name);
    return names.length > 0
      ? [`LightGBM reads missing values of ${quoteList(names)} as 0, because it learnt no direction for them.`]
      : [];
  };
}

function readObjective(header: Section, notes: string[]): Meaning & { objective: string } {
  const [objective = "custom", ...settings] = header.field("objective").exists ? header.words("objective") : [];
  const found = OBJECTIVES.find(([names]) => names.split(" ").includes(objective))?.[1];
  if (!found)
    throw refusal(
      header.file,
      `the objective ${quote(objective)} is not one of LightGBM 3 or 4`,
      "convert the model to ONNX",
    );
  if (objective === "custom")
    notes.push("The objective was a custom one, so no link is known and responses equal raw outputs.");
  if (found === PLAIN && settings.includes("sqrt"))
    return { objective, ...meaning("regression", { name: "signed-square" }, "square root", "") };
  const scale = Number(settings.find((setting) => setting.startsWith("sigmoid:"))?.slice("sigmoid:".length) ?? 1);
  if (!(scale > 0 && scale < Infinity)) header.field("objective").fail("has an invalid sigmoid");
  if (found !== BINARY || scale === 1) return { objective, ...found };
  return { objective, ...meaning("classification", { name: "logistic", scale }, `log-odds / ${scale}`, "probability") };
}

function readSchema(
  { header, parameters, categories }: SavedText,
  notes: string[],
): Pick<ModelInfo, "schema"> & { recode?: Recode } {
  const { file } = header;
  const size = checkCount(file, header.field("max_feature_idx").index() + 1, "feature");
  const [stored, infos] = [header.words("feature_names", size), header.words("feature_infos", size)];
  const names = featureNames(file, stored);
  const declared = new Set(parameters.get("categorical_feature")?.split(","));
  const facts = names.map((name, j) => ({ name, info: infos[j], declared: declared.has(String(j)) }));
  const features = readFeatures(facts, categories, notes);
  const named = stored.some((name, j) => name !== `Column_${j}` && name !== String(j));
  const schema = schemaOf(
    file,
    features.map(({ spec }) => spec),
    named,
    "missing",
  );
  const coded = names.filter((_, j) => /^-?\d/.test(infos[j]) && schema.features[j].kind === "number");
  noteUnlabelled(coded, notes);
  return {
    schema,
    recode: recoder(features.map(({ coder }, j) => (schema.features[j].kind === "any" ? coder : undefined))),
  };
}
