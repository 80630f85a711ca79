// What a graph's x and edgeFeatures say of each atom and bond.
import { checkValue, isOneOf, type Rule } from "../core/options.js";
import { BOND, HYBRIDIZATIONS, otherEnd, symbolOf, type Atom, type Bond, type Structure } from "./structure.js";

/** Named indicators, or the codes of PyTorch Geometric's `from_smiles`. */
export type MoleculeEncoding = "one-hot" | "pyg";
export const isEncoding: Rule = isOneOf("one-hot", "pyg");

export type Feature<Item> = [name: string, value: (item: Item, structure: Structure) => number | boolean];

/** A feature for each choice. */
function oneHot<Item, Value>(
  choices: readonly Value[],
  name: (choice: Value) => string,
  value: (item: Item, structure: Structure) => Value,
): Feature<Item>[] {
  return choices.map((choice) => [name(choice), (item, structure) => value(item, structure) === choice]);
}

/** Both counts are the same whether or not hydrogens are atoms of their own. */
function heavyNeighbors(atom: Atom, { atoms, bonds }: Structure): number {
  const isOtherHeavy = (bond: Bond): boolean =>
    atoms[otherEnd(bond, atoms[bond.from] === atom ? bond.from : bond.to)].element !== 1;
  return atom.bonds.filter((at) => isOtherHeavy(bonds[at])).length;
}

export function totalHydrogens(atom: Atom, structure: Structure): number {
  return atom.hydrogens + atom.bonds.length - heavyNeighbors(atom, structure);
}

const ELEMENTS = ["C", "N", "O", "F", "P", "S", "Cl", "Br", "I", "B", "Si", "H"];
const upTo = (most: number): number[] => Array.from({ length: most + 1 }, (_, amount) => amount);

const ONE_HOT_ATOMS: Feature<Atom>[] = [
  ...oneHot<Atom, string>(ELEMENTS, (symbol) => `element ${symbol}`, symbolOf),
  ["other element", (atom) => !ELEMENTS.includes(symbolOf(atom))],
  ...oneHot<Atom, number>(
    upTo(4),
    (amount) => `degree ${amount}${amount === 4 ? "+" : ""}`,
    (atom, structure) => Math.min(4, heavyNeighbors(atom, structure)),
  ),
  ...oneHot<Atom, number>(
    upTo(3),
    (amount) => `hydrogens ${amount}${amount === 3 ? "+" : ""}`,
    (atom, structure) => Math.min(3, totalHydrogens(atom, structure)),
  ),
  ...oneHot<Atom, string>(["sp", "sp2", "sp3"], String, (atom) => HYBRIDIZATIONS[atom.hybridization]),
  ["charge", (atom) => atom.charge],
  ["aromatic", (atom) => atom.aromatic],
  ["in ring", (atom) => atom.inRing],
  ["stereocentre", (atom) => atom.chirality > 0],
];

const ONE_HOT_BONDS: Feature<Bond>[] = [
  ...Object.entries(BOND).map(([name, type]): Feature<Bond> => [name, (bond) => bond.type === type]),
  ["conjugated", (bond) => bond.conjugated],
  ["in ring", (bond) => bond.inRing],
  ["Z", ({ stereo }) => stereo === 2 || stereo === 4],
  ["E", ({ stereo }) => stereo === 3 || stereo === 5],
];

/** PyTorch Geometric's list has no sp2d, and fails on it. Here it is "other". */
const PYG_HYBRIDIZATIONS = [0, 1, 2, 3, 4, 7, 5, 6, 7];

/** Positions in the lists of `torch_geometric.utils.smiles`, which mostly follow RDKit's own numbering. */
const PYG_ATOMS: Feature<Atom>[] = [
  ["atomic_num", (atom) => atom.element],
  ["chirality", (atom) => atom.chirality],
  ["degree", (atom) => atom.bonds.length + atom.hydrogens],
  ["formal_charge", (atom) => atom.charge + 5],
  ["num_hs", (atom) => atom.hydrogens],
  ["num_radical_electrons", (atom) => atom.radicals],
  ["hybridization", (atom) => PYG_HYBRIDIZATIONS[atom.hybridization]],
  ["is_aromatic", (atom) => atom.aromatic],
  ["is_in_ring", (atom) => atom.inRing],
];

const PYG_BONDS: Feature<Bond>[] = [
  ["bond_type", (bond) => bond.type],
  ["stereo", (bond) => bond.stereo],
  ["is_conjugated", (bond) => bond.conjugated],
];

export const ENCODINGS: Record<MoleculeEncoding, { atoms: Feature<Atom>[]; bonds: Feature<Bond>[] }> = {
  "one-hot": { atoms: ONE_HOT_ATOMS, bonds: ONE_HOT_BONDS },
  pyg: { atoms: PYG_ATOMS, bonds: PYG_BONDS },
};

/** The names of the columns of a molecule graph's `x` and `edgeFeatures`. */
export function moleculeFeatures(encoding: MoleculeEncoding = "one-hot"): { atoms: string[]; bonds: string[] } {
  checkValue("moleculeFeatures: the encoding", encoding, isEncoding);
  const { atoms, bonds } = ENCODINGS[encoding];
  return { atoms: atoms.map(([name]) => name), bonds: bonds.map(([name]) => name) };
}
