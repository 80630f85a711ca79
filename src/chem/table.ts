import { InputError, quote } from "../core/errors.js";
import { checkLimit, resolveLimits, type Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { suggest } from "../graph/schema.js";
import { Table } from "../table/table.js";
import { bitColumn, FINGERPRINT_RULES, morganSettings, setBits, type FingerprintOptions } from "./morgan.js";
import { loadRdkit, withMol } from "./rdkit.js";
import { eachRow, MOLECULE_RULES, readMolecule, smilesIn, type MoleculeOptions, type Molecules } from "./smiles.js";

export interface MoleculeTableOptions extends MoleculeOptions, FingerprintOptions {
  /** Whether to give the fingerprint's columns. Default true. */
  fingerprint?: boolean;
  /** All of RDKit's descriptors, or those named, as columns after the fingerprint's. Default false. */
  descriptors?: boolean | readonly string[];
  /** Raises the default limits. */
  limits?: Partial<Limits>;
}

const RULES: is.Rules<MoleculeTableOptions> = {
  ...MOLECULE_RULES,
  ...FINGERPRINT_RULES,
  fingerprint: is.isBoolean,
  descriptors: is.either(is.isBoolean, is.isArrayOf(is.isText)),
  limits: is.isObject,
};

/** A row for each molecule: its Morgan fingerprint as the columns bit_0, bit_1 and so on, and its descriptors. */
export async function moleculeTable(molecules: Molecules, options: MoleculeTableOptions = {}): Promise<Table> {
  is.checkOptions("moleculeTable", options, RULES);
  const list = smilesIn("moleculeTable", molecules, options.column);
  const settings = morganSettings(options);
  const bits = options.fingerprint === false ? 0 : settings.bits;
  const descriptors = await descriptorNames(options.descriptors);
  const names = [...Array.from({ length: bits }, (_, bit) => bitColumn(bit)), ...descriptors];
  if (names.length === 0) throw new InputError("moleculeTable: with no fingerprint, ask for some descriptors.");
  checkLimit(resolveLimits(options.limits), "cells", names.length * list.texts.length, "moleculeTable: the table");
  const columns = names.map(() => new Float64Array(list.texts.length));
  await eachRow(list, options, (rdkit, row) =>
    readMolecule(rdkit, list, row, (mol) => {
      if (bits > 0) for (const bit of setBits(mol, settings)) columns[bit][row] = 1;
      if (descriptors.length === 0) return;
      const values = JSON.parse(mol.get_descriptors());
      descriptors.forEach((name, j) => (columns[bits + j][row] = values[name] ?? NaN));
    }),
  );
  return new Table(new Map(names.map((name, j) => [name, columns[j]])));
}

async function descriptorNames(wanted: MoleculeTableOptions["descriptors"]): Promise<string[]> {
  if (!wanted) return [];
  const known = withMol(await loadRdkit(), "C", (mol) => Object.keys(JSON.parse(mol.get_descriptors())));
  if (wanted === true) return known;
  const odd = wanted.find((name) => !known.includes(name));
  if (odd === undefined) return [...new Set(wanted)];
  throw new InputError(`moleculeTable: there is no descriptor ${quote(odd)}; ${suggest(odd, known)}`);
}
