import { expect, it } from "vitest";
import { PropertyGraphStore, TripletStore, type Triplet } from "../../../src/postgres.js";
import { expectClose } from "../../support/index.js";
import { AWKWARD, type Fresh } from "../support.js";

const FACTS: Triplet[] = [
  ["Ada", "was born in", "London"],
  ["London", "is in", "England"],
  ["England", "honours", "Ada"],
  ["Babbage", "was born in", "London"],
];

export function knowledge(fresh: Fresh) {
  it("keeps triplets, and follows them to a depth and a limit", async () => {
    const triplets = new TripletStore(await fresh());
    await triplets.upsertTriplets([...FACTS, FACTS[0]]);
    await triplets.upsertTriplet(...FACTS[1]);
    expect(await triplets.get("Ada")).toEqual([FACTS[0]]);
    expect(await triplets.get("Ada", { depth: 99 })).toEqual(FACTS.slice(0, 3));
    expect(await triplets.get("Babbage", { depth: 3, limit: 2 })).toEqual([FACTS[3], FACTS[1]]);
    expect([...(await triplets.getRelationMap(["London", "Nobody", "Ada"], { limit: 3 }))]).toEqual([
      ["London", [FACTS[1], FACTS[2]]],
      ["Nobody", []],
      ["Ada", [FACTS[0]]],
    ]);
    expect([...(await triplets.getRelationMap(undefined, { depth: 1 })).values()].flat()).toEqual(FACTS);
    expect(await triplets.getSchema()).toContain("(:entity)-[:honours]->(:entity)");
    expect([await triplets.delete(...FACTS[3]), await triplets.delete(...FACTS[3])]).toEqual([true, false]);
    expect(await triplets.query("MATCH (n:entity) RETURN count(n) AS n")).toEqual([{ n: 3 }]);
    await expect(
      triplets.upsertTriplets([
        ["a", "b", "c"],
        ["a", "", "c"],
      ]),
    ).rejects.toThrow("triplet 1 must be");
    expect(await triplets.get("a")).toEqual([]);
  });

  it("keeps awkward text, and tells apart relations that share a label", async () => {
    const triplets = new TripletStore(await fresh());
    const relations = [...AWKWARD, "is a", "is-a", "is_a", "entity", "長".repeat(40), "1st"];
    const facts = relations.map((text, at): Triplet => [AWKWARD[1], text, AWKWARD[at] ?? "x".repeat(9000)]);
    await triplets.upsertTriplets(facts);
    await triplets.upsertTriplets(facts);
    expect((await triplets.get(AWKWARD[1])).sort()).toEqual([...facts].sort());
    for (const fact of facts) expect(await triplets.delete(...fact)).toBe(true);
    expect(await triplets.query("MATCH (n) RETURN n")).toEqual([]);
  });

  async function filled() {
    const graph = new PropertyGraphStore(await fresh(), { index: "hnsw" });
    await graph.upsertRelations(FACTS.map(([sourceId, label, targetId]) => ({ sourceId, label, targetId })));
    const [, , chunk] = await graph.upsertNodes([
      { name: "Ada", label: "Person", properties: { born: 1815, text: "hers" }, embedding: [1, 0] },
      { name: "London", label: "Big City", embedding: Float32Array.of(0, 1) },
      { text: AWKWARD.join(), properties: { name: "notes", [AWKWARD[1]]: AWKWARD[2] }, embedding: [1, 1] },
    ]);
    await graph.upsertRelations([{ sourceId: chunk, label: "MENTIONS", targetId: "Ada", properties: { line: 3 } }]);
    return { graph, chunk };
  }
  const brief = (triplets: any[]) =>
    triplets.map(([source, { label }, target]) => [source.name ?? "chunk", label, target.name]);

  it("upserts entities, chunks and relations", async () => {
    const { graph, chunk } = await filled();
    await graph.upsertNodes([{ name: "Ada", properties: { died: 1852, text: null } }]);
    await graph.upsertRelations([{ sourceId: chunk, label: "MENTIONS", targetId: "Ada", properties: { page: 1 } }]);
    const ada = { id: "Ada", name: "Ada", label: "Person", properties: { born: 1815, died: 1852 } };
    const notes = {
      id: chunk,
      text: AWKWARD.join(),
      label: "text_chunk",
      properties: { name: "notes", [AWKWARD[1]]: AWKWARD[2] },
    };
    expect(await graph.get({ ids: ["Ada", "Nobody"] })).toEqual([ada]);
    expect(await graph.get({ properties: { [AWKWARD[1]]: AWKWARD[2] } })).toEqual([notes]);
    expect(await graph.get({ entityNames: ["London", "notes"] })).toMatchObject([{ label: "Big City" }]);
    expect([(await graph.get()).length, await graph.get({ ids: [] })]).toEqual([5, []]);
    const mention = { sourceId: chunk, label: "MENTIONS", targetId: "Ada", properties: { line: 3, page: 1 } };
    expect(await graph.getTriplets({ relationNames: ["MENTIONS"] })).toEqual([[notes, mention, ada]]);
    expect(brief(await graph.getTriplets({ entityNames: ["London"] })).sort()).toEqual([FACTS[0], FACTS[3], FACTS[1]]);
    expect(brief(await graph.getTriplets({ properties: { born: 1815 }, relationNames: ["honours"] }))).toEqual([
      FACTS[2],
    ]);
    expect(
      await graph.structuredQuery("MATCH (p:Person)-[*2]->(c) WHERE p.born = $y RETURN c.name AS c", { y: 1815 }),
    ).toEqual([{ c: "England" }]);
    await graph.structuredQuery("MATCH (p:Person) SET p.id = 'Lovelace'");
    expect(await graph.get({ ids: ["Lovelace"] })).toMatchObject([{ name: "Ada" }]);
    await expect(graph.upsertNodes([{ name: "a", properties: { id: "b" } }])).rejects.toThrow(
      'the property "id", which the store sets',
    );
    await expect(graph.upsertNodes([{ label: "a" } as any])).rejects.toThrow("must have a name");
  });

  it("maps the relations around nodes", async () => {
    const { graph } = await filled();
    expect(brief(await graph.getRelationMap(["Babbage"]))).toEqual([FACTS[3], FACTS[0], FACTS[1]]);
    expect(await graph.getRelationMap([{ id: "Babbage" }], { depth: 9 })).toHaveLength(5);
    expect(brief(await graph.getRelationMap(["Babbage"], { limit: 1 }))).toEqual([FACTS[3]]);
    expect(await graph.getRelationMap(["Babbage"], { ignoreRelations: ["was born in"] })).toEqual([]);
  });

  it("searches vectors, which follow their nodes", async () => {
    const { graph, chunk } = await filled();
    const nearest = async (query = {}) => (await graph.vectorQuery([1, 0.1], query)).map(({ node }) => node.id);
    await graph.upsertNodes([{ name: "Ada", label: "Writer" }]);
    expect([await nearest(), await nearest({ k: 1 }), await nearest({ properties: { name: "London" } })]).toEqual([
      ["Ada", chunk, "London"],
      ["Ada"],
      ["London"],
    ]);
    expectClose((await graph.vectorQuery([1, 0]))[1].distance, 1 - Math.SQRT1_2, 1e-6);
    await expect(graph.upsertNodes([{ name: "New", embedding: [1, 2, 3] }])).rejects.toThrow(
      "has 3 numbers, but the table's have 2",
    );
    expect(await graph.get({ ids: ["New"] })).toEqual([]);
    await graph.structuredQuery("MATCH (n:text_chunk) DETACH DELETE n");
    await graph.delete({ relationNames: ["was born in"], ids: ["Babbage"] });
    expect(await graph.getTriplets()).toHaveLength(3);
    await graph.delete({ properties: { born: { $lt: 1900 } } });
    expect([await nearest(), brief(await graph.getTriplets())]).toEqual([["London"], [FACTS[1]]]);
    await expect(graph.delete({ properties: {} })).rejects.toThrow("give ids");
  });
}
