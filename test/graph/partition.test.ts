import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { barabasiAlbertGraph, createGraph, partition, toUndirected } from "../../src/graph.js";
import { createRandom, randomBelow } from "../../src/core/random.js";

const MULTILEVEL = ["kway", "recursive"] as const;
const METHODS = [...MULTILEVEL, "hash", "range"] as const;

const graphOf = (nodeCount: number, pairs: number[][]) =>
  createGraph({ nodeCount, edges: { source: pairs.map(([from]) => from), target: pairs.map(([, to]) => to) } });

function gridPairs(side: number) {
  return Array.from({ length: side * side }, (_, node) => [
    ...(node % side < side - 1 ? [[node, node + 1]] : []),
    ...(node < side * (side - 1) ? [[node, node + side]] : []),
  ]).flat();
}

/** For each two nodes in different parts, the edges in the busier direction. */
function cutOf(pairs: number[][], owners: ArrayLike<number>) {
  const tallies = new Map<string, number[]>();
  for (const [from, to] of pairs.filter(([from, to]) => owners[from] !== owners[to])) {
    const key = `${Math.min(from, to)} ${Math.max(from, to)}`;
    tallies.set(
      key,
      (tallies.get(key) ?? [0, 0]).map((tally, way) => tally + +(way === +(from < to))),
    );
  }
  return [...tallies.values()].reduce((sum, ways) => sum + Math.max(...ways), 0);
}

function expectBalanced(owners: Int32Array, parts: number, imbalance: number) {
  const sizes = new Array(parts).fill(0);
  for (const part of owners) sizes[part]++;
  const mean = owners.length / parts;
  expect(Object.keys(sizes)).toHaveLength(parts);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(Math.max(Math.ceil(mean), mean * (1 + imbalance)));
  expect(Math.min(...sizes)).toBeGreaterThanOrEqual(Math.max(1, Math.min(Math.floor(mean), mean * (1 - imbalance))));
}

