// The standard operators that compute.
import {
  areOneFeature,
  derive,
  ensure,
  isColumn,
  isLinked,
  isSteady,
  isValue,
  linked,
  softmax,
  sumOf,
  type Cell,
  type Form,
} from "./cells.js";
import { BOOL, DOUBLE, FLOAT, INT64, STRING, type Value } from "./proto.js";
import {
  axisOf,
  broadcast,
  constantsOf,
  lanesOf,
  rounding,
  settingOf,
  tensorOf,
  type Operator,
  type Step,
  type Tensor,
} from "./tensor.js";

/** Where a product or a quotient can stop being monotone: zero times infinity, and zero over zero, are NaN. */
const POLES = [-Infinity, 0, Infinity];
const isOrdinary = (cell: Cell): boolean => !isSteady(cell) || (Number.isFinite(cell) && cell !== 0);

function pairwise(combine: (a: Cell, b: Cell, round: (value: number) => number) => Cell): Operator {
  return (step) => {
    const { type } = step.inputs[0];
    const round = rounding(type);
    return broadcast(step, type, step.inputs, (cells) => cells.reduce((a, b) => combine(a, b, round)));
  };
}

function add(a: Cell, b: Cell, round: (value: number) => number, sign = 1): Cell {
  if (a === 1 && sign < 0 && isLinked(b) && b.link === "logistic") return linked("logistic", sumOf(b.scores, [-1]));
  if (b === 0) return a;
  if (!areOneFeature([a, b])) return sumOf([a, b], [1, sign]);
  return derive(
    [a, b],
    (x: number, y: number) => round(x + sign * y),
    "monotone",
    [a, b].every(isOrdinary) ? [] : POLES,
  );
}

function multiply(a: Cell, b: Cell, round: (value: number) => number): Cell {
  if (a === 1 || b === 1) return a === 1 ? b : a;
  if (areOneFeature([a, b]))
    return derive(
      [a, b],
      (x: number, y: number) => round(x * y),
      a === 0 || b === 0 ? "steps" : "monotone",
      [a, b].every(isOrdinary) ? [] : POLES,
    );
  const [factor, term] = isValue(a) ? [a, b] : [b, a];
  ensure(typeof factor === "number");
  if (isLinked(term) && term.link === "exp" && factor > 0)
    return linked("exp", sumOf(term.scores, [1], Math.log(factor)));
  return sumOf([term], [factor]);
}

function divide(a: Cell, b: Cell, round: (value: number) => number): Cell {
  if (b === 1) return a;
  if (areOneFeature([a, b]))
    return derive(
      [a, b],
      (x: number, y: number) => round(x / y),
      isSteady(b) ? "monotone" : "other",
      isOrdinary(b) ? [] : POLES,
    );
  ensure(typeof b === "number" && round(0.5) === 0.5);
  return sumOf([a], [1 / b]);
}

/** A weighted sum. One of a single feature's indicators stays a column, so that a tree can still split on it. */
export function weigh(step: Step, type: number, cells: Cell[], weights: number[], constant = 0): Cell {
  step.spend(cells.length);
  if (cells.length > 64 || !cells.every(isSteady) || !areOneFeature(cells)) return sumOf(cells, weights, constant);
  ensure(cells.length === weights.length);
  const round = rounding(type);
  return derive(
    cells,
    (...values: number[]) => round(values.reduce((sum, value, i) => sum + value * weights[i], constant)),
    "steps",
  );
}

function comparison(test: (a: Value, b: Value) => boolean): Operator {
  return (step) =>
    broadcast(step, BOOL, step.inputs, ([a, b]) => {
      const [level, column] = [[a, b].find(isValue), [a, b].find(isColumn)];
      if (typeof level === "string" && column) step.expects(column, [level], false);
      return derive(
        [a, b],
        (x: Value, y: Value) => +test(x, y),
        level === undefined ? "other" : "steps",
        typeof level === "number" ? [level] : [],
      );
    });
}

/** `beyond` is what becomes of a cell that depends on several features. */
function each(
  apply: (value: number) => number,
  form: Form,
  turns: number[] = [],
  beyond?: (cell: Cell) => Cell,
): Operator {
  return (step) => {
    const { type } = step.inputs[0];
    const round = rounding(type);
    return broadcast(step, type, step.inputs.slice(0, 1), ([cell]) =>
      beyond && !areOneFeature([cell])
        ? beyond(cell)
        : derive([cell], (value: number) => round(apply(value)), form, turns),
    );
  };
}

export function cast(cell: Cell, from: number, to: number): Cell {
  const isReal = (type: number): boolean => type === FLOAT || type === DOUBLE;
  if (from === to || (isReal(to) && !areOneFeature([cell]))) return cell;
  ensure(from !== STRING);
  const result = derive([cell], rounding(to), to === BOOL ? "steps" : "monotone", to === BOOL ? [0] : []);
  return isColumn(cell) && cell.plain && isReal(to)
    ? { ...(result as typeof cell), plain: to === FLOAT ? "float" : cell.plain }
    : result;
}

function reduction(combine: (step: Step, lane: Cell[]) => Cell, type?: number): Operator {
  return (step) => {
    const [tensor] = step.inputs;
    const axes = type === INT64 ? [step.attributes.number("axis", 0)] : settingOf(step, 1, "axes");
    const axis = axisOf(axes[0], tensor.dims.length);
    ensure(axes.length === 1 && axis > 0);
    const lanes = lanesOf(tensor, axis);
    const dims = step.attributes.number("keepdims", 1) ? tensor.dims.with(axis, 1) : tensor.dims.toSpliced(axis, 1);
    return tensorOf(step, type ?? tensor.type, dims, (index) => combine(step, lanes[index]));
  };
}

