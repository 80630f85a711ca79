import fs from "node:fs";
import { afterEach, beforeAll, describe, expect, it } from "vitest";
import { packagePath } from "../../src/core/package.js";
import { createRandom, randomBelow, shuffle } from "../../src/core/random.js";
import { leakyRelu, softplus } from "../../src/gnn/layers/activations.js";
import { allIds } from "../../src/graph/arrays.js";
import * as ops from "../../src/tensors/index.js";
import { tf } from "../../src/tensors/index.js";
import { expectClose } from "../support/index.js";

beforeAll(() => ops.loadTensors());
afterEach(() => expect(tf.memory().numTensors).toBe(0));

const random = createRandom(1);
const matrix = (...shape: number[]) => ({
  shape,
  values: Float32Array.from({ length: ops.sizeOf(shape) }, () => 4 * random() - 2),
});
const grid = (rows: number, width: number, cell: (i: number, j: number) => number) =>
  Array.from({ length: rows * width }, (_, at) => cell(Math.floor(at / width), at % width));
const sum = (length: number, term: (i: number) => number) => grid(length, 1, term).reduce((a, b) => a + b, 0);
const cell = ({ values, shape }, i: number, j: number) => values[i * shape[1] + j];

function run(work: (...inputs: any[]) => any, ...inputs) {
  let result!: ops.Matrix;
  tf.tidy(() => void (result = ops.toMatrix(work(...inputs.map(({ values, shape }) => tf.tensor(values, shape))))));
  return result;
}

/** The last target gets no edge. */
function linksOf(count: number, sourceCount = 5, targetCount = 4) {
  const ends = (size: number) => Int32Array.from({ length: count }, () => randomBelow(random, size));
  return { count, source: ends(sourceCount), target: ends(targetCount - 1), sourceCount, targetCount };
}

/** Widths on each side of one and two vectors. */
const WIDTHS = [1, 2, 3, 4, 5, 7, 8, 9, 13];

describe.each(WIDTHS)("at width %i", (width) => {
  it.each([0, 11])("the sparse operations match plain loops on %i edges", (count) => {
    const links = linksOf(count);
    const { source, target } = links;
    const [x, y, weights, values] = [
      matrix(5, 2 * width),
      matrix(4, 2 * width),
      matrix(count, 2),
      matrix(count, width),
    ];
    const into = (row: number, term: (edge: number) => number) =>
      sum(count, (edge) => (target[edge] === row ? term(edge) : 0));
    expectClose(
      run((a, w) => ops.propagate(a, links, w), x, weights).values,
      grid(4, 2 * width, (row, j) =>
        into(row, (edge) => cell(weights, edge, +(j >= width)) * cell(x, source[edge], j)),
      ),
      1e-5,
    );
    expectClose(
      run((a, b) => ops.edgeDots(a, b, links, 2), x, y).values,
      grid(count, 2, (edge, head) =>
        sum(width, (j) => cell(x, source[edge], head * width + j) * cell(y, target[edge], head * width + j)),
      ),
      1e-5,
    );
    const reaching = (row: number, j: number) =>
      [...target.keys()].filter((edge) => target[edge] === row).map((edge) => cell(values, edge, j));
    expectClose(
      run((v) => ops.segmentMax(v, links), values).values,
      grid(4, width, (row, j) => (reaching(row, j).length > 0 ? Math.max(...reaching(row, j)) : 0)),
      0,
    );
    for (const scale of [1, 128]) {
      const power = (edge: number, j: number) => Math.exp(scale * cell(values, edge, j));
      expectClose(
        run((v) => ops.segmentSoftmax(tf.mul(v, scale), links), values).values,
        grid(count, width, (edge, j) => power(edge, j) / into(target[edge], (other) => power(other, j))),
        5e-7,
      );
    }
  });

  it("products match plain loops, however they are transposed", () => {
    for (const [rows, depth] of [
      [1, 3],
      [6, 300],
      [3, 1],
    ]) {
      for (const [flipA, flipB] of [
        [false, false],
        [true, false],
        [false, true],
        [true, true],
      ]) {
        const [a, b] = [
          flipA ? matrix(depth, rows) : matrix(rows, depth),
          flipB ? matrix(width, depth) : matrix(depth, width),
        ];
        const term = (i, j, k) => (flipA ? cell(a, k, i) : cell(a, i, k)) * (flipB ? cell(b, j, k) : cell(b, k, j));
        const found = run((p, q) => tf.matMul(p, q, flipA, flipB), a, b);
        expectClose(
          found.values,
          grid(rows, width, (i, j) => sum(depth, (k) => term(i, j, k))),
          1e-4,
        );
      }
    }
  });

  it("arithmetic broadcasts, and sums keep their shapes", () => {
    const shapes = [
      [3, width],
      [1, width],
      [3, 1],
      [1, 1],
    ];
    const plain = { add: (a, b) => a + b, sub: (a, b) => a - b, mul: (a, b) => a * b, div: (a, b) => a / b };
    for (const [name, apply] of Object.entries(plain)) {
      for (const [a, b] of shapes.flatMap((left) => shapes.map((right) => [matrix(...left), matrix(...right)]))) {
        const found = run(tf[name], a, b);
        const spread = (m, i, j) => cell(m, i % m.shape[0], j % m.shape[1]);
        const [rows, columns] = [0, 1].map((axis) => Math.max(a.shape[axis], b.shape[axis]));
        expect(found.shape).toEqual([rows, columns]);
        expect([...found.values]).toEqual(
          grid(rows, columns, (i, j) => Math.fround(apply(spread(a, i, j), spread(b, i, j)))),
        );
      }
    }
    const x = matrix(300, width);
    expect(run((v) => tf.sum(v, 0, true), x).shape).toEqual([1, width]);
    expectClose(
      run((v) => tf.sum(v, 0), x).values,
      grid(1, width, (_, j) => sum(300, (i) => cell(x, i, j))),
      1e-4,
    );
    expectClose(
      run((v) => tf.sum(v, -1), x).values,
      grid(300, 1, (i) => sum(width, (j) => cell(x, i, j))),
      1e-5,
    );
    expectClose(run((v) => tf.sum(v), x).values, [sum(300 * width, (i) => x.values[i])], 1e-3);
  });
});

