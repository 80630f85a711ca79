import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { DISPLAY } from "../../src/core/display.js";
import { createRandom } from "../../src/core/random.js";
import { distance, sideOf } from "../../src/figures/draw/geometry.js";
import { viewOf } from "../../src/figures/draw/index.js";
import { THEMES } from "../../src/figures/draw/theme.js";
import { layOut } from "../../src/figures/graph-layout.js";
import { createGnn, explainGraph, graphExplanationFrom, loadGnn, subgraphPlot } from "../../src/gnn.js";
import { barabasiAlbertGraph, createGraph } from "../../src/graph.js";
import { expectClose, fixture, scratchFolder } from "../support/index.js";
import { controlsOf, graphModels, masked, star } from "./graph-support.js";
import { HOSTILE, labelFaults, marks, range, sceneOf, sum, textsIn, wordsIn } from "./support.js";

const { citations, topics, payments, fraud } = await graphModels();
const folder = scratchFolder();
/** By name: where each node is drawn. */
function placesIn(scene: any): Record<string, [number, number]> {
  return Object.fromEntries(marks(scene, "spots", 0)[1].spots.map(({ x, y, hover }) => [hover!()[0], [x, y]]));
}

/** By "from → to": each arrow's look. An arrow is matched to nodes by where its shaft starts and its head points. */
function arrowsIn(scene: any) {
  const places = Object.entries(placesIn(scene));
  const nearest = (point: any) => places.toSorted(([, a], [, b]) => distance(a, point) - distance(b, point))[0][0];
  const all = scene.panels[0].marks;
  const arrows = all.flatMap(({ lines, color, width, dashed }: any, at: number) => {
    const heads = all[at + 1]?.shapes;
    if (!lines || heads?.length !== lines.length || all[at + 1].color !== color) return [];
    return lines.map((line: any, i: number) => [
      `${nearest(line[0])} → ${nearest(heads[i][0])}`,
      { color, width, dashed },
    ]);
  });
  return Object.fromEntries(arrows) as Record<string, any>;
}

const readingsIn = (scene: any) =>
  textsIn(scene)
    .flatMap(({ text }) => /^\d\.\d{3}(?=,|$)/.exec(text) ?? [])
    .slice(0, 3)
    .map(Number);

function softmax(logits: number[]) {
  return logits.map((logit) => Math.exp(logit) / sum(logits.map(Math.exp)));
}

describe("masks", () => {
  it("widen arrows in proportion, from 0 and not from the weakest edge", async () => {
    const arrows = arrowsIn(sceneOf(subgraphPlot(await star([0.9, 0.3, 0.6, 0]))));
    expect([1, 2, 3, 4].map((node) => arrows[`${node} → 0`].width)).toEqual([5.5, 2.5, 4, 1]);
    expect(new Set(Object.values(arrows).map(({ color }) => color)).size).toBe(4);
  });

  // PyTorch Geometric's visualize_graph rescales a mask to run from 0 to 1, and then drops the zeros.
  it("never hide the weakest edge, and draw every edge when they are all alike", async () => {
    const weakest = arrowsIn(sceneOf(subgraphPlot(await star([0.9, 0.89, 0.88]))));
    const uniform = arrowsIn(sceneOf(subgraphPlot(await star([0.5, 0.5, 0.5]))));
    for (const arrows of [weakest, uniform]) {
      expect(Object.values(arrows)).toEqual(range(3).map(() => ({ color: THEMES.light.accent, width: 5.5 })));
    }
    const zeros = sceneOf(subgraphPlot(await star([0, 0, 0])));
    expect([Object.keys(arrowsIn(zeros)).length, wordsIn(zeros)]).toEqual([
      3,
      expect.stringContaining("Every edge's value is 0"),
    ]);
  });

  it("show their sign as colour and their size as width", async () => {
    const scene = sceneOf(subgraphPlot(await star([2, -2])));
    expect(arrowsIn(scene)).toEqual({
      "1 → 0": { color: THEMES.light.up, width: 5.5 },
      "2 → 0": { color: THEMES.light.down, width: 5.5 },
    });
    expect(wordsIn(scene)).toContain("Edge contribution: −2 +2");
  });

  it("of nodes give their size, and without an edge mask there are no sliders", async () => {
    const why = await masked(
      { nodeCount: 3, edges: { source: [1, 2], target: [0, 0] } },
      {
        nodeMask: [
          [0, 0],
          [0.5, 0.5],
          [0.25, 0],
        ],
      },
    );
    const figure = subgraphPlot(why);
    const outlines = marks(sceneOf(figure), "shapes", 0).find(
      ({ shapes, color }) => color === THEMES.light.neutral && shapes.length === 3,
    )!;
    expectClose(
      outlines.shapes.map((outline) => distance(outline[0], outline[12]) / 2),
      [5, 14, 9.5],
      1e-9,
    );
    expect(controlsOf(figure)).toEqual({});
    expect(() => subgraphPlot(why, { topK: 1 })).toThrow(/no edge mask for topK/);
  });
});

