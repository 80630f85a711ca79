// Morgan fingerprints (Rogers and Hahn's extended connectivity). RDKit's WebAssembly build gives the bits, but not the
// atoms behind them. So the hashing is done again here, and for every molecule its bits are checked against RDKit's.
import * as is from "../core/options.js";
import { totalHydrogens } from "./encodings.js";
import { Refusal, withMol, type Mol, type RDKit } from "./rdkit.js";
import { BOND, otherEnd, symbolOf, type Atom, type Bond, type Structure } from "./structure.js";

export interface FingerprintOptions {
  /** How many bonds an atom's surroundings reach. Default 2, which is ECFP4. */
  radius?: number;
  /** The fingerprint's length. Default 2,048. */
  bits?: number;
  /** Whether stereoisomers get different bits. Default false. */
  chirality?: boolean;
}

export type MorganSettings = Required<FingerprintOptions>;

export const FINGERPRINT_RULES: is.Rules<FingerprintOptions> = {
  radius: is.isInteger(0, 10),
  bits: is.isInteger(1, 65_536),
  chirality: is.isBoolean,
};

export function morganSettings({ radius = 2, bits = 2048, chirality = false }: FingerprintOptions): MorganSettings {
  return { radius, bits, chirality };
}

/** An atom with all that lies within `radius` bonds of it, and the bit that this sets. */
export interface BitEnvironment {
  /** Its place in the fingerprint. */
  bit: number;
  /** The 32-bit code of which `bit` is the remainder. Environments that differ have, as a rule, different ones. */
  hash: number;
  /** The atom in the middle. Atoms are numbered from 0 in the order of the SMILES, and bonds as RDKit does. */
  atom: number;
  /** How many bonds it reaches from there. */
  radius: number;
  /** Its atoms, ascending. */
  atoms: number[];
  /** Its bonds, ascending. */
  bonds: number[];
}

export function bitColumn(bit: number): string {
  return `bit_${bit}`;
}

export function bitOfColumn(name: string): number | undefined {
  return /^bit_(0|[1-9]\d*)$/.test(name) ? Number(name.slice(4)) : undefined;
}

/** RDKit's own answer, ascending. */
export function setBits(mol: Mol, { radius, bits, chirality }: MorganSettings): number[] {
  const bytes = mol.get_morgan_fp_as_uint8array(JSON.stringify({ radius, nBits: bits, useChirality: chirality }));
  const found: number[] = [];
  for (let bit = 0; bit < bits; bit++) if (bytes[bit >> 3] & (1 << (bit & 7))) found.push(bit);
  return found;
}

export function environmentsOf(
  rdkit: RDKit,
  mol: Mol,
  settings: MorganSettings,
  structure: Structure,
): BitEnvironment[] {
  const first = structure.atoms.map((atom) => atomCode(atom, structure, massShift(rdkit, atom)));
  const environments = grow(structure, first, settings, settings.chirality ? handedness(mol) : undefined);
  const ours = [...new Set(environments.map(({ bit }) => bit))].sort((a, b) => a - b);
  if (String(ours) === String(setBits(mol, settings))) return environments;
  throw new Refusal("its fingerprint's bits cannot be traced to atoms with this release of RDKit");
}

/** Boost's hash_combine in 32 bits, over each of `values`. */
function mix(seed: number, ...values: number[]): number {
  return values.reduce((hash, value) => (hash ^ (value + 0x9e3779b9 + (hash << 6) + (hash >>> 2))) >>> 0, seed);
}

function atomCode(atom: Atom, structure: Structure, shift: number): number {
  const degree = atom.bonds.length + atom.hydrogens;
  const code = mix(0, atom.element, degree, totalHydrogens(atom, structure), atom.charge, shift);
  return atom.inRing ? mix(code, 1) : code;
}

/** The isotope's mass less the element's usual one, cut to a whole number. */
function massShift(rdkit: RDKit, atom: Atom): number {
  if (atom.isotope === 0) return 0;
  const weigh = (isotope: number | string): number =>
    withMol(rdkit, `[${isotope}${symbolOf(atom)}]`, (mol) => JSON.parse(mol.get_descriptors()).amw);
  return Math.trunc(weigh(atom.isotope) - weigh(""));
}

/** By atom: "R" or "S". */
function handedness(mol: Mol): Map<number, string> {
  return new Map(JSON.parse(mol.get_json()).molecules[0].extensions[0].cipCodes);
}

function bondCode({ type, stereo }: Bond, chirality: boolean): number {
  return chirality && type === BOND.double && stereo > 0 ? 100 + 10 * type + stereo : type;
}

function grow(
  { atoms, bonds }: Structure,
  firstCodes: number[],
  { radius: most, bits, chirality }: MorganSettings,
  hands: Map<number, string> | undefined,
): BitEnvironment[] {
  let layer = firstCodes.map((code, atom) => ({ atom, code, reach: [] as number[], isSpent: false, isChiral: false }));
  const found = firstCodes.map((hash, atom): BitEnvironment => {
    return { bit: hash % bits, hash, atom, radius: 0, atoms: [atom], bonds: [] };
  });
  // The empty set is there so that an atom with no bonds adds nothing more.
  const seen = new Set([""]);
  for (let radius = 1; radius <= most; radius++) {
    const last = layer;
    layer = last.map((before) => {
      // A spent atom's neighbours see a code of 0, as they do in RDKit.
      if (before.isSpent) return { ...before, code: 0 };
      const { atom } = before;
      const around = atoms[atom].bonds.map((bond) => ({ bond, ...last[otherEnd(bonds[bond], atom)] }));
      const pairs = around
        .map(({ bond, code }) => [bondCode(bonds[bond], chirality), code])
        .sort((a, b) => a[0] - b[0] || a[1] - b[1]);
      const isDistinct = pairs.every(([bond, code], i) => bond === BOND.single && code !== pairs[i - 1]?.[1]);
      const isChiral = chirality && atoms[atom].chirality > 0 && (before.isChiral || isDistinct);
      const hand = isChiral ? [{ R: 3, S: 2 }[hands?.get(atom) ?? ""] ?? 1] : [];
      const code = mix(radius - 1, before.code, ...pairs.map((pair) => mix(0, ...pair)), ...hand);
      const reach = new Set([...before.reach, ...around.flatMap(({ bond, reach }) => [bond, ...reach])]);
      return { atom, code, reach: [...reach].sort((a, b) => a - b), isSpent: false, isChiral };
    });
    // Of the atoms that reach the same bonds, the one with the least code stands for all.
    for (const one of layer.filter(({ isSpent }) => !isSpent).sort((a, b) => a.code - b.code)) {
      one.isSpent = seen.has(String(one.reach));
      if (one.isSpent) continue;
      seen.add(String(one.reach));
      const ends = new Set(one.reach.flatMap((at) => [bonds[at].from, bonds[at].to]));
      const members = [...ends].sort((a, b) => a - b);
      found.push({ bit: one.code % bits, hash: one.code, atom: one.atom, radius, atoms: members, bonds: one.reach });
    }
  }
  return found;
}
