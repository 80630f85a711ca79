// A mean, a variance or a quantile as an ordinary Model, so that everything that explains models explains it.
import { InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { modelFrom } from "../models/function.js";
import { Model, type ModelInfo } from "../models/model.js";
import { describeOutputs } from "../models/outputs.js";
import type { Portable } from "../models/portable.js";
import type { FeatureMatrix } from "../table/schema.js";
import type { Table } from "../table/table.js";
import { distributionsOf, isDistributionalModel, type Distribution, type DistributionalModel } from "./distribution.js";
import { featuresOf, visitor, type Parts } from "./parts.js";
import { partsOf } from "./predictor.js";
import { pickColumns, specOf, type Feature } from "./terms.js";
import { isNames } from "./training.js";

/** A number that sums up a distribution. A quantile is given as a chance, such as 0.9. */
export type Property = "mean" | "variance" | { quantile: number };

/** Options of `propertyModel`. */
export interface PropertyModelOptions {
  /** A model whose same property is subtracted. With a DRN's baseline, the result is the network's adjustment. */
  minus?: DistributionalModel;
  /** What the response measures, such as "€". */
  units?: string;
}

export const isLevel: is.Rule = is.rule(
  "a chance above 0 and below 1, such as 0.9",
  (value) => typeof value === "number" && value > 0 && value < 1,
);

const isProperty = is.rule(
  '"mean", "variance" or { quantile }',
  (value) => value === "mean" || value === "variance" || (is.isRecord(value) && "quantile" in value),
);

export function checkProperty(caller: string, property: Property): void {
  is.checkValue(`${caller}: the property`, property, isProperty);
  if (typeof property === "string") return;
  is.checkOptions(caller, property, { quantile: isLevel });
  is.checkValue(`${caller}: quantile`, property.quantile, isLevel);
}

/** "mean", "99.5% quantile". */
export function propertyName(property: Property): string {
  return typeof property === "string" ? property : `${Number((100 * property.quantile).toPrecision(12))}% quantile`;
}

export function valueOf(distribution: Distribution, property: Property): number {
  if (typeof property !== "string") return distribution.quantile(property.quantile);
  return property === "mean" ? distribution.mean() : distribution.variance();
}

/** Plain data: the properties of the first side, less those of any second. */
interface Recipe {
  properties: Property[];
  /** `places` are those of the side's features among the model's. */
  sides: { parts: Parts; places: number[] }[];
}

export function revive({ properties, sides }: Recipe): (matrix: FeatureMatrix) => Float64Array {
  const visitors = sides.map(({ parts }) => visitor(parts));
  const width = properties.length;
  return (matrix) => {
    const values = new Float64Array(matrix.rowCount * width);
    visitors.forEach((visit, side) => {
      const sign = side === 0 ? 1 : -1;
      visit(pickColumns(matrix, sides[side].places), (one, row) => {
        for (let k = 0; k < width; k++) values[row * width + k] += sign * valueOf(one, properties[k]);
      });
    });
    return values;
  };
}

/** Measured on a DRN of the default size. */
const SECONDS_A_NETWORK_ROW = 3e-6;

class PropertyModel extends Model {
  readonly #recipe: Recipe;
  readonly #evaluate: (matrix: FeatureMatrix) => Float64Array;

  constructor(info: ModelInfo, recipe: Recipe) {
    super(info);
    this.#recipe = recipe;
    this.#evaluate = revive(recipe);
  }

  evaluate(matrix: FeatureMatrix): Float64Array {
    return this.#evaluate(matrix);
  }

  override secondsARow(): number | undefined {
    const networks = this.#recipe.sides.filter(({ parts }) => parts.network).length;
    return networks > 0 ? networks * SECONDS_A_NETWORK_ROW : undefined;
  }

  override portable(): Portable {
    return { module: "../distribution/property.js", payload: this.#recipe };
  }
}

/** "DRN", "GLM", or `otherwise` for a user's own model. */
export function kindOf(model: DistributionalModel, otherwise: string): string {
  const parts = partsOf(model);
  return parts ? (parts.network ? "DRN" : "GLM") : otherwise;
}

/**
 * A property of each row's predicted distribution, as a model of the raw columns. An array of properties gives an
 * output for each, for little more than the cost of one.
 */
export function propertyModel(
  model: DistributionalModel,
  property: Property | readonly Property[],
  options: PropertyModelOptions = {},
): Model {
  is.checkValue("propertyModel: the model", model, isDistributionalModel);
  is.checkOptions("propertyModel", options, { minus: isDistributionalModel, units: is.isText });
  const given = (Array.isArray(property) && property.length > 0 ? property : [property]) as Property[];
  for (const one of given) checkProperty("propertyModel", one);
  const [properties, { minus, units }] = [structuredClone(given), options];
  const models = minus ? [model, minus] : [model];
  const outputs = properties.map((one) => propertyName(one) + (minus ? " adjustment" : ""));
  const isSquared = properties.map((one) => one === "variance");
  const described = {
    outputs,
    units: !units || !isSquared.includes(true) ? units : isSquared.includes(false) ? "" : `${units}²`,
  };
  const library = models.map((one) => kindOf(one, "own model")).join(" − ");
  const objective = properties.length === 1 ? propertyName(properties[0]) : undefined;
  const features = sharedFeatures(models);
  if (!features) {
    const own = modelFrom((table) => throughTables(models, properties, table), {
      ...described,
      features: namesOf(models),
      input: "table",
    });
    Object.assign(own.info, { library, objective });
    return own;
  }
  const sides = models.map((one) => ({
    parts: partsOf(one)!,
    places: featuresOf(partsOf(one)!).map(({ name }) => features.findIndex((feature) => feature.name === name)),
  }));
  const schema = { features: features.map(specOf), named: true };
  const info = {
    library,
    objective,
    schema,
    notes: [],
    ...describeOutputs("propertyModel", described, outputs.length),
  };
  return new PropertyModel(info, { properties, sides });
}

/** The features of built-in models that read each column alike, and so can share one matrix. */
function sharedFeatures(models: DistributionalModel[]): Feature[] | undefined {
  if (!models.every(partsOf)) return undefined;
  const all = models.flatMap((model) => featuresOf(partsOf(model)!));
  const byName = new Map(all.map((feature) => [feature.name, feature]));
  const agrees = ({ name, labels }: Feature): boolean =>
    JSON.stringify(labels) === JSON.stringify(byName.get(name)!.labels);
  return all.every(agrees) ? [...byName.values()] : undefined;
}

function namesOf(models: DistributionalModel[]): string[] {
  const wrong = models.find(({ features }) => !isNames.accepts(features));
  if (!wrong) return [...new Set(models.flatMap(({ features }) => features))];
  throw new InputError(
    `propertyModel: the model's features is ${quote(wrong.features)}; give it an array of the distinct names of the columns that it reads.`,
  );
}

/** Rows that each call is given at most, since a user's distributions may be large. */
const STEP_ROWS = 2 ** 14;

async function throughTables(
  models: DistributionalModel[],
  properties: Property[],
  table: Table,
): Promise<Float64Array> {
  const values = new Float64Array(table.rowCount * properties.length);
  const needs = [...new Set(properties.map((one) => (typeof one === "string" ? one : "quantile")))];
  for (const [side, model] of models.entries()) {
    for (let start = 0; start < table.rowCount; start += STEP_ROWS) {
      let at = start * properties.length;
      for (const one of await distributionsOf("propertyModel", model, table.slice(start, start + STEP_ROWS), needs)) {
        for (const property of properties) values[at++] += (side === 0 ? 1 : -1) * valueOf(one, property);
      }
    }
  }
  return values;
}
