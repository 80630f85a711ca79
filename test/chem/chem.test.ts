import fs from "node:fs";
import path from "node:path";
import { describe, expect, it, vi } from "vitest";
import * as chem from "../../src/chem.js";
import { loadRdkit } from "../../src/chem/rdkit.js";
import { unbatchGraphs } from "../../src/graph.js";
import { readTable, tableFrom } from "../../src/index.js";
import { fixture, scratchFolder } from "../support/index.js";
import { expectPygGraphs, expectRdkitEnvironments, expectRdkitTable } from "./support.js";

const { bitNames, bitSources, moleculeFeatures, moleculeGraph, moleculePlot, moleculeTable, smilesProblems } = chem;
const EXPECTED: any[] = JSON.parse(fs.readFileSync(fixture("chem/expected.json"), "utf8"));
const ASPIRIN = "CC(=O)Oc1ccccc1C(=O)O";
const folder = scratchFolder();

function tableIn(text: string) {
  fs.writeFileSync(path.join(folder, "molecules.csv"), text);
  return readTable(path.join(folder, "molecules.csv"));
}

describe.each(EXPECTED)("$smiles", (expected) => {
  it("gives the graphs of PyTorch Geometric's from_smiles", () => expectPygGraphs(expected));
  it("gives the fingerprints and descriptors of Python's RDKit", () => expectRdkitTable(expected));
  it("traces each bit to the atoms that Python's RDKit names", () => expectRdkitEnvironments(expected));
});

describe("moleculeGraph", () => {
  /** The names of the features that are not 0 in one row. */
  const named = (names: string[], { values }: any, row: number) =>
    names.filter((_, j) => values[row * names.length + j]);

  it("describes atoms and bonds by named one-hot features", async () => {
    const { x, edges, nodes } = await moleculeGraph("C/C=C/[C@H](O)c1cc[nH+]cc1.[Na+]");
    const { atoms, bonds } = moleculeFeatures();
    expect([x!.shape, edges.edgeFeatures!.shape]).toEqual([
      [12, 29],
      [22, 8],
    ]);
    expect(nodes.names!.slice(3, 5)).toEqual(["C3", "O4"]);
    expect([0, 3, 8, 11].map((atom) => named(atoms, x, atom))).toEqual([
      ["element C", "degree 1", "hydrogens 3+", "sp3"],
      ["element C", "degree 3", "hydrogens 1", "sp3", "stereocentre"],
      ["element N", "degree 2", "hydrogens 1", "sp2", "charge", "aromatic", "in ring"],
      ["other element", "degree 0", "hydrogens 0", "charge"],
    ]);
    expect([0, 2, 21].map((edge) => named(bonds, edges.edgeFeatures, edge))).toEqual([
      ["single"],
      ["double", "E"],
      ["aromatic", "conjugated", "in ring"],
    ]);
  });

  it("gives heavy atoms the same one-hot features whether or not hydrogens are nodes", async () => {
    const [plain, full] = [await moleculeGraph(ASPIRIN), await moleculeGraph(ASPIRIN, { hydrogens: true })];
    expect([plain.nodeCount, full.nodeCount]).toEqual([13, 21]);
    expect(full.x!.values.slice(0, plain.x!.values.length)).toEqual(plain.x!.values);
  });

  it("makes a batch of the graphs that the molecules give alone", async () => {
    const smiles = EXPECTED.map((one) => one.smiles);
    for (const [i, part] of unbatchGraphs(await moleculeGraph(smiles)).entries()) {
      const [found, alone] = [part, await moleculeGraph(smiles[i])].map(({ x, edges, graphAttributes }) => {
        return [x, edges.source, edges.target, edges.attributes, graphAttributes];
      });
      expect(found).toEqual(alone);
    }
  });

  it("reads a molecule of more than 255 atoms, and the longest chain allowed", async () => {
    const { nodeCount, edges } = await moleculeGraph(`F/C=C/${"C".repeat(744)}C1CC1`, { encoding: "pyg" });
    expect([nodeCount, edges.edgeCount, edges.source.at(-1), edges.target.at(-1)]).toEqual([750, 1500, 749, 748]);
  });

  it("takes SMILES and labels from a table", async () => {
    const table = await tableIn(
      "\ufeffname;Canonical SMILES;logP;toxic\r\nethanol; CCO ;-0,3;0\r\nsalt;[Na+].[Cl-];;1\r\n",
    );
    const graph = await moleculeGraph(table, { label: "logP" });
    expect([graph.graphCount, [...graph.y!.values]]).toEqual([2, [-0.3, NaN]]);
    expect(graph.graphAttributes.smiles.values).toEqual(["CCO", "[Na+].[Cl-]"]);
    expect((await moleculeGraph(table, { label: ["toxic", "logP"] })).y!.shape).toEqual([2, 2]);
    expect([...(await moleculeGraph(["C", "O"], { label: [4, 5] })).y!.values]).toEqual([4, 5]);
    await expect(moleculeGraph(table, { label: "name" })).rejects.toThrow(
      /line 2 .*"name" is "ethanol"; labels must be numbers/,
    );
    await expect(moleculeGraph(["C", "O"], { label: [4] })).rejects.toThrow(/label has 1 value for 2 molecules/);
  });
});

