import { Document } from "@langchain/core/documents";
import { RunnableSequence } from "@langchain/core/runnables";
import { VectorStore } from "@langchain/core/vectorstores";
import { beforeAll, expect, it } from "vitest";
import { createRandom } from "../../../src/core/random.js";
import { PostgresGraphStore, PostgresVectorStore } from "../../../src/langchain.js";
import { PropertyGraphStore, type Store } from "../../../src/postgres.js";
import { expectClose } from "../../support/index.js";
import { AWKWARD, embeddings, range, uniqueName, type Fresh } from "../support.js";

const METADATA = [
  { year: 2019, kind: "a", tags: ["x", "y"], loc: { line: 1 } },
  { year: 2021.5, kind: "b", tags: ["y"], loc: { line: 7 }, $price: 3 },
  { year: "2020", kind: "c", tags: "x", open: true },
  {},
];

const FILTERS: [object, number[]][] = [
  [{ kind: "a" }, [0]],
  [{ year: 2020 }, []],
  [{ year: { $gt: 2019 } }, [1]],
  [{ year: { gte: 2019, lt: 2021 } }, [0]],
  [{ year: { $lte: "3" } }, [2]],
  [{ kind: { $ne: "a" } }, [1, 2, 3]],
  [{ kind: { in: ["a", "c"] }, open: true }, [2]],
  [{ kind: { $nin: ["a", "c"] } }, [1, 3]],
  [{ kind: { $in: [] } }, []],
  [{ kind: null }, [3]],
  [{ tags: ["y"] }, [1]],
  [{ tags: { $contains: "x" } }, [0]],
  [{ tags: { arrayContains: ["y", "z"] } }, [0, 1]],
  [{ loc: { line: { $gt: 2 } } }, [1]],
  [{ $price: 3 }, [1]],
  [{ $or: [{ open: { $exists: true } }, { $not: { year: { $gt: 0 } } }] }, [2, 3]],
];

