import { beforeAll, expect, it, vi } from "vitest";
import { anchorLoader, hgtLoader, linkLoader, neighborLoader } from "../../../src/graph.js";
import { Database } from "../../../src/postgres/connection/database.js";
import { collect, plain, quiet } from "../../sampling/support.js";
import { friends, shop, type Fresh } from "../support.js";
import { people } from "./graphs.js";

const [fanout, users, buys] = [[3, 2], { user: "train" }, "user__buys__item"];

const CASES: [keyof typeof GRAPHS, (source: any, options: any) => any, object][] = [
  ["friends", neighborLoader, { fanout, shuffle: true }],
  ["friends", neighborLoader, { fanout: [-1, 4], replace: true, direction: "out", seeds: [0, 0, 29] }],
  ["friends", neighborLoader, { fanout, weighted: true, subgraph: "bidirectional" }],
  ["friends", neighborLoader, { fanout, subgraph: "induced", seeds: "train", attributes: ["x"] }],
  ["friends", neighborLoader, { fanout, temporal: "last", timeLevel: "node" }],
  [
    "friends",
    linkLoader,
    { fanout, seeds: "held", excludeSeeds: true, negatives: { mode: "binary", rejectEdges: true } },
  ],
  ["friends", anchorLoader, { fanout, labels: { positive: "held" } }],
  ["shop", neighborLoader, { fanout, seeds: users, weighted: true, disjoint: true }],
  ["shop", neighborLoader, { fanout, seeds: users, seedTimes: 1.7e12 + 9.25, timeLevel: "edge", window: 7 }],
  [
    "shop",
    linkLoader,
    { fanout, edgeType: buys, seeds: "held", seedTimes: "edgeTime", timeLevel: "node", negatives: "triplet" },
  ],
  ["shop", anchorLoader, { fanout, labels: { [buys]: { positive: "user__likes__item" } } }],
  ["shop", hgtLoader, { budget: [6, 6], seeds: users }],
];
const GRAPHS = { friends, shop };

async function expectSameBatches(loader: any, source: any, graph: any, options: object) {
  const all = { ...quiet, batchSize: 16, seed: 7, ...options };
  const [found, wanted] = [await collect<any>(loader(source, all)), await collect<any>(loader(graph, all))];
  expect(wanted.some((batch) => batch.graph.edgeCount > 0)).toBe(true);
  expect(found.map(plain)).toEqual(wanted.map(plain));
  expect(found[0].graph.toData()).toStrictEqual(wanted[0].graph.toData());
}

export function sampling(fresh: Fresh) {
  const sources: Record<string, any> = {};
  beforeAll(async () => {
    for (const [name, make] of Object.entries(GRAPHS)) {
      const store = await fresh();
      await store.saveGraph(make());
      sources[name] = await store.source();
    }
  });

  it.each(CASES)("gives the batches that %s gives in memory: %#", (name, loader, options) =>
    expectSameBatches(loader, sources[name], GRAPHS[name](), options),
  );

  it("samples a graph that Cypher wrote as it would once loaded", async () => {
    const [store, options] = [await people(fresh), { features: ["age", "scores"] }];
    const [source, graph] = [await store.source(options), await store.loadGraph(options)];
    await store.createIndexes();
    for (const how of [{ weighted: true }, { temporal: "uniform" }]) {
      await expectSameBatches(neighborLoader, source, graph, { fanout, seeds: { Person: "train" }, ...how });
    }
  });

  it("sends one query for each hop and edge type, and fetches only the edges of the nodes that it reaches", async () => {
    const sizes: number[] = [];
    const run = Database.prototype.run;
    const spy = vi.spyOn(Database.prototype, "run").mockImplementation(function (this: any, caller, options, work) {
      return run.call(this, caller, options, (session) => {
        const rows = (statement: any) =>
          session.rows(statement).then((found) => (sizes.push(found.join("\x1e").split("\x1e").length), found));
        return work({ ...session, rows, query: undefined as never });
      });
    });
    const options = { fanout: [-1, -1], seeds: [1], attributes: [], weighted: true };
    const loader = neighborLoader(sources.friends, options);
    await loader.batch();
    sizes.length = 0;
    const batch = await loader.batch().finally(() => spy.mockRestore());
    const { pointers } = friends().edges.csc();
    const rowsFor = (nodes: Int32Array) =>
      nodes.reduce((sum, node) => sum + Math.max(1, pointers[node + 1] - pointers[node]), 0);
    expect(sizes).toEqual([batch.nodeIds.slice(0, 1), batch.nodeIds.slice(1, 1 + batch.nodesPerHop[1])].map(rowsFor));
  });

  it("keeps to its numbering while the graph changes, and says when it cannot", async () => {
    const [store, graph] = [await fresh(), friends()];
    await store.saveGraph(graph);
    const source = await store.source();
    await store.cypher("MATCH (a {name: 'n0'}) CREATE (a)-[:edge]->(a), (:node {name: 'new'})-[:edge]->(a)");
    await expectSameBatches(neighborLoader, source, graph, { fanout });
    await expectSameBatches(neighborLoader, await store.source(), await store.loadGraph(), { fanout: [-1] });
    await store.cypher("MATCH (a {name: 'n2'}) SET a.y = 99");
    expect((await source.gather("node", Int32Array.of(2, 2), ["y"])).y.values).toEqual(Int32Array.of(99, 99));
    await expect(neighborLoader(source, { fanout: [-1], limits: { edges: 40 } }).batch()).rejects.toThrow(
      "limits.edges",
    );
    await store.saveGraph(graph);
    await expect(neighborLoader(source, { fanout }).batch()).rejects.toThrow("call source() or loadGraph() again");
    await expectSameBatches(neighborLoader, store.source(), graph, { fanout });
    expect(() => neighborLoader(store as any, { fanout })).toThrow("give it store.source()");
    await expect(store.saveGraph(source as any)).rejects.toThrow("not a loader's source");
  });
}
