import fs from "node:fs";
import path from "node:path";
import { inspect } from "node:util";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import * as lab from "../../src/graph.js";
import { anyGraph, graphOf, list, of, range } from "../sampling/support.js";
import { runCommand } from "../support/command.js";
import { fixture, scratchFolder } from "../support/index.js";

const { InputError, loadPartition, savePartition } = lab;
const scratch = scratchFolder();
let made = 0;
const fresh = () => path.join(scratch, `folder-${made++}`);
const contentOf = (folder: string) =>
  fs.readdirSync(folder).map((name) => [name, fs.readFileSync(path.join(folder, name), "base64")]);
const ring = graphOf("0>1 1>2 2>3 3>4 4>5 5>0 0>3", {
  x: range(6).map((id) => [id, 10 * id]),
  splits: { train: [1, 2, 4] },
  edgeWeight: [1, 2, 3, 4, 5, 6, 7],
});
const halves = { assignment: [0, 0, 0, 1, 1, 1] };

describe("a part", () => {
  it("has its own of each node and edge, and answers for them as the whole graph does", async () => {
    const cuts = fc.record({ parts: fc.integer({ min: 1, max: 3 }), direction: fc.constantFrom("in", "out") });
    const property = fc.asyncProperty(anyGraph, cuts, fc.integer(), async (graph, { parts, direction }, key) => {
      const [place, options] = [fresh(), { parts: Math.min(parts, graph.nodeCount), method: "hash" as const }];
      await savePartition(graph, place, { ...options, direction } as any);
      const [folder, { assignment, edgeCut }] = [await loadPartition(place), lab.partition(graph, options)];
      expect(folder).toMatchObject({ parts: options.parts, direction, edgeCut, schema: graph.schema });
      for (let index = 0; index < folder.parts; index++) {
        const part = await folder.part(index);
        for (const set of [...graph.nodeSets, ...graph.edgeSets]) {
          const end = direction === "in" ? "target" : "source";
          const owners = of(graph, assignment, set.source ? set[`${end}Type`] : set.type);
          const book = set.source ? list(set[end]).map((node) => owners[node]) : list(owners);
          expect(list(await folder[set.source ? "edgeBook" : "nodeBook"](set.type))).toEqual(book);
          const ids = of(graph, set.source ? part.edgeIds : part.nodeIds, set.type);
          expect(list(ids)).toEqual(range(book.length).filter((id) => book[id] === index));
          const names = Object.keys(set.attributes);
          expect(part.gather(set.type, ids, names)).toEqual(graph.gather(set.type, ids, names));
          if (!set.source) continue;
          expect(part.edgeEnds(set.type, ids)).toEqual(graph.edgeEnds(set.type, ids));
          for (const along of ["in", "out"] as const) {
            const nodes = of(graph, part.nodeIds, along === "in" ? set.targetType : set.sourceType);
            const draws = { keys: nodes.map((id: number) => key ^ id), times: new Float64Array(nodes.length).fill(3) };
            for (const by of [undefined, "edgeWeight", "edgeTime", "nodeTime"] as const) {
              const request = { edgeType: set.type, direction: along, nodes, fanout: 2, by, ...draws };
              expect(part.neighbors(request)).toEqual(graph.neighbors(request));
            }
          }
        }
        const [found, induced] = [part.subgraph(), lab.inducedSubgraph(graph, part.nodeIds)];
        expect([found.edgeIds, found.graph.toData()]).toEqual([induced.edgeIds, induced.graph.toData()]);
      }
    });
    await fc.assert(property, { seed: 2, numRuns: 40 });
  });

  it("loads with no other file but the metadata, and refuses what it does not have", async () => {
    const place = fresh();
    await savePartition(ring, place, halves);
    for (const name of ["part-0.bin", "node-book.bin", "edge-book.bin"]) fs.rmSync(path.join(place, name));
    const folder = await loadPartition(place);
    const part = await folder.part(1);
    expect(list(part.gather("node", [5, 3], ["x"]).x.values)).toEqual([5, 50, 3, 30]);
    expect(list(part.splitIds("node", "train"))).toEqual([4]);
    expect(inspect(part)).toContain("Part 1: 3 nodes, 4 edges");
    expect(() => part.gather("node", [2], ["x"])).toThrow("node 2 is not in part 1");
    expect(() => part.gather("node", [3], ["z"])).toThrow('no attribute "z"');
    await expect(folder.part(0)).rejects.toThrow(/part-0.bin: no such file/);
    await expect(folder.part(2)).rejects.toThrow("from 0 to 1");
  });
});

