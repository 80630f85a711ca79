import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import * as lab from "../../src/graph.js";
import { anyDraw, anyGraph, collect, list, plain, quiet, range, sorted } from "../sampling/support.js";
import { bytesServed, expectSameEpoch, hubGraph, serverCount, sharedClient, shop } from "./graph-support.js";
import { hasRedis, sharedCluster } from "./support.js";

const { anchorLoader, hgtLoader, linkLoader, neighborLoader } = lab;

describe.runIf(hasRedis())("loaders on a published graph", { timeout: 120_000 }, () => {
  const local = sharedCluster();
  const client = sharedClient(local);

  it("give the batches of any graph in memory, for any options, parts and arrangement", async () => {
    const layout = fc.record({
      parts: fc.integer({ min: 1, max: 4 }),
      direction: fc.constantFrom("in", "out"),
      colocated: fc.boolean(),
      rank: fc.nat(2),
    });
    const property = fc.asyncProperty(anyGraph, anyDraw, layout, async (graph, draw, { colocated, rank, ...cut }) => {
      const parts = Math.min(cut.parts, graph.nodeCount);
      await client.cluster.publishGraph("any", graph, { ...cut, parts, method: "hash" } as any);
      const remote = await client.cluster.openGraph("any", { colocated, rank, worldSize: 3 });
      const [{ type, count }, edge] = [graph.schema.nodes[0], graph.schema.edges.at(-1)];
      const seeds = graph.heterogeneous ? { [type]: range(count) } : range(count);
      const options = { ...draw, batchSize: 4, shuffle: true };
      await expectSameEpoch(neighborLoader, graph, remote, { ...options, seeds });
      const links = { edgeType: edge.type, seeds: range(edge.count), negatives: "binary", excludeSeeds: true };
      if (edge.count > 0) await expectSameEpoch(linkLoader, graph, remote, { ...options, ...links });
      await remote.close();
    });
    await fc.assert(property, { seed: 10, numRuns: 60 });
  });

  describe.each([
    ["a rank that holds nothing", { cacheBytes: 0 }],
    ["a rank that holds every part", { colocated: true }],
  ])("for %s", (_, arrangement) => {
    const graph = shop();
    let remote: any;
    beforeAll(async () => {
      await client.cluster.publishGraph("shop", graph, { parts: 5 });
      remote = await client.cluster.openGraph("shop", arrangement);
    });
    // An open graph renews its lease now and then, which a later test would count as a call.
    afterAll(() => remote.close());
    const buys = { edgeType: "user__buys__item", fanout: [3, 2] };
    const labels = (positive: unknown, negative?: unknown) => ({ user__buys__item: { positive, negative } });

    it.each<[string, any, object]>([
      ["every node", neighborLoader, { fanout: [2, 2], threads: 2 }],
      ["a split, with some attributes", neighborLoader, { fanout: [4], seeds: "train", attributes: ["y", "tags"] }],
      ["a budget", hgtLoader, { budget: [9, 9], candidates: 4, seeds: "train" }],
      ["links with their own times", linkLoader, { ...buys, seeds: "held", seedTimes: "edgeTime", temporal: "last" }],
      ["triplets", linkLoader, { ...buys, negatives: { mode: "triplet", amount: 2, rejectEdges: true } }],
      ["bidirectional links", linkLoader, { ...buys, subgraph: "bidirectional", labels: "edgeWeight", dropLast: true }],
      ["anchors with a label type", anchorLoader, { fanout: [3], labels: labels("user__likes__item", "held") }],
      ["anchors by weight", anchorLoader, { fanout: [2, 2], labels: labels("held"), weighted: true, seeds: "train" }],
    ])("equal those in memory: %s", (_, load, options) =>
      expectSameEpoch(load, graph, remote, { batchSize: 32, shuffle: true, seed: 4, ...options, ...quiet }),
    );

    it("keep each attribute's kind of array, and NaN", async () => {
      const [ids, names] = [Int32Array.of(7, 89, 7, 0), Object.keys(graph.schema.nodes[0].attributes)];
      for (const some of [names, ...names.map((name) => [name])]) {
        const [found, expected] = [await remote.gather("user", ids, some), graph.gather("user", ids, some)];
        expect(Object.entries(found)).toStrictEqual(Object.entries(expected));
      }
    });

    it("keep an isolated seed, and the types that are empty", async () => {
      const batch: any = await lab.sampleHgt(remote, { budget: [4], seeds: { shelf: [1] }, ...quiet });
      expect(list(batch.nodeIds.shelf)).toEqual([1]);
      expect(Object.keys(batch.nodeIds)).toEqual(["user", "item", "shelf", "ghost"]);
      expect(batch.graph.nodes.user.x.shape).toEqual([0, 70]);
      expect(Object.keys(batch.edgeIds)).toEqual(remote.edgeTypes);
    });

    it("need a fanout only for the types that carry messages", async () => {
      const fanout = Object.fromEntries(remote.edgeTypes.map((type: string) => [type, [2]]));
      delete fanout.user__likes__item;
      const options = { fanout, labels: labels("user__likes__item") as any };
      const batch: any = await lab.sampleAnchors(remote, options);
      expect(batch.edgeIds.user__likes__item).toHaveLength(0);
      expect(plain(batch)).toBe(plain(await lab.sampleAnchors(graph, options)));
    });
  });

  it("ask each shard a fixed number of times a hop, however many parts, types and seeds there are", async () => {
    await client.cluster.publishGraph("wide", shop(), { parts: 12, method: "hash" });
    const remote = await client.cluster.openGraph("wide", { cacheBytes: 0 });
    const loader = neighborLoader(remote, { fanout: [3, 3], attributes: [], prefetch: 0 });
    await loader.batch();
    const calls = () => serverCount(local, "commandstats", /cmdstat_eval(?:sha)?:calls=(\d+)/g);
    const [before, asked] = [await calls(), remote.traffic.requests];
    await loader.batch();
    // The book, the pointers and the lists, of three shards, for two hops.
    expect((await calls()) - before).toBeLessThanOrEqual(3 * 3 * 2);
    expect(remote.traffic.requests - asked).toBe((await calls()) - before);
  });

  it("ask nothing for what a colocated rank holds", async () => {
    const graph = shop();
    await client.cluster.publishGraph("near", graph, { parts: 2 });
    const remote = await client.cluster.openGraph("near", { rank: 1, worldSize: 2, colocated: true });
    const { requests } = remote.traffic;
    const batches = await collect(neighborLoader(remote, { fanout: [-1], attributes: ["edgeFeatures"] }));
    await remote.gather("user", await remote.nodeIds({ type: "user" }), ["x", "names"]);
    expect(batches[0].graph.edgeCount).toBe(remote.sizes[1].edgeCount);
    expect([remote.heldParts, remote.traffic.requests]).toEqual([[1], requests]);
    await collect(neighborLoader(remote, { fanout: [-1] }));
    expect(remote.traffic.requests).toBeGreaterThan(requests);
  });

  it("answer any request about long lists as a graph does", async () => {
    const graph = hubGraph(15_000);
    await client.cluster.publishGraph("long", graph, { parts: 3, method: "hash" });
    const remote = await client.cluster.openGraph("long");
    // The sources of the first edges, which are the heavy ones, and any others.
    const neighbor = fc.oneof(fc.constantFrom(...graph.edges.source.subarray(0, 12)), fc.nat(graph.nodeCount - 1));
    const asked = fc.record({
      node: fc.constantFrom(0, 0, 1, 7),
      key: fc.integer(),
      time: fc.integer({ min: -1, max: 1000 }),
      named: fc.array(neighbor, { maxLength: 5 }).map(sorted),
    });
    const how = fc.record({
      direction: fc.constantFrom("in", "in", "in", "out"),
      fanout: fc.constantFrom(-1, 0, 1, 7, 60),
      by: fc.constantFrom(undefined, "edgeWeight", "edgeWeight", "edgeTime", "nodeTime"),
      window: fc.constantFrom(undefined, 0, 30),
      manner: fc.constantFrom({}, { replace: true }, { last: true }),
      keep: fc.constantFrom(undefined, false, false, true),
    });
    const property = fc.asyncProperty(
      fc.array(asked, { maxLength: 4 }),
      how,
      async (all, { manner, keep, ...rest }) => {
        const pointers = new Int32Array(all.length + 1);
        all.forEach(({ named }, i) => (pointers[i + 1] = pointers[i] + named.length));
        const neighbors = Int32Array.from(all.flatMap(({ named }) => named));
        const request: any = {
          ...{ edgeType: "node__edge__node", ...rest, ...("last" in manner && rest.by === "edgeWeight" ? {} : manner) },
          nodes: Int32Array.from(all, ({ node }) => node),
          keys: Int32Array.from(all, ({ key }) => key),
          times: Float64Array.from(all, ({ time }) => time),
          filter: keep === undefined ? undefined : { keep, pointers, neighbors },
        };
        const text = ({ counts, neighbors, edgeIds }: any) => `${counts} ${neighbors} ${edgeIds}`;
        return text(await remote.neighbors(request)) === text(graph.neighbors(request));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 300 });
    await remote.close();
  });

  describe("with a hub of a million neighbours", () => {
    let graph: lab.Graph<false>;
    let remote: any, held: any;
    beforeAll(async () => {
      graph = hubGraph(1_000_000);
      await client.cluster.publishGraph("hub", graph, { parts: 2, method: "range" });
      remote = await client.cluster.openGraph("hub");
      held = await client.cluster.openGraph("hub", { colocated: true, rank: 0, worldSize: 2 });
    }, 120_000);
    const [nodes, links] = [{ seeds: [0, 1, 5, 0] }, { seeds: [0, 3, 5, 10, 14, 11], excludeSeeds: true }];
    const time = { timeLevel: "edge", seedTimes: 600 };

    it.each<[string, any, object]>([
      ["uniformly", lab.sampleNeighbors, nodes],
      ["with replacement, in two hops", lab.sampleNeighbors, { ...nodes, replace: true, fanout: [10, 3] }],
      ["by weight", lab.sampleNeighbors, { ...nodes, weighted: true }],
      ["by weight, with replacement", lab.sampleNeighbors, { ...nodes, weighted: true, replace: true }],
      ["by edge time", lab.sampleNeighbors, { ...nodes, ...time, window: 100 }],
      ["the newest", lab.sampleNeighbors, { ...nodes, ...time, temporal: "last" }],
      ["all of one moment", lab.sampleNeighbors, { ...nodes, ...time, window: 0, fanout: [-1], attributes: [] }],
      ["before any edge", lab.sampleNeighbors, { ...nodes, ...time, seedTimes: -1 }],
      ["by node time", lab.sampleNeighbors, { ...nodes, timeLevel: "node" }],
      ["an induced subgraph", lab.sampleNeighbors, { ...nodes, subgraph: "induced" }],
      ["by budget", lab.sampleHgt, { ...nodes, fanout: undefined, budget: [10] }],
      ["without the links", lab.sampleLinks, links],
      ["by weight without the links", lab.sampleLinks, { ...links, weighted: true }],
      ["the newest without the links", lab.sampleLinks, { ...links, ...time, temporal: "last", seedTimes: "edgeTime" }],
      ["induced without the links", lab.sampleLinks, { ...links, subgraph: "induced" }],
      [
        "negatives that are no edge",
        lab.sampleLinks,
        { ...links, negatives: { rejectEdges: true, targetWeights: range(900_000).map((id) => Number(id < 2)) } },
      ],
    ])("draw %s as in memory, and move a sliver of its 8 MB", async (_, sample, given) => {
      const options = JSON.parse(JSON.stringify({ fanout: [10], seed: 3, ...given }));
      // Reading the count adds to it.
      const [earlier, before] = [await bytesServed(local), await bytesServed(local)];
      const batch = await sample(remote, { ...options, ...quiet });
      expect((await bytesServed(local)) - before - (before - earlier)).toBeLessThan(40_000);
      const expected = plain(await sample(graph, { ...options, ...quiet }));
      expect(plain(batch)).toBe(expected);
      expect(plain(await sample(held, { ...options, ...quiet }))).toBe(expected);
    });

    it("give all of it when asked, and refuse before fetching what is past the limit", async () => {
      const options = { seeds: [0], fanout: [-1], attributes: [] };
      const [found, expected] = [await lab.sampleNeighbors(remote, options), await lab.sampleNeighbors(graph, options)];
      expect(Buffer.from(found.edgeIds.buffer).equals(Buffer.from(expected.edgeIds.buffer))).toBe(true);
      const { bytesReceived } = remote.traffic;
      await expect(lab.sampleNeighbors(remote, { ...options, limits: { edges: 1000 } })).rejects.toThrow(
        lab.LimitError,
      );
      expect(remote.traffic.bytesReceived - bytesReceived).toBeLessThan(40_000);
    });

    it("search ranks that lie across two chunks", async () => {
      const seedTimes = range(1001);
      const options = { seeds: seedTimes.map(() => 0), seedTimes, fanout: [2], temporal: "last", timeLevel: "edge" };
      await expectSameEpoch(neighborLoader, graph, remote, options);
    });
  });
});
