// What a graph accepts in each feature.
import { optionName, quote, quoteList } from "../../core/errors.js";
import type { FeatureMatrix, FeatureSpec, Schema } from "../../table/schema.js";
import { featureNames, refusal, schemaOf, type ModelFile } from "../read/file.js";
import type { Recode } from "../read/recode.js";
import { inputNames, type Input } from "./ends.js";
import { DOUBLE, FLOAT, STRING } from "./proto.js";
import type { TracedFeature } from "./trace.js";

const accepts = ({ demands }: TracedFeature, input: number): boolean =>
  demands.every(({ column, allowed }) => allowed.has(column.at(input)));

export function readSchema(file: ModelFile, inputs: readonly Input[], features: readonly TracedFeature[]): Schema {
  const stored = inputNames(inputs);
  const specs = featureNames(file, stored.names).map((name, j): FeatureSpec => {
    const { type, labels, isOpen } = features[j];
    if (type !== STRING) return { name, kind: "number" };
    if (Object.hasOwn(file.options.categories ?? {}, name))
      throw refusal(
        file,
        `the graph takes ${quote(name)} as text`,
        `leave it out of ${optionName("categories", "loadModel")}`,
      );
    if (isOpen || labels.size === 0) return { name, kind: "text" };
    return {
      name,
      kind: "category",
      labels: [...labels],
      unseen: accepts(features[j], labels.size) ? "other" : "error",
    };
  });
  return schemaOf(file, specs, stored.named, "error");
}

/** Refuses what ONNX Runtime would refuse, or could not be given. Undefined where any value will do. */
export function valueCheck(file: ModelFile, schema: Schema, features: readonly TracedFeature[]): Recode | undefined {
  const isWhole = ({ type }: TracedFeature): boolean => ![FLOAT, DOUBLE, STRING].includes(type);
  const checked = [...features.keys()].filter(
    (j) => isWhole(features[j]) || (features[j].demands.length > 0 && schema.features[j].kind !== "text"),
  );
  if (checked.length === 0) return undefined;
  return (matrix) => {
    for (const j of checked) {
      const [feature, name] = [features[j], quote(schema.features[j].name)];
      for (const value of new Set(matrix.columns[j])) {
        const found = value === value ? quote(matrix.labels[j]?.[value] ?? value) : "a missing value";
        if (isWhole(feature) && !Number.isSafeInteger(value)) {
          throw refusal(
            file,
            `the graph takes whole numbers in ${name}, but the table has ${found}`,
            "correct it, or export the model with a float input",
          );
        }
        if (accepts(feature, value)) continue;
        throw refusal(
          file,
          `the graph's encoder refuses ${found} in ${name}`,
          `use one of ${quoteList([...feature.demands[0].allowed])}`,
        );
      }
    }
    return matrix;
  };
}

/** Distinct rows that the graph should accept, with which to try it out. */
export function trialRows(features: readonly TracedFeature[], rowCount: number): FeatureMatrix {
  const columns = features.map((feature, j) => {
    const { type, labels, demands } = feature;
    const guesses =
      type === STRING
        ? [...Array(Math.max(1, labels.size)).keys()]
        : [0, 1, 2, ...(demands[0]?.allowed ?? [])].map(Number);
    const usable = guesses.filter((value) => accepts(feature, value));
    return new Float64Array(rowCount).map((_, row) => usable[(row + j) % usable.length] ?? 0);
  });
  return { rowCount, columns, labels: features.map(({ type, labels }) => (type === STRING ? [...labels] : undefined)) };
}
