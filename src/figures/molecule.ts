import { count, InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import { depict, type Depiction } from "../chem/depict.js";
import { FINGERPRINT_RULES, type FingerprintOptions } from "../chem/morgan.js";
import { loadRdkit } from "../chem/rdkit.js";
import { readMolecule, smilesIn } from "../chem/smiles.js";
import { BOND, symbolOf } from "../chem/structure.js";
import { GraphExplanation } from "../gnn/explainers/explanation.js";
import { Explanation } from "../shap/explanation.js";
import type { DrawnAtom, DrawnBond, MoleculeDescription, MoleculeMask } from "./draw/molecule.js";
import { rounded, sum } from "./draw/numbers.js";
import type { Point } from "./draw/scene.js";
import { Figure } from "./figure.js";
import { bitPainter, graphPainter, shapPainter, type Painter } from "./molecule-masks.js";
import { describe, FIGURE_RULES, isNameOrPosition, type FigureOptions } from "./options.js";

export interface MoleculePlotOptions extends FigureOptions, FingerprintOptions {
  /** A value for each atom, in the order of the SMILES. */
  atoms?: ArrayLike<number>;
  /** A value for each bond, in RDKit's order. */
  bonds?: ArrayLike<number>;
  /** Marks the atoms that set this bit of the fingerprint. */
  bit?: number;
}

export interface MoleculeGraphPlotOptions extends FigureOptions {
  /** Which molecule of the batch, where several were explained. Default: the first of them. */
  index?: number;
}

export interface MoleculeShapPlotOptions extends FigureOptions, FingerprintOptions {
  /** The molecule. Default: the row's entry in the explained table's column of SMILES. */
  smiles?: string;
  /** Default: the first row that has the fingerprint of `smiles`, or without that, 0. */
  row?: number;
  /** By name or position. Default: the output with the largest prediction. */
  output?: string | number;
}

type AnyOptions = MoleculePlotOptions & MoleculeGraphPlotOptions & MoleculeShapPlotOptions;

const FIRST_TRANSITION_METAL = 21;

const isNumbers = is.rule(
  "an array of finite numbers",
  (value) => is.isList.accepts(value) && Array.from(value as number[]).every(Number.isFinite),
);

/** A molecule, with values of your own on its atoms and bonds, or with the atoms behind one bit marked. */
export function moleculePlot(smiles: string, options?: MoleculePlotOptions): Promise<Figure>;
/** The masks of a graph from `moleculeGraph`, on the molecule. */
export function moleculePlot(why: GraphExplanation, options?: MoleculeGraphPlotOptions): Promise<Figure>;
/** One row's SHAP values of fingerprint bits, shared among the atoms that set those bits. */
export function moleculePlot(shap: Explanation, options?: MoleculeShapPlotOptions): Promise<Figure>;
export async function moleculePlot(
  subject: string | GraphExplanation | Explanation,
  options: AnyOptions = {},
): Promise<Figure> {
  const painter = painterOf(subject, options);
  const rdkit = await loadRdkit();
  const content = readMolecule(rdkit, smilesIn("moleculePlot", painter.smiles), 0, (mol, structure) => {
    const { atomMask, bondMask, ...painting } = painter.paint(rdkit, mol, structure);
    const depiction = depict(mol);
    const masks = { atomMask: atomMask && short(atomMask), bondMask: bondMask && short(bondMask) };
    return { ...painting, ...masks, atoms: drawnAtoms(depiction), bonds: drawnBonds(depiction) };
  });
  return new Figure(describe<MoleculeDescription>("molecule", options, content));
}

function painterOf(subject: unknown, options: AnyOptions): Painter {
  const check = (rules: Record<string, is.Rule>): void =>
    is.checkOptions("moleculePlot", options as object, { ...FIGURE_RULES, ...rules });
  if (subject instanceof GraphExplanation) {
    check({ index: is.isInteger(0) });
    return graphPainter(subject, options);
  }
  if (subject instanceof Explanation) {
    check({ ...FINGERPRINT_RULES, smiles: is.isText, row: is.isInteger(0), output: isNameOrPosition });
    return shapPainter(subject, options);
  }
  if (typeof subject !== "string") {
    throw new InputError(
      `moleculePlot takes a SMILES, or the result of explainGraph or explain, not ${quote(subject)}.`,
    );
  }
  check({ ...FINGERPRINT_RULES, atoms: isNumbers, bonds: isNumbers, bit: is.isInteger(0) });
  if (options.bit === undefined) {
    const idle = Object.keys(FINGERPRINT_RULES).find((name) => options[name as keyof FingerprintOptions] !== undefined);
    if (idle) throw new InputError(`moleculePlot: ${idle} describes a fingerprint; give bit too, or leave it out.`);
    return ownPainter(subject, options);
  }
  if (options.atoms || options.bonds) throw new InputError("moleculePlot: give either bit, or atoms and bonds.");
  return bitPainter(subject, options.bit, options);
}

function ownPainter(smiles: string, options: MoleculePlotOptions): Painter {
  const maskOf = (noun: "atom" | "bond", name: string, size: number): MoleculeMask | undefined => {
    const given = options[`${noun}s`];
    if (!given || given.length === size) return given && { name, values: Array.from(given) };
    const sizes = `${count(given.length, "value")} for ${count(size, noun)}`;
    throw new InputError(`moleculePlot: ${noun}s has ${sizes}; give one for each, leaving out hydrogens.`);
  };
  return {
    smiles,
    paint(_, mol) {
      const [atomMask, bondMask] = [
        maskOf("atom", "Atoms", mol.get_num_atoms()),
        maskOf("bond", "Bonds", mol.get_num_bonds()),
      ];
      const signed = [atomMask, bondMask].some((mask) => mask?.values.some((value) => value < 0));
      return { heading: "", subtitle: smiles.trim(), atomMask, bondMask, signed, caption: "" };
    },
  };
}

function short({ name, values }: MoleculeMask): MoleculeMask {
  return { name, values: values.map((value) => rounded(value)) };
}

function onPage([x, y]: Point): Point {
  return [Number(x.toFixed(3)), Number((-y).toFixed(3))];
}

function drawnAtoms({ atoms, bonds, points }: Depiction): DrawnAtom[] {
  return atoms.map((atom, at) => {
    const { element, hydrogens, charge, isotope } = atom;
    // RDKit counts a metal's odd electron as a radical, which chemists do not draw.
    const radicals = element < FIRST_TRANSITION_METAL ? atom.radicals : 0;
    // Between two double bonds a carbon makes no corner.
    const isStraight = atom.bonds.length === 2 && atom.bonds.every((bond) => bonds[bond].type === BOND.double);
    const isWritten =
      element !== 6 || atom.bonds.length === 0 || isStraight || [charge, radicals, isotope].some(Boolean);
    return { symbol: symbolOf(atom), at: onPage(points[at]), isWritten, hydrogens, charge, radicals, isotope };
  });
}

function drawnBonds({ atoms, bonds, rings, points, wedges }: Depiction): DrawnBond[] {
  const aromaticShare = (ring: number[]): number => ring.filter((atom) => atoms[atom].aromatic).length / ring.length;
  const preferred = rings.toSorted(
    (a, b) => aromaticShare(b) - aromaticShare(a) || Math.abs(a.length - 6) - Math.abs(b.length - 6),
  );
  return bonds.map(({ from, to, type }, at) => {
    const wedge = wedges.get(at);
    const ring =
      type === BOND.double ? preferred.find((members) => members.includes(from) && members.includes(to)) : undefined;
    const middle = (axis: number): number => sum(ring!.map((atom) => points[atom][axis])) / ring!.length;
    return {
      ends: wedge?.from === to ? [to, from] : [from, to],
      order: type <= BOND.triple ? type : 0,
      wedge: wedge && (wedge.isUp ? "up" : "down"),
      inside: ring && onPage([middle(0), middle(1)]),
    };
  });
}
