import { expect, it } from "vitest";
import { batchGraphs, createGraph, splitNodes } from "../../../src/graph.js";
import { LimitError } from "../../../src/postgres.js";
import { AWKWARD, expectSameGraph, friends, range, shop, type Fresh } from "../support.js";

const odd = () =>
  createGraph({
    x: { values: Float32Array.from(range(36), (i) => [NaN, -0, 1e-45, 3.4e38, 0.1][i] ?? 0), shape: [3, 2, 6] },
    names: AWKWARD.slice(0, 3),
    nodeTime: [1.7e18, -Infinity, 0.1 + 0.2],
    y: ["b", null, "a"],
    edges: { source: [2, 0, 2, 1], target: [1, 0, 1, 2] },
    edgeWeight: [0, 5e-324, 1e300, 2],
    edgeTruth: [true, false, false, true],
    splits: { none: [], [AWKWARD[1]]: [2] },
    nodeAttributes: {
      name: ["not", "the", ""],
      label: ["a", "b", "a"],
      time: Float32Array.of(0.1, -0, Infinity),
      whole: Float64Array.of(1, 2 ** 60, NaN),
      int: Int32Array.of(-(2 ** 31), 0, 2 ** 31 - 1),
      bytes: Uint8Array.of(0, 1, 255),
      blank: [NaN, NaN, NaN],
      silent: { values: ["", null, null], shape: [3] },
      words: [
        ["a", null],
        [AWKWARD[2], "NaN"],
        ["", "1"],
      ],
      pairs: { values: Int32Array.of(0, 0, 1, -1, 0, 7), shape: [3, 2] },
      precise: { values: Float64Array.of(Math.PI, 0, NaN), shape: [3, 1] },
      nothing: { values: new Float32Array(0), shape: [3, 0] },
    },
    edgeAttributes: Object.fromEntries(AWKWARD.map((key, at) => [key, range(4).map((i) => AWKWARD[(at + i) % 9])])),
    graphAttributes: { title: [AWKWARD[3]], score: [0.1] },
  });

const molecule = (size: number) =>
  createGraph({ x: range(size).map((i) => [i]), edges: { source: [0], target: [1] }, y: [size] });

const GRAPHS = {
  friends,
  shop,
  odd,
  wide: () =>
    createGraph({
      nodeCount: 1,
      edges: { source: [0], target: [0] },
      nodeAttributes: Object.fromEntries(range(130).map((i) => [`p${i}`, [`\x1e\x1f${i}`]])),
    }),
  batch: () => batchGraphs([molecule(2), molecule(3)]),
  empty: () => createGraph({ edges: { source: [], target: [] } }),
  edgeless: () => createGraph({ nodes: { 論文: { nodeCount: 2 } }, edges: {} }),
  clashing: () =>
    createGraph({
      nodes: { review: { nodeCount: 1 }, friends: { nodeCount: 2 }, likes: { nodeCount: 1 } },
      edges: {
        friends__review__likes: { source: [1], target: [0] },
        friends__user__review: { source: [0], target: [0] },
      },
    }),
};

const PEOPLE = `CREATE
  (a:Person {name: 'Ann', age: 31, scores: [1, 2.5], class: 'red', split: 'train', time: '2024-03-31', vip: true}),
  (gone:Person {name: 'Gone'}),
  (b:Person {name: 'Bo', age: 45, scores: [0, 1], class: 'blue', split: 'Val', time: '2024-04-01T12:00:00Z', vip: false}),
  (c:Person {age: 27, scores: [3, 3], split: 'train', time: '2024-01-01', vip: true, extra: {a: 1}}),
  (f:Firm {name: 'Acme', x: [7, 8], big: 9007199254740993}),
  (c)-[:KNOWS {weight: 2}]->(a), (a)-[:KNOWS]->(f), (gone)-[:KNOWS]->(a), (a)-[:KNOWS]->(b), (b)-[:OWNS]->(f)`;

export async function people(fresh: Fresh) {
  const store = await fresh();
  await store.cypher(PEOPLE);
  await store.cypher("MATCH (n {name: 'Gone'}) DETACH DELETE n");
  return store;
}