// Users of PyTorch Geometric's drawings saw only indices.
it("names nodes, has a legend of their classes, and rings the target", async () => {
  const data = { names: ["Oslo", "Bergen", "Turku"], y: ["Norway", "Norway", "Finland"] };
  const scene = sceneOf(subgraphPlot(await star([1, 0.5], data), { names: { Finland: "Suomi" } }));
  const places = placesIn(scene);
  for (const name of data.names) {
    const { x, y, bold } = textsIn(scene).find(({ text }) => text === name)!;
    expect([distance([x, y], places[name]) < 45, bold]).toEqual([true, name === "Oslo"]);
  }
  expect(wordsIn(scene)).toMatch(/^Explanation of Oslo .* Suomi Norway explained/);
  const isAround = (outline: any, place: any) =>
    distance(place, [
      sum(outline.map(([x]: any) => x)) / outline.length,
      sum(outline.map(([, y]: any) => y)) / outline.length,
    ]) < 0.01;
  const fills = (name: string) =>
    marks(scene, "shapes", 0).flatMap(({ shapes, color }) =>
      shapes.some((one) => isAround(one, places[name])) ? [color] : [],
    );
  const { text, background, categories } = THEMES.light;
  expect(data.names.map(fills)).toEqual([[text, background, categories[1]], [categories[1]], [categories[0]]]);
});

describe("the sliders", async () => {
  const why = await explainGraph(topics, citations, { index: 24, algorithm: "integrated-gradients" });
  const values = Array.from(why.edgeMask as any, (value: number) => Math.abs(value));
  const figure = subgraphPlot(why, { maxNodes: 12 });

  async function chances(isKept: (value: number) => boolean) {
    const found = [];
    for (const keep of [() => true, isKept, (value: number) => !isKept(value)]) {
      const output = await topics.predict(citations, { edgeMask: values.map((value) => Number(keep(value))) });
      found.push(softmax([...output.values.subarray(24 * 4, 25 * 4)])[why.target[0]]);
    }
    return found;
  }

  it("show what the model predicts on the whole graph under each top-k mask, with no kernel", async () => {
    const sorted = values.toSorted((a, b) => b - a);
    for (const topK of range(controlsOf(figure).topK.range[1])) {
      const scene = sceneOf(figure, controlsOf(figure).topK.change(topK));
      expectClose(readingsIn(scene), await chances((value) => value > sorted[topK]), 6e-4);
      expect(Object.values(arrowsIn(scene)).filter(({ dashed }) => !dashed)).toHaveLength(topK);
    }
  });

  it("do so under each threshold, counting edges that are not drawn", async () => {
    const {
      change,
      range: [, most],
    } = controlsOf(figure).threshold;
    for (const step of [0, 1, 2, 10, most]) {
      const state = change(step);
      expectClose(readingsIn(sceneOf(figure, state)), await chances((value) => value >= state.threshold), 6e-4);
    }
    expectClose(
      readingsIn(sceneOf(subgraphPlot(why, { threshold: 0.0123 }))),
      await chances((value) => value >= 0.0123),
      6e-4,
    );
  });

  it("follow each other, and move no node or name", async () => {
    const small = subgraphPlot(await star([0.9, 0.3, 0.7]), { threshold: 0.7 });
    expect(controlsOf(small, small.description.state).topK.text).toBe("2");
    expect(controlsOf(small, { topK: 1 }).threshold.text).toBe("0.9");
    expect(controlsOf(small, controlsOf(small).topK.change(3)).topK.text).toBe("all");
    const names = (scene: any) => [
      placesIn(scene),
      textsIn(scene).filter(({ text }) => /^P\d/.test(text)),
      scene.height,
    ];
    expect(names(sceneOf(figure, { topK: 2, removed: [0] }))).toEqual(names(sceneOf(figure)));
  });

  it("offer removal only while there is a kernel", () => {
    expect(Object.keys(controlsOf(figure))).toEqual(["topK", "threshold"]);
    expect(Object.keys(controlsOf(figure, {}, true))).toEqual(["topK", "threshold", "edge", "remove", "restore"]);
    expect(wordsIn(sceneOf(figure, { removed: [0] }))).toContain("1 edge removed needs the kernel");
  });
});

