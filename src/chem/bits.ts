// What a fingerprint's bits stand for.
import * as is from "../core/options.js";
import { bitColumn, environmentsOf, FINGERPRINT_RULES, morganSettings } from "./morgan.js";
import type { BitEnvironment, FingerprintOptions } from "./morgan.js";
import { loadRdkit, withMol, type RDKit } from "./rdkit.js";
import { eachRow, MOLECULE_RULES, readMolecule, smilesIn, type MoleculeOptions, type Molecules } from "./smiles.js";
import { BOND, otherEnd, type Structure } from "./structure.js";

export interface BitSource extends BitEnvironment {
  /** Those atoms as SMILES, with "*" for each bond to the rest of the molecule. */
  fragment: string;
}

export interface BitNameOptions extends MoleculeOptions, FingerprintOptions {}

/** Each part of a molecule that sets a bit, ordered by bit. Several parts may set the same one. */
export async function bitSources(smiles: string, options: FingerprintOptions = {}): Promise<BitSource[]> {
  is.checkValue("bitSources: the SMILES", smiles, is.isText);
  is.checkOptions("bitSources", options, FINGERPRINT_RULES);
  const rdkit = await loadRdkit();
  return readMolecule(rdkit, smilesIn("bitSources", smiles), 0, (mol, structure) => {
    return environmentsOf(rdkit, mol, morganSettings(options), structure)
      .map((one) => ({ ...one, fragment: fragmentOf(rdkit, structure, one) }))
      .sort((a, b) => a.bit - b.bit || a.atom - b.atom);
  });
}

/**
 * Display names for the `names` option of figures, such as `{ bit_807: "807: *O" }`. A bit is named for the fragment
 * that sets it in the most molecules, and says so where other fragments set it too.
 */
export async function bitNames(molecules: Molecules, options: BitNameOptions = {}): Promise<Record<string, string>> {
  is.checkOptions("bitNames", options, { ...MOLECULE_RULES, ...FINGERPRINT_RULES });
  const list = smilesIn("bitNames", molecules, options.column);
  const settings = morganSettings(options);
  // By the whole hash, of which a bit is the remainder, so that each fragment is written out once.
  const found = new Map<number, { bit: number; fragment: string; rows: number; lastRow: number }>();
  await eachRow(list, options, (rdkit, row) =>
    readMolecule(rdkit, list, row, (mol, structure) => {
      for (const one of environmentsOf(rdkit, mol, settings, structure)) {
        const known = found.get(one.hash);
        if (!known) found.set(one.hash, { ...one, fragment: fragmentOf(rdkit, structure, one), rows: 1, lastRow: row });
        else if (known.lastRow < row) [known.rows, known.lastRow] = [known.rows + 1, row];
      }
    }),
  );
  const byBit = new Map<number, string[]>();
  for (const { bit, fragment } of [...found.values()].sort((a, b) => a.bit - b.bit || b.rows - a.rows)) {
    byBit.set(bit, [...(byBit.get(bit) ?? []), fragment]);
  }
  const nameOf = (bit: number, [first, ...others]: string[]): string =>
    `${bit}: ${first}${others.length > 0 ? ` (+${others.length} more)` : ""}`;
  return Object.fromEntries([...byBit].map(([bit, fragments]) => [bitColumn(bit), nameOf(bit, fragments)]));
}

const DEFAULTS = {
  atom: { z: 6, impHs: 0, chg: 0, nRad: 0, isotope: 0, stereo: "unspecified" },
  bond: { bo: 1, stereo: "unspecified" },
};

/** Hands the atoms to RDKit in its JSON form, unchecked, since a piece of an aromatic ring is no molecule. */
export function fragmentOf(rdkit: RDKit, { atoms, bonds }: Structure, one: BitEnvironment): string {
  const kept: object[] = one.atoms.map((at) => {
    const { element, hydrogens, charge, radicals, isotope } = atoms[at];
    return { z: element, impHs: hydrogens, chg: charge, nRad: radicals, isotope };
  });
  const aromaticAtoms = one.atoms.flatMap((at, place) => (atoms[at].aromatic ? [place] : []));
  const links = one.atoms.flatMap((at, place) =>
    atoms[at].bonds.flatMap((next) => {
      const bond = bonds[next];
      if (one.bonds.includes(next)) {
        return bond.from === at ? [{ bond, ends: [place, one.atoms.indexOf(otherEnd(bond, at))] }] : [];
      }
      if (bond.aromatic) aromaticAtoms.push(kept.length);
      return [{ bond, ends: [place, kept.push({ z: 0 }) - 1] }];
    }),
  );
  const aromaticBonds = links.flatMap(({ bond }, at) => (bond.aromatic ? [at] : []));
  const molecule = {
    atoms: kept,
    bonds: links.map(({ bond, ends }) => ({ atoms: ends, bo: bond.type <= BOND.triple ? bond.type : 1 })),
    extensions: [{ name: "rdkitRepresentation", formatVersion: 2, toolkitVersion: "", aromaticAtoms, aromaticBonds }],
  };
  const json = JSON.stringify({ rdkitjson: { version: 12 }, defaults: DEFAULTS, molecules: [molecule] });
  return withMol(rdkit, json, (mol) => mol.get_smiles("{}"), '{"sanitize":false,"assignStereo":false}');
}
