// A molecule laid flat.
import type { Mol } from "./rdkit.js";
import { kekuleOf, type Structure } from "./structure.js";

export interface Depiction extends Structure {
  /** For each atom, in lengths of a bond, with y upward. */
  points: [x: number, y: number][];
  /** By bond: the stereocentre at which it starts, and whether it comes towards the reader. */
  wedges: Map<number, { from: number; isUp: boolean }>;
}

/** CoordGen draws large rings and crowded atoms better than RDKit's own method, but takes seconds past this many atoms. */
const MOST_FOR_COORDGEN = 150;

/** Changes `mol`: it gets coordinates, and single and double bonds for its aromatic ones. */
export function depict(mol: Mol): Depiction {
  const structure = kekuleOf(mol);
  mol.set_new_coords(structure.atoms.length <= MOST_FOR_COORDGEN);
  mol.normalize_depiction();
  mol.straighten_depiction();
  const given = mol.get_coords();
  const lengths = structure.bonds
    .map(({ from, to }) => Math.hypot(given[from][0] - given[to][0], given[from][1] - given[to][1]))
    .sort((a, b) => a - b);
  const unit = lengths[lengths.length >> 1] || 1;
  // A molfile's bond lines read "M  V30 bond type from to CFG=1", counting from 1.
  const wedged = [...mol.get_v3Kmolblock().matchAll(/^M {2}V30 (\d+) 1 (\d+) \d+ CFG=([13])/gm)];
  return {
    ...structure,
    points: given.map(([x, y]) => [x / unit, y / unit]),
    wedges: new Map(
      wedged.map(([, bond, from, way]) => [Number(bond) - 1, { from: Number(from) - 1, isUp: way === "1" }]),
    ),
  };
}
