import { afterAll, beforeAll, expect } from "vitest";
import { connectCluster, type Cluster, type LocalCluster } from "../../src/cluster.js";
import { createRandom } from "../../src/core/random.js";
import { createGraph } from "../../src/graph.js";
import { collect, plain, range } from "../sampling/support.js";
import { askNodes } from "./support.js";

/** A connection for all the tests of a file. Call it after `sharedCluster`. */
export function sharedClient(local: LocalCluster) {
  const client = {} as { cluster: Cluster };
  beforeAll(async () => void (client.cluster = await connectCluster(local.urls)));
  afterAll(() => client.cluster?.close());
  return client;
}

/** One epoch, as text that is equal only if every batch is. */
export const epochOf = async (loader: AsyncIterable<unknown>) => (await collect(loader)).map(plain);

export async function expectSameEpoch(load: any, graph: unknown, remote: unknown, options: object) {
  const [expected, found] = [await epochOf(load(graph, options)), await epochOf(load(remote, options))];
  expect(expected.length).toBeGreaterThan(0);
  expect(found.length).toBe(expected.length);
  found.forEach((batch, at) => expect(batch === expected[at], `batch ${at} is the same`).toBe(true));
}

/** The sum over all nodes of a number in Redis's own statistics. */
export async function serverCount(local: LocalCluster, section: string, pattern: RegExp) {
  const texts = await askNodes(local, (node) => node.info(section));
  return texts.flatMap((text) => [...text.matchAll(pattern)]).reduce((sum, [, number]) => sum + Number(number), 0);
}

export const bytesServed = (local: LocalCluster) => serverCount(local, "stats", /total_net_output_bytes:(\d+)/g);

/** Generated users and items, with an attribute of every kind, label edges, an edgeless type and an empty one. */
export function shop(users = 90, items = 40) {
  const random = createRandom(5);
  const draws = (size: number, bound: number) => range(size).map(() => Math.floor(random() * bound));
  const edges = (size: number, from: number, to: number) => ({ source: draws(size, from), target: draws(size, to) });
  const buys = { ...edges(400, users - 3, items), edgeTime: draws(400, 50), edgeWeight: draws(400, 4) };
  return createGraph({
    nodes: {
      user: {
        x: range(users).map((id) => range(70).map((j) => id + j / 8)),
        y: draws(users, 3),
        names: range(users).map((id) => `"${"ü😀".repeat(id % 4)}${id}\n`),
        splits: { train: range(users).filter((id) => id % 3 > 0), test: [0, 3] },
        nodeAttributes: {
          flags: range(users).map((id) => [id % 2 === 0, true, id % 5 === 0]),
          score: range(users).map((id) => (id % 7 === 0 ? NaN : id / 3)),
          tags: range(users).map((id) => [`t${id}`, id % 2 === 0 ? null : ""]),
          constructor: { values: new Int32Array(0), shape: [users, 0] },
        },
      },
      item: { nodeCount: items, x: range(items).map((id) => [id]) },
      shelf: { nodeCount: 2 },
      ghost: { nodeCount: 0 },
    },
    edges: {
      user__buys__item: {
        ...buys,
        edgeFeatures: range(400).map((id) => [id, -id]),
        edgeSplits: { held: range(60).map((i) => 5 * i) },
      },
      item__rev_buys__user: { ...buys, source: buys.target, target: buys.source },
      user__follows__user: edges(200, users - 3, users - 3),
      user__likes__item: edges(120, users, items),
      ghost__haunts__shelf: { source: [], target: [] },
    },
  });
}

/** Node 0 has `degree` edges in and node 1 a tenth as many, some of them repeated; a few weights dwarf the rest. */
export function hubGraph(degree: number) {
  const random = createRandom(9);
  const [nodeCount, size] = [Math.floor(0.9 * degree), Math.floor(1.3 * degree)];
  const anyNode = () => Math.floor(random() * nodeCount);
  const target = new Int32Array(size).map((_, edge) => (edge % 13 < 10 ? 0 : edge % 13 < 11 ? 1 : anyNode()));
  const source = target.map((end, edge) => (end > 1 && edge % 5 === 0 ? edge % 2 : anyNode()));
  return createGraph({
    nodeCount,
    edges: { source, target },
    edgeWeight: Float64Array.from(target, (_, edge) => (edge < 6 ? 10 ** (8 + 3 * edge) : (edge % 7) * random())),
    edgeTime: Float64Array.from(target, () => Math.floor(random() * 1000)),
    nodeTime: new Float64Array(nodeCount).map(() => Math.floor(random() * 1000)),
  });
}
