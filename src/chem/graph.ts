import { joinArrays } from "../core/arrays.js";
import { count, InputError, quote } from "../core/errors.js";
import { checkLimit, resolveLimits, type Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import type { AttributeInput } from "../graph/attributes.js";
import { graphOf } from "../graph/create.js";
import type { Graph } from "../graph/graph.js";
import { Table } from "../table/table.js";
import { ENCODINGS, isEncoding, type MoleculeEncoding, type Feature } from "./encodings.js";
import { eachRow, MOLECULE_RULES, readMolecule, smilesIn } from "./smiles.js";
import type { MoleculeOptions, Molecules, SmilesList } from "./smiles.js";
import { kekuleOf, otherEnd, structureOf, symbolOf, type Structure } from "./structure.js";

export interface MoleculeGraphOptions extends MoleculeOptions {
  /** What becomes `y`, one for each molecule: a table's column of numbers, several such columns, or the numbers. */
  label?: string | readonly string[] | ArrayLike<number>;
  /** Default "one-hot". "pyg" gives the numbers of PyTorch Geometric's `from_smiles`. */
  encoding?: MoleculeEncoding;
  /** Whether hydrogens are nodes too, after the other atoms. Default false. */
  hydrogens?: boolean;
  /** Whether aromatic bonds become single and double ones. Default false. */
  kekulize?: boolean;
  /** Raises the default limits. */
  limits?: Partial<Limits>;
}

const RULES: is.Rules<MoleculeGraphOptions> = {
  ...MOLECULE_RULES,
  label: is.either(is.isText, is.isList),
  encoding: isEncoding,
  hydrogens: is.isBoolean,
  kekulize: is.isBoolean,
  limits: is.isObject,
};

/** Molecules as one batch of graphs: a node for each atom, and an edge each way for each bond. */
export async function moleculeGraph(molecules: Molecules, options: MoleculeGraphOptions = {}): Promise<Graph<false>> {
  is.checkOptions("moleculeGraph", options, RULES);
  const list = smilesIn("moleculeGraph", molecules, options.column);
  if (list.texts.length === 0) throw new InputError("moleculeGraph: there are no molecules; give at least one.");
  const y = labelsOf(molecules, list, options.label);
  const limits = resolveLimits(options.limits);
  const encoding = ENCODINGS[options.encoding ?? "one-hot"];
  const [batch, source, target, bond]: number[][] = [[], [], [], []];
  const [names, smiles]: string[][] = [[], []];
  const [x, edgeFeatures]: Float32Array[][] = [[], []];
  await eachRow(list, options, (rdkit, row) => {
    const structure = readMolecule(rdkit, list, row, (mol, plain, text) => {
      smiles.push(text);
      if (options.hydrogens) mol.add_hs_in_place();
      return options.kekulize ? kekuleOf(mol) : options.hydrogens ? structureOf(mol) : plain;
    });
    const { atoms, bonds } = structure;
    const [firstNode, firstEdge] = [batch.length, bond.length];
    atoms.forEach((atom, at) => {
      batch.push(row);
      names.push(`${symbolOf(atom)}${at}`);
      // By source and then by target, as PyTorch Geometric sorts them.
      for (const next of atom.bonds.toSorted((a, b) => otherEnd(bonds[a], at) - otherEnd(bonds[b], at))) {
        source.push(firstNode + at);
        target.push(firstNode + otherEnd(bonds[next], at));
        bond.push(next);
      }
    });
    checkLimit(limits, "cells", batch.length * encoding.atoms.length, "moleculeGraph: x");
    x.push(encode(atoms, encoding.atoms, structure));
    const directed = bond.slice(firstEdge).map((at) => bonds[at]);
    edgeFeatures.push(encode(directed, encoding.bonds, structure));
  });
  const data = {
    x: { values: joinArrays(Float32Array, x), shape: [batch.length, encoding.atoms.length] },
    names,
    batch,
    edges: { source, target },
    edgeFeatures: { values: joinArrays(Float32Array, edgeFeatures), shape: [bond.length, encoding.bonds.length] },
    edgeAttributes: { bond: Int32Array.from(bond) },
    graphAttributes: { smiles, ...(y && { y }) },
  };
  return graphOf("moleculeGraph", data, limits) as Graph<false>;
}

function encode<Item>(items: Item[], features: Feature<Item>[], structure: Structure): Float32Array {
  const values = new Float32Array(items.length * features.length);
  let at = 0;
  for (const item of items) for (const [, value] of features) values[at++] = Number(value(item, structure));
  return values;
}

function labelsOf(
  molecules: Molecules,
  { texts, place }: SmilesList,
  label: MoleculeGraphOptions["label"],
): AttributeInput | undefined {
  if (label === undefined) return undefined;
  if (typeof label !== "string" && typeof label[0] !== "string") {
    if (label.length === texts.length) return label;
    const sizes = `${count(label.length, "value")} for ${count(texts.length, "molecule")}`;
    throw new InputError(`moleculeGraph: label has ${sizes}; give one for each.`);
  }
  if (!(molecules instanceof Table)) {
    throw new InputError("moleculeGraph: label names a column, but there is no table; give the numbers themselves.");
  }
  const columns = [label as string | string[]].flat().map((name) => {
    const column = molecules.column(name);
    if (column instanceof Float64Array) return column;
    const row = Math.max(0, column.findIndex((text) => Number.isNaN(Number(text)))); // prettier-ignore
    throw new InputError(`${place(row)}: the label ${quote(name)} is ${quote(column[row])}; labels must be numbers.`);
  });
  const rows = texts.map((_, row) => columns.map((column) => column[row]));
  return typeof label === "string" ? rows.flat() : rows;
}