describe("moleculeTable", () => {
  it("has the fingerprint's columns and then the descriptors", async () => {
    expect((await moleculeTable(ASPIRIN)).columnNames).toHaveLength(2048);
    const table = await moleculeTable([ASPIRIN, "O"], { bits: 2, descriptors: ["NumRings"] });
    expect([table.columnNames, [...table.column("NumRings")]]).toEqual([
      ["bit_0", "bit_1", "NumRings"],
      [1, 0],
    ]);
  });

  it("gives every descriptor of every corner case", async () => {
    const table = await moleculeTable(
      EXPECTED.map((one) => one.smiles),
      { fingerprint: false, descriptors: true },
    );
    expect(table.columnNames.length).toBeGreaterThan(40);
    expect(table.column("NumHeavyAtoms").slice(0, 3)).toEqual(Float64Array.of(1, 3, 13));
  });

  it("refuses an unknown descriptor, and a table past the limit", async () => {
    await expect(moleculeTable("C", { descriptors: ["TPSA"] })).rejects.toThrow(/did you mean "tpsa"/);
    await expect(moleculeTable(["C", "O"], { limits: { cells: 4000 } })).rejects.toThrow(chem.LimitError);
  });
});

it("writes what sets a bit as a fragment", async () => {
  const fragments = (await bitSources("CC(=O)O", { radius: 1 })).map(
    ({ atom, radius, fragment }) => `${atom} ${radius} ${fragment}`,
  );
  expect(fragments.sort()).toEqual([
    "0 0 *C", "0 1 *C(=*)C", "1 0 *C(*)=*", "1 1 CC(=O)O", "2 0 *=O", "2 1 *C(*)=O", "3 0 *O", "3 1 *C(=*)O",
  ]); // prettier-ignore
  expect(await bitNames(["CO", "CC", "O"], { radius: 0, bits: 1 })).toEqual({ bit_0: "0: *C (+2 more)" });
  const smiles = EXPECTED.map((one) => one.smiles);
  const table = await moleculeTable(smiles);
  expect(Object.keys(await bitNames(smiles))).toEqual(
    table.columnNames.filter((name) => table.column(name).some(Boolean)),
  );
});

describe("a bad SMILES", () => {
  const BAD: [unknown, RegExp][] = [
    ["C1CC", /unclosed ring/],
    ["CXC", /syntax error near character 2/],
    ["CC(C", /parenthes/],
    ["c1cccc1", /aromatic atoms 0 1 2 3 4 cannot/],
    ["CC(C)(C)(C)C", /valence for atom # 1 C, 5/],
    ["CC O", /has a space/],
    ["CCO\u200b", /no SMILES holds the character/],
    ["C–C", /no SMILES holds the character "–"/],
    ["C~C", /query bond/],
    ["", /blank/],
    [null, /blank/],
    [7, /not text/],
    ["C".repeat(100_000), /100,000 atoms, and the most is 750/],
  ];

  it.each(BAD.map(([text, reason]) => ({ text, reason })))(
    "is refused with its row: $reason",
    async ({ text, reason }) => {
      for (const read of [moleculeGraph, moleculeTable, bitNames]) {
        const error = await read(["CCO", "C", text as string]).catch((error) => error);
        expect(error).toBeInstanceOf(chem.InputError);
        expect(error.message).toMatch(/^\w+: row 3 \(index 2\): cannot read the SMILES .*smilesProblems\.$/);
        expect(error.message).toMatch(reason);
      }
    },
  );

  it("is placed by its file's line, also in a slice", async () => {
    const table = await tableIn("smiles,y\nCCO,1\nCC,2\nC1CC,3\n");
    await expect(moleculeGraph(table.slice(1))).rejects.toThrow(
      /molecules\.csv: line 4 \(index 1\): .*"C1CC": unclosed ring/,
    );
  });

  it("is found by smilesProblems, with nothing printed", async () => {
    const printed = [vi.spyOn(console, "error"), vi.spyOn(console, "log"), vi.spyOn(process.stderr, "write")];
    const problems = await smilesProblems(["CCO |$;;OH$|", "[H+]", ...BAD.map(([text]) => text as string)]);
    expect(problems).toEqual([null, null, ...BAD.map(([, reason]) => expect.stringMatching(reason))]);
    for (const spy of printed) expect(spy).not.toHaveBeenCalled();
    vi.restoreAllMocks();
  });
});

it("asks which column holds the SMILES where that is unclear", async () => {
  const table = tableFrom({ reactant_smiles: ["C"], product_smiles: ["CO"] });
  await expect(moleculeGraph(table)).rejects.toThrow(/option column; choose from "reactant_smiles", "product_smiles"/);
  expect((await moleculeGraph(table, { column: "product_smiles" })).nodeCount).toBe(2);
});

it("reports progress, and stops on a signal", async () => {
  const stop = new AbortController();
  const seen: number[] = [];
  const onProgress = ({ fraction }: any) => seen.push(fraction) === 2 && stop.abort();
  await expect(moleculeTable(new Array(10).fill("CCO"), { signal: stop.signal, onProgress })).rejects.toThrow(/abort/);
  expect(seen).toEqual([0.1, 0.2]);
});

it("frees every molecule that RDKit makes, also when a call fails", async () => {
  const made = vi.spyOn((await loadRdkit()).module, "get_mol");
  const smiles = [ASPIRIN, "[13CH4]"];
  await moleculeGraph(smiles, { hydrogens: true, kekulize: true });
  await moleculeTable(smiles, { descriptors: true });
  await bitNames(smiles, { chirality: true });
  await moleculePlot(ASPIRIN, { bit: 1057 });
  await expect(moleculePlot(ASPIRIN, { atoms: [1] })).rejects.toThrow();
  await expect(moleculeGraph(["C", "C~C"])).rejects.toThrow();
  expect(made.mock.results.length).toBeGreaterThan(30);
  expect(made.mock.results.filter(({ value }) => !value.isDeleted())).toEqual([]);
  made.mockRestore();
});
