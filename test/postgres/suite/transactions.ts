import { expect, it } from "vitest";
import { neighborLoader } from "../../../src/graph.js";
import type { Store } from "../../../src/postgres.js";
import { collect, plain } from "../../sampling/support.js";
import { expectSameGraph, friends, gate, range, shop, type Fresh } from "../support.js";

const add = (store: Store, i: number) => store.cypher("CREATE (:N {i: $i})", { i });
const all = async (store: Store) => (await store.cypher("MATCH (n:N) RETURN n.i AS i ORDER BY n.i")).map(({ i }) => i);

export function transactions(fresh: Fresh) {
  it("commits what returns and undoes what throws, through the transaction or the store", async () => {
    const store = await fresh();
    let ended!: Store;
    const seen = await store.transaction(async (transaction) => {
      await Promise.all([add((ended = transaction), 1), add(store, 2)]);
      await transaction.cypher("MATCH (n:N {i: 2}) SET n.i = 3");
      await transaction.cypher("MATCH (a:N {i: 1}), (b:N {i: 3}) MERGE (a)-[:R]->(b)");
      return all(transaction);
    });
    expect(seen).toEqual([1, 3]);
    const failing = store.transaction(async () => {
      await add(store, 4);
      await store.saveGraph(friends());
      expectSameGraph(await store.loadGraph(), friends());
      throw new RangeError("changed my mind");
    });
    await expect(failing).rejects.toThrow(RangeError);
    expect([await all(store), (await store.loadGraph()).edgeCount]).toEqual([[1, 3], 1]);
    await expect(add(ended, 5)).rejects.toThrow("the transaction has ended");
  });

  it("undoes only the call or the inner transaction that failed", async () => {
    const store = await fresh();
    await store.transaction(async (outer) => {
      await add(outer, 1);
      await expect(outer.cypher("UNWIND [1, 0] AS i CREATE (:N {i: 9 / i})")).rejects.toThrow("division by zero");
      const inner = outer.transaction((inner) => add(inner, 2).then(() => Promise.reject(new Error("no"))));
      await expect(inner).rejects.toThrow("no");
      await expect(outer.close()).rejects.toThrow("a transaction is open");
      void add(outer, 3);
    });
    expect(await all(store)).toEqual([1, 3]);
  });

  it("keeps calls from elsewhere out of a transaction", async () => {
    const [store, begun, finish] = [await fresh(), gate(), gate()];
    const undone = store.transaction(async (transaction) => {
      await add(transaction, -1);
      begun.open();
      await finish.passed;
      throw new Error("undo");
    });
    await begun.passed;
    const others = Promise.all([all(store), ...range(5).map((i) => store.transaction((own) => add(own, i)))]);
    finish.open();
    await expect(undone).rejects.toThrow("undo");
    expect([(await others)[0], await all(store)]).toEqual([[], range(5)]);
  });

  it("samples the same while transactions come and go, and inside one", async () => {
    const [store, graph, options] = [await fresh(), friends(), { fanout: [3, 3], batchSize: 5, prefetch: 4 }];
    await store.saveGraph(graph);
    const [source, expected] = [await store.source(), (await collect(neighborLoader(graph, options))).map(plain)];
    const batches = [];
    for await (const batch of neighborLoader(source, options)) {
      batches.push(plain(batch));
      const undone = store.transaction(async (transaction) => {
        await transaction.cypher("MATCH ()-[r]->() DELETE r");
        await transaction.cypher("RETURN 1 / 0");
      });
      await expect(undone).rejects.toThrow("division by zero");
    }
    expect(batches).toEqual(expected);
    expect((await store.transaction(() => collect(neighborLoader(source, options)))).map(plain)).toEqual(expected);
  });

  it("runs bulk calls made at once in order, and closes after them", async () => {
    const store = await fresh();
    const calls = [store.saveGraph(shop()), store.loadGraph(), store.saveGraph(friends()), store.loadGraph()] as const;
    const [, first, , second] = await Promise.all([...calls, store.close(), store.close()]);
    expectSameGraph(first, shop());
    expectSameGraph(second, friends());
    await expect(store.loadGraph()).rejects.toThrow("the store is closed");
  });

  it("takes a signal in every call that scans the graph", async () => {
    const [store, options] = [await fresh(), { signal: AbortSignal.abort(new Error("enough")) }];
    await store.saveGraph(friends());
    await expect(store.ids(undefined, options)).rejects.toThrow("enough");
    await expect(store.edgeTypes(options)).rejects.toThrow("enough");
    await expect(store.features.list("node", options)).rejects.toThrow("enough");
    await expect(store.features.remove("node", "x", options)).rejects.toThrow("enough");
    expectSameGraph(await store.loadGraph(), friends());
  });

  it("loses nothing when a save is stopped", async () => {
    const [store, stop] = [await fresh(), new AbortController()];
    await store.saveGraph(friends());
    const onProgress = ({ fraction }: any) => fraction > 0.5 && stop.abort(new Error("enough"));
    await expect(store.saveGraph(shop(), { signal: stop.signal, onProgress })).rejects.toThrow("enough");
    expectSameGraph(await store.loadGraph(), friends());
  });
}
