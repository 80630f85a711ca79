import { describe, expect, it } from "vitest";
import { bitSources, moleculeGraph, moleculePlot, moleculeTable } from "../../src/chem.js";
import { distance, sideOf } from "../../src/figures/draw/geometry.js";
import { createGnn, explainGraph, graphExplanationFrom } from "../../src/gnn.js";
import { explain, explanationFrom, linearModel, loadModel, type Figure } from "../../src/index.js";
import { expectClose, root } from "../support/index.js";
import { graphModels } from "./graph-support.js";
import { dotsOf, HOSTILE, labelFaults, marks, range, sceneOf, sum, textsIn, wordsIn } from "./support.js";

const ASPIRIN = "CC(=O)Oc1ccccc1C(=O)O";
const PACLITAXEL =
  "CC1=C2[C@H](C(=O)[C@@]3([C@H](C[C@@H]4[C@]([C@H]3[C@@H]([C@@](C2(C)C)(C[C@@H]1OC(=O)[C@@H]([C@H](C5=CC=CC=C5)NC(=O)C6=CC=CC=C6)O)O)OC(=O)C7=CC=CC=C7)(CO4)OC(=O)C)O)C)OC(=O)C";
const { smiles, molecules, logP, topics, citations } = await graphModels();

const spotsOf = (figure: Figure) => marks(sceneOf(figure), "spots", 0)[0].spots;
const linesOf = (figure: Figure) => marks(sceneOf(figure), "lines", 0).flatMap(({ lines }) => lines);
/** The numbers in the tooltips of atoms or of bonds. */
const valuesOf = (figure: Figure, kind: "Atom" | "Bond") =>
  spotsOf(figure)
    .map((spot) => spot.hover!())
    .filter(([name]) => name.startsWith(kind))
    .map(([, value]) => Number(value.split(": ")[1].replace("−", "-")));

describe("the formula", () => {
  it.each([
    ["CC", 1],
    ["C=C", 2],
    ["C#C", 3],
    ["c1ccccc1", 9],
    ["c1ccc2ccccc2c1", 16],
  ])("of %s has %i lines", async (text, lines) => expect(linesOf(await moleculePlot(text))).toHaveLength(lines));

  it.each([
    ["[NH4+]", "NH4+"],
    ["O", "H2O"],
    ["[13CH4]", "13CH4"],
    ["[Fe+3]", "Fe3+"],
    ["[O-2]", "O2−"],
    ["[CH3]", "CH3·"],
    ["CC", ""],
  ])("of %s reads %s", async (text, label) => {
    const pieces = textsIn(sceneOf(await moleculePlot(text))).slice(1);
    expect(
      pieces
        .sort((a, b) => a.x - b.x)
        .map((piece) => piece.text)
        .join(""),
    ).toBe(label);
  });

  it("has a ring's second lines inside it", async () => {
    const figure = await moleculePlot("c1ccccc1");
    const corners = spotsOf(figure).slice(0, 6);
    const middle: any = [sum(corners.map(({ x }) => x)) / 6, sum(corners.map(({ y }) => y)) / 6];
    const radius = distance(middle, [corners[0].x, corners[0].y]);
    const reaches = linesOf(figure).flatMap((line) => line.map((point) => distance(middle, point) / radius));
    expect([reaches.filter((reach) => reach < 0.9).length, reaches.filter((reach) => reach > 1.01)]).toEqual([6, []]);
  });

  // L-alanine, N[C@@H](C)C(=O)O, is S: with H behind the page, N, COOH, CH3 runs anticlockwise, and N, CH3, COOH clockwise.
  it.each([
    ["N[C@@H](C)C(=O)O", 720],
    [`N[C@@H](C)C(=O)O${"C".repeat(20)}`, 400],
  ])("shows the right hand of %s", async (text, width) => {
    for (const [variant, wanted] of [
      [text, 1],
      [text.replace("@@", "@"), -1],
    ] as const) {
      const figure = await moleculePlot(variant, { width });
      const scene = sceneOf(figure, {}, width);
      const [n, , x, y] = marks(scene, "spots", 0)[0].spots.map(({ x, y }): any => [x, y]);
      const isHydrogenBehind = marks(scene, "shapes", 0).some(({ shapes }) => shapes.length === 1);
      // With y downward, a positive side is clockwise.
      expect(Math.sign(sideOf(n, x, y)) * (isHydrogenBehind ? 1 : -1)).toBe(wanted);
    }
  });

  it.each([
    PACLITAXEL,
    "NC(CO)C(=O)".repeat(30),
    "FS(F)(F)(F)(F)F",
    "N->[Pt](Cl)(Cl)<-N",
    "C12C3C4C1C5C2C3C45",
    "[Na+].[Cl-]",
    "C",
  ])("keeps its labels apart at any width: %#", async (text) => {
    const figure = await moleculePlot(text, { title: HOSTILE[0] });
    for (const width of [400, 720, 1400]) expect(labelFaults(sceneOf(figure, {}, width)), `at ${width}`).toEqual([]);
    expect(figure.toSvg()).not.toMatch(/NaN|Infinity|undefined|<img/);
  });
});