/** `left` times a constant matrix, whose cell for row i and column k is `weightAt(i, k)`. */
function product(
  step: Step,
  left: Tensor,
  dims: number[],
  width: number,
  weightAt: (i: number, k: number) => number,
): Tensor {
  const lanes = lanesOf(left, axisOf(-1, left.dims.length));
  return tensorOf(step, left.type, dims, (index) => {
    const lane = lanes[Math.floor(index / width)];
    return weigh(
      step,
      left.type,
      lane,
      lane.map((_, i) => weightAt(i, index % width)),
    );
  });
}

export const ARITHMETIC: Record<string, Operator> = {
  Add: pairwise(add),
  Sum: pairwise(add),
  Sub: pairwise((a, b, round) => add(a, b, round, -1)),
  Mul: pairwise(multiply),
  Div: pairwise(divide),
  Min: pairwise((a, b) => derive([a, b], Math.min, "monotone")),
  Max: pairwise((a, b) => derive([a, b], Math.max, "monotone")),
  Neg: each(
    (value) => -value,
    "monotone",
    [],
    (cell) => sumOf([cell], [-1]),
  ),
  Abs: each(Math.abs, "monotone", [0]),
  Relu: each((value) => Math.max(value, 0), "monotone"),
  Floor: each(Math.floor, "monotone"),
  Ceil: each(Math.ceil, "monotone"),
  Sqrt: each(Math.sqrt, "monotone", [0]),
  // ONNX Runtime's own versions of these three can differ in the last bit, which a tree's threshold would notice.
  Log: each(Math.log, "other"),
  Exp: each(Math.exp, "other", [], (cell) => linked("exp", cell)),
  Sigmoid: each(
    (value) => 1 / (1 + Math.exp(-value)),
    "other",
    [],
    (cell) => linked("logistic", cell),
  ),
  Not: each((value) => 1 - value, "steps"),
  And: comparison((a, b) => a !== 0 && b !== 0),
  Or: comparison((a, b) => a !== 0 || b !== 0),
  Equal: comparison((a, b) => a === b),
  Less: comparison((a, b) => a < b),
  LessOrEqual: comparison((a, b) => a <= b),
  Greater: comparison((a, b) => a > b),
  GreaterOrEqual: comparison((a, b) => a >= b),
  IsNaN: (step) =>
    broadcast(step, BOOL, step.inputs, (cells) => derive(cells, (value: number) => +(value !== value), "steps")),
  Where: (step) =>
    broadcast(step, step.inputs[1].type, step.inputs, (cells) =>
      derive(cells, (test: number, yes: Value, no: Value) => (test ? yes : no), "monotone"),
    ),
  Clip(step) {
    const [[least = -Infinity], [most = Infinity]] = [settingOf(step, 1, "min"), settingOf(step, 2, "max")];
    return each((value) => Math.min(Math.max(value, least), most), "monotone")(step);
  },
  Cast(step) {
    const [[tensor], to] = [step.inputs, step.attributes.number("to", 0)];
    return tensorOf(step, to, tensor.dims, (index) => cast(tensor.cells[index], tensor.type, to));
  },
  ReduceSum: reduction((step, lane) =>
    weigh(
      step,
      step.inputs[0].type,
      lane,
      lane.map(() => 1),
    ),
  ),
  ReduceMean: reduction((step, lane) =>
    weigh(
      step,
      step.inputs[0].type,
      lane,
      lane.map(() => 1 / lane.length),
    ),
  ),
  ArgMax: reduction(({ attributes }, lane) => {
    ensure(lane.every(isSteady) && attributes.number("select_last_index", 0) === 0);
    return derive(
      lane,
      (...values: number[]) => values.reduce((best, value, i) => (value > values[best] ? i : best), 0),
      "steps",
    );
  }, INT64),
  Softmax({ inputs: [tensor], attributes, opset }) {
    const axis = axisOf(attributes.number("axis", opset < 13 ? 1 : -1), tensor.dims.length);
    ensure(tensor.dims[axis] === tensor.cells.length);
    return { ...tensor, cells: softmax(tensor.cells) };
  },
  MatMul(step) {
    const [left, right] = step.inputs;
    const [weights, width] = [constantsOf(right), right.dims[1] ?? 1];
    ensure(right.dims.length <= 2 && right.dims[0] === left.dims.at(-1));
    return product(
      step,
      left,
      [...left.dims.slice(0, -1), ...right.dims.slice(1)],
      width,
      (i, k) => weights[i * width + k],
    );
  },
  Gemm(step) {
    const {
      inputs: [left, right, bias],
      attributes,
    } = step;
    const isTurned = attributes.number("transB", 0) !== 0;
    const [[depth, width], weights] = [isTurned ? right.dims.toReversed() : right.dims, constantsOf(right)];
    ensure(attributes.number("transA", 0) === 0 && left.dims.length === 2 && left.dims[1] === depth);
    const [alpha, beta] = [attributes.number("alpha", 1), attributes.number("beta", 1)];
    const sums = product(
      step,
      left,
      [left.dims[0], width],
      width,
      (i, k) => alpha * weights[isTurned ? k * depth + i : i * width + k],
    );
    return bias ? broadcast(step, left.type, [sums, bias], (cells) => sumOf(cells, [1, beta])) : sums;
  },
};
