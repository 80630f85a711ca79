import { execFileSync } from "node:child_process";
import { inspect } from "node:util";
import { describe, expect, it } from "vitest";
import * as lab from "../../src/graph.js";
import { root } from "../support/index.js";
import { collect, edgesOf, graphOf, list, pairsIn, plain, quiet, range, remote, sorted, star } from "./support.js";

const {
  anchorLoader,
  createGraph,
  hgtLoader,
  linkLoader,
  neighborLoader,
  sampleAnchors,
  sampleHgt,
  sampleLinks,
  sampleNeighbors,
} = lab;
const base = lab.barabasiAlbertGraph({ nodeCount: 200, linksPerNode: 3 });
const graph = createGraph({ ...base.toData(), x: range(200).map((id) => [id]), splits: { train: [9, 4, 7] } });
const shop = lab.toUndirected(
  createGraph({
    nodes: { user: { nodeCount: 3, splits: { train: [2] } }, item: { nodeCount: 4 } },
    edges: {
      user__buys__item: {
        ...edgesOf("0>0 0>1 1>1 2>3"),
        edgeAttributes: { stars: [0, 4, 2, 1] },
        edgeSplits: { held: [1, 3] },
      },
      user__views__item: edgesOf("0>0 1>2"),
    },
  }),
);
const seedsOf = async (loader: any) => (await collect<any>(loader)).map((batch) => list(batch.seedIds));

describe("an epoch", () => {
  it("takes every node in order, and keeps the last batch unless told", async () => {
    const loader = neighborLoader(graph, { fanout: [2], batchSize: 64 });
    expect([loader.length, (await seedsOf(loader)).flat()]).toEqual([4, range(200)]);
    expect((await seedsOf(neighborLoader(graph, { fanout: [2], batchSize: 64, dropLast: true }))).flat()).toEqual(
      range(192),
    );
    expect(inspect(loader)).toBe("neighborLoader: 200 seeds, 1 hop, 4 batches an epoch");
    expect(await collect(neighborLoader(graph, { fanout: [2], seeds: [] }))).toEqual([]);
  });

  it("is shuffled anew each pass, and can be had again whole or in part", async () => {
    const options = { fanout: [2, 2], batchSize: 50, shuffle: true, seed: 3 };
    const loader = neighborLoader(graph, options);
    const [first, second] = [await collect(loader), await collect(loader)];
    expect(sorted(second.flatMap((batch) => list(batch.seedIds)))).toEqual(range(200));
    expect(second[0].seedIds).not.toEqual(first[0].seedIds);
    expect((await collect(neighborLoader(graph, options).epoch(1))).map(plain)).toEqual(second.map(plain));
    expect(plain(await loader.batch(2))).toEqual(plain(first[2]));
  });

  it("starts from ids, a mask or a split", async () => {
    const mask = range(200).map((id) => [4, 7, 9].includes(id));
    for (const seeds of [[4, 7, 9], BigInt64Array.of(4n, 7n, 9n), mask, Uint8Array.from(mask, Number), "train"]) {
      expect(await seedsOf(neighborLoader(graph, { fanout: [1], seeds }))).toEqual([[4, 7, 9]]);
    }
    const typed = async (seeds?: any) =>
      Object.values((await sampleNeighbors(shop, { fanout: [1], seeds })).seedIds).map(list);
    expect([await typed(), await typed("train"), await typed({ item: "all" })]).toEqual([
      [range(3), range(4)],
      [[2], []],
      [[], range(4)],
    ]);
  });

  it("yields what transform returns, and gathers only the attributes asked for", async () => {
    const transform = async (batch: any) => Object.keys(batch.graph.nodes.attributes);
    expect(await collect(neighborLoader(graph, { fanout: [1], attributes: ["x"], transform }))).toEqual([["x"]]);
  });

  it("takes a fanout by edge type, with a default", async () => {
    const batch = await sampleNeighbors(shop, {
      seeds: { user: [0] },
      fanout: { item__rev_views__user: [0, 0], default: [-1, 0] },
    });
    expect(batch.edgesPerHop).toEqual({
      user__buys__item: [0, 0],
      user__views__item: [0, 0],
      item__rev_buys__user: [2, 0],
      item__rev_views__user: [0, 0],
    });
  });

  it("uses each seed's own time at every hop, and ignores times and weights unless asked", async () => {
    const chain = graphOf("1>0 2>1 3>2", { nodeTime: [5, 1, 4, 6], edgeWeight: [0, 0, 0] });
    const options = { seeds: [0], fanout: [1, 1, 1] };
    expect(list((await sampleNeighbors(chain, { ...options, temporal: "last" })).nodeIds)).toEqual([0, 1, 2]);
    expect(list((await sampleNeighbors(chain, options)).nodeIds)).toEqual([0, 1, 2, 3]);
  });

  it("numbers the nodes of a graph too large for a table of them", async () => {
    const far = 2 ** 30;
    const source = remote(graphOf("0>1"));
    source.schema.nodes[0].count = far + 9;
    source.neighbors = ({ nodes }) => ({
      counts: nodes.map(() => 1),
      neighbors: nodes.map((id) => far + (id % 2)),
      edgeIds: nodes.slice(),
    });
    expect(list((await sampleNeighbors(source, { seeds: [3, 4, 5], fanout: [1, 1] })).nodeIds)).toEqual([
      3,
      4,
      5,
      far + 1,
      far,
    ]);
  });
});