it("leaves other types and shapes to TensorFlow.js's own kernels", () => {
  tf.tidy(() => {
    expect(tf.add(tf.tensor([1, 2], [2], "int32"), tf.scalar(3, "int32")).arraySync()).toEqual([4, 5]);
    expect(tf.cast(tf.tensor([1.5]), "int32").arraySync()).toEqual([1]);
    const cube = tf.reshape(tf.range(0, 8), [2, 2, 2]);
    expect([...tf.mul(cube, tf.tensor([1, 10], [1, 2, 1])).dataSync()]).toEqual([0, 1, 20, 30, 4, 5, 60, 70]);
    expect([...tf.sum(cube, 1).dataSync()]).toEqual([2, 4, 10, 12]);
    expect(() => tf.add(tf.zeros([2]), tf.zeros([3]))).toThrow();
  });
});

it("has no static data, which would land on TensorFlow.js's own", () => {
  const bytes = fs.readFileSync(packagePath("dist/wasm/tensors.wasm"));
  const sections: number[] = [];
  for (let at = 8; at < bytes.length;) {
    sections.push(bytes[at++]);
    let size = 0;
    for (let shift = 0, more = true; more; shift += 7)
      [size, more] = [size | ((bytes[at] & 127) << shift), bytes[at++] > 127];
    at += size;
  }
  const [CODE, DATA] = [10, 11];
  expect(sections).toContain(CODE);
  expect(sections).not.toContain(DATA);
});

describe("gradients match finite differences", () => {
  const links = linksOf(9);
  const pattern = linksOf(7, 5, 4);
  const OPERATIONS: [string, (...inputs: any[]) => any, number[][]][] = [
    ["a sum", (x) => ops.propagate(x, links), [[5, 3]]],
    [
      "a weighted sum",
      (x, w) => ops.propagate(x, links, w),
      [
        [5, 5],
        [9, 1],
      ],
    ],
    [
      "a sum weighted by head",
      (x, w) => ops.propagate(x, links, w),
      [
        [5, 6],
        [9, 3],
      ],
    ],
    [
      "dot products",
      (a, b) => ops.edgeDots(a, b, links, 2),
      [
        [5, 6],
        [4, 6],
      ],
    ],
    ["taking rows", (x) => ops.takeRows(x, Int32Array.of(2, 0, 2)), [[3, 5]]],
    ["tf.gather", (x) => tf.gather(x, [2, 0, 2]), [[3, 5]]],
    ["a maximum", (values) => ops.segmentMax(values, links), [[9, 5]]],
    ["a softmax", (values) => ops.segmentSoftmax(values, links), [[9, 5]]],
    ["a linear layer", ops.linear, [[5, 3], [6, 3], [6]]],
    [
      "a sparse linear layer",
      (values, w) => ops.linear(new ops.SparseRows(pattern, values), w),
      [
        [7, 1],
        [3, 5],
      ],
    ],
    ["sparse rows made dense", (values) => new ops.SparseRows(pattern, values).dense, [[7, 1]]],
    ["leaky ReLU", (x) => leakyRelu(x, 0.2), [[3, 5]]],
    ["softplus", softplus, [[3, 5]]],
  ];

  describe.each(OPERATIONS)("for %s", (_, work, shapes) => {
    it.each(["interpreted", "recorded"])("%s", (how) => {
      // Values are a tenth apart, so that no step crosses a tie or a kink.
      const inputs = shapes.map((shape) => {
        const size = ops.sizeOf(shape);
        return {
          shape,
          values: Float32Array.from(shuffle(random, allIds(size)), (rank) => (rank - (size >> 1) + 0.5) / 10),
        };
      });

      // A recording is made at other values than those that it is run at.
      const wanted = inputs.map(({ values }) => values.slice());
      for (const { values } of inputs) values.fill(1);
      const compiled = (how === "recorded" ? ops.record : ops.interpret)((tensors) => work(...tensors), inputs, true);
      inputs.forEach(({ values }, i) => values.set(wanted[i]));
      const { values: change } = matrix(...compiled.shape);
      const score = () => compiled.forward().reduce((total, value, i) => total + value * change[i], 0);
      const slopes = inputs.map(({ values }) =>
        [...values].map((value, i) => {
          const [above, below] = [0.02, -0.02].map((step) => ((values[i] = value + step), score()));
          values[i] = value;
          return (above - below) / 0.04;
        }),
      );
      score();
      const found = compiled.backward(change);
      compiled.dispose();
      expect(slopes.flat().some((slope) => Math.abs(slope) > 0.05)).toBe(true);
      expectClose(found, slopes, 5e-4);
    });
  });
});

it("frees the tape when a function throws, and says which inputs were not reached", () => {
  tf.tidy(() => {
    const [a, b] = [tf.tensor([1, 2]), tf.tensor([3, 4])];
    const failing = () => {
      tf.mul(a, b);
      throw new Error("stop");
    };
    expect(() => ops.gradientsOf(failing, [a])).toThrow("stop");
    expect(ops.gradientsOf(() => tf.square(a), [a, b]).gradients.map((one) => one?.arraySync())).toEqual([
      [2, 4],
      undefined,
    ]);
  });
});
