// Operators that only move cells about.
import { ensure } from "./cells.js";
import { INT64 } from "./proto.js";
import {
  axisOf,
  constantsOf,
  lanesOf,
  settingOf,
  sizeOf,
  tensorOf,
  type Operator,
  type Step,
  type Tensor,
} from "./tensor.js";

function reshaped(tensor: Tensor, dims: number[]): Tensor {
  ensure(
    dims.length <= 8 &&
      dims.every((length) => Number.isInteger(length) && length > 0) &&
      sizeOf(dims) === tensor.cells.length,
  );
  return { ...tensor, dims };
}

/** Takes the places `picks` along an axis, which becomes the axes `shape`. */
function gather(
  step: Step,
  { type, dims, cells }: Tensor,
  axis: number,
  picks: number[],
  shape = [picks.length],
): Tensor {
  const [places, inner] = [picks.map((pick) => axisOf(pick, dims[axis])), sizeOf(dims.slice(axis + 1))];
  return tensorOf(step, type, dims.toSpliced(axis, 1, ...shape), (index) => {
    const lane = Math.floor(index / inner);
    return cells[
      (Math.floor(lane / places.length) * dims[axis] + places[lane % places.length]) * inner + (index % inner)
    ];
  });
}

const range = (start: number, end: number): number[] =>
  Array.from({ length: Math.max(0, end - start) }, (_, i) => start + i);

export const SHAPES: Record<string, Operator> = {
  Identity: ({ inputs: [tensor] }) => tensor,
  Reshape({ inputs: [tensor, shape] }) {
    const dims = constantsOf(shape).map((length, axis) => (length === 0 ? tensor.dims[axis] : length));
    return reshaped(
      tensor,
      dims.map((length) => (length === -1 ? tensor.cells.length / -sizeOf(dims) : length)),
    );
  },
  Flatten({ inputs: [tensor], attributes }) {
    const axis = attributes.number("axis", 1);
    return reshaped(tensor, [sizeOf(tensor.dims.slice(0, axis)), sizeOf(tensor.dims.slice(axis))]);
  },
  Squeeze(step) {
    const [tensor] = step.inputs;
    const axes = settingOf(step, 1, "axes").map((axis) => axisOf(axis, tensor.dims.length));
    return reshaped(
      tensor,
      tensor.dims.filter((length, axis) => (axes.length > 0 ? !axes.includes(axis) : length > 1)),
    );
  },
  Unsqueeze(step) {
    const [[tensor], added] = [step.inputs, settingOf(step, 1, "axes")];
    const axes = added.map((axis) => axisOf(axis, tensor.dims.length + added.length)).sort((a, b) => a - b);
    return reshaped(
      tensor,
      axes.reduce((dims, axis) => dims.toSpliced(axis, 0, 1), tensor.dims),
    );
  },
  Shape({ inputs: [{ dims }], attributes }) {
    const cells = dims.slice(attributes.number("start", 0), attributes.number("end", Infinity));
    return { type: INT64, dims: [cells.length], cells };
  },
  Transpose(step) {
    const [[{ type, dims, cells }], order] = [step.inputs, step.attributes.numbers("perm")];
    ensure(dims.length === 2 && order[0] !== 0);
    return tensorOf(
      step,
      type,
      dims.toReversed(),
      (index) => cells[(index % dims[0]) * dims[1] + Math.floor(index / dims[0])],
    );
  },
  Concat(step) {
    const [{ type, dims }] = step.inputs;
    const axis = axisOf(step.attributes.number("axis", NaN), dims.length);
    ensure(
      step.inputs.every(
        (input) => input.type === type && String(input.dims.toSpliced(axis, 1)) === String(dims.toSpliced(axis, 1)),
      ),
    );
    step.spend(step.inputs.reduce((sum, { cells }) => sum + cells.length, 0));
    const parts = step.inputs.map((input) => lanesOf(input, axis));
    const [lanes, inner] = [
      parts[0].map((_, lane) => parts.flatMap((part) => part[lane])),
      sizeOf(dims.slice(axis + 1)),
    ];
    const { length } = lanes[0];
    return tensorOf(
      step,
      type,
      dims.with(axis, length),
      (index) =>
        lanes[Math.floor(index / inner / length) * inner + (index % inner)][Math.floor(index / inner) % length],
    );
  },
  Gather(step) {
    const [tensor, picks] = step.inputs;
    return gather(
      step,
      tensor,
      axisOf(step.attributes.number("axis", 0), tensor.dims.length),
      constantsOf(picks),
      picks.dims,
    );
  },
  ArrayFeatureExtractor(step) {
    const [tensor, picks] = step.inputs;
    const table = tensor.dims.length > 1 ? tensor : reshaped(tensor, [1, tensor.cells.length]);
    return gather(step, table, table.dims.length - 1, constantsOf(picks));
  },
  Slice(step) {
    const [starts, ends, axes, strides] = ["starts", "ends", "axes", "steps"].map((name, i) =>
      settingOf(step, i + 1, name),
    );
    ensure(strides.every((stride) => stride === 1));
    return starts.reduce((tensor, start, i) => {
      const axis = axisOf(axes[i] ?? i, tensor.dims.length);
      return gather(step, tensor, axis, range(0, tensor.dims[axis]).slice(start, ends[i]));
    }, step.inputs[0]);
  },
};
