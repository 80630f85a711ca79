// What has gone wrong for users of other samplers.
import { expect, it, vi } from "vitest";
import {
  createGraph,
  LimitError,
  neighborLoader,
  sampleAnchors,
  sampleHgt,
  sampleLinks,
  sampleNeighbors,
} from "../../src/graph.js";
import { collect, graphOf, list, pairsIn, plain, quiet, range, remote, sorted, star } from "./support.js";

const library = createGraph({
  nodes: { author: { nodeCount: 2, x: [[1], [2]] }, paper: { nodeCount: 2 }, venue: { nodeCount: 1, x: [[1, 2, 3]] } },
  edges: { author__writes__paper: { source: [0, 0], target: [0, 1] } },
});

it("warns once when seeds have only outgoing edges, and offers direction", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  const loader = neighborLoader(library, { seeds: { author: [0, 1] }, fanout: [2], batchSize: 1 });
  await collect(loader);
  await collect(loader);
  const batch = await sampleNeighbors(library, { seeds: { author: [0] }, fanout: [2], direction: "out" });
  await sampleNeighbors(graphOf("0>1", { nodeCount: 5000 }), { seeds: range(5000).reverse(), fanout: [1] });
  expect(warn.mock.calls).toEqual([[expect.stringContaining('direction: "out"')]]);
  await sampleNeighbors(graphOf("0>1"), { seeds: [0], fanout: [1] });
  expect(warn).toHaveBeenCalledTimes(2);
  warn.mockRestore();
  expect(list(batch.nodeIds.paper)).toEqual([0, 1]);
});

it("maps repeated seeds to their rows", async () => {
  const batch = await sampleNeighbors(graphOf("2>0 3>1"), { seeds: [0, 0, 1], fanout: [-1] });
  expect([batch.nodeIds, batch.seedRows, batch.source, batch.target].map(list)).toEqual([
    [0, 1, 2, 3],
    [0, 0, 1],
    [2, 3],
    [0, 1],
  ]);
});

it("gives both the seeds' ids and their positions", async () => {
  const batches = await collect(neighborLoader(graphOf("0>1 4>5"), { seeds: [1, 3, 5], fanout: [1], batchSize: 2 }));
  expect(batches.map(({ seedIds }) => list(seedIds))).toEqual([[1, 3], [5]]);
  expect(batches.map(({ seedPositions }) => list(seedPositions))).toEqual([[0, 1], [2]]);
});

it("leaves out an edge from the future, and asks which time counts", async () => {
  const options = { seeds: [0], seedTimes: [1], fanout: [-1] };
  expect(list((await sampleNeighbors(star(2, { edgeTime: [2, 1] }), options)).edgeIds)).toEqual([1]);
  const both = star(2, { edgeTime: [2, 1], nodeTime: [0, 0, 7] });
  await expect(sampleNeighbors(both, options)).rejects.toThrow("timeLevel");
  expect(list((await sampleNeighbors(both, { ...options, timeLevel: "node" })).edgeIds)).toEqual([0]);
});

it("has a lower bound on time", async () => {
  const batch = await sampleNeighbors(star(2, { edgeTime: [1, 9] }), {
    seeds: [0],
    seedTimes: [10],
    window: 2,
    fanout: [-1],
  });
  expect(list(batch.graph.edges.edgeTime)).toEqual([9]);
});

it("keeps a supervised edge, its repeat and its reverse from carrying messages", async () => {
  const [graph, options] = [graphOf("0>1 1>0 2>1 0>1 3>0"), { seeds: [0], fanout: [-1, -1] }];
  expect(pairsIn(await sampleLinks(graph, options))).toContain("0>1");
  expect(pairsIn(await sampleLinks(graph, { ...options, excludeSeeds: true }))).toEqual(["2>1", "3>0"]);
});

it("draws each end of a bipartite negative from its own type", async () => {
  const graph = createGraph({
    nodes: { user: { nodeCount: 5 }, item: { nodeCount: 3 } },
    edges: { user__buys__item: { source: [4], target: [0] } },
  });
  const { nodeIds, links } = await sampleLinks(graph, { fanout: [1], negatives: { amount: 200 } });
  expect(sorted(new Set(list(links.target).map((row) => nodeIds.item[row])))).toEqual([0, 1, 2]);
  expect(sorted(new Set(list(links.source).map((row) => nodeIds.user[row])))).toEqual([0, 1, 2, 3, 4]);
});

it("tells node attributes from edge attributes when the counts are equal", async () => {
  const declared = { nodeAttributes: { size: [10, 11, 12, 13, 14] }, edgeAttributes: { size: [20, 21, 22, 23, 24] } };
  const { graph } = await sampleNeighbors(graphOf("0>1 1>2 2>3 3>4 4>0", declared), { seeds: [3], fanout: [1] });
  expect([graph.nodes, graph.edges].map((set) => list(set.attributes.size.values))).toEqual([[13, 12], [22]]);
});

it("keeps isolated seeds and empty types, from any source", async () => {
  for (const source of [library, remote(library)]) {
    const common = { seeds: { author: [1] }, ...quiet };
    for (const batch of [
      await sampleNeighbors(source, { ...common, fanout: [2] }),
      await sampleHgt(source, { ...common, budget: [2] }),
    ]) {
      expect(Object.values(batch.nodeIds).map(list)).toEqual([[1], [], []]);
      expect(batch.graph.nodes.venue.x?.shape).toEqual([0, 3]);
      expect(batch.graph.edges.author__writes__paper.edgeCount).toBe(0);
    }
  }
});