describe("working ahead", () => {
  const pause = async () => {
    for (let turn = 0; turn < 50; turn++) await new Promise(setImmediate);
  };

  it("asks a source once a hop, stays within prefetch, and stops when the loop is left", async () => {
    const log: any[] = [];
    const asked = () => log.filter(({ fanout }) => fanout > 1).length;
    for await (const batch of neighborLoader(remote(graph, log), { fanout: [2, 3], batchSize: 4, prefetch: 3 })) {
      await pause();
      expect(asked()).toBe(2 * (batch.seedIds[0] / 4 + 4));
      if (batch.seedIds[0] === 8) break;
    }
    await pause();
    expect(asked()).toBe(12);
  });

  it("stays within prefetchBytes and concurrency, and makes a batch that is larger when it is asked for", async () => {
    const wide = createGraph({ edges: { source: [], target: [] }, x: range(40).map(() => Array(1000).fill(1)) });
    const madeAhead = async (options: object) => {
      let [made, busy, most] = [0, 0, 0];
      const gather = async (...args: [string, Int32Array, string[]]) => {
        [made, most] = [made + 1, Math.max(most, ++busy)];
        await new Promise(setImmediate);
        busy--;
        return wide.gather(...args);
      };
      const loader = neighborLoader({ ...remote(wide), gather }, { fanout: [], batchSize: 2, prefetch: 9, ...options });
      const epoch = loader.epoch(0);
      await epoch.next();
      await pause();
      const ahead = made - 1;
      return { ahead, rest: (await collect(epoch)).length, most };
    };
    // A batch has 8,000 bytes of features.
    expect(await madeAhead({ prefetchBytes: 30_000 })).toMatchObject({ ahead: 3, rest: 19 });
    expect(await madeAhead({ prefetchBytes: 10 })).toEqual({ ahead: 0, rest: 19, most: 1 });
    expect(await madeAhead({ concurrency: 2 })).toEqual({ ahead: 9, rest: 19, most: 2 });
  });

  it("reports a source's failure in its turn, and stops on a signal while the source hangs", async () => {
    const [seen, stop] = [[] as number[], new AbortController()];
    const failing = {
      ...remote(graph),
      gather: (type: any, ids: any, names: any) =>
        ids[0] === 2 ? Promise.reject(new Error("down")) : graph.gather(type, ids, names),
    };
    await expect(
      collect(
        neighborLoader(failing, { fanout: [1], batchSize: 1, transform: (batch) => seen.push(batch.seedIds[0]) }),
      ),
    ).rejects.toThrow("down");
    expect(seen).toEqual([0, 1]);
    const hanging = { ...remote(graph), gather: () => new Promise<never>(() => stop.abort(new Error("enough"))) };
    await expect(collect(neighborLoader(hanging, { fanout: [1], signal: stop.signal }))).rejects.toThrow("enough");
  });

  it("shares the graph with its threads, and passes their refusals on", async () => {
    await collect(neighborLoader(graph, { fanout: [2], threads: 2 }));
    for (const array of [graph.x!.values, graph.edges.csc().entries])
      expect(array.buffer).toBeInstanceOf(SharedArrayBuffer);
    const greedy = neighborLoader(graph, { fanout: [1000], replace: true, threads: 2, limits: { edges: 5000 } });
    await expect(collect(greedy)).rejects.toThrow(lab.LimitError);
  });

  it("bounds its threads' work, and lets the process end when a loop is left or forgotten", () => {
    const script = `
      import { Piscina } from "piscina";
      import { barabasiAlbertGraph, neighborLoader } from "explainlab/graph";
      let [sent, busy, most] = [0, 0, 0];
      const { run } = Piscina.prototype;
      Piscina.prototype.run = function (...args) {
        [sent, most] = [sent + 1, Math.max(most, ++busy)];
        return run.apply(this, args).finally(() => busy--);
      };
      const loader = neighborLoader(barabasiAlbertGraph({ nodeCount: 5000 }), { fanout: [5], batchSize: 5, threads: 2, prefetch: 3 });
      const pause = () => new Promise((resolve) => setTimeout(resolve, 200));
      for await (const batch of loader) { await pause(); break; }
      const left = busy;
      await pause();
      console.log(JSON.stringify({ sent, left, most }));
      await loader.epoch(0).next();`;
    const output = execFileSync(process.execPath, ["--input-type=module", "-e", script], {
      cwd: root,
      encoding: "utf8",
      timeout: 25_000,
    });
    const { sent, ...rest } = JSON.parse(output);
    expect(sent).toBeLessThanOrEqual(4);
    expect(rest).toEqual({ left: 0, most: 2 });
  });
});

