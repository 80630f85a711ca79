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
/** In lengths of a bond. */
const CROWDED = 0.5;

/** Changes `mol`: it gets coordinates, and single and double bonds for its aromatic ones. */
export function depict(mol: Mol): Depiction {
  const structure = kekuleOf(mol);
  const mayChoose = structure.atoms.length <= MOST_FOR_COORDGEN;
  let points = layFlat(mol, structure, mayChoose);
  // Either method may put two atoms of a cage on one spot, and CoordGen finds no place for hydrogen alone.
  if (mayChoose && leastGap(points) < CROWDED) {
    const other = layFlat(mol, structure, false);
    points = leastGap(other) > leastGap(points) ? other : layFlat(mol, structure, true);
  }
  // A molfile's bond lines read "M  V30 bond type from to CFG=1", counting from 1.
  const wedged = [...mol.get_v3Kmolblock().matchAll(/^M {2}V30 (\d+) 1 (\d+) \d+ CFG=([13])/gm)];
  return {
    ...structure,
    points,
    wedges: new Map(
      wedged.map(([, bond, from, way]) => [Number(bond) - 1, { from: Number(from) - 1, isUp: way === "1" }]),
    ),
  };
}

const gap = ([ax, ay]: number[], [bx, by]: number[]): number => Math.hypot(ax - bx, ay - by);

function layFlat(mol: Mol, { atoms, bonds }: Structure, useCoordGen: boolean): Depiction["points"] {
  mol.set_new_coords(useCoordGen);
  // RDKit turns a molecule by its heavy atoms, and fails if that leaves it with only one.
  if (atoms.filter(({ element }) => element !== 1).length > 1) {
    mol.normalize_depiction();
    mol.straighten_depiction();
  }
  const given = mol.get_coords();
  const lengths = bonds.map(({ from, to }) => gap(given[from], given[to])).sort((a, b) => a - b);
  const unit = lengths[lengths.length >> 1] || 1;
  return given.map(([x, y]) => [x / unit, y / unit]);
}

function leastGap(points: Depiction["points"]): number {
  if (!points.flat().every(Number.isFinite)) return -1;
  return Math.min(...points.map((one, i) => Math.min(...points.slice(0, i).map((other) => gap(one, other)))));
}