describe("a large neighbourhood", () => {
  it("is trimmed to its strongest edges, and says so", async () => {
    const scene = sceneOf(subgraphPlot(await star(range(1000).map((i) => (i < 996 ? 0.001 : 0.249))), { maxNodes: 5 }));
    expect(Object.keys(placesIn(scene))).toEqual(["0", "997", "998", "999", "1000"]);
    expect(scene.summary).toContain(
      "Drawn: 5 of 1,001 nodes and 4 of 1,000 edges, which hold 50% of the mask; raise maxNodes",
    );
  });

  it("keeps the weak edge that joins a strong one to the target", async () => {
    const edges = { source: [1, 2, 3, 4], target: [0, 1, 0, 0] };
    const why = await masked({ nodeCount: 5, edges }, { edgeMask: [0.01, 1, 0.5, 0.4] });
    expect(Object.keys(arrowsIn(sceneOf(subgraphPlot(why, { maxNodes: 4 })))).sort()).toEqual([
      "1 → 0",
      "2 → 1",
      "3 → 0",
    ]);
    expect(Object.keys(arrowsIn(sceneOf(subgraphPlot(why, { maxEdges: 2 })))).sort()).toEqual(["1 → 0", "2 → 1"]);
  });
});

describe("the layout", () => {
  it("is the same for any mask, and changes with the seed", async () => {
    const [one, other] = [await star([1, 2, 3, 4]), await star([4, 3, 2, 1])];
    const places = (why: any, seed = 0) => placesIn(sceneOf(subgraphPlot(why, { seed })));
    expect(places(one)).toEqual(places(other));
    expect(places(one, 1)).not.toEqual(places(one));
  });

  it("draws a grid with no crossing and even edges", () => {
    const links = range(30).flatMap((i): any => [...(i % 6 < 5 ? [[i, i + 1]] : []), ...(i < 24 ? [[i, i + 6]] : [])]);
    const points = layOut(30, links, 0);
    const segments = links.map(([a, b]) => [points[a], points[b]]);
    const splits = ([a, b]: any, [c, d]: any) => sideOf(a, b, c) * sideOf(a, b, d) < 0;
    expect(segments.filter((one) => segments.some((other) => splits(one, other) && splits(other, one)))).toEqual([]);
    const sizes = segments.map(([a, b]) => distance(a, b));
    expect(Math.max(...sizes) / Math.min(...sizes)).toBeLessThan(1.5);
  });

  it.each(range(8))("keeps nodes and labels apart in tangled graph %i, from 400 to 1,400 pixels", async (seed) => {
    const random = createRandom(seed);
    const nodeCount = [1, 2, 6, 15, 30, 60, 300, 300][seed];
    const ends = () => range(seed && 3 * nodeCount).map(() => Math.floor(random() ** 3 * nodeCount));
    const names = range(nodeCount).map(
      (i) => [...HOSTILE, "W".repeat(70), "面積と築年数", ""][i % 11] + (i > 10 ? i : ""),
    );
    const edges = { source: ends(), target: ends() };
    const why = await masked(
      { names, edges, y: names.map((_, i) => (i % 12) - 1) },
      {
        index: seed === 7 ? range(100) : 0,
        edgeMask: edges.source.map(() => random() - (seed % 2) / 2),
        nodeMask: names.map(() => [random()]),
      },
    );
    const figure = subgraphPlot(why, { topK: 3, names: { "class 0": "W".repeat(70) } });
    for (const width of [400, 610, 840, 1400]) {
      const scene = sceneOf(figure, {}, width);
      expect(labelFaults(scene), `at ${width}`).toEqual([]);
      const { spots } = marks(scene, "spots", 0)[1];
      const gaps = spots.flatMap((a, i) => spots.slice(0, i).map((b) => distance([a.x, a.y], [b.x, b.y])));
      expect(Math.min(...gaps)).toBeGreaterThan(24);
    }
    expect(figure.toSvg()).not.toMatch(/NaN|Infinity|undefined|<img|<script/);
  });
});

