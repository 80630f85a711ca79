// A skeletal formula, over a colour for each atom and bond that has a value.
import { count } from "../../core/errors.js";
import { number, signed } from "./format.js";
import { angleOf, between, boundsOf, distance, moved, sideOf } from "./geometry.js";
import { legend, type LegendItem } from "./legend.js";
import { labelAtoms } from "./molecule-labels.js";
import { clamp, extent, indices, ranked } from "./numbers.js";
import type { Page } from "./page.js";
import { groupBy, type Dot, type Point } from "./scene.js";
import { blend, colorAt, type Theme } from "./theme.js";
import type { Description, View } from "./view.js";

export interface DrawnAtom {
  symbol: string;
  /** In lengths of a bond, with y downward. */
  at: Point;
  /** Whether its symbol is written. A plain carbon is a corner. */
  isWritten: boolean;
  hydrogens: number;
  charge: number;
  radicals: number;
  isotope: number;
}

export interface DrawnBond {
  ends: [from: number, to: number];
  /** Lines: 1, 2 or 3, or 0 for a dashed one. */
  order: number;
  /** From the stereocentre, towards the reader or away. */
  wedge?: "up" | "down";
  /** The middle of its ring, where its second line goes. */
  inside?: Point;
}

export interface MoleculeMask {
  /** What the legend and tooltips call it. Without a name the values only mark parts, and run from 0 to 1. */
  name: string;
  values: number[];
}

export interface MoleculeDescription extends Description {
  heading: string;
  subtitle: string;
  atoms: DrawnAtom[];
  bonds: DrawnBond[];
  atomMask?: MoleculeMask;
  bondMask?: MoleculeMask;
  signed: boolean;
  caption: string;
}

const [LONGEST_BOND, TALLEST] = [52, 520];

export function moleculeView(description: MoleculeDescription): View {
  return { parts: [{ id: "molecule", draw: (page) => drawMolecule(page, description) }] };
}

function drawMolecule(page: Page, description: MoleculeDescription): void {
  const { atoms, bonds, atomMask, bondMask } = description;
  page.heading(description.title ?? description.heading, description.subtitle);
  const masks = [atomMask, bondMask].filter((mask): mask is MoleculeMask => Boolean(mask?.name && mask.values.length));
  legend(page, masks.map((mask) => rampOf(page.theme, mask, description.signed))); // prettier-ignore

  const { place, scale, height } = frameOf(page, atoms);
  const centres = atoms.map(({ at }) => place(at));
  const { size, pieces, unwritten } = labelAtoms(description, centres, Math.min(0.34 * scale, 16));
  drawMasks(page, description, centres, scale);
  const gaps = atoms.map(({ isWritten, symbol }) =>
    isWritten ? Math.min(0.4 * scale, size * (0.52 + 0.14 * symbol.length)) : 0,
  );
  const strokes = bonds.map((bond) =>
    strokesOf(description, bond, centres, gaps, scale, bond.inside && place(bond.inside)),
  );
  const [color, width] = [page.theme.text, clamp(scale / 30, 0.7, 1.5)];
  for (const dashed of [false, true]) {
    const lines = strokes.flatMap(({ lines }, at) => ((bonds[at].order === 0) === dashed ? lines : []));
    page.mark({ type: "lines", lines, color, width, dashed });
  }
  page.mark({ type: "shapes", shapes: strokes.flatMap(({ shapes = [] }) => shapes), color });
  for (const piece of pieces) page.text(...piece.centre, piece.text, { anchor: "middle", size: piece.size });
  page.y += height;
  page.caption(description.caption, unwritten > 0 && `Labels with no room: ${unwritten}; widen the figure.`);
  page.summary = summaryOf(description);
}

/** A long molecule stands upright on a narrow page. It is turned, never mirrored, which would swap R and S. */
function frameOf(page: Page, atoms: DrawnAtom[]): { place(point: Point): Point; scale: number; height: number } {
  const frames = [([x, y]: Point): Point => [x, y], ([x, y]: Point): Point => [-y, x]].map((turn) => {
    const bounds = boundsOf(atoms.map(({ at }) => turn(at)));
    const fit = Math.min((page.right - page.left - 24) / (bounds.width + 1.4), TALLEST / (bounds.height + 1.2));
    return { turn, bounds, scale: Math.min(fit, LONGEST_BOND) };
  });
  const { turn, bounds, scale } = frames[frames[0].scale < 24 && frames[1].scale > 1.2 * frames[0].scale ? 1 : 0];
  const [padding, top] = [0.6 * scale + 8, page.y];
  const place = (point: Point): Point => {
    const [x, y] = turn(point);
    return [page.width / 2 + (x - bounds.left - bounds.width / 2) * scale, top + padding + (y - bounds.top) * scale];
  };
  return { place, scale, height: bounds.height * scale + 2 * padding };
}

/** From nothing to the most, or from the most negative to the most positive. They stay pale enough for lines to show. */
function colorsOf(theme: Theme, isSigned: boolean): string[] {
  const side = (color: string): string[] => blend([theme.background, color], 21).slice(0, 16);
  return isSigned ? [...side(theme.down).slice(1).reverse(), ...side(theme.up)] : side(theme.categories[0]);
}

const largest = ({ values }: MoleculeMask): number => extent(values.map(Math.abs))[1];

function rampOf(theme: Theme, mask: MoleculeMask, isSigned: boolean): LegendItem {
  const [colors, most] = [colorsOf(theme, isSigned), largest(mask)];
  return {
    label: `${mask.name}: ${number(isSigned ? -most : 0)}`,
    colors,
    end: isSigned ? signed(most) : number(most),
  };
}