export function graphs(fresh: Fresh) {
  it("gives back each graph that it is given, in place of the last", async () => {
    const store = await fresh();
    expectSameGraph(await store.loadGraph(), GRAPHS.empty());
    for (const make of [...Object.values(GRAPHS), shop]) {
      await store.saveGraph(make());
      const loaded = await store.loadGraph();
      expectSameGraph(loaded, make());
      expect([loaded.notes, (await store.source()).schema]).toEqual([[], make().schema]);
      const [counts] = await store.cypher(
        "MATCH (n) OPTIONAL MATCH (n)-[r]->() RETURN count(DISTINCT n) AS n, count(r) AS e",
      );
      expect(counts).toEqual({ n: loaded.nodeCount, e: loaded.edgeCount });
    }
  });

  it("saves and loads more rows than go in one statement", async () => {
    const [store, size] = [await fresh(), 20_001];
    const graph = createGraph({
      nodeCount: 50,
      edges: { source: range(size).map((i) => i % 50), target: range(size).map((i) => i % 47) },
      edgeTime: range(size),
    });
    await store.saveGraph(graph);
    expectSameGraph(await store.loadGraph(), graph);
    await expect(store.loadGraph({ limits: { edges: 20_000 } })).rejects.toThrow(LimitError);
    await expect(store.loadGraph({ limits: { cells: 20_000 } })).rejects.toThrow("source() need not load");
  });

  it("shows Cypher what was saved, and the graph what Cypher wrote", async () => {
    const store = await fresh();
    const chain = (names: string[]) =>
      createGraph({
        names,
        x: [[1], [2], [3]],
        y: [5, 6, 7],
        splits: { train: [1] },
        edges: { source: [0, 1], target: [1, 2] },
        edgeWeight: Float32Array.of(0.1, 2),
      });
    const reach = () => store.cypher("MATCH (:node {y: 5})-[:edge*2]->(b) RETURN b.name AS name");
    await store.saveGraph(chain(["x", "y", "z"]));
    expect(await reach()).toEqual([{ name: "z" }]);
    await store.saveGraph(chain(["a", "b", "c"]));
    expect(await reach()).toEqual([{ name: "c" }]);
    expect(await store.cypher("MATCH (a {name: 'a'})-[r]->(b) RETURN r.weight AS w, b.trainMask AS t")).toEqual([
      { w: 0.1, t: true },
    ]);
    await store.cypher("MATCH (n {name: 'a'}) DETACH DELETE n");
    await store.cypher("MATCH (c {name: 'c'}) SET c.y = 7.5, c.x = [30] CREATE (c)-[:edge]->(:node {name: 'd', y: 1})");
    const graph = await store.loadGraph();
    const expected = { names: ["b", "c", "d"], x: [[2], [30], [NaN]], y: [6, 7.5, 1], splits: { train: [0] } };
    expectSameGraph(
      graph,
      createGraph({ ...expected, edges: { source: [0, 1], target: [1, 2] }, edgeWeight: Float32Array.of(2, 1) }),
    );
    expect(graph.notes).toEqual([
      expect.stringContaining('"x" is missing for 1'),
      expect.stringContaining("counts as 1"),
    ]);
    await store.cypher("MATCH (n) REMOVE n.y");
    expect((await store.loadGraph()).y).toBeUndefined();
    await store.cypher("MATCH (n {name: 'd'}) SET n.x = [1, 2]");
    await expect(store.loadGraph()).rejects.toThrow(
      /the node with id \d+ has "\[1, 2\]" as "x", where the others have a list of 1/,
    );
    await store.cypher("MATCH (n) DETACH DELETE n");
    await store.cypher("CREATE (:Other)-[:to]->(:Other)");
    expectSameGraph(await store.loadGraph(), createGraph({ edges: { source: [0], target: [1] } }));
  });

  it("loads a graph that Cypher wrote, and maps its ids", async () => {
    const store = await people(fresh);
    const graph = await store.loadGraph<true>({ features: ["age", "scores"] });
    const ids = await store.ids(splitNodes(graph, { type: "Firm" }));
    const { nodes, edges } = graph.toData();
    expect(nodes.Person).toEqual({
      nodeCount: 3,
      x: { values: Float32Array.of(31, 1, 2.5, 45, 0, 1, 27, 3, 3), shape: [3, 3] },
      y: Int32Array.of(1, 0, -1),
      names: ["Ann", "Bo", String(ids.toIds([2], "Person"))],
      nodeTime: Float64Array.of(Date.UTC(2024, 2, 31), Date.UTC(2024, 3, 1, 12), Date.UTC(2024, 0, 1)),
      splits: { train: Int32Array.of(0, 2), validation: Int32Array.of(1) },
      nodeAttributes: {
        className: ["red", "blue", null],
        extra: [null, null, '{"a": 1}'],
        vip: Uint8Array.of(1, 0, 1),
      },
    });
    expect(nodes.Firm).toMatchObject({
      x: { values: Float32Array.of(7, 8) },
      nodeAttributes: { big: ["9007199254740993"] },
    });
    expect(Object.keys(edges).sort()).toEqual(["Person__KNOWS__Firm", "Person__KNOWS__Person", "Person__OWNS__Firm"]);
    const type = "Person__KNOWS__Person";
    const rows = await store.cypher(
      "MATCH (a:Person)-[r:KNOWS]->(b:Person) RETURN id(a) AS a, id(r) AS r, id(b) AS b, coalesce(r.weight, 1) AS w ORDER BY r",
    );
    expect(rows).toHaveLength(2);
    expect(ids.toIds(edges[type].source, "Person")).toEqual(rows.map(({ a }) => a));
    expect(
      ids.toIndices(
        rows.map(({ b }) => b),
        "Person",
      ),
    ).toEqual(edges[type].target);
    expect([ids.toIds([0, 1], type), [...edges[type].edgeWeight!]]).toEqual([
      rows.map(({ r }) => r),
      rows.map(({ w }) => w),
    ]);
    expect(() => ids.toIndices([rows[0].r], "Person")).toThrow('no "Person" node has that id');
    expect(await store.edges(type)).toEqual({ source: edges[type].source, target: edges[type].target });
    expect(await store.edgeTypes()).toContainEqual({
      type,
      sourceType: "Person",
      relation: "KNOWS",
      targetType: "Person",
      count: 2,
    });
    await store.saveGraph(graph);
    expectSameGraph(await store.loadGraph(), graph);
  });

  it("loads a part, and says what is wrong with a choice", async () => {
    const store = await people(fresh);
    const part = await store.loadGraph({ labels: ["Person"], label: "age", name: false, weight: false });
    expect([part.heterogeneous, part.edgeCount, part.y!.values]).toEqual([false, 2, Int32Array.of(31, 45, 27)]);
    expect([part.nodes.attributes.name.values, part.edges.attributes.weight.values]).toEqual([
      ["Ann", "Bo", null],
      Float64Array.of(2, NaN),
    ]);
    const owning = await store.loadGraph<true>({ relations: ["OWNS"], byType: { Person: { features: ["vip"] } } });
    expect([owning.edgeCount, owning.nodes.Person.x!.values]).toEqual([1, Float32Array.of(1, 0, 1)]);
    for (const [options, message] of [
      [{ labels: ["Persn"] }, 'there is no label "Persn"; did you mean "Person"?'],
      [{ features: ["agee"] }, 'did you mean "age"?'],
      [{ features: ["name"] }, "must hold numbers"],
      [{ nodeTime: "class" }, "must hold numbers, or dates"],
      [{ heterogeneous: false }, "a homogeneous graph cannot hold"],
      [{ byType: { Frim: {} } }, 'no node or edge type "Frim"'],
      [{ feature: [] }, 'did you mean "features"?'],
    ] as const) {
      await expect(store.loadGraph(options as any)).rejects.toThrow(message);
    }
  });

  it("keeps a property that cannot play the part that its name suggests", async () => {
    const store = await fresh();
    await store.cypher("CREATE ({x: 'left', batch: 7, tags: [1]})-[:R {weight: -1}]->({tags: [1, 2], time: 'noon'})");
    const graph = await store.loadGraph();
    expect(Object.keys(graph.nodes.attributes)).toEqual(["batchProperty", "tags", "time", "xProperty"]);
    expect([graph.edges.attributes.weight.values, graph.notes.length]).toEqual([Int32Array.of(-1), 3]);
  });

  it("refuses a graph that it cannot hold, and keeps the last", async () => {
    const store = await fresh();
    await store.saveGraph(friends());
    for (const type of ['a"; drop table b; --', "a b", "x".repeat(64), "_explainlab_1"]) {
      await expect(store.saveGraph(createGraph({ nodes: { [type]: { nodeCount: 1 } }, edges: {} }))).rejects.toThrow(
        "a node type cannot be",
      );
    }
    const late = createGraph({ edges: { source: [0], target: [1] }, edgeAttributes: { note: ["a\0"] } });
    await expect(store.saveGraph(late)).rejects.toThrow('"note" has the character U+0000');
    await expect(store.saveGraph({} as any)).rejects.toThrow("must be a Graph");
    expectSameGraph(await store.loadGraph(), friends());
  });
}