it("draws a link's two ends as targets, with the link's probability", async () => {
  const why = await explainGraph(topics, citations, { pairs: [[24, 301]], algorithm: "saliency" });
  const scene = sceneOf(subgraphPlot(why, { maxNodes: 10 }));
  expect(
    textsIn(scene)
      .filter(({ bold }) => bold)
      .map(({ text }) => text),
  ).toEqual(["Explanation of the link P24 → P301", "P24", "P301"]);
  const [score] = (await topics.predict(citations, { pairs: [[24, 301]] })).values;
  expectClose(readingsIn(scene)[0], 1 / (1 + Math.exp(-Math.abs(score))), 6e-4);
});

describe("a heterogeneous graph", async () => {
  const why = await explainGraph(fraud, payments, {
    type: "account",
    index: 12,
    algorithm: "integrated-gradients",
    nodeMask: "attributes",
  });

  it("has a shape for each type, and masks edges by type", async () => {
    const scene = sceneOf(subgraphPlot(why, { topK: 1, names: { shop: "merchant" } }));
    expect(wordsIn(scene)).toContain("account: fraud account: honest device merchant");
    const swatches = marks(scene, "shapes", 0).slice(0, 4);
    expect(swatches.map(({ shapes }) => shapes[0].length)).toEqual([24, 24, 4, 3]);
    const [top] = why.topEdges(1);
    const edgeMask = Object.fromEntries(
      payments.edgeSets.map(({ type, edgeCount }: any) => [
        type,
        range(edgeCount).map((id) => +(type === top.type && id === top.id)),
      ]),
    );
    const { values } = await fraud.predict(payments, { type: "account", edgeMask });
    expectClose(readingsIn(scene)[1], softmax([...values.subarray(24, 26)])[0], 6e-4);
  });

  it("names relations where the types do not settle them", async () => {
    const edges = { a__likes__a: { source: [1], target: [0] }, a__blocks__a: { source: [2], target: [0] } };
    const graph = createGraph({ nodes: { a: { x: [[1], [2], [3]] } }, edges });
    const gnn = await createGnn(
      { hetero: { steps: [{ layer: "SAGEConv", options: { out_channels: 2 } }] } } as any,
      graph,
    );
    expect(
      wordsIn(sceneOf(subgraphPlot(await explainGraph(gnn, graph, { index: 0, type: "a", algorithm: "nearness" })))),
    ).toContain("likes blocks");
    expect(wordsIn(sceneOf(subgraphPlot(why)))).not.toContain("pays");
  });
});

it("asks the kernel for an ONNX model's masked predictions, and works them out before it is saved", async () => {
  const gnn = await loadGnn(fixture("gnn/files/gcn.onnx"));
  const x = range(4).map((node) => [node, 1 - node, node % 2]);
  const graph = createGraph({ x, edges: { source: [1, 2, 3], target: [0, 0, 1] } });
  const why = await graphExplanationFrom(gnn, graph, { index: 0, edgeMask: [0.2, 0.9, 0.5] });
  const figure = subgraphPlot(why, { topK: 1 });
  const questions = () => viewOf(figure.description, figure.description.state).questions;
  expect(questions()).toEqual([{ ask: "edges", kept: 1, removed: [] }]);
  await figure.save(path.join(folder, "onnx.svg"));
  const scores = [];
  for (const edgeMask of [[1, 1, 1], [0, 1, 0], [1, 0, 1]]) scores.push((await why.predict({ edgeMask })).score); // prettier-ignore
  expectClose(readingsIn(sceneOf(figure)), scores, 6e-4);
  expect(questions()).toEqual([]);
});

it("refuses what is not an explanation, and unknown options", async () => {
  const why = await star([1]);
  expect(() => subgraphPlot(barabasiAlbertGraph({ nodeCount: 5 }) as any)).toThrow(
    /expected the result of explainGraph/,
  );
  expect(() => subgraphPlot(why, { topk: 3 } as any)).toThrow(/did you mean "topK"/);
});

it("is how an explanation displays itself, and saves in every format", async () => {
  const why = await star([1, 0.5]);
  expect((why as any)[DISPLAY]()["image/svg+xml"]).toBe(subgraphPlot(why).toSvg());
  for (const [ending, start] of Object.entries({ png: "\x89PNG", pdf: "%PDF", svg: "<svg", html: "<!doctype html" })) {
    await subgraphPlot(why).save(path.join(folder, `figure.${ending}`));
    expect(fs.readFileSync(path.join(folder, `figure.${ending}`), "latin1").slice(0, start.length)).toBe(start);
  }
});