describe("links", () => {
  const buys = { edgeType: "user__buys__item", fanout: [-1] };

  it("labels positives 1, or as given, and moves classes up only to make room for negatives", async () => {
    const labelsOf = async (options: object) => list((await sampleLinks(shop, { ...buys, ...options })).links.labels);
    expect(await labelsOf({ negatives: { amount: 0.3 } })).toEqual([1, 1, 1, 1, 0, 0]);
    expect(await labelsOf({ labels: "stars" })).toEqual([0, 4, 2, 1]);
    expect(await labelsOf({ labels: "stars", negatives: { amount: 0.25 } })).toEqual([1, 5, 3, 2, 0]);
    expect(await labelsOf({ labels: "stars", seeds: "held", negatives: "binary" })).toEqual([4, 1, 0, 0]);
    expect(
      (await sampleLinks(graph, { seeds: range(10), fanout: [], negatives: { amount: 0.7 } })).links.labels,
    ).toHaveLength(17);
  });

  it("keeps labels and times with their links through a shuffle", async () => {
    const timed = createGraph({ ...base.toData(), edgeTime: range(base.edgeCount) });
    const options = {
      fanout: [3],
      labels: range(base.edgeCount),
      seedTimes: "edgeTime",
      shuffle: true,
      batchSize: 300,
    };
    for (const { links, nodeIds, seedOf, graph: part, target } of await collect(linkLoader(timed, options))) {
      expect(list(links.labels)).toEqual(list(links.positions));
      expect(list(links.source).map((row) => nodeIds[row])).toEqual(
        list(links.positions).map((edge) => base.edges.source[edge]),
      );
      expect(list(part.edges.edgeTime).filter((time, i) => time > links.positions[seedOf![target[i]]])).toEqual([]);
    }
  });

  it("gives triplets a row of negatives for each link, in that link's part of a disjoint batch", async () => {
    const { links, seedOf } = await sampleLinks(shop, {
      ...buys,
      disjoint: true,
      negatives: { mode: "triplet", amount: 2 },
    });
    expect([links.source.length, links.labels]).toEqual([4, undefined]);
    expect(list(links.negatives).map((row) => seedOf!.item[row])).toEqual([0, 0, 1, 1, 2, 2, 3, 3]);
  });

  it("excludes the reverses in the rev_ type, and leaves other relations alone", async () => {
    const edgesWith = async (more: object) =>
      Object.values((await sampleLinks(shop, { ...buys, seeds: [0], excludeSeeds: true, ...more })).edgeIds).map(list);
    expect(await edgesWith({})).toEqual([[], [0], [1], [0]]);
    expect(await edgesWith({ reverseTypes: ["item__rev_views__user"] })).toEqual([[], [0], [0, 1], []]);
  });

  it("rejects negatives that are seeds which the graph lacks", async () => {
    const options = {
      seeds: edgesOf("0>1"),
      fanout: [],
      negatives: { mode: "triplet" as const, amount: 40, rejectEdges: true },
    };
    const { links, nodeIds } = await sampleLinks(graphOf("0>2", { nodeCount: 4 }), options);
    expect(new Set(list(links.negatives).map((row) => nodeIds[row]))).toEqual(new Set([3]));
  });
});

