import { describe, expect, it } from "vitest";
import { createGraph, hgtLoader, neighborLoader, sampleLinks, sampleNeighbors } from "../../src/graph.js";
import { collect, expectFrequencies, graphOf, list, quiet, range, sorted, star } from "./support.js";

/** The edges that node 0 draws, `times` over. */
async function draws(graph: any, fanout: number, times: number, options: object = {}) {
  const batch: any = await sampleNeighbors(graph, {
    seeds: Array(times).fill(0),
    disjoint: true,
    fanout: [fanout],
    ...options,
  });
  expect(batch.edgeIds.length).toBe(times * fanout);
  return range(times).map((i) => list(batch.edgeIds.subarray(i * fanout, (i + 1) * fanout)));
}

/** The chance of each set of `size`, when they are drawn one after another by weight. */
function setChances(
  weights: number[],
  size: number,
  taken: number[] = [],
  chance = 1,
  chances = new Map<string, number>(),
) {
  if (taken.length === size) return chances.set(`${sorted(taken)}`, (chances.get(`${sorted(taken)}`) ?? 0) + chance);
  const rest = range(weights.length).filter((i) => !taken.includes(i) && weights[i] > 0);
  const total = rest.reduce((sum, i) => sum + weights[i], 0);
  for (const i of rest) setChances(weights, size, [...taken, i], (chance * weights[i]) / total, chances);
  return chances;
}

const asSets = (all: number[][]) => all.map((edges) => `${sorted(edges)}`);

it("has a test of frequencies that notices a bias of a tenth", () => {
  const biased = [...Array(4400).fill(0), ...Array(3800).fill(1), ...Array(3800).fill(2)];
  expect(() => expectFrequencies(biased, [1, 1, 1])).toThrow();
});

describe("uniform draws", () => {
  it("make every set of neighbours equally likely", async () => {
    expectFrequencies(asSets(await draws(star(7), 3, 20_000)), setChances(Array(7).fill(1), 3));
  });

  it("are even and distinct for a large fanout", async () => {
    const all = await draws(star(150), 100, 600);
    expect(all.every((edges) => new Set(edges).size === 100)).toBe(true);
    expectFrequencies(all.flat(), Array(150).fill(1));
  });

  it("are independent with replacement", async () => {
    const all = await draws(star(4), 2, 16_000, { replace: true });
    expectFrequencies(
      all.map(([a, b]) => 4 * a + b),
      Array(16).fill(1),
    );
  });

  it("are independent from one batch, epoch or seed to the next", async () => {
    const [graph, options] = [star(3), { seeds: Array(900).fill(0), fanout: [1], batchSize: 1 }];
    const picks = async (loader: any) => (await collect<any>(loader)).map((batch) => batch.edgeIds[0]);
    const loader = neighborLoader(graph, options);
    const first = await picks(loader);
    for (const other of [
      [...first.slice(1), first[0]],
      await picks(loader),
      await picks(neighborLoader(graph, { ...options, seed: 1 })),
    ]) {
      expectFrequencies(
        first.map((pick, i) => 3 * pick + other[i]),
        Array(9).fill(1),
      );
    }
  });

  it("are even over the times that are allowed", async () => {
    const all = await draws(star(7, { edgeTime: [9, 1, 5, 4, 6, 3, 5] }), 2, 9000, { seedTimes: 5, window: 2 });
    expectFrequencies(asSets(all), setChances([0, 0, 1, 1, 0, 1, 1], 2));
  });
});

describe("weighted draws", () => {
  it.each([
    ["alike in size", [3, 0, 1, 2, 0.5, 4], 3],
    ["of which one dwarfs the rest", [1e-30, 1e30, 2e-30, 0, 3e-30], 2],
    ["that are heavy enough to be drawn again and again", [1, 30, 2, 3, 20], 3],
    ["whose sum overflows", [1e308, 1.5e308, 0.5e308], 1],
  ])("follow weights %s", async (_, edgeWeight, fanout) => {
    const all = await draws(star(edgeWeight.length, { edgeWeight }), fanout, 20_000, { weighted: true });
    const chances = setChances(
      edgeWeight.map((weight) => weight / 4),
      fanout,
    );
    expectFrequencies(asSets(all), new Map([...chances].filter(([, chance]) => chance > 1e-9)));
  });

  it("follow the weights of a long list, with replacement", async () => {
    const edgeWeight = range(100).map((i) => (i * 7) % 10);
    expectFrequencies(
      (await draws(star(100, { edgeWeight }), 60, 700, { weighted: true, replace: true })).flat(),
      edgeWeight,
    );
  });

  it("follow the weights that are left when a link is excluded", async () => {
    const options = { seeds: Array(6000).fill(1), fanout: [1], weighted: true, disjoint: true, excludeSeeds: true };
    expectFrequencies(list((await sampleLinks(star(4, { edgeWeight: [1, 2, 3, 4] }), options)).edgeIds), [1, 0, 3, 4]);
  });

  it("go by the square of the score under a budget", async () => {
    // Node 2 has half of seed 0's score, and node 3 has the other half and all of seed 1's.
    const seeds = range(3000).map((i) => i % 2);
    const batches = await collect(hgtLoader(graphOf("2>0 3>0 3>1"), { seeds, batchSize: 2, budget: [1] }));
    expectFrequencies(
      batches.map((batch) => batch.nodeIds[2]),
      [0, 0, 0.5 ** 2, 1.5 ** 2],
    );
  });
});

describe("negatives", () => {
  const data = {
    nodes: { user: { nodeCount: 3 }, item: { nodeCount: 4 } },
    edges: { user__buys__item: { source: [0, 0, 2], target: [0, 3, 1] } },
  };
  async function pairs(negatives: object, more: object = {}, graph = createGraph(data)) {
    const { links, nodeIds } = await sampleLinks(graph, {
      fanout: [],
      seeds: [0],
      negatives: { amount: 12_000, ...negatives },
      ...more,
      ...quiet,
    });
    if (links.negatives) return list(links.negatives).map((row) => nodeIds.item[row]);
    return list(links.source)
      .map((row, i) => 4 * nodeIds.user[row] + nodeIds.item[links.target[i]])
      .slice(1);
  }

  it("are uniform over all pairs", async () => expectFrequencies(await pairs({}), Array(12).fill(1)));

  it("are uniform over the pairs that are no edge", async () => {
    expectFrequencies(await pairs({ rejectEdges: true }), [0, 1, 1, 0, 1, 1, 1, 1, 1, 0, 1, 1]);
    expectFrequencies(await pairs({ rejectEdges: true, mode: "triplet" }), [0, 1, 1, 0]);
  });

  it("follow the weights of both ends", async () => {
    const [sourceWeights, targetWeights] = [
      [1, 0, 2],
      [4, 1, 0, 2],
    ];
    expectFrequencies(
      await pairs({ sourceWeights, targetWeights }),
      sourceWeights.flatMap((a) => targetWeights.map((b) => a * b)),
    );
  });

  it("are no newer than their link, or else the oldest", async () => {
    const graph = createGraph({ ...data, nodeTime: { item: [5, 9, 2, 4] } });
    expectFrequencies(
      await pairs({ mode: "triplet", targetWeights: [1, 1, 2, 3] }, { seedTimes: 5 }, graph),
      [1, 0, 2, 3],
    );
    expect(new Set(await pairs({ mode: "triplet" }, { seedTimes: 0 }, graph))).toEqual(new Set([2]));
  });
});