export function langchain(fresh: Fresh) {
  let store: Store;
  beforeAll(async () => void (store = await fresh()));
  const options = (more = {}) => ({ store, table: uniqueName(), ...more });
  const texts = (documents: any[]) => documents.map(({ pageContent }) => pageContent);

  it("is a VectorStore that LangChain can use", async () => {
    const vectors = await PostgresVectorStore.fromTexts(
      ["aaa", "aab", "bbb", "ccc"],
      { from: "list" },
      embeddings,
      options(),
    );
    expect(vectors).toBeInstanceOf(VectorStore);
    const [[nearest, distance]] = await vectors.similaritySearchWithScore("bbb", 1);
    expect(nearest).toBeInstanceOf(Document);
    expect([nearest.pageContent, nearest.metadata]).toEqual(["bbb", { from: "list" }]);
    expectClose(distance, 0, 1e-6);
    expect(await RunnableSequence.from([vectors.asRetriever(2), texts]).invoke("a")).toEqual(["aaa", "aab"]);
    const varied = vectors.asRetriever({ k: 2, searchType: "mmr", searchKwargs: { lambda: 0.1 } });
    expect(texts(await varied.invoke("aaaaab"))).toEqual(["aaa", "bbb"]);
    expect(await vectors.addTexts(["c", "cc"], [{ n: 1 }, { n: 2 }], { ids: ["same", "same"] })).toEqual([
      "same",
      "same",
    ]);
    await vectors.addDocuments([
      new Document({ id: "own", pageContent: "b" }),
      { id: nearest.id, pageContent: "bb", metadata: {} },
    ]);
    expect(texts(await vectors.getByIds(["own", "none", "same", nearest.id!]))).toEqual(["b", "cc", "bb"]);
    await vectors.delete({ ids: ["own"] });
    await vectors.delete({ filter: { from: "list" } });
    expect(texts(await vectors.similaritySearch("b", 9))).toEqual(["bb", "cc"]);
    await expect(vectors.delete({})).rejects.toThrow("give ids or a filter");
  });

  it.each([
    ["cosine", "hnsw"],
    ["euclidean", { type: "ivfflat", lists: 8, probes: 1 }],
    ["inner-product", undefined],
  ])("finds by %s distance what brute force finds, with index %j", async (distance, index) => {
    const random = createRandom(1);
    const points = range(301).map(() => range(6).map(() => Math.fround(random() - 0.5)));
    const [query, settings] = [points.pop()!, options()];
    const filled = await PostgresVectorStore.initialize(embeddings, {
      ...settings,
      dimensions: 6,
      distance,
      index,
    } as any);
    await filled.addVectors(
      points,
      points.map((_, i) => ({ pageContent: `${i}`, metadata: { rare: i % 60 === 0 } })),
    );
    const indexes = await store.sql(
      "select indexdef from pg_indexes where tablename = $1 and indexdef like '%(embedding%'",
      [settings.table],
    );
    expect(indexes).toHaveLength(index ? 1 : 0);
    const dot = (a: number[], b: number[]) => a.reduce((sum, value, j) => sum + value * b[j], 0);
    const measure = (p: number[]) =>
      ({
        cosine: 1 - dot(p, query) / Math.sqrt(dot(p, p) * dot(query, query)),
        euclidean: Math.hypot(...p.map((v, j) => v - query[j])),
      })[distance] ?? -dot(p, query);
    const nearest = (rows: number[][]) =>
      rows
        .map(measure)
        .sort((a, b) => a - b)
        .slice(0, 5);
    // The index is forced, as a table this small would be scanned.
    const [rare, common] = await store.transaction(async () => {
      await store.sql("set local enable_seqscan = off");
      return Promise.all([
        filled.similaritySearchVectorWithScore(query, 5, { rare: true }),
        new PostgresVectorStore(embeddings, settings).similaritySearchVectorWithScore(query, 5),
      ]);
    });
    expectClose(
      rare.map(([, score]) => score),
      nearest(points.filter((_, i) => i % 60 === 0)),
      1e-6,
    );
    expectClose(
      common.map(([, score]) => score),
      nearest(points),
      1e-6,
    );
  });

  it("filters metadata, and properties in the same way", async () => {
    const vectors = await PostgresVectorStore.fromTexts(["0", "1", "2", "3"], METADATA, embeddings, options());
    const graph = new PropertyGraphStore(await fresh());
    await graph.upsertNodes(METADATA.map((properties, i) => ({ name: `${i}`, properties })));
    for (const [filter, expected] of FILTERS) {
      const found = [
        texts(await vectors.similaritySearch("a", 9, filter as any)),
        (await graph.get({ properties: filter as any })).map(({ id }) => id),
      ];
      expect(
        found.map((ids) => ids.map(Number).sort()),
        JSON.stringify(filter),
      ).toEqual([expected, expected]);
    }
    await expect(vectors.similaritySearch("a", 1, { kind: { $regex: "a" } })).rejects.toThrow(
      '"$regex" is no operator',
    );
    await expect(vectors.delete({ filter: { user: undefined } })).rejects.toThrow('"user" is undefined');
  });

  it("keeps awkward text in ids, texts, keys and filters", async () => {
    const vectors = new PostgresVectorStore(embeddings, options({ table: `public.表${uniqueName()}` }));
    const documents = AWKWARD.map((text) => ({
      id: text,
      pageContent: text,
      metadata: Object.fromEntries([
        [text, text],
        ["big", [2n ** 62n, 1e21]],
      ]),
    }));
    await vectors.addDocuments(documents);
    for (const [at, text] of AWKWARD.entries()) {
      for (const test of [text, { $in: [text] }]) {
        const found = await vectors.similaritySearch("a", 9, Object.fromEntries([[text, test]]));
        expect(found.map((document) => ({ ...document }))).toEqual([documents[at]]);
      }
    }
    await vectors.delete({ ids: AWKWARD.slice(1) });
    expect(texts(await vectors.getByIds(AWKWARD))).toEqual([AWKWARD[0]]);
  });

  it("refuses wrong vectors and names, and writes none of the batch", async () => {
    const settings = options();
    const vectors = new PostgresVectorStore(embeddings, settings);
    expect(await vectors.similaritySearch("a")).toEqual([]);
    await vectors.addTexts(["a"]);
    const many = range(20_001).map(() => ({ pageContent: "", metadata: {} }));
    await expect(
      vectors.addVectors(
        many.map((_, i) => (i < 20_000 ? [1, 2, 3] : [1, 2])),
        many,
      ),
    ).rejects.toThrow("vector 20000 has 2 numbers, but the table's have 3");
    await expect(vectors.addVectors([[1, NaN, 3]], many.slice(0, 1))).rejects.toThrow("has NaN at 1");
    await expect(vectors.addVectors([], many)).rejects.toThrow("0 vectors for 20,001 documents");
    await expect(vectors.similaritySearchVectorWithScore([1], 1)).rejects.toThrow(
      "has 1 number, but the table's have 3",
    );
    await expect(vectors.similaritySearchVectorWithScore([0, 0, 0], 1)).rejects.toThrow("all zeros");
    await expect(PostgresVectorStore.initialize(embeddings, { ...settings, dimensions: 4 })).rejects.toThrow(
      "has vectors of 3 numbers, not 4",
    );
    expect(() => new PostgresVectorStore(embeddings, options({ table: "a; drop table b" }))).toThrow(
      "the table's name cannot be",
    );
    expect(() => new PostgresVectorStore(embeddings, options({ index: { type: "hnsw", m: "1); --" } }))).toThrow(
      "m must be a whole number",
    );
    expect(texts(await vectors.similaritySearch("a", 9))).toEqual(["a"]);
  });

  it("embeds nothing for a call that has been stopped", async () => {
    const costly = { ...embeddings, embedDocuments: () => expect.fail("It embedded") };
    const signal = AbortSignal.abort(new Error("enough"));
    await expect(new PostgresVectorStore(costly, options()).addTexts(["a"], {}, { signal })).rejects.toThrow("enough");
  });

  it("uses a table that was made elsewhere", async () => {
    const settings = options({ columns: { text: "content" } });
    await PostgresVectorStore.initialize(embeddings, options());
    await store.sql(
      `create table ${settings.table} (id uuid primary key, content text, metadata json, embedding vector)`,
    );
    const vectors = new PostgresVectorStore(embeddings, settings);
    const [id] = await vectors.addTexts(["a", "b"], [{ n: 1 }, { n: 2 }]);
    expect(texts(await vectors.similaritySearch("a", 2, { n: 2 }))).toEqual(["b"]);
    await vectors.delete({ ids: [id] });
    expect(await store.sql(`select content, embedding from ${settings.table}`)).toEqual([
      { content: "b", embedding: [0.01, 1.01, 0.01] },
    ]);
  });

  const [ada, engine] = [
    { id: AWKWARD[0], type: "Person" },
    { id: 7, type: "Steam Engine" },
  ];
  const source = { pageContent: AWKWARD.join(), metadata: { page: 1 } };
  const documents = [
    {
      nodes: [{ ...ada, properties: { born: 1815, title: "Miss" } }, engine],
      relationships: [{ source: ada, target: { id: 7 }, type: "WROTE ON" }],
      source,
    },
    {
      nodes: [{ ...ada, properties: { title: "Countess" } }],
      relationships: [{ source: ada, target: engine, type: "WROTE ON", properties: { year: 1843 } }],
      source,
    },
  ];

  it("merges graph documents by id, and answers as the Cypher chain asks", async () => {
    const graph = await PostgresGraphStore.initialize(await fresh());
    await graph.addGraphDocuments(documents);
    await graph.addGraphDocuments(documents, { includeSource: true });
    expect(
      await graph.query("cypher\nMATCH (p:Person)-[r]->(e) RETURN properties(p) AS p, r.year, e.id;\n", { topK: 10 }),
    ).toEqual([{ p: { id: ada.id, born: 1815, title: "Countess" }, "r.year": 1843, "e.id": 7 }]);
    expect(await graph.query("MATCH (d:Document)-[:MENTIONS]->() RETURN d.text AS text, count(*) AS n")).toEqual([
      { text: source.pageContent, n: 2 },
    ]);
    expect(JSON.stringify(await graph.query("RETURN [9007199254740993] AS big"))).toBe(
      '[{"big":["9007199254740993"]}]',
    );
    expect(graph.getSchema()).toContain("(:Person)-[:WROTE_ON {_label: STRING, year: INTEGER}]->(:Steam_Engine)");
    expect(graph.getStructuredSchema().nodeProps.Person).toContainEqual({ property: "born", type: "INTEGER" });
    expect(graph.getStructuredSchema().relationships).toContainEqual({
      start: "Document",
      type: "MENTIONS",
      end: "Person",
    });
    await graph.query("CREATE (:Late)");
    expect(graph.getSchema()).not.toContain("Late");
    await graph.refreshSchema();
    expect(graph.getSchema()).toContain("(:Late)");
  });

  it("keeps types apart unless told otherwise, writes all or nothing, and can be read-only", async () => {
    const own = await fresh();
    const graph = await PostgresGraphStore.initialize(own, { readOnly: true });
    const named = (...types: string[]) => [{ nodes: types.map((type) => ({ id: "Paris", type })), relationships: [] }];
    const labels = async () =>
      (await graph.query("MATCH (n) RETURN label(n) AS l ORDER BY label(n)")).map(({ l }) => l);
    await graph.addGraphDocuments(named("City", "Person"), { baseEntityLabel: true });
    expect(await labels()).toEqual(["Person"]);
    await graph.addGraphDocuments(named("City"));
    const late = {
      nodes: [ada],
      relationships: [{ source: ada, target: ada, type: "R", properties: { bad: Symbol() } }],
    };
    await expect(graph.addGraphDocuments([late])).rejects.toThrow("cannot be stored");
    await expect(graph.query("MATCH (n) WHERE 0 < 1. DELETE n")).rejects.toThrow("read-only");
    await own.sql(
      `create function ${own.graph}.wipe() returns agtype language sql as 'delete from ${own.graph}."City" returning properties'`,
    );
    await expect(graph.query(`RETURN ${own.graph}.wipe()`)).rejects.toThrow("read-only transaction");
    expect(await graph.query("RETURN 'CREATE' AS word")).toEqual([{ word: "CREATE" }]);
    expect(await labels()).toEqual(["City", "Person"]);
  });
}
