import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { MultiGraph } from "graphology";
import { describe, expect, it } from "vitest";
import { createGraph, fromGraphology, InputError, readGraph, toGraphology, toUndirected } from "../../src/graph.js";
import { tableFrom } from "../../src/table/index.js";
import { edgesOf, graphOf, list } from "../sampling/support.js";
import { scratchFolder } from "../support/index.js";
import { contentOf, pairsOf } from "./support.js";

const scratch = scratchFolder();
let made = 0;

function folderOf(files: Record<string, string | Buffer>) {
  const folder = path.join(scratch, String(made++));
  fs.mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), content);
  return folder;
}
const fileOf = (name: string, content: string | Buffer) => path.join(folderOf({ [name]: content }), name);
const expectSame = (graph: any, expected: any) => expect(contentOf(graph)).toEqual(contentOf(expected));

const plain = graphOf("0>1 2>1 1>1", {
  x: [
    [0.1, 1e-7],
    [NaN, 16777216],
    [3, 4],
  ],
  names: ["Zoë", '"<b>"', "東京"],
  nodeTime: [-Infinity, 0.1, 1.7e15 + 1],
  y: [0, 1, 0],
  splits: { train: [0, 2], 2024: [1] },
  nodeAttributes: JSON.parse('{"__proto__": ["a", null, "c"], "seen": [true, false, true]}'),
  edgeWeight: [0.1, 0, 2],
});
const typed = createGraph({
  nodes: { user: { x: [[1], [2]], batch: [0, 1] }, item: { names: ["p", "q", "r"], batch: [0, 0, 1] } },
  edges: {
    user__buys__item: {
      ...edgesOf("0>1 1>2"),
      edgeFeatures: [
        [1, 2],
        [3, 4],
      ],
    },
  },
});

