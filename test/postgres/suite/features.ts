import { expect, it } from "vitest";
import { createGraph, sampleNeighbors } from "../../../src/graph.js";
import { AWKWARD, friends, range, shop, type Fresh } from "../support.js";
import { people } from "./graphs.js";

export function features(fresh: Fresh) {
  it("puts, gets, lists and removes tensors", async () => {
    const [store, name] = [await fresh(), AWKWARD.join()];
    await store.saveGraph(shop());
    const { features } = store;
    await features.put(
      "item",
      name,
      range(20).map((i) => Float32Array.of(i, 0.1)),
    );
    await features.put(
      "item",
      name,
      [
        [-1, -2],
        [-3, -4],
      ],
      { rows: [7, 2] },
    );
    expect(await features.get("item", name, { rows: [2, 19, 7, 2] })).toEqual({
      values: Float32Array.of(-3, -4, 19, 0.1, -1, -2, -3, -4),
      shape: [4, 2],
    });
    expect(await features.get("user", "x")).toEqual(shop().nodes.user.x);
    expect((await store.loadGraph<true>()).nodes.item.attributes[name]).toEqual(await features.get("item", name));
    expect(await features.list("item")).toContainEqual({
      type: "item",
      name,
      shape: [20, 2],
      array: "Float32Array",
      keptIn: "table",
    });
    await features.put("item", name, { values: new Int32Array(120).fill(3), shape: [20, 2, 3] });
    expect(await features.get("item", name, { rows: [0] })).toEqual({
      values: new Int32Array(6).fill(3),
      shape: [1, 2, 3],
    });
    await features.put("user__likes__item", "score", [0.5], { rows: [3] });
    expect(await store.cypher("MATCH ()-[r]->() WHERE r.score > 0 RETURN r.score AS s")).toEqual([{ s: 0.5 }]);
    const removed = [
      ["item", name],
      ["item", name],
      ["user__likes__item", "score"],
    ].map(([type, one]) => features.remove(type, one));
    expect(await Promise.all(removed)).toEqual([true, false, true]);
    expect((await store.loadGraph()).toData()).toStrictEqual(shop().toData());
    expect((await features.list()).filter(({ name }) => name === "x").map(({ type }) => type)).toEqual([
      "user",
      "item",
    ]);
  });

  it("refuses what does not fit, and changes nothing", async () => {
    const store = await fresh();
    await store.saveGraph(friends());
    const { features } = store;
    await expect(features.put("node", "x", [[1, 2]], { rows: [0] })).rejects.toThrow("has rows of 3 values, not 2");
    await expect(features.put("node", "z", [[1], [2]])).rejects.toThrow("has 2 rows for 30 nodes");
    await expect(features.put("node", "y", ["a"], { rows: [0] })).rejects.toThrow("cannot hold these values");
    await expect(features.put("node", "y", [1, 2], { rows: [0, 0] })).rejects.toThrow("an index twice");
    await expect(features.get("node", "x", { rows: [30] })).rejects.toThrow("there are 30 nodes");
    await expect(features.get("node", "namez")).rejects.toThrow('did you mean "names"?');
    await expect(features.get("nod", "x")).rejects.toThrow('did you mean "node"?');
    expect((await store.loadGraph()).toData()).toStrictEqual(friends().toData());
  });

  it("keeps rows with their nodes in a graph that Cypher wrote", async () => {
    const store = await people(fresh);
    await store.features.put("Person", "x", [[1], [2], [3]]);
    await store.features.put("Person", "scores", [[9, 9]], { rows: [1] });
    await store.cypher("MATCH (n {name: 'Ann'}) DETACH DELETE n");
    expect((await store.loadGraph<true>()).nodes.Person.x!.values).toEqual(Float32Array.of(2, 3));
    expect(await store.cypher("MATCH (n {name: 'Bo'}) RETURN n.scores AS s")).toEqual([{ s: [9, 9] }]);
  });

  const written = async (store: any, pattern: string, property = "importance") =>
    (await store.cypher(`MATCH ${pattern} RETURN it[$property] AS v ORDER BY id(it)`, { property })).map(
      ({ v }: any) => v,
    );

  it("writes an explanation's masks as properties", async () => {
    const store = await fresh();
    await store.saveGraph(createGraph({ names: ["a", "b", "c"], edges: { source: [2, 0, 1], target: [0, 1, 2] } }));
    const graph = await store.loadGraph();
    await store.cypher("MATCH (a {name: 'a'}) CREATE (a)-[:edge]->(a)");
    await store.saveExplanation({
      graph,
      edgeMask: Float32Array.of(0.1, 0, -2),
      nodeMask: Float32Array.of(0, 0, 0.5, 0.25, 0, 0),
    });
    expect(await written(store, "()-[it]->()")).toEqual([0.1, 0, -2, null]);
    expect([await written(store, "(it)"), await written(store, "(it)", "importanceByFeature")]).toEqual([
      [0, 0.75, 0],
      [null, [0.5, 0.25], null],
    ]);
    await store.saveExplanation({ nodeMask: [1, 2, 3] }, { property: AWKWARD[1] });
    expect(await written(store, "(it)", AWKWARD[1])).toEqual([1, 2, 3]);
    await expect(store.saveExplanation({ edgeMask: [1, 2, 3] })).rejects.toThrow("the mask has 3 values for 4");
    await expect(store.saveExplanation({ edgeMask: [7, 7, 7, 7], nodeMask: [1] })).rejects.toThrow(
      "the mask has 1 value for 3",
    );
    await expect(store.saveExplanation({ nodeMask: { node__edge__node: [7, 7, 7, 7] } })).rejects.toThrow(
      "is no type of nodes",
    );
    const batch = { nodeIds: Int32Array.of(0), edgeIds: Int32Array.of(-1) };
    await expect(store.saveExplanation({ edgeMask: [7] }, { batch })).rejects.toThrow("belongs to nothing stored");
    const other = createGraph({ edges: { source: [0, 0, 1, 0], target: [0, 1, 2, 0] } });
    await expect(store.saveExplanation({ graph: other, edgeMask: [1, 2, 3, 4] })).rejects.toThrow(
      "is not the stored one",
    );
    expect(await written(store, "()-[it]->()")).toEqual([0.1, 0, -2, null]);
  });

  it("writes the masks of a heterogeneous batch where they belong", async () => {
    const [store, type] = [await fresh(), "user__likes__item"];
    await store.saveGraph(shop());
    const from = await store.source<true>();
    const batch = await sampleNeighbors(from, { seeds: { item: [0] }, fanout: [3] });
    await store.saveExplanation({ graph: batch.graph, edgeMask: { [type]: [1, 2, 3] } }, { batch, from });
    expect(await written(store, "()-[it:likes]->(:item)")).toEqual(
      range(25).map((edge) => batch.edgeIds[type].indexOf(edge) + 1),
    );
    expect(new Set(await written(store, "()-[it:likes]->(:user)"))).toEqual(new Set([null]));
  });
}