it.each(["[2H]C", "[2H]O[2H]", "[H][H]", "[H+]", "[H+].[Cl-]", "[H][H].CCO"])(
  "draws the hydrogens of %s",
  async (text) => {
    const figure = await moleculePlot(text);
    expect((figure.description as any).atoms.flatMap(({ at }: any) => at)).not.toContain(null);
    expect(figure.alt).not.toContain("no room");
  },
);

it("puts each value's colour on its own atom: red above 0, blue below, stronger for larger", async () => {
  const figure = await moleculePlot("CCCO", { atoms: [0, 1, 4, -4] });
  const colors = spotsOf(figure)
    .slice(0, 4)
    .map(({ x, y }) => dotsOf(sceneOf(figure), 0).find((dot) => dot.x === x && dot.y === y)?.color);
  const redness = colors.slice(1).map((color) => parseInt(color!.slice(1, 3), 16) - parseInt(color!.slice(5), 16));
  expect([colors[0], redness[0] > 0, redness[1] > 2 * redness[0], redness[2] < 0]).toEqual([
    undefined,
    true,
    true,
    true,
  ]);
  await expect(moleculePlot("CCO", { bonds: [1] })).rejects.toThrow(/bonds has 1 value for 2 bonds/);
  await expect(moleculePlot("CCO", { atoms: [1, NaN, 0] })).rejects.toThrow(/finite numbers/);
});

describe("a graph's explanation", () => {
  it("averages a bond's two weights, and adds its two contributions", async () => {
    const graph = await moleculeGraph(["CC", "OCN"], { encoding: "pyg" });
    const plot = async (edgeMask: number[]) =>
      moleculePlot(
        await graphExplanationFrom(logP, graph, { index: 1, edgeMask, nodeMask: [[9], [9], [0.1], [0.2], [0.3]] }),
      );
    const weights = await plot([9, 9, 0.2, 0.4, 1, 0]);
    expect([valuesOf(weights, "Atom"), valuesOf(weights, "Bond")]).toEqual([
      [0.1, 0.2, 0.3],
      [0.3, 0.5],
    ]);
    expect(valuesOf(await plot([9, 9, 0.2, 0.4, -1, 0]), "Bond")).toEqual([0.6, -1]);
  });

  it("shows all of a molecule's contributions, and its prediction", async () => {
    const why = await explainGraph(logP, molecules, {
      index: [5, 7],
      algorithm: "input-x-gradient",
      nodeMask: "attributes",
    });
    const figures = [await moleculePlot(why), await moleculePlot(why, { index: 7 })];
    expectClose(sum(figures.flatMap((figure) => valuesOf(figure, "Atom"))), sum(why.nodeMask as any), 0.02);
    expectClose(sum(figures.flatMap((figure) => valuesOf(figure, "Bond"))), sum(why.edgeMask as any), 0.02);
    expect(wordsIn(sceneOf(figures[1]))).toContain(
      `molecule 7 Mean prediction: ${Number(why.prediction.score.toPrecision(3))}`,
    );
    await expect(moleculePlot(why, { index: 6 })).rejects.toThrow(/choose index from 5, 7/);
  });

  it("draws hydrogens that are nodes, and a task on atoms", async () => {
    const graph = await moleculeGraph(["C", "CO"], { hydrogens: true });
    const gnn = await createGnn([{ layer: "GCNConv", options: { out_channels: 3 } }], graph);
    const figure = await moleculePlot(await explainGraph(gnn, graph, { index: 6, algorithm: "nearness" }));
    expect(valuesOf(figure, "Bond").map(Boolean)).toEqual([true, false, false, false, true]);
  });

  it("must be of a molecule", async () => {
    const why = await explainGraph(topics, citations, { index: 0, algorithm: "random" });
    await expect(moleculePlot(why)).rejects.toThrow(/did not come from moleculeGraph/);
  });
});