describe("tables", () => {
  const files = {
    "nodes.csv":
      "ID,Label,split,age,time\nann,vip,train,31,2024-01-02\n007,new,val,45,2024-01-02T01:00:00+01:00\n7,vip,test,27,2024-01-03 00:00\n",
    "edges.csv": "src,dst,weight,note\n7,ann,0.5,x\n007,7.0,2,y\n",
  };
  const day = Date.UTC(2024, 0, 2);
  const expected = graphOf("2>0 1>2", {
    x: [[31], [45], [27]],
    y: [1, 0, 1],
    names: ["ann", "007", "7"],
    nodeTime: [day, day, day + 86_400_000],
    splits: { train: [0], validation: [1], test: [2] },
    nodeAttributes: { className: ["vip", "new", "vip"] },
    edgeWeight: [0.5, 2],
    edgeAttributes: { note: ["x", "y"] },
  });

  it("match ids as written, and find the usual columns", async () => {
    expectSame(await readGraph(folderOf(files), { features: ["age"] }), expected);
    const european = (text: string) =>
      Buffer.from(`\ufeff${text.replaceAll(",", ";").replaceAll(".", ",").replaceAll("\n", "\r\n")}`, "utf16le");
    expectSame(
      await readGraph(
        { nodes: fileOf("n.csv", european(files["nodes.csv"])), edges: fileOf("e.csv", european(files["edges.csv"])) },
        { features: ["age"] },
      ),
      expected,
    );
  });

  it.each(["csv", "parquet", "arrow"])("may be one %s file of edges", async (format) => {
    const file = path.join(scratch, `links.${format}`);
    await tableFrom({ from: ["b", "c"], to: ["a", "b"] }).save(file);
    expectSame(await readGraph(file), graphOf("0>1 2>0", { names: ["b", "a", "c"] }));
  });

  it.each([
    ["e.json", '[{"source":0,"target":3},{"source":3,"target":1}]'],
    ["e.jsonl", '{"source":0,"target":3}\n{"source":3,"target":1}\n'],
    ["e.json", '{"source":[0,3],"target":[3,1]}'],
    ["e.txt", "0 3\n3 1\n"],
    ["e.txt", "# Directed graph\n# FromNodeId\tToNodeId\n0\t3\n3\t1\n"],
  ])("take small whole ids as node numbers, in %s", async (name, content) => {
    expectSame(await readGraph(fileOf(name, content)), graphOf("0>3 3>1"));
  });

  it("take ids that are far apart as names, and keep long ones exact", async () => {
    const graph = await readGraph(fileOf("e.csv", "source,target\n9007199254740993,900000\n900000,9007199254740992\n"));
    expect([graph.nodes.names, graph.notes.length]).toEqual([["9007199254740993", "900000", "9007199254740992"], 1]);
  });

  it("note ids that differ only in case or spacing", async () => {
    const graph = await readGraph(fileOf("e.csv", "source,target\nbob,ann\nBOB,ann\n"));
    expect([graph.nodeCount, graph.notes.at(-1)]).toEqual([3, expect.stringContaining('"bob" and "BOB"')]);
  });

  it.each([
    [
      "NumPy's savetxt",
      "0.000000000000000000e+00 1.000000000000000000e+05\n1.000000000000000000e+00 0.000000000000000000e+00\n",
    ],
    ["R's write.csv", "source,target\n0,1e+05\n1,0\n"],
    ["printf's %f", "source,target\n0.000000,100000.000000\n1.000000,0.000000\n"],
  ])("take node numbers as %s writes them", async (_, content) => {
    const graph = await readGraph(fileOf("e.txt", content), { ids: "numbers" });
    expect(pairsOf(graph.edges)).toEqual(["0>100000", "1>0"]);
  });

  it.each<[Record<string, string | Buffer>, string]>([
    [{ "edges.csv": "source,target\n0,1\n2,n/a\n" }, 'Most ids are whole numbers, but not "n/a"'],
    [{ "edges.csv": "source,target\nAnn,Bo\nAnn.,Bo\n" }, '"Ann" and "Ann.", were kept as separate nodes'],
    [{ "edges.csv": "source,target,split\n0,1,train\n1,0,train.\n" }, "separate splits"],
    [{ "edges.csv": "source,target\n0,1\n", "nodes.csv": "id,label\n0,yes\n1,Yes\n" }, "separate classes"],
    [{ "graph.json": Buffer.from('{"nodes":[{"id":"Zoë B"}],"links":[]}', "latin1") }, "read as Windows-1252"],
  ])("note what may have been misread %#", async (content, note) => {
    expect((await readGraph(folderOf(content))).notes).toContainEqual(expect.stringContaining(note));
  });

  it("refuse an empty path", async () => {
    await expect(readGraph({ edges: "" })).rejects.toThrow(InputError);
    await expect(readGraph({ nodes: "", edges: tableFrom({ source: [0], target: [1] }) })).rejects.toThrow(InputError);
  });

  it("make a heterogeneous graph", async () => {
    const tables = {
      nodes: { user: tableFrom({ user_id: [9, 4], age: [20, 30] }) },
      edges: { user__buys__item: tableFrom({ item: ["q", "p"], user: [4, 9] }) },
    };
    const graph = await readGraph(tables, { byType: { user: { features: ["age"] } } });
    expect([list(graph.nodes.user.x!.values), graph.nodes.item.names, pairsOf(graph.edgeSet())]).toEqual([
      [20, 30],
      ["q", "p"],
      ["1>0", "0>1"],
    ]);
  });

  it.each<[Record<string, string>, object, string]>([
    [{ "edges.csv": "source,target\n0,1\n1,\n" }, {}, 'edges.csv, line 3: "target" is blank'],
    [{ "edges.csv": "source,target,weight\n0,1,-2\n" }, {}, 'line 2: "weight" is "-2"'],
    [{ "edges.csv": "source,target,time\n0,1,01/02/2024\n" }, {}, "a date such as 2024-03-31"],
    [{ "edges.csv": "source,target,time\n0,1,2024-02-30\n" }, {}, '"2024-02-30"'],
    [{ "edges.csv": "ann,bob\nbob,cy\n" }, {}, "the source option and the target option"],
    [{ "edges.csv": "source,target\na,c\n", "nodes.csv": "id\na\nb\n" }, {}, '"target" is "c", which is no node of'],
    [{ "edges.csv": "source,target\na,a\n", "nodes.csv": "id\na\na\n" }, {}, 'line 3: "id" is "a", as on line 2'],
    [{ "edges.csv": "source,target\n0,0\n", "nodes.csv": "id,age\n0,old\n" }, { features: ["age"] }, '"age" is "old"'],
    [{ "edges.csv": "source,target\n0,0\n" }, { weight: "cost" }, 'no column "cost"'],
    [
      { "edges.csv": "source,target,kind\n0,0,a\n" },
      { label: "kind" },
      "no node table; give one, or leave out the label",
    ],
    [{ "edges.csv": "source,target\n0,0\n", "nodes.csv": "id\n0\n" }, { ids: "names" }, "leave out the ids option"],
    [{ "readme.txt": "" }, {}, "has no edges table"],
  ])("are refused with the place and the cause %#", async (content, options, message) => {
    await expect(readGraph(folderOf(content), options)).rejects.toThrow(message);
  });
});

describe("a TU folder", () => {
  const files = {
    "T_A.txt": "1, 2\n2, 1\n4, 3\n",
    "T_graph_indicator.txt": "1\n1\n2\n2\n",
    "T_graph_labels.txt": "1\n-1\n",
    "T_node_labels.txt": "1\n3\n1\n2\n",
    "T_node_attributes.txt": "0.5\n1.250\n2\n3\n",
    "T_edge_labels.txt": "0\n0\n1\n",
  };

  it("is a batch of graphs, with labels one-hot after the attributes", async () => {
    const x = [
      [0.5, 1, 0, 0],
      [1.25, 0, 0, 1],
      [2, 1, 0, 0],
      [3, 0, 1, 0],
    ];
    const more = {
      x,
      batch: [0, 0, 1, 1],
      edgeFeatures: [
        [1, 0],
        [1, 0],
        [0, 1],
      ],
      graphAttributes: { y: [1, 0], label: [1, -1] },
    };
    expectSame(await readGraph(folderOf(files)), graphOf("0>1 1>0 3>2", more));
  });

  it("is refused where its files disagree", async () => {
    await expect(readGraph(folderOf({ ...files, "T_A.txt": "1, 2\n0, 1\n1, 1\n" }))).rejects.toThrow(
      /T_A.txt, line 2.*from 1 to 4/,
    );
    await expect(readGraph(folderOf({ ...files, "T_node_labels.txt": "1\n" }))).rejects.toThrow(
      "1 line, but the other files need 4",
    );
  });
});