describe("anchors", () => {
  const idsOf = (rows: any, ids: any) => rows.map((some: any) => list(some).map((row) => ids[row]));

  it("get their labels for several supervision types, none of which carries a message", async () => {
    const labels = {
      user__buys__item: { positive: "held", negative: edgesOf("0>2 0>3") },
      user__views__item: { positive: "user__views__item" },
    };
    const batch = await sampleAnchors(shop, { labels, seeds: [0, 1, 2], fanout: [-1, -1] });
    expect(list(batch.anchorRows).map((row) => batch.nodeIds.user[row])).toEqual([0, 1, 2]);
    expect(idsOf(batch.labels.user__buys__item.positive, batch.nodeIds.item)).toEqual([[1], [], [3]]);
    expect(idsOf(batch.labels.user__buys__item.negative, batch.nodeIds.item)).toEqual([[2, 3], [], []]);
    expect(idsOf(batch.labels.user__views__item.positive, batch.nodeIds.item)).toEqual([[0], [2], []]);
    expect(batch.labels.user__views__item.negative).toBeUndefined();
    expect(Object.values(batch.edgeIds).map(sorted)).toEqual([[0, 2], [], [0, 2], []]);
  });

  it("hide another anchor's label edges too", async () => {
    const loader = anchorLoader(graphOf("1>0 2>1 1>2 3>1"), {
      labels: { positive: edgesOf("2>1") },
      seeds: [0],
      fanout: [-1, -1, -1],
    });
    expect(pairsIn(await loader.batch())).toEqual(["1>0", "3>1"]);
  });

  it("sample their labels' neighbours only if asked, unless the anchor reaches the label itself", async () => {
    const options = { labels: { positive: edgesOf("0>4 0>2") }, seeds: [0], fanout: [-1, -1, -1] };
    const chain = graphOf("1>0 2>1 3>2 5>4");
    expect(pairsIn(await sampleAnchors(chain, options))).toEqual(["1>0", "2>1", "3>2", "5>4"]);
    const batch = await sampleAnchors(chain, { ...options, expandLabels: false });
    expect([pairsIn(batch), batch.nodesPerHop]).toEqual([
      ["1>0", "2>1", "3>2"],
      [1, 1, 1, 2],
    ]);
    expect(idsOf(batch.labels.positive, batch.nodeIds)).toEqual([[2, 4]]);
  });
});

describe("a budget", () => {
  it("adds that many nodes at each hop, with every edge between them", async () => {
    for (const batch of await collect(hgtLoader(graph, { budget: [7, 11], batchSize: 20 }))) {
      expect(batch.nodesPerHop).toEqual([20, 7, 11]);
      expect(sorted(batch.edgeIds)).toEqual(list(lab.inducedSubgraph(graph, batch.nodeIds).edgeIds));
      expect(new Set(list(batch.source).filter((row) => row >= 20)).size).toBe(18);
    }
  });

  it("goes by node type, and keeps candidates for later hops", async () => {
    const batch = await sampleHgt(shop, { seeds: { user: [0] }, budget: { item: [1, 5], default: [0, 0] } });
    expect(batch.nodesPerHop).toEqual({ user: [1, 0, 0], item: [0, 1, 1] });
  });
});