it("gives unsorted edges their original ids", async () => {
  const batch = await sampleNeighbors(graphOf("3>2 1>0 0>3 2>0 1>2"), { seeds: [0], fanout: [-1, -1] });
  expect(list(batch.edgeIds)).toEqual([1, 3, 0, 4]);
});

it("gives disjoint links their own copies of a shared end", async () => {
  const seeds = { source: [0, 0], target: [1, 2] };
  const { links, nodeIds, seedOf, edgeIds } = await sampleLinks(graphOf("3>0", { nodeCount: 4 }), {
    seeds,
    fanout: [-1],
    disjoint: true,
  });
  expect([links.source, links.target, nodeIds, seedOf, edgeIds].map(list)).toEqual([
    [0, 1],
    [2, 3],
    [0, 0, 1, 2, 3, 3],
    [0, 1, 0, 1, 0, 1],
    [0, 0],
  ]);
});

it("needs a fanout only for the types that carry messages", async () => {
  const graph = createGraph({
    nodes: { user: { nodeCount: 2 }, item: { nodeCount: 2 } },
    edges: { item__seen__user: { source: [0], target: [0] }, user__positive__item: { source: [0], target: [1] } },
  });
  const options = {
    labels: { user__buys__item: { positive: "user__positive__item" } },
    fanout: { item__seen__user: [2] },
  };
  const batch = await sampleAnchors(graph, options);
  expect(Object.values(batch.edgeIds).map(list)).toEqual([[0], []]);
  const fanout = { ...options.fanout, user__positive__item: [1] };
  await expect(sampleAnchors(graph, { ...options, fanout })).rejects.toThrow("label edges carry no messages");
});

it("never draws an edge of weight 0, however large the fanout", async () => {
  for (const fanout of [[2], [-1]]) {
    const batch = await sampleNeighbors(star(2, { edgeWeight: [0, 1] }), { seeds: [0], fanout, weighted: true });
    expect(list(batch.edgeIds)).toEqual([1]);
  }
});

it("finds the one pair that a dense graph lacks, and says so when it lacks none", async () => {
  const all = range(144)
    .map((i) => [i % 12, Math.floor(i / 12)])
    .filter(([from, to]) => from !== to)
    .map((pair) => pair.join(">"));
  const options = { seeds: [0, 1, 2], fanout: [], negatives: { rejectEdges: true } };
  const { links, nodeIds } = await sampleLinks(graphOf(all.filter((pair) => pair !== "7>4").join(" ")), options);
  expect(pairsIn({ source: links.source.slice(3), target: links.target.slice(3), nodeIds })).toEqual([
    "7>4",
    "7>4",
    "7>4",
  ]);
  await expect(sampleLinks(graphOf(all.join(" ")), options)).rejects.toThrow("no negative was found");
});

it("keeps self loops in line with their ids when every node has one", async () => {
  const batch = await sampleNeighbors(graphOf("0>0 0>1 1>1", { edgeWeight: [5, 6, 7] }), {
    seeds: [1],
    fanout: [-1, -1],
  });
  expect([batch.edgeIds, batch.graph.edges.edgeWeight, batch.source, batch.target].map(list)).toEqual([
    [1, 2, 0],
    [6, 7, 5],
    [1, 0, 1],
    [0, 0, 1],
  ]);
});

it("waits for a source that is given as a promise", async () => {
  const graph = graphOf("0>1 1>2 2>0 3>0");
  const options = { ...quiet, fanout: [2], batchSize: 3, shuffle: true };
  const loader = neighborLoader(Promise.resolve(remote(graph)), options);
  expect(() => loader.length).toThrow("await the source");
  expect((await collect(loader)).map(plain)).toEqual((await collect(neighborLoader(graph, options))).map(plain));
  expect(loader.length).toBe(2);
  expect((await neighborLoader(Promise.resolve(graph), options).batch(1)).seedRows).toHaveLength(1);
  const once = { ...quiet, fanout: [2] };
  expect(plain(await sampleLinks(Promise.resolve(graph), once))).toEqual(plain(await sampleLinks(graph, once)));
});

it("reports a promised source's failure, and a wrong option, in the pass", async () => {
  const failing = neighborLoader(Promise.reject(new Error("no such graph")), { fanout: [1] });
  const wrong = neighborLoader(Promise.resolve(library), { fanOut: [1] } as any);
  await new Promise((resolve) => setImmediate(resolve));
  await expect(collect(failing)).rejects.toThrow("no such graph");
  await expect(collect(wrong)).rejects.toThrow('unknown option "fanOut"');
  const stop = new AbortController();
  const waiting = collect(neighborLoader(new Promise<never>(() => {}), { fanout: [1], signal: stop.signal }));
  stop.abort(new Error("stopped"));
  await expect(waiting).rejects.toThrow("stopped");
});

it("holds a batch to the limit on edges, from any source", async () => {
  const graph = graphOf("0>1 1>2 2>0");
  for (const source of [graph, remote(graph)]) {
    await expect(sampleNeighbors(source, { fanout: [1], limits: { edges: 2 } })).rejects.toThrow(LimitError);
  }
});

it("says that a loader with no seeds has no batch to give", async () => {
  await expect(neighborLoader(graphOf("0>1"), { fanout: [1], seeds: [] }).batch()).rejects.toThrow("has no batches");
});
