import fc from "fast-check";
import { expect, it } from "vitest";
import { createGraph, Index } from "../../src/graph.js";
import { list, range, sorted } from "../sampling/support.js";

type Model = { values: number[]; size: number };
const anyStep = fc.tuple(fc.nat(6), fc.integer({ min: -4, max: 8 }), fc.array(fc.nat(7), { maxLength: 5 }));

function step(index: Index, { values, size }: Model, [kind, n, others]: [number, number, number[]]): [Index, Model] {
  const positions = others.filter((at) => at < values.length);
  const fitted = Math.max(n, 0, ...values.map((value) => value + 1));
  const steps: (() => [Index, number[], number?])[] = [
    () => [index.slice(n, others[0]), values.slice(n, others[0])],
    () => [index.filter((value) => value !== n), values.filter((value) => value !== n)],
    () => [index.flip(), [...values].reverse()],
    () => [
      Index.join([index, new Index(sorted(others), { size: 8 })]),
      [...values, ...sorted(others)],
      Math.max(size, 8),
    ],
    () => [index.take(positions), positions.map((at) => values[at])],
    () => [index.sort(), sorted(values)],
    () => [index.resize(fitted), values, fitted],
  ];
  const [next, nextValues, nextSize = size] = steps[kind]();
  return [next, { values: nextValues, size: nextSize }];
}

it("knows its size, order and pointers after any run of operations, whatever was cached on the way", () => {
  const property = fc.property(
    fc.array(fc.nat(5)),
    fc.boolean(),
    fc.array(fc.tuple(anyStep, fc.boolean())),
    (start, isSorted, steps) => {
      let model = { values: isSorted ? sorted(start) : start, size: 6 };
      let index = new Index(model.values, { size: 6, sorted: isSorted });
      for (const [operation, looks] of steps) {
        [index, model] = step(index, model, operation);
        expect({ values: list(index.values), size: index.size }).toEqual(model);
        if (!looks) continue;
        expect(index.isSorted).toBe(`${model.values}` === `${sorted(model.values)}`);
        expect(list(index.pointers())).toEqual(
          range(model.size + 1).map((i) => model.values.filter((value) => value < i).length),
        );
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 400 });
});

it("validates itself", () => {
  expect(new Index([0, 4]).size).toBe(5);
  expect(() => new Index([0, -1])).toThrow("values[1] is -1");
  expect(() => new Index([0, 3], { size: 3 })).toThrow("values[1] is 3");
  expect(() => new Index([2, 1], { sorted: true })).toThrow("not sorted");
  expect(() => new Index([0, 3]).resize(3)).toThrow("values[1] is 3");
  expect(() => new Index([0, 3]).filter([true])).toThrow("a mask of 2 entries");
  expect(list(new Index([0, 3]).filter([false, true]).values)).toEqual([3]);
});

it("builds compressed rows and columns once, on its own pointers", () => {
  const { edges } = createGraph({ nodeCount: 4, edges: { source: [2, 0, 2, 1], target: [1, 1, 0, 1] } });
  expect(Object.values(edges.csc()).map(list)).toEqual([
    [0, 1, 4, 4, 4],
    [2, 2, 2, 0, 0, 1, 1, 3],
  ]);
  expect(Object.values(edges.csr()).map(list)).toEqual([
    [0, 1, 2, 4, 4],
    [1, 1, 1, 3, 1, 0, 0, 2],
  ]);
  expect(edges.csc()).toBe(edges.csc());
  expect(edges.csr().pointers).toBe(edges.sourceIndex.pointers());
});