describe("SHAP values of fingerprints", () => {
  it("are shared among the atoms that set each bit, and the rest is stated", async () => {
    const options = { radius: 1, bits: 512 };
    const table = await moleculeTable(["CCCl", "OCCO"], { ...options, descriptors: ["NumHBD"] });
    const bitOf = async (text: string, fragment: string) =>
      `bit_${(await bitSources(text, options)).find((one) => one.fragment === fragment)!.bit}`;
    const weights = {
      [await bitOf("OCCO", "*O")]: -4,
      [await bitOf("OCCO", "*CO")]: 2,
      [await bitOf("CCCl", "*Cl")]: 7,
      NumHBD: 0.25,
    };
    const coefficients = Object.fromEntries(table.columnNames.map((name) => [name, weights[name] ?? 0]));
    const shap = await explain(linearModel(coefficients), table, { background: table.slice(0, 1) });
    const figure = await moleculePlot(shap, { smiles: "OCCO", radius: 1 });
    expect(valuesOf(figure, "Atom")).toEqual([-1.5, 0.5, 0.5, -1.5]);
    expect(figure.alt).toMatch(
      /^Row 1\. Predicted: −1\.5, from a base value of 7\..* add −2\. .*lacks add −7, and other features \+0\.5/,
    );
    await expect(moleculePlot(shap, { smiles: "OCCO" })).rejects.toThrow(
      /no row has the fingerprint .* give the radius/,
    );
    await expect(moleculePlot(shap, { smiles: "OCCO", radius: 1, row: 0 })).rejects.toThrow(/row 0 does not have/);
    await expect(moleculePlot(shap)).rejects.toThrow(/give the molecule as smiles/);
  });

  it("explain a network over 2,048 bits, and find the molecule in a column", async () => {
    const [network, bits] = [await loadModel(`${root}/notebooks/data/fingerprints.onnx`), await moleculeTable(smiles)];
    const shap = await explain(network, bits.slice(0, 3), { background: bits.slice(16), budget: 256, threads: 1 });
    expectClose(shap.predictions(), await network.predict(bits.slice(0, 3)), 1e-5);
    const constant = bits.columnNames.filter((name) => new Set(bits.column(name)).size === 1);
    expect(shap.select({ features: constant }).values.some(Boolean)).toBe(false);

    const values = range(3).map((row) => [...shap.values.subarray(2048 * row, 2048 * (row + 1))]);
    const data = bits.withColumn("SMILES", smiles).slice(0, 3);
    const figure = await moleculePlot(explanationFrom({ features: shap.features, values, base: shap.base[0], data }), {
      row: 2,
    });
    const present = values[2].filter((_, bit) => bits.column(`bit_${bit}`)[2]);
    expectClose(sum(valuesOf(figure, "Atom")), sum(present), 0.01);
    expect((await moleculePlot(shap, { smiles: smiles[2] })).alt).toContain("estimates, by the kernel method.");
  });
});

it("marks the atoms that set a bit", async () => {
  const figure = await moleculePlot(ASPIRIN, { bit: 650 });
  const isMarked = ({ x, y }: any) => dotsOf(sceneOf(figure), 0).some((dot) => dot.x === x && dot.y === y);
  expect(
    spotsOf(figure)
      .filter(isMarked)
      .map((spot) => spot.hover!()[0]),
  ).toEqual(["Atom O2", "Atom O11"]);
  await expect(moleculePlot(ASPIRIN, { bit: 1 })).rejects.toThrow(/does not set bit 1; it sets 389, /);
  await expect(moleculePlot(ASPIRIN, { radius: 1 })).rejects.toThrow(/radius .* give bit too/);
});
