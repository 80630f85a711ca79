// A molecule's atoms, bonds and rings as plain data. They are read from RDKit's binary form, the only one of its
// outputs that states hybridization and conjugation, and which also keeps its own numbering of every enumeration.
import { InputError } from "../core/errors.js";
import { Refusal, type Mol } from "./rdkit.js";

export interface Atom {
  /** The atomic number; 0 for "*". */
  element: number;
  /** The mass number, or 0. */
  isotope: number;
  charge: number;
  /** Those that are not atoms of their own. */
  hydrogens: number;
  radicals: number;
  /** RDKit's ChiralType: 0 for none, 1 for clockwise, 2 for anticlockwise. */
  chirality: number;
  /** A position in HYBRIDIZATIONS. */
  hybridization: number;
  aromatic: boolean;
  inRing: boolean;
  /** Positions among the molecule's bonds. */
  bonds: number[];
}

export interface Bond {
  from: number;
  to: number;
  /** RDKit's BondType. */
  type: number;
  /** RDKit's BondStereo: 0 for none, then any, Z, E, cis and trans. */
  stereo: number;
  aromatic: boolean;
  conjugated: boolean;
  inRing: boolean;
}

export interface Structure {
  atoms: Atom[];
  bonds: Bond[];
  /** Each ring's atoms, in order round it. */
  rings: number[][];
}

export const BOND = { single: 1, double: 2, triple: 3, aromatic: 12 } as const;
export const HYBRIDIZATIONS: readonly string[] = ["unspecified", "s", "sp", "sp2", "sp3", "sp2d", "sp3d", "sp3d2", "other"]; // prettier-ignore

const SYMBOLS =
  `* H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr Rb Sr
  Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au
  Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts
  Og`.split(/\s+/);

export function symbolOf({ element }: Pick<Atom, "element">): string {
  return SYMBOLS[element];
}

export function otherEnd({ from, to }: Bond, atom: number): number {
  return from === atom ? to : from;
}

const PICKLE_VERSION = 16;
const QUERY_FLAG = 1 << 4;

class Reader {
  readonly #view: DataView;
  #at = 0;
  /** Atoms are numbered in one byte where there are few enough. */
  isWide = false;

  constructor(bytes: Uint8Array) {
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  skip(bytes: number): this {
    this.#at += bytes;
    return this;
  }

  byte(): number {
    return this.#view.getUint8(this.#at++);
  }

  signedByte(): number {
    return this.#view.getInt8(this.#at++);
  }

  word(): number {
    return this.#view.getInt32((this.#at += 4) - 4, true);
  }

  index(): number {
    return this.isWide ? this.word() : this.byte();
  }
}

export function structureOf(mol: Mol): Structure {
  // Each section starts with a tag of one byte, which is skipped.
  const reader = new Reader(mol.get_as_uint8array()).skip(8);
  if (reader.word() !== PICKLE_VERSION) {
    throw new InputError("This release of RDKit is not one that explainlab reads; run: npm install @rdkit/rdkit@2026");
  }
  const [atomCount, bondCount] = [reader.skip(8).word(), reader.word()];
  reader.skip(2).isWide = atomCount > 255;
  const atoms = Array.from({ length: atomCount }, () => readAtom(reader));
  reader.skip(1);
  const bonds = Array.from({ length: bondCount }, () => readBond(reader));
  bonds.forEach(({ from, to }, at) => [from, to].forEach((end) => atoms[end].bonds.push(at)));
  const rings = Array.from({ length: reader.skip(1).word() }, () =>
    Array.from({ length: reader.index() }, () => reader.index()),
  );
  for (const ring of rings) {
    ring.forEach((atom, i) => {
      const next = ring[(i + 1) % ring.length];
      const bond = atoms[atom].bonds.find((at) => otherEnd(bonds[at], atom) === next)!;
      atoms[atom].inRing = bonds[bond].inRing = true;
    });
  }
  return { atoms, bonds, rings };
}

/** Changes the molecule's aromatic bonds to single and double ones. As in Python's RDKit, they are still aromatic. */
export function kekuleOf(mol: Mol): Structure {
  const structure = structureOf(mol);
  mol.convert_to_kekule_form();
  structureOf(mol).bonds.forEach(({ type }, at) => (structure.bonds[at].type = type));
  return structure;
}

function readAtom(reader: Reader): Atom {
  const [element, flags, present] = [reader.byte(), reader.byte(), reader.word()];
  if (flags & QUERY_FLAG) throw new Refusal("it holds a query atom, as a search pattern does");
  const field = (bit: number, absent = 0): number => (present & (1 << bit) ? reader.signedByte() : absent);
  const [charge, chirality, hybridization] = [field(1), field(2), field(3, HYBRIDIZATIONS.indexOf("sp3"))];
  const [written, , implied, radicals] = [field(4), field(5), field(6), field(7)];
  const isotope = present & (1 << 8) ? reader.word() : 0;
  const [hasMapNumber, hasLabel] = [flags & (1 << 3), flags & (1 << 2)];
  if (hasMapNumber && reader.skip(1).byte() === 255) reader.skip(4);
  if (hasLabel) reader.skip(reader.skip(1).word());
  const [hydrogens, aromatic] = [written + implied, (flags & (1 << 6)) > 0];
  return {
    element,
    isotope,
    charge,
    hydrogens,
    radicals,
    chirality,
    hybridization,
    aromatic,
    inRing: false,
    bonds: [],
  };
}

function readBond(reader: Reader): Bond {
  const [from, to, flags] = [reader.index(), reader.index(), reader.byte()];
  if (flags & (QUERY_FLAG | 1)) throw new Refusal("it holds a query bond, as a search pattern does");
  const field = (bit: number, absent = 0): number => (flags & (1 << bit) ? reader.byte() : absent);
  const [type, , stereo] = [field(3, BOND.single), field(2), field(1)];
  if (stereo) reader.skip(reader.byte() * (reader.isWide ? 4 : 1));
  return {
    from,
    to,
    type,
    stereo,
    aromatic: (flags & (1 << 6)) > 0,
    conjugated: (flags & (1 << 5)) > 0,
    inRing: false,
  };
}