describe("saved graphs", () => {
  it.each(["g.json", "g.graph"])("come back whole from %s, gzipped or not", async (name) => {
    const empty = createGraph({
      nodeCount: 0,
      x: { values: [], shape: [0, 4] },
      edges: { source: [], target: [] },
      graphAttributes: { y: [[1, 2]] },
    });
    for (const graph of [plain, typed, empty]) {
      const file = fileOf(name, "");
      await graph.save(file);
      expectSame(await readGraph(file), graph);
      expectSame(await readGraph(fileOf("g.gz", gzipSync(fs.readFileSync(file)))), graph);
    }
  });

  it.each(["g.json", "g.graph"])("keep node labels in %s, where each graph of a batch has one node", async (name) => {
    const data = { batch: [0, 1], edges: { source: [], target: [] }, graphAttributes: { y: [1, 2] } };
    const file = fileOf(name, "");
    await createGraph({ ...data, nodeAttributes: { y: [5, 6] } }).save(file);
    const { nodes, graphAttributes } = await readGraph(file);
    expect([nodes.y, graphAttributes.y].map((y) => y && list(y.values))).toEqual([
      [5, 6],
      [1, 2],
    ]);
    expect(() => createGraph({ ...data, y: [5, 6] })).toThrow("both label the graphs");
  });

  it("are refused when cut short, damaged anywhere, or newer", async () => {
    const file = fileOf("g.graph", "");
    await typed.save(file);
    const bytes = fs.readFileSync(file);
    for (let at = 16; at < bytes.length; at += 11) {
      for (const damaged of [bytes.subarray(0, at), Buffer.from(bytes).fill(bytes[at] ^ 4, at, at + 1)]) {
        fs.writeFileSync(file, damaged);
        await expect(readGraph(file)).rejects.toThrow(InputError);
      }
    }
    await expect(readGraph(fileOf("g.graph", Buffer.from(bytes).fill(2, 16, 17)))).rejects.toThrow(
      "upgrade explainlab",
    );
    await expect(readGraph(fileOf("g.json", '{"version":2,"edges":{}}'))).rejects.toThrow("upgrade explainlab");
    await expect(readGraph(fileOf("g.json", '{"nodeCount":1,\n"edges":{"source":[0],"target":[1]}}'))).rejects.toThrow(
      "g.json: edges.target[0] is 1",
    );
    await expect(readGraph(path.join(scratch, "none"))).rejects.toThrow("no such file");
  });
});

describe("graphology", () => {
  it("gets names as keys and weights as weight, and gives the graph back", async () => {
    const other = await toGraphology(graphOf("0>1 1>0 1>2", { names: ["a", "b", "c"], edgeWeight: [2, 2, 3] }));
    expect([other.outNeighbors("b").sort(), other.mapEdges((_, { weight }) => weight)]).toEqual([
      ["a", "c"],
      [2, 2, 3],
    ]);
    const named = graphOf("0>1 0>1", {
      x: [
        [1, 2],
        [3, 4],
      ],
      y: [1, 0],
      names: ["a", "a"],
      splits: { test: [1] },
      edgeTime: [5, 6],
    });
    for (const graph of [named, typed]) expectSame(fromGraphology(await toGraphology(graph)), graph);
  });

  it("gets one undirected edge for each two of ours, and gives two back", async () => {
    for (const [graph, size] of [
      [toUndirected(graphOf("0>1 1>1 2>1")), 3],
      [toUndirected(typed), 2],
    ] as const) {
      const other = await toGraphology(graph, { undirected: true });
      expect([other.type, other.size, fromGraphology(other).edgeCount]).toEqual(["undirected", size, graph.edgeCount]);
    }
  });

  it("keeps a layout apart from features, and odd attributes as text", () => {
    const other = new MultiGraph();
    other.addNode("a", { x: 1, y: 2, tags: { hot: true } });
    other.addNode("b", { x: 3, y: 4 });
    other.addUndirectedEdge("a", "b", { weight: 3 });
    other.addDirectedEdge("b", "b");
    const nodeAttributes = {
      position: [
        [1, 2],
        [3, 4],
      ],
      tags: ['{"hot":true}', null],
    };
    expectSame(
      fromGraphology(other),
      graphOf("0>1 1>0 1>1", { names: ["a", "b"], nodeAttributes, edgeWeight: [3, 3, 1] }),
    );
  });

  it("shares a reader with NetworkX's node-link JSON", async () => {
    const text =
      '{"directed":false,"multigraph":false,"graph":{},"nodes":[{"id":5},{"id":2}],"links":[{"source":2,"target":5}]}';
    expectSame(await readGraph(fileOf("g.json", text)), graphOf("1>0 0>1", { names: ["5", "2"] }));
  });
});