it("balances any graph, with loops, repeats and lone nodes, and counts its cut", () => {
  const cases = fc.record({
    nodeCount: fc.oneof(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 13, max: 700 })),
    degree: fc.constantFrom(0, 0.3, 1, 4),
    skew: fc.constantFrom(1, 6),
    parts: fc.integer({ min: 1, max: 24 }),
    imbalance: fc.constantFrom(0, 0.03, 0.3, 1),
    method: fc.constantFrom(...METHODS),
    seed: fc.nat(),
  });
  const property = fc.property(cases, ({ nodeCount, degree, skew, ...options }) => {
    const [random, parts] = [createRandom(options.seed), Math.min(options.parts, nodeCount)];
    const pair = () => [Math.floor(random() ** skew * nodeCount), randomBelow(random, nodeCount)];
    const pairs = Array.from({ length: degree * nodeCount }, pair);
    const { assignment, edgeCut } = partition(graphOf(nodeCount, pairs), { ...options, parts });
    expectBalanced(assignment, parts, options.imbalance);
    expect(edgeCut).toBe(cutOf(pairs, assignment));
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

describe.each(MULTILEVEL)("%s", (method) => {
  it("finds the best bisection of small graphs, as trying them all does", () => {
    const random = createRandom(5);
    let [found, best] = [0, 0];
    for (let trial = 0; trial < 10; trial++) {
      const pairs = Array.from({ length: 24 }, () => [randomBelow(random, 12), randomBelow(random, 12)]);
      const sides = Array.from({ length: 2 ** 11 }, (_, bits) =>
        Array.from({ length: 12 }, (_, at) => (bits >> at) & 1),
      );
      const even = sides.filter((side) => side.filter(Boolean).length === 6);
      best += Math.min(...even.map((side) => cutOf(pairs, side)));
      found += partition(graphOf(12, pairs), { parts: 2, method }).edgeCut;
    }
    expect(found).toBe(best);
  });

  it.each([
    [2, 100],
    [4, 200],
    [16, 600],
  ])("cuts a grid into %i nearly as straight lines do", (parts, straight) => {
    const { assignment, edgeCut } = partition(toUndirected(graphOf(10_000, gridPairs(100))), { parts, method });
    expectBalanced(assignment, parts, 0.03);
    expect(edgeCut).toBeLessThan(1.2 * straight);
  });

  it("recovers planted communities", () => {
    const random = createRandom(2);
    const pairs = Array.from({ length: 30_000 }, () => {
      const from = randomBelow(random, 5000);
      return [from, random() < 0.1 ? randomBelow(random, 5000) : 5 * randomBelow(random, 1000) + (from % 5)];
    });
    const planted = Array.from({ length: 5000 }, (_, node) => node % 5);
    expect(partition(graphOf(5000, pairs), { parts: 5, method }).edgeCut).toBeLessThan(1.01 * cutOf(pairs, planted));
  });

  it("leaves a dense core whole, and cuts off what hangs from it", () => {
    const random = createRandom(4);
    const end = () => Array.from({ length: 12 }).reduce((node: number) => 2 * node + +(random() < 0.24), 0);
    const pairs = Array.from({ length: 30_000 }, () => [end(), end()]);
    // Ids with few ones have the most edges.
    const ones = (node: number) => node.toString(2).replaceAll("0", "").length;
    const core = Array.from({ length: 4096 }, (_, node) => +(ones(node >> 1) <= 5));
    expect(partition(graphOf(4096, pairs), { parts: 2, method }).edgeCut).toBeLessThan(cutOf(pairs, core));
  });

  it("keeps as many of a hub's leaves with it as fit", () => {
    const star = graphOf(
      40_000,
      Array.from({ length: 39_999 }, (_, leaf) => [0, leaf + 1]),
    );
    expect(partition(star, { parts: 4, method }).edgeCut).toBeLessThanOrEqual(30_000);
  });

  it("keeps nodes of different types together where edges join them", () => {
    const users = Array.from({ length: 600 }, (_, user) => user);
    const [source, target] = [
      [...users, ...users],
      [...users.map((user) => user % 60), ...users.map((user) => (user + 3) % 60)],
    ];
    const graph = createGraph({
      nodes: { user: { nodeCount: 600 }, item: { nodeCount: 60 } },
      edges: { user__buys__item: { source, target }, item__rev_buys__user: { source: target, target: source } },
    });
    const { assignment, edgeCut } = partition(graph, { parts: 3, method });
    expect(edgeCut).toBe(0);
    expect([...assignment.user]).toEqual(users.map((user) => assignment.item[user % 3]));
    expect(new Set(assignment.item).size).toBe(3);
    const dealt = partition(graph, { parts: 3, method: "hash" });
    const isCut = (user: number, edge: number) => dealt.assignment.user[user] !== dealt.assignment.item[target[edge]];
    expect(dealt.edgeCut).toBe(source.filter(isCut).length);
  });
});

it.each([...MULTILEVEL, "hash"] as const)("%s follows its seed", (method) => {
  const graph = barabasiAlbertGraph({ nodeCount: 2000, linksPerNode: 2 });
  const [first, again, other] = [7, 7, 8].map((seed) => partition(graph, { parts: 4, method, seed }));
  expect(again).toEqual(first);
  expect(other.assignment).not.toEqual(first.assignment);
});

it("gives ranges of each type's ids", () => {
  const graph = createGraph({ nodes: { a: { nodeCount: 4 }, b: { nodeCount: 5 } }, edges: {} });
  const { a, b } = partition(graph, { parts: 3, method: "range" }).assignment;
  expect([[...a], [...b]]).toEqual([
    [0, 0, 1, 2],
    [0, 1, 1, 2, 2],
  ]);
});

it("reports progress, and stops on a signal", () => {
  const [graph, stop, seen] = [graphOf(10_000, gridPairs(100)), new AbortController(), [] as number[]];
  partition(graph, { parts: 4, onProgress: ({ fraction }) => seen.push(fraction) });
  expect([seen.length > 5, seen.at(-1)]).toEqual([true, 1]);
  const onProgress = () => stop.abort(new Error("Enough"));
  expect(() => partition(graph, { parts: 4, signal: stop.signal, onProgress })).toThrow("Enough");
});

it.each([
  [undefined, "say how many parts"],
  [4, "the options must be an object"],
  [{ parts: 0 }, "parts must be a whole number from 1"],
  [{ parts: 4 }, "3 nodes cannot fill 4 parts"],
  [{ parts: 2, method: "metis" }, 'one of "kway", "recursive", "hash", "range"'],
  [{ part: 2 }, 'did you mean "parts"'],
])("refuses the options %j", (options: any, message) => {
  expect(() => partition(graphOf(3, []), options)).toThrow(message);
});
