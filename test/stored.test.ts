// Files as a release wrote them. They are never written again: a later format gets files of its own beside them.
// Each area's own tests open the rest of test/fixtures/stored.
import fs from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { compose } from "../src/figures/draw/index.js";
import { sceneToSvg } from "../src/figures/draw/svg.js";
import { readGraph } from "../src/graph.js";
import { loadInteractions } from "../src/index.js";
import { runCommand } from "./support/command.js";
import { expectClose, fixture, root, scratchFolder } from "./support/index.js";

const stored = (name: string) => fixture("stored", name);
const folder = scratchFolder();

describe("format version 1", () => {
  it.each(["graph-v1.graph", "graph-v1.json"])("of a graph opens whole: %s", async (name) => {
    const graph = await readGraph(stored(name));
    const [users, buys] = [graph.nodeSet("user"), graph.edgeSet("user__buys__item")];
    expect([...users.x!.values]).toEqual([1, 2, 3, 4.5]);
    expect(users.names).toEqual(["Ü1", "u2"]);
    expect([...users.nodeTime!]).toEqual([1e12 + 0.5, 2]);
    expect([...(await graph.splitIds("user", "train"))]).toEqual([1]);
    expect(graph.nodeSet("item").nodeCount).toBe(3);
    expect([[...buys.source], [...buys.target], [...buys.edgeWeight!]]).toEqual([
      [1, 0],
      [2, 0],
      [0.1, 7],
    ]);
  });

  it("of interactions opens whole", async () => {
    const { features, rowCount, values, data, provenance } = await loadInteractions(stored("interactions-v1.shap"));
    const expected = JSON.parse(fs.readFileSync(stored("interactions-v1.expected.json"), "utf8"));
    expect({ features, rowCount, rows: data!.toObjects(), provenance }).toMatchObject(expected.fields);
    expectClose(values, expected.values, 0);
  });

  const figures = ["figures-v1.json.gz", "graph-figures-v1.json.gz"].flatMap((name) =>
    JSON.parse(gunzipSync(fs.readFileSync(stored(name))).toString()),
  );
  it.each<any>(figures)("of a figure in a saved notebook is still drawn: $name", ({ description, numbers }) => {
    const scene = compose(description, description.state, 900, "light");
    expect(sceneToSvg(scene)).not.toMatch(/NaN|undefined/);
    // The words and the layout may improve, but the numbers that it states may not go.
    expect(scene.summary.match(/\d+(\.\d+)?/g)).toEqual(expect.arrayContaining(numbers));
  });

  it("of explanation.json keeps its fields", async () => {
    const args = ["explain", "notebooks/data/motor.json", "notebooks/data/motor.csv", "--out", `${folder}/out`];
    expect(await runCommand(args, { cwd: root })).toMatchObject({ code: 0 });
    const [now, then] = [`${folder}/out/explanation.json`, stored("summary-v1.json")].map((file) =>
      JSON.parse(fs.readFileSync(file, "utf8")),
    );
    const provenance = { ...then.provenance, additivityError: expect.any(Number), notes: expect.any(Array) };
    expect(now).toMatchObject({ ...then, base: then.base.map((one: number) => expect.closeTo(one, 10)), provenance });
  });
});
