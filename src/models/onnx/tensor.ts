// Tensors of cells, and what an operator is given.
import { ensure, isValue, type Cell, type Column } from "./cells.js";
import { BOOL, DOUBLE, FLOAT, INT32, INT64, type Attributes, type Value } from "./proto.js";

/** Where an axis runs over rows, its length is 1. */
export interface Tensor {
  type: number;
  dims: number[];
  cells: Cell[];
}

export interface Step {
  /** Undefined for an optional input that is left out. */
  inputs: Tensor[];
  attributes: Attributes;
  /** The version of the standard operators. */
  opset: number;
  /** Records the labels that an operator looks for in a cell. With `only`, ONNX Runtime refuses any other. */
  expects(column: Column, labels: Value[], only: boolean): void;
  /** Counts work, and gives up on a graph that takes too much. */
  spend(cells: number): void;
}

/** An output that cannot be traced, such as a classifier's label, is undefined. */
export type Operator = (step: Step) => Tensor | (Tensor | undefined)[];

export const sizeOf = (dims: readonly number[]): number => dims.reduce((a, b) => a * b, 1);

export function tensorOf(step: Step, type: number, dims: number[], cellAt: (index: number) => Cell): Tensor {
  ensure(dims.length <= 8 && dims.every((length) => Number.isInteger(length) && length >= 0));
  step.spend(sizeOf(dims));
  const cells = Array.from({ length: sizeOf(dims) }, (_, index) => cellAt(index));
  ensure(cells.every((cell) => cell !== undefined));
  return { type, dims, cells };
}

export function constantsOf(tensor: Tensor | undefined): number[] {
  ensure(tensor?.cells.every((cell) => typeof cell === "number"));
  return tensor!.cells as number[];
}

export function axisOf(axis: number, rank: number): number {
  ensure(Number.isInteger(axis) && axis >= -rank && axis < rank);
  return axis < 0 ? axis + rank : axis;
}

/** Later versions of an operator take as an input what earlier ones took as an attribute. */
export function settingOf({ inputs, attributes }: Step, position: number, name: string): number[] {
  return inputs[position] ? constantsOf(inputs[position]) : attributes.numbers(name);
}

/** Combines the cells that NumPy's broadcasting lines up. */
export function broadcast(step: Step, type: number, tensors: Tensor[], combine: (cells: Cell[]) => Cell): Tensor {
  const rank = Math.max(...tensors.map(({ dims }) => dims.length));
  const shapes = tensors.map(({ dims }) => [...Array<number>(rank - dims.length).fill(1), ...dims]);
  const dims = shapes[0].map((_, axis) => Math.max(...shapes.map((shape) => shape[axis])));
  ensure(shapes.every((shape) => shape.every((length, axis) => length === 1 || length === dims[axis])));
  const placeIn = (shape: number[], index: number): number =>
    dims.reduce(
      (place, length, axis) =>
        place * shape[axis] + ((Math.floor(index / sizeOf(dims.slice(axis + 1))) % length) % shape[axis]),
      0,
    );
  return tensorOf(step, type, dims, (index) =>
    combine(tensors.map(({ cells }, i) => cells[placeIn(shapes[i], index)])),
  );
}

/** The runs of cells along an axis. */
export function lanesOf({ dims, cells }: Tensor, axis: number): Cell[][] {
  const [length, inner] = [dims[axis], sizeOf(dims.slice(axis + 1))];
  ensure(length > 0);
  return Array.from({ length: cells.length / length }, (_, lane) =>
    Array.from({ length }, (_, i) => cells[(Math.floor(lane / inner) * length + i) * inner + (lane % inner)]),
  );
}

/** The cells of a tensor that holds one row. */
export function rowOf({ dims, cells }: Tensor): Cell[] {
  ensure(
    dims.length > 0 && dims.at(-1) === cells.length && !cells.some((cell) => isValue(cell) && typeof cell === "string"),
  );
  return cells;
}

/** What storing a number in a tensor of that type does to it. x86 turns NaN into the least integer. */
export function rounding(type: number): (value: number) => number {
  if (type === FLOAT) return Math.fround;
  if (type === BOOL) return (value) => +(value !== 0);
  if (type === DOUBLE) return (value) => value;
  ensure(type === INT32 || type === INT64);
  return (value) => (value === value ? Math.trunc(value) : -(2 ** (type === INT32 ? 31 : 63)));
}
