import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { inspect } from "node:util";
import { afterEach, beforeAll, describe, expect, it } from "vitest";
import { ClusterError, connectCluster } from "../../src/cluster.js";
import { connect } from "../../src/cluster/connection.js";
import { REGISTRY } from "../../src/cluster/graph/registry.js";
import { PARTED } from "../../src/graph/partition/folder.js";
import * as lab from "../../src/graph.js";
import { collect, graphOf, list, range, sorted } from "../sampling/support.js";
import { fixture, root, scratchFolder } from "../support/index.js";
import { epochOf, expectSameEpoch, sharedClient, shop } from "./graph-support.js";
import { allKeys, askNodes, hasRedis, sharedCluster, until } from "./support.js";

const scratch = scratchFolder();
/** Every feature is the mark, so a mixture of two versions would show. */
const marked = (mark: number) => graphOf("0>1 1>2 2>3 3>4 4>5 5>0", { x: range(6).map(() => [mark]) });
const marksOf = async (remote: any) => [...new Set((await remote.gather("node", range(6), ["x"])).x.values)];

describe.runIf(hasRedis())("a published graph", { timeout: 120_000 }, () => {
  const local = sharedCluster();
  const client = sharedClient(local);
  const withRedis = async (use: (redis: any) => Promise<unknown>) => {
    const connection = await connect(local.urls);
    await connection.request(use).finally(() => connection.close());
  };
  const endLeases = () =>
    withRedis(async (redis) => {
      for (const field of await redis.hkeys(REGISTRY)) if (/^lease/.test(field)) await redis.hset(REGISTRY, field, 1);
    });
  const versionsStored = async () => [...new Set((await allKeys(local)).flatMap((key) => key.split(":")[2] ?? []))];
  const onlyStored = (...published: { version: string }[]) =>
    until(async () => `${(await versionsStored()).sort()}` === `${published.map(({ version }) => version).sort()}`);

  describe("and its versions", () => {
    afterEach(async () => {
      for (const name of await client.cluster.listGraphs()) await client.cluster.removeGraph(name);
      await until(async () => (await allKeys(local)).length === 0);
    });

    it("has each part on one shard, and comes from a folder as from a graph", async () => {
      const [graph, folder] = [shop(), path.join(scratch, "shop")];
      const saved = await lab.savePartition(graph, folder, { parts: 3, direction: "out" });
      const { version, bytes } = await client.cluster.publishGraph("shop", folder, { parts: 3, onProgress() {} });
      const remote = await client.cluster.openGraph<true>("shop");
      expect(remote).toMatchObject({ version, parts: 3, direction: "out", sizes: saved.sizes, schema: graph.schema });
      expect(await remote.nodeBook("item")).toEqual(await saved.nodeBook("item"));
      expect(await remote.edgeBook("user__buys__item")).toEqual(await saved.edgeBook("user__buys__item"));
      await expectSameEpoch(lab.neighborLoader, graph, remote, { fanout: [3, 3], batchSize: 50, weighted: true });
      const chunks = await askNodes(local, async (node) => {
        const keys = (await node.keys("*")).filter((key) => /:\d+$/.test(key) && key.split(":").length === 4);
        const values = await Promise.all(keys.map((key) => node.getBuffer(key)));
        return { shard: `127.0.0.1:${node.options.port}`, content: Buffer.concat(values as Buffer[]) };
      });
      expect(chunks.reduce((sum, { content }) => sum + content.length, 0)).toBe(bytes);
      const [book, x] = [await remote.nodeBook("user"), graph.nodes.user.x!.values];
      for (let user = 0; user < book.length; user++) {
        const row = Buffer.from(x.buffer, 280 * user, 280);
        const holders = chunks.filter(({ content }) => content.includes(row)).map(({ shard }) => shard);
        expect(holders).toEqual([remote.shards[book[user]]]);
      }
      expect(new Set(remote.shards).size).toBe(3);
      const limits = { fileBytes: 1 };
      await expect(client.cluster.publishGraph("shop", folder, { limits })).rejects.toThrow("raise limits.fileBytes");
      await expect(client.cluster.publishGraph("shop", graph, { limits })).rejects.toThrow("leave it out");
    });

    it("stays whole for an open reader, and is deleted when the last one closes", async () => {
      const { cluster } = client;
      const first = await cluster.publishGraph("g", marked(1));
      const other = await connectCluster(local.urls);
      const [old, elsewhere] = [await cluster.openGraph("g"), await other.openGraph("g")];
      await cluster.publishGraph("g", marked(2));
      const third = await cluster.publishGraph("g", marked(3));
      expect([await marksOf(old), await marksOf(await cluster.openGraph("g"))]).toEqual([[1], [3]]);
      await old.close();
      await onlyStored(first, third);
      expect(await marksOf(elsewhere)).toEqual([1]);
      await expect(marksOf(old)).rejects.toThrow('"g" is closed');
      await other.close();
      await onlyStored(third);
    });

    it("is seen all at once, while publishers race", async () => {
      const { cluster } = client;
      await cluster.publishGraph("g", marked(0), { parts: 6 });
      let isOver = false;
      const racing = [1, 2].map(async (mark) => {
        for (let round = 0; round < 5; round++) await cluster.publishGraph("g", marked(mark), { parts: 6 });
      });
      const race = Promise.all(racing).finally(() => (isOver = true));
      while (!isOver) {
        const remote = await cluster.openGraph("g");
        expect(await marksOf(remote)).toHaveLength(1);
        await remote.close();
      }
      await race;
      await onlyStored(await cluster.openGraph("g"));
    });

    it("is not changed by a publication that is stopped, fails or finds no room, which leaves nothing", async () => {
      const { cluster } = client;
      const first = await cluster.publishGraph("g", marked(1));
      const stop = new AbortController();
      const onProgress = ({ fraction }: any) => fraction > 0.5 && stop.abort(new Error("enough"));
      const stopped = cluster.publishGraph("g", marked(2), { parts: 6, signal: stop.signal, onProgress });
      await expect(stopped).rejects.toThrow("enough");
      const folder = await lab.savePartition(marked(3), path.join(scratch, "broken"), { parts: 3 });
      fs.truncateSync(path.join(folder.path, "part-2.bin"), 100);
      await expect(cluster.publishGraph("g", folder)).rejects.toThrow("part-2.bin: the file is cut short");
      await askNodes(local, (node) => node.config("SET", "maxmemory", "1"));
      const full = await cluster.publishGraph("g", marked(4)).catch((error) => error);
      const reader = await cluster
        .openGraph("g")
        .finally(() => askNodes(local, (n) => n.config("SET", "maxmemory", "0")));
      expect(full).toBeInstanceOf(ClusterError);
      expect(await marksOf(reader)).toEqual([1]);
      await onlyStored(first);
    });

    it.each(["removed", "robbed of a chunk"])("does not appear if it is %s while it is written", async (fate) => {
      const folder = await lab.savePartition(marked(1), path.join(scratch, "fated"), { parts: 3 });
      const parted = folder[PARTED];
      const dropChunks = async (node: any) => {
        for (const key of await node.keys("explainlab:*:*:0")) await node.del(key);
      };
      const part = async (index: number) => {
        if (index === 1) await (fate === "removed" ? client.cluster.removeGraph("g") : askNodes(local, dropChunks));
        return parted.part(index);
      };
      Object.defineProperty(folder, PARTED, { value: { ...parted, part } });
      await expect(client.cluster.publishGraph("g", folder)).rejects.toThrow('"g" was not published');
      expect(await client.cluster.listGraphs()).toEqual([]);
    });

    it("can be read by a user who may not write", async () => {
      await client.cluster.publishGraph("g", marked(1));
      await askNodes(local, (node) => node.call("ACL", "SETUSER", "reader", "on", ">look", "~*", "+@all", "-@write"));
      const guest = await connectCluster(local.urls[0].replace("//", "//reader:look@"));
      expect(await marksOf(await guest.openGraph("g"))).toEqual([1]);
      await expect(guest.publishGraph("g", marked(2))).rejects.toThrow(ClusterError);
      await guest.close();
    });

    it("outlives a publisher that is killed, whose keys go once its lease has run out", async () => {
      const first = await client.cluster.publishGraph("g", marked(1));
      const script = `
        import { connectCluster } from "explainlab/cluster";
        import { treeGraph } from "explainlab/graph";
        const onProgress = ({ fraction }) => fraction > 0.5 && process.kill(process.pid, "SIGKILL");
        const cluster = await connectCluster(${JSON.stringify(local.urls)});
        await cluster.publishGraph("g", treeGraph({ nodeCount: 99 }), { parts: 9, method: "range", onProgress });`;
      const child = spawn(process.execPath, ["--input-type=module", "-e", script], { cwd: root, stdio: "inherit" });
      expect((await once(child, "exit"))[1]).toBe("SIGKILL");
      const reader = await client.cluster.openGraph("g");
      expect(await marksOf(reader)).toEqual([1]);
      await reader.close();
      expect(await versionsStored()).toHaveLength(2);
      await endLeases();
      await onlyStored(first, await client.cluster.publishGraph("other", marked(2)));
    });

    it("tells a reader that it is gone, once removed or replaced after the reader's lease", async () => {
      const { cluster } = client;
      await cluster.publishGraph("g", marked(1));
      const late = await cluster.openGraph("g");
      await endLeases();
      await onlyStored(await cluster.publishGraph("g", marked(2)));
      const reader = await cluster.openGraph("g");
      expect([await cluster.removeGraph("g"), await cluster.removeGraph("g")]).toEqual([true, false]);
      for (const remote of [late, reader]) {
        await expect(epochOf(lab.neighborLoader(remote, { fanout: [1] }))).rejects.toThrow(
          '"g" that was opened is gone',
        );
      }
      await expect(cluster.openGraph("g")).rejects.toThrow('no graph "g"; store one with publishGraph');
    });

    it("may have any name, and no node", async () => {
      const names = ["a", "a:{b}*", "lease:x", "é 😀"];
      for (const [at, name] of names.entries()) await client.cluster.publishGraph(name, marked(at));
      await client.cluster.removeGraph("a");
      expect(await client.cluster.listGraphs()).toEqual(names.slice(1));
      expect(await marksOf(await client.cluster.openGraph("a:{b}*"))).toEqual([1]);
      await client.cluster.publishGraph("empty", lab.createGraph({ edges: { source: [], target: [] } }));
      expect(await collect(lab.neighborLoader(await client.cluster.openGraph("empty"), { fanout: [1] }))).toEqual([]);
    });

    it("opens as format 1 stored it, and asks for an upgrade for a later one", async () => {
      const { registry, chunks } = JSON.parse(fs.readFileSync(fixture("stored/cluster-graph-1.json"), "utf8"));
      await withRedis(async (redis) => {
        for (const [key, content] of Object.entries<string>(chunks)) {
          await redis.set(key, Buffer.from(content, "base64"));
          await redis.sadd(key.replace(/:\d+$/, ""), key.split(":")[3]);
        }
        await redis.hset(REGISTRY, registry);
      });
      const remote = await client.cluster.openGraph("ring");
      const batch = await lab.sampleNeighbors(remote, { seeds: "train", fanout: [1], weighted: true });
      expect(batch.graph.nodes.names).toEqual(["b", "d", "a", "c"]);
      expect(list(batch.graph.x!.values)).toEqual([1, 3, 0, 2]);
      expect(list(batch.graph.edges.edgeWeight)).toEqual([1, 3]);
      const field = `manifest:${remote.version}`;
      await withRedis((redis) => redis.hset(REGISTRY, field, registry[field].replace('Version":1', 'Version":2')));
      await expect(client.cluster.openGraph("ring")).rejects.toThrow("upgrade explainlab");
    });
  });

  describe("as a data set", () => {
    const graph = shop();
    let remote: any;
    beforeAll(async () => {
      await client.cluster.publishGraph("shop", graph, { parts: 3 });
      remote = await client.cluster.openGraph("shop");
    });

    it("describes itself", () => {
      expect(remote).toMatchObject({
        nodeTypes: ["user", "item", "shelf", "ghost"],
        edgeTypes: Object.keys(graph.edges),
        nodeCount: graph.nodeCount,
        edgeCount: graph.edgeCount,
        direction: "in",
        nodeFeatureShape: { user: [90, 70], item: [40, 1], shelf: undefined },
        edgeFeatureShape: { user__buys__item: [400, 2], user__likes__item: undefined },
      });
      expect(inspect(remote)).toMatch(/^Remote graph "shop": 132 nodes and 1,120 edges in 3 parts.*127\.0\.0\.1/s);
    });

    it("gives rank 0 of two the first of three parts and half of the second, or a slice of each", async () => {
      const assignment = range(12).map((id) => id % 3);
      await client.cluster.publishGraph("twelve", graphOf("0>11", { splits: { train: [1, 2, 4, 9] } }), { assignment });
      const twelve = await client.cluster.openGraph("twelve");
      const shares = (options: object) =>
        Promise.all([0, 1].map(async (rank) => list(await twelve.nodeIds({ rank, worldSize: 2, ...options }))));
      expect(await shares({})).toEqual([sorted([0, 3, 6, 9, 1, 4]), sorted([7, 10, 2, 5, 8, 11])]);
      expect(await shares({ sharding: "sliced" })).toEqual([range(6), range(12).slice(6)]);
      expect((await shares({ split: "train" })).join(" ")).toBe("1,9 2,4");
      const held = await client.cluster.openGraph("twelve", { rank: 0, worldSize: 2, colocated: true });
      expect([held.heldParts, list(await held.nodeIds())]).toEqual([[0, 1], (await shares({}))[0]]);
    });

    it.each([1, 2, 5, 70])("is covered once by the loaders of %i ranks", async (worldSize) => {
      for (const sharding of ["contiguous", "sliced"] as const) {
        const [nodes, links]: number[][] = [[], []];
        for (let rank = 0; rank < worldSize; rank++) {
          const own = await client.cluster.openGraph<true>("shop", { rank, worldSize, sharding });
          const options = { fanout: [], attributes: [], batchSize: 7, shuffle: true };
          const loader = lab.neighborLoader(own, { ...options, seeds: "train" });
          const batches = await collect(loader);
          expect(batches).toHaveLength(loader.length);
          nodes.push(...batches.flatMap((batch) => list(batch.seedIds.user)));
          const type = "user__follows__user";
          const edges = await own.edgeIds({ type });
          for await (const batch of lab.linkLoader(own, { ...options, edgeType: type })) {
            links.push(...batch.links.positions.map((at) => edges[at]));
          }
        }
        expect([sorted(nodes), sorted(links)]).toEqual([list(graph.nodes.user.split("train")), range(200)]);
      }
    });

    it("gives each rank its anchors, with all of their labels", async () => {
      const labels = { user__buys__item: { positive: "user__likes__item", negative: "held" } };
      const [likes, buys] = [graph.edges.user__likes__item, graph.edges.user__buys__item];
      const targets = (set: any, ids: any, user: number) =>
        sorted(list(ids).flatMap((edge) => (set.source[edge] === user ? [set.target[edge]] : [])));
      const share = { split: "train", rank: 1, worldSize: 2 };
      const { type, anchors, labels: found } = await remote.anchorInputs({ labels, ...share });
      expect([type, anchors]).toEqual(["user", await remote.nodeIds({ type: "user", ...share })]);
      const { positive, negative } = found.user__buys__item;
      expect(positive.map(sorted)).toEqual(list(anchors).map((user) => targets(likes, range(120), user)));
      expect(negative.map(sorted)).toEqual(list(anchors).map((user) => targets(buys, buys.split("held"), user)));
      const own = await client.cluster.openGraph<true>("shop", { rank: 1, worldSize: 2 });
      const options = { labels, fanout: [3], batchSize: 8 };
      expect(await epochOf(lab.anchorLoader(own, { ...options, seeds: "train" }))).toEqual(
        await epochOf(lab.anchorLoader(graph, { ...options, seeds: anchors })),
      );
    });

    it.each<[(cluster: any) => unknown, string]>([
      [(cluster) => cluster.openGraph("shop", { rank: 0 }), "rank needs worldSize; give both or neither"],
      [() => remote.nodeIds({ type: "user", worldSize: 2 }), "worldSize needs rank"],
      [(cluster) => cluster.openGraph("shop", { rank: 2, worldSize: 2 }), "rank must be a whole number from 0 to 1"],
      [(cluster) => cluster.openGraph("shops"), 'did you mean "shop"?'],
      [(cluster) => cluster.openGraph("shop", { colocated: true, sampleOn: "workers" }), "colocated conflicts"],
      [() => remote.nodeIds(), "name the node type"],
      [() => remote.nodeIds({ type: "user", split: "trian" }), 'no split "trian"'],
      [() => remote.gather("item", [40], ["x"]), 'there are 40 "item" nodes'],
      [(cluster) => cluster.publishGraph(graph), "the graph's name must be text"],
      [(cluster) => cluster.publishGraph("g", graph.toData()), "takes a Graph, or a partition folder"],
      [(cluster) => cluster.publishGraph("g", fixture("stored/partition-1"), { parts: 3 }), "partitioned already"],
    ])("refuses bad input, case %#", async (call, message) => {
      await expect(call(client.cluster)).rejects.toThrow(message);
    });
  });
});
