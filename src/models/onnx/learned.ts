// The operators of the ai.onnx.ml domain: preprocessing, linear models and trees, as ONNX Runtime runs them.
import { cast, weigh } from "./arithmetic.js";
import { derive, ensure, isColumn, isLinked, isValue, linked, softmax, sumOf, type Cell } from "./cells.js";
import { legacyEnsemble, modernEnsemble, type Ensemble } from "./ensemble.js";
import { DOUBLE, FLOAT, INT32, INT64, STRING, type Value } from "./proto.js";
import { rounding, rowOf, tensorOf, type Operator, type Step, type Tensor } from "./tensor.js";

/** Where a cell's value stands among `keys`, or -1. */
function lookUp(step: Step, cell: Cell, keys: Value[], only = false): Cell {
  step.spend(keys.length);
  if (isColumn(cell)) step.expects(cell, keys, only);
  const places = new Map(keys.map((key, place) => [key, place]));
  return derive(
    [cell],
    (value: Value) => places.get(value) ?? -1,
    "steps",
    keys.filter((key) => typeof key === "number"),
  );
}

function mapLabels(step: Step, type: number, keys: Value[], values: Value[], fallback: Value): Tensor {
  const [{ dims, cells }] = step.inputs;
  ensure(keys.length > 0 && keys.length === values.length);
  return tensorOf(step, type, dims, (index) =>
    derive([lookUp(step, cells[index], keys)], (place: number) => values[place] ?? fallback, "steps"),
  );
}

/** Applies settings that are given once, or once for each column. */
function byColumn(
  step: Step,
  type: number,
  lists: number[][],
  make: (cell: Cell, ...settings: number[]) => Cell,
): Tensor {
  const [tensor] = step.inputs;
  const cells = rowOf(tensor);
  ensure(lists.every(({ length }) => length === 1 || length === cells.length));
  return tensorOf(step, type, tensor.dims, (j) => make(cells[j], ...lists.map((list) => list[j % list.length])));
}

const asRow = (cells: Cell[], type = FLOAT): Tensor => ({ type, dims: [1, cells.length], cells });

function transformed(scores: Cell[], name: string): Cell[] {
  if (name === "NONE") return scores;
  // ONNX Runtime has special cases for a lone score, and they differ from version to version.
  ensure(scores.length > 1 && (name === "LOGISTIC" || name === "SOFTMAX"));
  return name === "SOFTMAX" ? softmax(scores) : scores.map((score) => linked("logistic", score));
}

const postTransform = ({ attributes }: Step): string => attributes.text("post_transform", "NONE");

function linearScores(step: Step, outputs: number): Cell[] {
  const [tensor] = step.inputs;
  const cells = rowOf(tensor).map((cell) => cast(cell, tensor.type, FLOAT));
  const [weights, intercepts] = ["coefficients", "intercepts"].map((name) => step.attributes.numbers(name));
  ensure(outputs > 0 && weights.length === outputs * cells.length && [0, outputs].includes(intercepts.length));
  return Array.from({ length: outputs }, (_, k) =>
    weigh(step, FLOAT, cells, weights.slice(k * cells.length, (k + 1) * cells.length), intercepts[k]),
  );
}

function treeInputs({ inputs: [tensor] }: Step): Cell[] {
  return rowOf(tensor).map((cell) => cast(cell, tensor.type, tensor.type === DOUBLE ? DOUBLE : FLOAT));
}

function treeScores(step: Step, ensemble: Ensemble, targets: number, isMean: boolean): Cell[] {
  const base = step.attributes.numbers("base_values", "base_values_as_tensor");
  ensure(
    targets > 0 &&
      [0, targets].includes(base.length) &&
      [...ensemble.targets].every((target) => target >= 0 && target < targets),
  );
  const weight = isMean ? 1 / ensemble.roots.length : 1;
  return tensorOf(step, FLOAT, [targets], (target) =>
    sumOf([{ kind: "leaves", ensemble, target }], [weight], base[target]),
  ).cells;
}

/** Converters store only the second class's score for two classes, and ONNX Runtime makes up the first. */
function binaryScores(step: Step, ensemble: Ensemble): Cell[] {
  const [base, transform] = [step.attributes.numbers("base_values", "base_values_as_tensor"), postTransform(step)];
  ensure(base.length <= 1 && ensemble.targets.has(0));
  const score = sumOf([{ kind: "leaves", ensemble, target: 0 }], [1], base[0]);
  const negated = sumOf([score], [-1]);
  if (ensemble.isPositive) {
    ensure(transform === "NONE");
    return [sumOf([score], [-1], 1), score];
  }
  ensure(transform !== "SOFTMAX");
  return transformed([negated, score], transform);
}

