// The JSON file that holds a GLM or a DRN whole. docs/distributions.md describes its layout.
import { isUtf8 } from "node:buffer";
import { quote } from "../core/errors.js";
import { writeWhole } from "../core/files.js";
import { checkFormatVersion } from "../core/version.js";
import type { Field } from "../models/read/field.js";
import { refusal } from "../models/read/file.js";
import type { Label } from "../table/schema.js";
import { checkCutpoints } from "./drn/cutpoints.js";
import type { Block, Dense, DrnHistory, Network } from "./drn/network.js";
import { FAMILIES, type Family } from "./families.js";
import { featuresOf, type GlmParts, type GlmStatistics, type Parts } from "./parts.js";
import { termCount, type Feature } from "./terms.js";

const FORMAT = "explainlab-distribution";
const VERSION = 1;

export async function writeParts(path: string, parts: Parts): Promise<void> {
  const plain = (_: string, value: unknown): unknown => (value instanceof Float64Array ? [...value] : value);
  await writeWhole(path, `${JSON.stringify({ format: FORMAT, version: VERSION, ...parts }, plain)}\n`);
}

export function readParts(document: Field): Parts {
  if (document.at("format").value !== FORMAT) {
    throw refusal(
      document.file,
      "this is not a saved GLM or DRN",
      "make one with model.save(path), or read other models with loadModel",
    );
  }
  if (!isUtf8(document.file.bytes)) {
    throw refusal(document.file, "the text is not UTF-8, so its names and labels would be misread", "save it as UTF-8");
  }
  checkFormatVersion(`${document.file.path}: the file`, document.at("version").index(), VERSION);
  const glm = readGlm(document.at("glm"));
  const network = optional(document.at("network"), (field) => readNetwork(field, glm));
  return { glm, network, history: optional(document.at("history"), readHistory) };
}

const optional = <Value>(field: Field, read: (field: Field) => Value): Value | undefined =>
  field.exists ? read(field) : undefined;
const text = (field: Field): string => field.text();

function finiteNumbers(field: Field, length?: number): Float64Array {
  const numbers = field.numbers(length);
  return numbers.every(Number.isFinite) ? numbers : field.fail("holds a number that is not finite");
}

function oneOf<Choice>(field: Field, choices: readonly Choice[]): Choice {
  return choices.includes(field.value as Choice) ? (field.value as Choice) : field.fail(`is ${quote(field.value)}`);
}

function readFeatures(field: Field): Feature[] {
  const label = (item: Field): Label => (typeof item.value === "string" ? item.value : item.finite());
  const features = field.items().map((item): Feature => {
    const labels = optional(item.at("labels"), (list) => list.items().map(label));
    if (labels?.length === 0) item.fail("has no labels");
    return { name: item.at("name").text(), ...(labels && { labels }) };
  });
  return new Set(features.map(({ name }) => name)).size === features.length ? features : field.fail("repeats a name");
}

function readGlm(field: Field): GlmParts {
  const features = readFeatures(field.at("features"));
  const [terms, dispersion] = [termCount(features), field.at("dispersion").finite()];
  if (dispersion < 0) field.at("dispersion").fail("is negative");
  const readStatistics = (statistics: Field): GlmStatistics => ({
    standardErrors: [...statistics.at("standardErrors").numbers(terms)],
    interceptStandardError: statistics.at("interceptStandardError").finite(),
    deviance: statistics.at("deviance").finite(),
    rows: statistics.at("rows").index(),
    iterations: statistics.at("iterations").index(),
  });
  return {
    family: oneOf<Family>(field.at("family"), FAMILIES),
    target: optional(field.at("target"), text),
    features,
    offset: optional(field.at("offset"), text),
    intercept: field.at("intercept").finite(),
    coefficients: [...finiteNumbers(field.at("coefficients"), terms)],
    dispersion,
    statistics: optional(field.at("statistics"), readStatistics),
  };
}

function readNetwork(field: Field, glm: GlmParts): Network {
  const features = readFeatures(field.at("features"));
  for (const own of featuresOf({ glm })) {
    const twin = features.find(({ name }) => name === own.name) ?? own;
    if (JSON.stringify(twin.labels) !== JSON.stringify(own.labels))
      field.fail(`and the GLM differ on ${quote(own.name)}`);
  }
  const cutpoints = checkCutpoints(`${field.file.path}: cutpoints`, field.at("cutpoints").numbers(), glm.family);
  let width = termCount(features);
  const readDense = (layer: Field, outputs?: number): Dense => {
    const bias = finiteNumbers(layer.at("bias"), outputs);
    if (bias.length === 0) layer.fail("has no units");
    const weight = finiteNumbers(layer.at("weight"), bias.length * width);
    width = bias.length;
    return { weight, bias };
  };
  const hidden = field
    .at("hidden")
    .items()
    .map((block, i): Block => {
      const [inputs, layers] = [width, block.items()];
      if (layers.length === 2 && i > 0) return [readDense(layers[0]), readDense(layers[1], inputs)];
      return [readDense(block.items(1)[0])];
    });
  return { features, cutpoints, hidden, output: readDense(field.at("output"), cutpoints.length - 1) };
}

function readHistory(field: Field): DrnHistory {
  return {
    lossName: oneOf(field.at("lossName"), ["jbce", "nll"] as const),
    seed: field.at("seed").index(),
    trainingRows: field.at("trainingRows").index(),
    validationRows: field.at("validationRows").index(),
    loss: [...field.at("loss").numbers()],
    validationLoss: [...field.at("validationLoss").numbers()],
    bestEpoch: field.at("bestEpoch").index(),
    notes: field.at("notes").items().map(text),
  };
}
