import { beforeAll, expect, it } from "vitest";
import { InputError, type Store } from "../../../src/postgres.js";
import { AWKWARD, range, type Fresh } from "../support.js";

export function cypher(fresh: Fresh) {
  let store: Store;
  beforeAll(async () => {
    store = await fresh();
    await store.cypher(
      `CREATE (:Person {name: 'Ada', born: 1815, limit: 2})-[:WROTE {pages: 6.5}]->(:Order {name: 'G'})`,
    );
  });

  it("takes a graph's name that is too short for AGE", async () => {
    const short = await store.withGraph("g");
    await short.cypher("MERGE (:Note {text: 'kept'})");
    await short.close();
    const again = await store.withGraph("g");
    expect([again.graph, await again.cypher("MATCH (n) RETURN n.text AS text")]).toEqual(["_g_", [{ text: "kept" }]]);
    await again.close();
  });

  it.each([
    ["MATCH (p:Person) RETURN p.name AS who, p.born", { who: "Ada", "p.born": 1815 }],
    ["match (p:Person) return distinct p.`limit` as most order by p.`limit` skip 0 limit 1;", { most: 2 }],
    ["MATCH (o:Order) RETURN o.name, count(*) ORDER BY o.name", { "o.name": "G", "count(*)": 1 }],
    ["RETURN [1, 2] AS `a, ``b`, {k: 'x, RETURN y'} AS m // , z", { "a, `b": [1, 2], m: { k: "x, RETURN y" } }],
    [
      "RETURN 'it\\'s $a; $q$ $$' /* $b, */ AS s, null AS n, 1 > 0 AS yes",
      { s: "it's $a; $q$ $$", n: null, yes: true },
    ],
    ["RETURN 1 AS a UNION RETURN 1 AS a", { a: 1 }],
    ["RETURN 'ab' STARTS WITH 'a' AS begins, 2 * 3 AS n", { begins: true, n: 6 }],
    ["MATCH (p:Person) WITH p.born AS b, 1 AS a UNWIND [7] AS c RETURN *", { b: 1815, a: 1, c: 7 }],
    ["MATCH (p:Person) RETURN CASE WHEN p.born > 1 THEN 'y' ELSE 'n' END AS 結果", { 結果: "y" }],
  ])("names the columns of %s", async (query, row) => expect(await store.cypher(query)).toEqual([row]));

  it("gives nodes, edges and paths as plain objects", async () => {
    const [row] = await store.cypher("MATCH path = (p {name: $name})-[w]->(o) RETURN *", { name: "Ada", unused: 1 });
    expect(row.p).toEqual({ id: row.w.start_id, label: "Person", properties: { name: "Ada", born: 1815, limit: 2 } });
    expect(row.w).toMatchObject({ label: "WROTE", end_id: row.o.id, properties: { pages: 6.5 } });
    expect(row.path).toEqual([row.p, row.w, row.o]);
    expect((await store.cypher("EXPLAIN MATCH (p:Person) RETURN p, 1"))[0].plan).toContain("Person");
  });

  it("keeps every number exact", async () => {
    const values = [2n ** 63n - 1n, -(2n ** 53n) - 1n, 2 ** 53 - 1, 2 ** 60, 1e21, 0.1, 5e-324, NaN, -Infinity];
    expect(await store.cypher("RETURN $values AS values, $values[0] - 1 AS less", { values })).toEqual([
      { values, less: 2n ** 63n - 2n },
    ]);
    const others = { date: new Date(0), list: Float32Array.of(0.5), map: new Map([["a", 1]]) };
    expect(await store.cypher("RETURN $date AS d, $list AS l, $map AS m", others)).toEqual([
      { d: "1970-01-01T00:00:00.000Z", l: [0.5], m: { a: 1 } },
    ]);
  });

  it("keeps ids above 2^53 exact", async () => {
    const own = await fresh();
    await own.sql(`select setval('${own.graph}._label_id_seq', 40)`);
    const rows = await own.cypher("UNWIND [1, 2, 3] AS i CREATE (n:Late {i: i}) RETURN id(n) AS id, n");
    expect(rows.map(({ id }) => id)).toEqual([1n, 2n, 3n].map((entry) => (41n << 48n) + entry));
    expect(await own.cypher("MATCH (n) WHERE id(n) = $id RETURN n", rows[2])).toEqual([{ n: rows[2].n }]);
    const table = await own.cypherTable("MATCH (n) RETURN id(n) AS id ORDER BY id(n)");
    expect(table.column("id")).toEqual(rows.map(({ id }) => String(id)));
    const ids = await own.ids();
    expect(ids.toIds([2, 0])).toEqual([rows[2].id, rows[0].id]);
    expect([...ids.toIndices(table.column("id") as string[])]).toEqual(range(3));
    expect(() => ids.toIndices([Number(rows[0].id)])).toThrow("an id must be exact");
    expect((await own.toGraphology()).nodes()).toEqual(table.column("id"));
  });

  it("takes a Map as a pattern's properties, but no Set, and no value that holds itself", async () => {
    const [own, query, loop] = [await fresh(), "CREATE (n $p) RETURN properties(n) AS p", { a: {} }];
    expect(await own.cypher(query, { p: new Map([[1, 2]]) })).toEqual([{ p: { 1: 2 } }]);
    await expect(own.cypher(query, { p: new Set([1]) })).rejects.toThrow(InputError);
    loop.a = loop;
    await expect(own.cypher(query, { p: loop })).rejects.toThrow("holds itself, or has over 512 nested levels");
  });

  it("keeps awkward text in values and keys", async () => {
    const own = await fresh();
    const all = Object.fromEntries(AWKWARD.map((text) => [text, text]));
    expect(await own.cypher("CREATE (:Text $all)", { all })).toEqual([]);
    await own.cypher("MATCH (n:Text) SET n += $more, n.kept = $more", { more: { ["k".repeat(100)]: AWKWARD } });
    const [{ n }] = await own.cypher("MATCH (n:Text) RETURN n");
    expect(n.properties).toEqual({ ...all, ["k".repeat(100)]: AWKWARD, kept: { ["k".repeat(100)]: AWKWARD } });
    for (const text of AWKWARD) {
      expect(await own.cypher("MATCH (n) WHERE n[$text] = $text RETURN $text AS text", { text })).toEqual([{ text }]);
    }
  });

  it("gives a table, which has its columns even with no rows", async () => {
    const table = await store.cypherTable("UNWIND [[1, '007'], [null, 8]] AS r RETURN r[0] AS n, r[1] AS t, r");
    expect(table.toObjects()).toEqual([
      { n: 1, t: "007", r: '[1,"007"]' },
      { n: NaN, t: "8", r: "[null,8]" },
    ]);
    expect(await store.cypherTable("MATCH (n:Nobody) RETURN n.a AS a")).toMatchObject({
      rowCount: 0,
      columnNames: ["a"],
    });
  });

  it.each([
    ["MATCH (n)\nRETRUN n", {}, 'line 2: syntax error at or near "RETRUN"'],
    ["RETURN $nme", { name: 1 }, 'the parameter "nme" has no value; did you mean "name"?'],
    ["RETURN 1; RETURN 2", {}, "several statements"],
    ["RETURN 1 AS a, 2 AS a", {}, 'two columns are named "a"'],
    ["RETURN 'open", {}, "unterminated"],
    [" // nothing", {}, "the query is empty"],
    ["RETURN $a", { a: "x\0" }, "U+0000"],
    ["RETURN $a", { a: "\ud83d" }, "half of a surrogate pair"],
    ["RETURN $a", { a: [2n ** 63n] }, "cannot be stored"],
    ["RETURN $a", { a: Promise.resolve(1) }, "is an await missing?"],
    ["CREATE (:A $p)", { p: { ["k".repeat(64)]: 1 } }, "use SET n += $p"],
    ["RETURN 1 / 0", {}, "division by zero"],
  ])("refuses %j, and goes on working", async (query, parameters, message) => {
    const error = await store.cypher(query, parameters).catch((error) => error);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(message);
    expect(await store.cypher("RETURN 1 AS one")).toEqual([{ one: 1 }]);
  });

  it("describes the schema, and keeps it until something is written", async () => {
    const own = await fresh();
    await own.cypher("CREATE (:A {n: 1, `a b`: [1]})-[:R {w: 0.5}]->(:B), (:A {n: 'one', m: {}}), ({ok: true})");
    const schema = await own.schema();
    expect(schema.text.split("\n")).toEqual([
      "Nodes:",
      "({ok: BOOLEAN})",
      "(:A {`a b`: LIST, m: MAP, n: INTEGER | STRING})",
      "(:B)",
      "Relationships:",
      "(:A)-[:R {w: FLOAT}]->(:B)",
    ]);
    expect(schema.relations).toEqual([{ label: "R", source: "A", target: "B", count: 1, properties: { w: "FLOAT" } }]);
    await own.cypher("MATCH (n) RETURN n");
    expect(await own.schema()).toBe(schema);
    await own.cypher("MATCH (b:B) SET b.z = 1");
    expect((await own.schema()).nodes[2].properties).toEqual({ z: "INTEGER" });
  });

  it("runs plain SQL", async () => {
    const row = { big: 2n ** 62n, text: AWKWARD[0], json: { a: [1] }, yes: true, none: null };
    const query = "select $1::bigint big, $2::text as text, $3::jsonb as json, $4::bool yes, $5::int as none";
    expect(await store.sql(query, Object.values(row))).toEqual([row]);
    for (const statement of ["BEGIN", "-- all or nothing\nBEGIN", "/* done */ commit"]) {
      await expect(store.sql(statement)).rejects.toThrow("store.transaction");
    }
    const [date, bytes] = [new Date(86_400_000), Buffer.of(1, 255)];
    const sent = "select extract(epoch from $1::timestamptz)::int as seconds, encode($2::bytea, 'hex') as bytes";
    expect(await store.sql(sent, [date, bytes])).toEqual([{ seconds: 86_400, bytes: "01ff" }]);
    await expect(store.sql(sent, [new Date(NaN), bytes])).rejects.toThrow("cannot be stored");
  });
}
