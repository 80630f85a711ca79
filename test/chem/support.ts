import { expect } from "vitest";
import { bitSources, moleculeGraph, moleculeTable } from "../../src/chem.js";
import { expectClose } from "../support/index.js";

/** Each takes one molecule as test/fixtures/chem/make.py describes it. */
export async function expectPygGraphs(expected: any) {
  for (const [name, options] of Object.entries({
    plain: {},
    hydrogens: { hydrogens: true },
    kekulize: { kekulize: true },
  })) {
    const { x, edges } = await moleculeGraph(expected.smiles, { encoding: "pyg", ...options });
    const found = {
      x: [...x!.values],
      edges: [[...edges.source], [...edges.target]],
      edgeFeatures: [...edges.edgeFeatures!.values],
    };
    expect(found, `${expected.smiles}, ${name}`).toEqual(expected[name]);
  }
}

export async function expectRdkitTable({ smiles, fingerprints, descriptors }: any) {
  for (const { options, environments } of fingerprints) {
    const [row] = (await moleculeTable(smiles, { ...options, descriptors: Object.keys(descriptors) })).toObjects();
    const set = Object.keys(row).filter((name) => name.startsWith("bit_") && row[name] === 1);
    expect(set, smiles).toEqual([...new Set(environments.map(([bit]: number[]) => `bit_${bit}`))]);
    expectClose(
      Object.keys(descriptors).map((name) => row[name]),
      Object.values(descriptors),
      1e-9,
      smiles,
    );
  }
}

export async function expectRdkitEnvironments({ smiles, fingerprints }: any) {
  for (const { options, environments } of fingerprints) {
    const found = (await bitSources(smiles, options)).map(({ bit, atom, radius, bonds }) => [bit, atom, radius, bonds]);
    expect(found, smiles).toEqual(environments);
  }
}