describe("bad input", () => {
  const timed = star(2, { edgeTime: [1, 2], edgeWeight: [1, 1] });
  const one = { fanout: [1] };
  it.each<[any, any, any, string]>([
    [neighborLoader, {}, one, "takes a Graph"],
    [neighborLoader, graph, {}, "fanout must be an array"],
    [neighborLoader, graph, { fanout: [2, -2] }, "fanout[1] must be a whole number, or -1 for all, not -2"],
    [neighborLoader, graph, { ...one, batchsize: 2 }, 'did you mean "batchSize"'],
    [neighborLoader, graph, { ...one, batchSize: 0 }, "not 0"],
    [neighborLoader, graph, { ...one, seeds: [1, 200] }, "seeds[1] is 200, but there are 200 nodes"],
    [neighborLoader, graph, { ...one, seeds: [0.5] }, "seeds[0] is 0.5"],
    [neighborLoader, graph, { ...one, seeds: Uint8Array.of(3) }, "a Uint8Array is read as a mask"],
    [neighborLoader, graph, { ...one, seeds: "trian" }, 'no split "trian"'],
    [neighborLoader, graph, { ...one, weighted: true }, "weighted needs edgeWeight"],
    [neighborLoader, graph, { ...one, temporal: "last" }, "temporal needs nodeTime or edgeTime"],
    [neighborLoader, graph, { ...one, attributes: ["z"] }, 'names "z"'],
    [neighborLoader, graph, { ...one, disjoint: true, subgraph: "induced" }, "conflicts with disjoint"],
    [neighborLoader, timed, { ...one, temporal: "uniform" }, "needs seedTimes"],
    [neighborLoader, timed, { ...one, seedTimes: [1] }, "1 value for 3 seeds"],
    [neighborLoader, timed, { ...one, seedTimes: [1, NaN, 1] }, "seedTimes[1] is NaN"],
    [neighborLoader, timed, { ...one, seedTimes: 1, weighted: true }, "weighted conflicts with seedTimes"],
    [neighborLoader, timed, { ...one, seedTimes: 1, disjoint: false }, "disjoint: false conflicts"],
    [neighborLoader, timed, { ...one, seedTimes: 1, temporal: "last", replace: true }, "replace conflicts"],
    [neighborLoader, shop, { ...one, seeds: [0] }, "by node type"],
    [neighborLoader, shop, { ...one, seeds: { users: [0] } }, 'no node type "users"; did you mean "user"'],
    [neighborLoader, shop, { ...one, seeds: { user: [3] } }, 'there are 3 "user" nodes'],
    [neighborLoader, shop, { fanout: { user__buy__item: [1] } }, 'no edge type "user__buy__item"'],
    [neighborLoader, shop, { fanout: { user__buys__item: [1] } }, 'nothing for "user__views__item"'],
    [neighborLoader, shop, { fanout: { user__buys__item: [1], default: [1, 1] } }, "2 hops, but the first has 1"],
    [linkLoader, shop, one, "name the edge type"],
    [linkLoader, graph, { ...one, seeds: { source: [0], target: [] } }, "1 source but 0 targets"],
    [linkLoader, timed, { ...one, labels: [1, 1], negatives: "triplet" }, "labels conflicts"],
    [linkLoader, timed, { ...one, negatives: { mode: "triplet", amount: 1.5 } }, "not 1.5"],
    [linkLoader, timed, { ...one, negatives: { targetWeights: [1, -1, 1] } }, "targetWeights[1] is -1"],
    [linkLoader, timed, { ...one, negatives: { targetWeights: [0, 0, 0] } }, "all 0"],
    [linkLoader, timed, { ...one, temporal: "last" }, "needs seedTimes"],
    [anchorLoader, graph, one, "labels must be"],
    [anchorLoader, shop, { ...one, labels: { user__buys__item: { positive: "helt" } } }, 'did you mean "held"'],
    [
      anchorLoader,
      shop,
      { ...one, labels: { user__buys__item: { positive: "held" } }, seeds: { item: [0] } },
      "wrong type",
    ],
    [hgtLoader, shop, { budget: { shop: [1] } }, 'no node type "shop"'],
  ])("%# is refused at once", (load, source, options, message) => {
    expect(() => load(source, { ...options, ...quiet })).toThrow(lab.InputError);
    expect(() => load(source, options)).toThrow(message);
  });
});
