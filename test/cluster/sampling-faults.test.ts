import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { ClusterError, connectCluster } from "../../src/cluster.js";
import * as lab from "../../src/graph.js";
import { collect, plain, quiet } from "../sampling/support.js";
import { epochOf, expectSameEpoch, sharedClient, shop } from "./graph-support.js";
import { allKeys, askNodes, hasRedis, killNode, sharedCluster, startCluster, startWorker, until } from "./support.js";

const { anchorLoader, hgtLoader, linkLoader, neighborLoader } = lab;
const graph = shop();
const options = { fanout: [3, 2], batchSize: 6, shuffle: true, seed: 8, ...quiet };
const isReady = hasRedis();

describe.runIf(isReady)("sampling on workers", { timeout: 180_000 }, () => {
  const local = sharedCluster();
  const client = sharedClient(local);
  let remote: any, workers: Awaited<ReturnType<typeof startWorker>>[], stored: string[];
  beforeAll(async () => {
    workers = await Promise.all([startWorker(local), startWorker(local)]);
    await client.cluster.publishGraph("shop", graph);
    remote = await client.cluster.openGraph("shop", { sampleOn: "workers" });
    stored = await allKeys(local);
  }, 120_000);
  afterEach(() => until(async () => `${await allKeys(local)}` === `${stored}`), 120_000);
  afterAll(() => Promise.all(workers.map((worker) => worker.stop("SIGKILL"))));

  const links = { edgeType: "user__buys__item", seeds: "held", negatives: "binary", excludeSeeds: true };
  const labels = { user__buys__item: { positive: "held", negative: "user__likes__item" } };
  it.each<[string, any, object]>([
    ["nodes by weight", neighborLoader, { ...options, weighted: true, subgraph: "bidirectional" }],
    ["links in time", linkLoader, { ...options, ...links, seedTimes: "edgeTime", window: 20 }],
    ["anchors", anchorLoader, { ...options, labels, seeds: "train" }],
    ["a budget", hgtLoader, { budget: [5, 5], batchSize: 40, ...quiet }],
  ])("gives the batches in memory: %s", (_, load, given) => expectSameEpoch(load, graph, remote, given));

  it("leaves the drawing to them, and passes their refusals on", async () => {
    const bare = { fanout: [3, 3], attributes: [] };
    const loader = neighborLoader(remote, bare);
    await loader.batch();
    const { requests } = remote.traffic;
    expect(plain(await loader.batch())).toBe(plain(await lab.sampleNeighbors(graph, bare)));
    expect(remote.traffic.requests).toBe(requests);
    const greedy = { fanout: [1000], replace: true, limits: { edges: 5000 } };
    await expect(lab.sampleNeighbors(remote, greedy)).rejects.toThrow(lab.LimitError);
  });

  it("serves one consumer while another is stalled, and holds no more for that one than its prefetch", async () => {
    const expected = await epochOf(neighborLoader(graph, options));
    let gathered = 0;
    const counted = await client.cluster.openGraph("shop", { sampleOn: "workers" });
    const { gather } = counted;
    counted.gather = (type, ...rest) => ((gathered += Number(type === "user")), gather.call(counted, type, ...rest));
    const stalled = neighborLoader(counted, { ...options, prefetch: 3 }).epoch(0);
    const first = plain((await stalled.next()).value);
    await until(() => gathered === 4);
    expect(await epochOf(neighborLoader(remote, options))).toEqual(expected);
    expect(gathered).toBe(4);
    expect([first, ...(await epochOf(stalled))]).toEqual(expected);
  });

  it("leaves no key when the loop is left or stopped", async () => {
    for await (const batch of neighborLoader(remote, options)) if (batch) break;
    const stop = new AbortController();
    const stopped = neighborLoader(remote, { ...options, signal: stop.signal, transform: () => stop.abort("enough") });
    await expect(collect(stopped)).rejects.toBe("enough");
  });

  it("loses no batch with a worker that is killed, and says so when none is left", async () => {
    let seen = 0;
    const transform = (batch: unknown) => (++seen === 2 && workers[0].child.kill("SIGKILL"), batch);
    const found = await epochOf(neighborLoader(remote, { ...options, transform }));
    expect(found).toEqual(await epochOf(neighborLoader(graph, options)));
    await workers[1].stop();
    const hasty = await connectCluster(local.urls, { timeoutSeconds: 3 });
    const unserved = await hasty.openGraph("shop", { sampleOn: "workers" });
    await expect(collect(neighborLoader(unserved, options)).finally(() => hasty.close())).rejects.toThrow("No worker");
  });
});

describe.runIf(isReady)("a primary that is killed mid-epoch", { timeout: 180_000 }, () => {
  it("is survived with replicas, by a rank and by a worker", async ({ onTestFinished }) => {
    const local = await startCluster({ replicas: 1, failoverSeconds: 2 });
    onTestFinished(() => local.close());
    const patience = { timeoutSeconds: 120 };
    const [cluster, worker] = await Promise.all([
      connectCluster(local.urls, patience),
      startWorker(local, ["--timeout", "120"]),
    ]);
    onTestFinished(async () => void (await Promise.all([cluster.close(), worker.stop("SIGKILL")])));
    await cluster.publishGraph("shop", graph);
    const remotes = [await cluster.openGraph("shop"), await cluster.openGraph("shop", { sampleOn: "workers" })];
    const epochs = remotes.map((remote) => neighborLoader(remote, options).epoch(0));
    const firsts = await Promise.all(epochs.map(async (epoch) => plain((await epoch.next()).value)));
    const [victim] = remotes[0].shards;
    killNode(local, victim);
    const rests = await Promise.all(epochs.map(epochOf));
    const expected = await epochOf(neighborLoader(graph, options));
    for (const at of [0, 1]) expect([firsts[at], ...rests[at]]).toEqual(expected);
    expect(remotes[0].shards[0]).not.toBe(victim);
  });

  it("is a clear error without them, after only whole batches", async ({ onTestFinished }) => {
    const local = await startCluster();
    onTestFinished(() => local.close());
    const cluster = await connectCluster(local.urls, { timeoutSeconds: 4 });
    onTestFinished(() => cluster.close());
    await cluster.publishGraph("shop", graph);
    const [remote, seen] = [await cluster.openGraph("shop"), [] as string[]];
    const victim = remote.shards[1];
    const transform = (batch: unknown) => seen.push(plain(batch)) === 3 && killNode(local, victim);
    const error = await collect(neighborLoader(remote, { ...options, transform })).catch((error) => error);
    expect(error).toBeInstanceOf(ClusterError);
    expect(error.message).toContain(`${victim} is unreachable`);
    expect(seen).toEqual((await epochOf(neighborLoader(graph, options))).slice(0, seen.length));
  });
});

describe.runIf(isReady)("a shard that loses its keys", { timeout: 120_000 }, () => {
  const local = sharedCluster();
  const client = sharedClient(local);
  const loseChunks = () =>
    askNodes(local, async (node) => {
      for (const key of await node.keys("explainlab:{graph.*:*:*")) await node.del(key);
    });

  it("fails a reader, and never gives it zeros", async () => {
    await client.cluster.publishGraph("shop", graph);
    const remote = await client.cluster.openGraph("shop");
    await loseChunks();
    await expect(collect(neighborLoader(remote, options))).rejects.toThrow("a shard has lost its data");
  });
});