describe("a partition folder", () => {
  it("is the same for the same input, and replaces an earlier one with more parts", async () => {
    const [first, second] = [fresh(), fresh()];
    await savePartition(ring, first, { parts: 5, method: "range" });
    for (const place of [first, second]) await savePartition(ring, place, { parts: 2, seed: 1 });
    expect(contentOf(first)).toEqual(contentOf(second));
  });

  it("numbers more parts than a byte holds", async () => {
    const assignment = [299, 0, 256, 1, 1, 0];
    const folder = await savePartition(ring, fresh(), { assignment });
    expect([folder.parts, list(await folder.nodeBook())]).toEqual([300, assignment]);
    expect(list((await folder.part(256)).edgeIds)).toEqual([1]);
  });

  it("is left as it was, or not made, when the work is stopped or refused", async () => {
    const [old, missing] = [fresh(), fresh()];
    await savePartition(ring, old, halves);
    const before = contentOf(old);
    for (const place of [old, missing]) {
      const stop = new AbortController();
      const options = { parts: 3, signal: stop.signal, onProgress: () => stop.abort(new Error("enough")) };
      await expect(savePartition(ring, place, options)).rejects.toThrow("enough");
      await expect(savePartition(ring, place, { parts: 7 })).rejects.toThrow(InputError);
    }
    expect([contentOf(old), fs.existsSync(missing)]).toEqual([before, false]);
  });

  it.each<[object, string]>([
    [{}, "say how many parts"],
    [{ assignment: [0, 1] }, "2 entries for 6 nodes"],
    [{ ...halves, parts: 1 }, "assignment[3] is 1, but there is 1 part"],
    [{ ...halves, seed: 1 }, "seed conflicts with assignment"],
    [{ part: 2 }, 'did you mean "parts"'],
  ])("refuses the options %j", (options, message) =>
    expect(savePartition(ring, fresh(), options)).rejects.toThrow(message),
  );

  it("names a file that is cut short, edited, from another run or newer", async () => {
    const [place, other] = [fresh(), fresh()];
    await savePartition(ring, other, { assignment: [0, 1, 0, 1, 0, 1] });
    const spoil = async (name: string, change: (bytes: Buffer) => Buffer | string) => {
      await savePartition(ring, place, halves);
      fs.writeFileSync(path.join(place, name), change(fs.readFileSync(path.join(place, name))));
      return (await loadPartition(place)).part(0);
    };
    const edit = (from: string, to: string) => spoil("partition.json", (text) => String(text).replaceAll(from, to));
    await expect(spoil("part-0.bin", (bytes) => bytes.subarray(0, -40))).rejects.toThrow("part-0.bin: the file is cut");
    await expect(spoil("part-0.bin", () => "")).rejects.toThrow("part-0.bin is not the file");
    await expect(spoil("part-0.bin", () => fs.readFileSync(`${other}/part-0.bin`))).rejects.toThrow("is not the file");
    await expect(edit('"parts": 2', '"parts": 1')).rejects.toThrow("partition.json: the file is damaged");
    await expect(spoil("partition.json", () => "null")).rejects.toThrow("partition.json: the file is damaged");
    await expect(edit('"version": 1', '"version": 2')).rejects.toThrow("upgrade explainlab");
    expect((await spoil("partition.json", (text) => `\ufeff${text}`.replaceAll("\n", "\r\n"))).index).toBe(0);
    await expect(loadPartition(scratch)).rejects.toThrow("write one with explainlab partition");
    await expect(lab.readGraph(place)).rejects.toThrow("open it with loadPartition");
  });

  it("of format 1 still opens", async () => {
    const folder = await loadPartition(fixture("stored/partition-1"));
    expect(folder).toMatchObject({ parts: 2, direction: "in", edgeCut: 3, schema: ring.schema });
    expect(list(await folder.edgeBook())).toEqual([0, 0, 1, 1, 1, 0, 1]);
    const part = await folder.part(0);
    expect(list(part.gather("node", part.nodeIds, ["x"]).x.values)).toEqual([0, 0, 1, 10, 2, 20]);
    const request = { edgeType: "node__edge__node", nodes: Int32Array.of(0), keys: Int32Array.of(0), fanout: -1 };
    expect(list(part.neighbors({ ...request, direction: "out", by: "edgeWeight" }).neighbors)).toEqual([1, 3]);
  });
});

describe("explainlab partition", () => {
  const tables = fresh();
  fs.mkdirSync(tables);
  fs.writeFileSync(`${tables}/nodes.csv`, "id,age\na,1\nb,2\nc,3\nd,4\n");
  fs.writeFileSync(`${tables}/edges.csv`, "source,target\na,c\nb,d\n");

  it("writes a folder from tables, and says what is in it", async () => {
    const out = fresh();
    const result = await runCommand(["partition", tables, "--parts", "2", "--out", out, "--features", "age"]);
    expect(result).toMatchObject({ code: 0, stderr: "" });
    expect(result.stdout).toContain("4 nodes and 2 edges in 2 parts");
    const folder = await loadPartition(out);
    const part = await folder.part((await folder.nodeBook())[0]);
    expect([folder.edgeCut, part.subgraph().graph.nodes.names]).toEqual([0, ["a", "c"]]);
    expect(list(part.subgraph().graph.x!.values)).toEqual([1, 3]);
  });

  it("names the flag that a table needs, and takes it", async () => {
    const [file, out] = [path.join(scratch, "calls.csv"), fresh()];
    fs.writeFileSync(file, Buffer.from("from,to,time\n\xc0,b,31.03.2024\nb,c,01.04.2024\n", "latin1"));
    const command = ["partition", file, "--parts", "1", "--out", out, "--encoding", "windows-1251"];
    expect(await runCommand(command)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("set --edge-time to false"),
    });
    expect(await runCommand([...command, "--edge-time", "false"])).toMatchObject({ code: 0, stderr: "" });
    const { graph } = (await (await loadPartition(out)).part(0)).subgraph();
    expect(graph.nodes.names).toEqual(["\u0410", "b", "c"]);
    expect(graph.edges.attributes.time.values).toEqual(["31.03.2024", "01.04.2024"]);
  });

  it.each<[string[], number, string]>([
    [["--parts", "2", "--header", "a,b", "--skip", "1"], 1, "--source and --target, or set --header to false"],
    [[], 2, "missing --parts N"],
    [["--parts", "2", "--imbalance", "3%"], 2, "--imbalance must be a number"],
    [["--parts", "2", "--out", `${tables}/nodes.csv/parts`], 1, "a part of the path is a file"],
    [["--parts", "5"], 1, "4 nodes cannot fill 5 parts"],
  ])("refuses bad flags, case %#", async (flags, code, message) => {
    const out = fresh();
    const result = await runCommand(["partition", tables, "--out", out, ...flags]);
    expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) });
    expect(fs.existsSync(out)).toBe(false);
  });
});