export const LEARNED: Record<string, Operator> = {
  Scaler(step) {
    const round = rounding(step.inputs[0].type === DOUBLE ? DOUBLE : FLOAT);
    return byColumn(
      step,
      FLOAT,
      [step.attributes.numbers("offset"), step.attributes.numbers("scale")],
      (cell, offset, scale) => {
        if (!isValue(cell) && !isColumn(cell)) return sumOf([cell], [scale], -offset * scale);
        ensure(Number.isFinite(offset) && Number.isFinite(scale) && scale !== 0);
        return derive([cell], (value: number) => Math.fround(round(round(value) - offset) * scale), "monotone");
      },
    );
  },
  Imputer(step) {
    const {
      inputs: [{ type }],
      attributes,
    } = step;
    const replaced = attributes.number(type === FLOAT ? "replaced_value_float" : "replaced_value_int64", 0);
    return byColumn(step, type, [attributes.numbers("imputed_value_floats", "imputed_value_int64s")], (cell, filler) =>
      derive(
        [cell],
        (value: number) => (value === replaced || Object.is(value, replaced) ? filler : value),
        "monotone",
        [replaced],
      ),
    );
  },
  Binarizer: (step) =>
    byColumn(step, step.inputs[0].type, [[step.attributes.number("threshold", 0)]], (cell, threshold) =>
      derive([cell], (value: number) => +(value > threshold), "steps", [threshold]),
    ),
  OneHotEncoder(step) {
    const {
      inputs: [{ type, dims, cells }],
      attributes,
    } = step;
    const keys = attributes.values(type === STRING ? "cats_strings" : "cats_int64s");
    const whole = cells.map((cell) => (type === STRING || type === INT32 ? cell : cast(cell, type, INT64)));
    const places = whole.map((cell) => lookUp(step, cell, keys, attributes.number("zeros", 1) === 0));
    return tensorOf(step, FLOAT, [...dims, keys.length], (index) =>
      derive([places[Math.floor(index / keys.length)]], (place: number) => +(place === index % keys.length), "steps"),
    );
  },
  LabelEncoder(step) {
    const { attributes } = step;
    const keys = attributes.values("keys_strings", "keys_int64s", "keys_floats", "keys_tensor");
    const kinds: [string, number, Value][] = [
      ["string", STRING, "_Unused"],
      ["int64", INT64, -1],
      ["float", FLOAT, -0],
    ];
    const stored = attributes.tensor("values_tensor")?.dataType;
    const kind = kinds.find(([name, type]) => stored === type || attributes.values(`values_${name}s`).length > 0);
    ensure(kind);
    const [name, type, fallback] = kind;
    return mapLabels(
      step,
      type,
      keys,
      attributes.values(`values_${name}s`, "values_tensor"),
      attributes.values("default_tensor", `default_${name}`)[0] ?? fallback,
    );
  },
  CategoryMapper(step) {
    const {
      inputs: [{ type }],
      attributes,
    } = step;
    ensure(type === STRING);
    return mapLabels(
      step,
      INT64,
      attributes.values("cats_strings"),
      attributes.values("cats_int64s"),
      attributes.number("default_int64", -1),
    );
  },
  /** Converters put this after a softmax, whose outputs add up to 1 already. */
  Normalizer({ inputs: [tensor], attributes }) {
    const [first] = tensor.cells;
    ensure(attributes.text("norm", "MAX") === "L1" && isLinked(first) && first.link === "softmax");
    ensure(
      rowOf(tensor).length === first.scores.length &&
        tensor.cells.every((cell, k) => isLinked(cell) && cell.scores === first.scores && cell.index === k),
    );
    return tensor;
  },
  LinearRegressor: (step) =>
    asRow(transformed(linearScores(step, step.attributes.number("targets", 1)), postTransform(step))),
  LinearClassifier(step) {
    const classes = step.attributes.numbers("intercepts").length;
    ensure(classes > 1);
    return [undefined, asRow(transformed(linearScores(step, classes), postTransform(step)))];
  },
  TreeEnsembleRegressor(step) {
    const [ensemble, aggregate] = [
      legacyEnsemble(step.attributes, treeInputs(step), "target"),
      step.attributes.text("aggregate_function", "SUM"),
    ];
    ensure(aggregate === "SUM" || aggregate === "AVERAGE");
    return asRow(
      transformed(
        treeScores(step, ensemble, step.attributes.number("n_targets", 0), aggregate === "AVERAGE"),
        postTransform(step),
      ),
    );
  },
  TreeEnsembleClassifier(step) {
    const ensemble = legacyEnsemble(step.attributes, treeInputs(step), "class");
    const classes = step.attributes.values("classlabels_strings", "classlabels_int64s").length;
    if (classes === 2 && ensemble.targets.size === 1) return [undefined, asRow(binaryScores(step, ensemble))];
    // With two classes, base values and leaves that skip a class each send ONNX Runtime down a path of its own.
    ensure(
      classes > 2 || (ensemble.isDense && step.attributes.numbers("base_values", "base_values_as_tensor").length === 0),
    );
    return [undefined, asRow(transformed(treeScores(step, ensemble, classes, false), postTransform(step)))];
  },
  TreeEnsemble(step) {
    const { attributes, inputs } = step;
    const [ensemble, aggregate] = [
      modernEnsemble(attributes, treeInputs(step)),
      attributes.number("aggregate_function", 1),
    ];
    // ONNX Runtime does not number the transforms as the standard does, so it is left to apply them itself.
    ensure((aggregate === 0 || aggregate === 1) && attributes.number("post_transform", 0) === 0);
    return asRow(treeScores(step, ensemble, attributes.number("n_targets", 0), aggregate === 0), inputs[0].type);
  },
};