const atomName = ({ atoms }: MoleculeDescription, atom: number): string => `${atoms[atom].symbol}${atom}`;
const bondName = (description: MoleculeDescription, bond: number): string =>
  description.bonds[bond].ends.map((atom) => atomName(description, atom)).join("–");

function drawMasks(page: Page, description: MoleculeDescription, centres: Point[], scale: number): void {
  const { bonds, atomMask, bondMask } = description;
  const colors = colorsOf(page.theme, description.signed);
  const paint = (mask: MoleculeMask | undefined): [at: number, color: string][] => {
    const most = (mask?.name && largest(mask)) || 1;
    const colorOf = (value: number): string =>
      colorAt(colors, description.signed ? (1 + value / most) / 2 : value / most);
    const weakestFirst = ranked(mask?.values.map(Math.abs) ?? []).reverse();
    const painted = weakestFirst.map((at): [number, string] => [at, colorOf(mask!.values[at])]);
    return painted.filter(([, color]) => color !== page.theme.background);
  };
  // A band has round ends, so that bands join at the atoms.
  const band = (bond: number): Point[] => {
    const [from, to] = bonds[bond].ends.map((atom) => centres[atom]);
    const cap = (end: Point, angle: number): Point[] =>
      indices(9).map((i) => moved(end, angle + Math.PI * (i / 8 - 0.5), 0.19 * scale));
    return [...cap(to, angleOf(from, to)), ...cap(from, angleOf(to, from))];
  };
  for (const [color, some] of groupBy(paint(bondMask), ([, color]) => color)) {
    page.mark({ type: "shapes", shapes: some.map(([bond]) => band(bond)), color });
  }
  const dots = paint(atomMask).map(([atom, color]): Dot => ({ x: centres[atom][0], y: centres[atom][1], color }));
  page.mark({ type: "dots", dots, radius: (bondMask ? 0.28 : 0.36) * scale });

  const spot = ([x, y]: Point, name: string, mask: MoleculeMask | undefined, at: number): Dot => {
    const value = mask?.name ? [`${mask.name}: ${(description.signed ? signed : number)(mask.values[at])}`] : [];
    return { x, y, color: "", hover: () => [name, ...value] };
  };
  const spots = [
    ...centres.map((centre, atom) => spot(centre, `Atom ${atomName(description, atom)}`, atomMask, atom)),
    ...bonds.map(({ ends }, bond) =>
      spot(
        between(centres[ends[0]], centres[ends[1]], 0.5),
        `Bond ${bond}, ${bondName(description, bond)}`,
        bondMask,
        bond,
      ),
    ),
  ];
  page.mark({ type: "spots", spots });
}

function strokesOf(
  { bonds }: MoleculeDescription,
  { ends, order, wedge }: DrawnBond,
  centres: Point[],
  gaps: number[],
  scale: number,
  inside: Point | undefined,
): { lines: Point[][]; shapes?: Point[][] } {
  const [start, end] = ends.map((atom) => centres[atom]);
  const angle = angleOf(start, end);
  const [from, to] = [moved(start, angle, gaps[ends[0]]), moved(end, angle, -gaps[ends[1]])];
  const aside = (point: Point, offset: number): Point => moved(point, angle + Math.PI / 2, offset * scale);
  const across = (share: number): Point[] => [-1, 1].map((side) => aside(between(from, to, share), side * 0.1 * share));
  if (wedge === "up") return { lines: [], shapes: [[from, ...across(1)]] };
  if (wedge === "down") return { lines: indices(6).map((step) => across((step + 1) / 6)) };
  const parallel = (offsets: number[]): Point[][] => offsets.map((offset) => [aside(from, offset), aside(to, offset)]);
  if (order !== 2) return { lines: parallel(order === 3 ? [-0.13, 0, 0.13] : [0]) };
  // A second line lies inside its ring, or on the side where the neighbours are. At the end of a chain the two are centred.
  const neighbors = ends.map((atom) =>
    bonds.flatMap((bond) => (bond.ends.includes(atom) ? bond.ends : [])).filter((other) => !ends.includes(other)),
  );
  const leaning = neighbors.flat().reduce((total, atom) => total + Math.sign(sideOf(start, end, centres[atom])), 0);
  if (!inside && neighbors.some(({ length }) => length === 0) && (leaning === 0 || gaps[ends[0]] + gaps[ends[1]] > 0))
    return { lines: parallel([-0.07, 0.07]) };
  const side = Math.sign(inside ? sideOf(start, end, inside) : leaning) || 1;
  const [near, far] = ends.map((atom) => Math.max(gaps[atom], 0.12 * distance(start, end)));
  return { lines: [[from, to], [aside(moved(start, angle, near), 0.16 * side), aside(moved(end, angle, -far), 0.16 * side)]] }; // prettier-ignore
}

function summaryOf(description: MoleculeDescription): string {
  const { atoms, bonds, atomMask, bondMask, subtitle } = description;
  const leaders = (mask: MoleculeMask | undefined, nameOf: typeof atomName): string => {
    if (!mask?.name || mask.values.length === 0) return "";
    const strongest = ranked(mask.values.map(Math.abs)).slice(0, 4);
    return `${mask.name}, largest first: ${strongest.map((at) => `${nameOf(description, at)} (${number(mask.values[at])})`).join(", ")}.`;
  };
  const size = `A molecule with ${count(atoms.length, "atom")} and ${count(bonds.length, "bond")}.`;
  return [subtitle && `${subtitle}.`, size, leaders(atomMask, atomName), leaders(bondMask, bondName)].join(" ");
}
