// Atoms' symbols, with their hydrogens, charges and isotopes. Each piece is a text of its own, as scenes have no subscripts.
import { angleOf, boxAround, overlaps } from "./geometry.js";
import type { DrawnAtom, MoleculeDescription } from "./molecule.js";
import { ranked, sum } from "./numbers.js";
import type { Box, Point } from "./scene.js";
import { textWidth } from "./text.js";

interface Piece {
  text: string;
  size: number;
  /** In pixels, downward. */
  drop: number;
}

export interface PlacedPiece extends Piece {
  centre: Point;
  box: Box;
}

export interface Labels {
  size: number;
  pieces: PlacedPiece[];
  /** How many labels lack some part. */
  unwritten: number;
}

const LEAST_SIZE = 6;
const [RIGHT, LEFT, BELOW] = [0, 1, 2];
/** Water and the acids are written with their hydrogens first. */
const AFTER_HYDROGEN = ["O", "S", "Se", "F", "Cl", "Br", "I"];

/** In the largest type, up to `size`, at which they all fit. */
export function labelAtoms(description: MoleculeDescription, centres: Point[], size: number): Labels {
  const labels = labelAt(description, centres, Math.max(size, LEAST_SIZE));
  if (labels.unwritten === 0 || size <= LEAST_SIZE) return labels;
  const smaller = labelAtoms(description, centres, 0.85 * size);
  return smaller.unwritten < labels.unwritten ? smaller : labels;
}

function widthOf(pieces: Piece[]): number {
  return sum(pieces.map(({ text, size }) => textWidth(text, size) + 0.4));
}

function run(pieces: Piece[], left: number, y: number): PlacedPiece[] {
  return pieces.map((piece, i) => {
    const centre: Point = [left + widthOf(pieces.slice(0, i)) + widthOf([piece]) / 2, y + piece.drop];
    return { ...piece, centre, box: boxAround(centre, widthOf([piece]) - 0.1, piece.size + 0.4) };
  });
}

/** All the symbols are placed before anything that hangs on them. */
function labelAt({ atoms, bonds }: MoleculeDescription, centres: Point[], size: number): Labels {
  const pieces: PlacedPiece[] = [];
  const place = (some: PlacedPiece[]): boolean => {
    const isFree = !some.some(({ box }) => pieces.some((other) => overlaps(box, other.box)));
    if (isFree) pieces.push(...some);
    return isFree;
  };
  const symbols = atoms.map(({ symbol }): Piece[] => [{ text: symbol, size, drop: 0 }]);
  const hasSymbol = atoms.map(
    ({ isWritten }, at) =>
      isWritten && place(run(symbols[at], centres[at][0] - widthOf(symbols[at]) / 2, centres[at][1])),
  );
  const lacking = atoms.filter((atom, at) => {
    if (!hasSymbol[at]) return atom.isWritten;
    const neighbors = bonds.flatMap(({ ends }) => (ends.includes(at) ? [ends[0] + ends[1] - at] : []));
    const angles = neighbors.map((other) => angleOf(centres[at], centres[other]));
    return !sidesOf(atom, angles).some((side) => place(attachments(atom, centres[at], size, side, angles.length > 0)));
  });
  return { size, pieces, unwritten: lacking.length };
}

/** Where hydrogens may go, best first: right, left, below or above. A level label is preferred. */
function sidesOf({ symbol }: DrawnAtom, angles: number[]): number[] {
  const clearance = (angle: number): number => 1 - Math.max(-1, ...angles.map((bond) => Math.cos(bond - angle)));
  const isAfter = angles.length === 0 && AFTER_HYDROGEN.includes(symbol);
  const upright = [1, -1].map((way) => (angles.length > 1 ? clearance((way * Math.PI) / 2) : 0));
  return ranked([clearance(0) + 0.82, clearance(Math.PI) + (isAfter ? 0.9 : 0.8), ...upright]);
}

function attachments(atom: DrawnAtom, [x, y]: Point, size: number, side: number, isBonded: boolean): PlacedPiece[] {
  const { symbol, hydrogens, charge, radicals, isotope } = atom;
  const small = (text: string, drop: number): Piece[] => (text ? [{ text, size: 0.7 * size, drop: drop * size }] : []);
  const many = (amount: number): string => (amount > 1 ? String(amount) : "");
  const hs = hydrogens > 0 ? [{ text: "H", size, drop: 0 }, ...small(many(hydrogens), 0.3)] : [];
  const sign = charge === 0 ? "" : many(Math.abs(charge)) + (charge > 0 ? "+" : "−");
  const [mass, marks] = [small(isotope ? String(isotope) : "", -0.35), small(sign + "·".repeat(radicals), -0.35)];
  // A charge stands on the side away from the bonds, where it cannot be taken for one.
  const isChargeLeft = side === LEFT && isBonded;
  const left = [...(isChargeLeft ? marks : []), ...(side === LEFT ? hs : []), ...mass];
  const right = [...(side === RIGHT ? hs : []), ...(isChargeLeft ? [] : marks)];
  const half = widthOf([{ text: symbol, size, drop: 0 }]) / 2;
  return [
    ...run(left, x - half - widthOf(left), y),
    ...run(right, x + half, y),
    ...run(side >= BELOW ? hs : [], x - widthOf(hs.slice(0, 1)) / 2, y + (side === BELOW ? 1 : -1) * (size + 0.6)),
  ];
}
