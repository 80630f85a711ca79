// From each kind of result to values on a molecule's atoms and bonds.
import { count, InputError, quote, quoteList } from "../core/errors.js";
import { fragmentOf } from "../chem/bits.js";
import { bitColumn, bitOfColumn, environmentsOf, morganSettings, type FingerprintOptions } from "../chem/morgan.js";
import type { Mol, RDKit } from "../chem/rdkit.js";
import { smilesColumns } from "../chem/smiles.js";
import type { Structure } from "../chem/structure.js";
import type { GraphExplanation } from "../gnn/explainers/explanation.js";
import type { Explanation } from "../shap/explanation.js";
import { locate } from "../shap/names.js";
import { number, signed, withUnits } from "./draw/format.js";
import type { MoleculeDescription } from "./draw/molecule.js";
import { indices, ranked, sum } from "./draw/numbers.js";
import { sentences } from "./draw/text.js";
import type { Description } from "./draw/view.js";
import { methodText, scoreName } from "./graph-names.js";
import type { MoleculeGraphPlotOptions, MoleculeShapPlotOptions } from "./molecule.js";
import { checkRow, displayName } from "./options.js";
import { caveatOf } from "./subject.js";

export interface Painter {
  smiles: string;
  /** It may add hydrogens to `mol`. */
  paint(rdkit: RDKit, mol: Mol, structure: Structure): Omit<MoleculeDescription, keyof Description | "atoms" | "bonds">;
}

const zeros = (length: number): number[] => new Array<number>(length).fill(0);

export function graphPainter(why: GraphExplanation, options: MoleculeGraphPlotOptions): Painter {
  const { graph, provenance, field } = why;
  const { batch } = graph.nodeSets[0];
  const bondOf = graph.edgeSets[0]?.attributes.bond?.values as Int32Array | undefined;
  const molecules = graph.graphAttributes.smiles?.values as string[] | undefined;
  if (!molecules || !bondOf) {
    throw new InputError(
      "moleculePlot: the explained graph did not come from moleculeGraph; draw it with subgraphPlot.",
    );
  }
  const owner = (node: number): number => batch?.[node] ?? 0;
  const explained = provenance.level === "graph" ? [...why.index] : Array.from(why.pairs?.source ?? why.index, owner);
  const { index = explained[0] } = options;
  if (!explained.includes(index)) {
    throw new InputError(
      `moleculePlot: molecule ${index} was not explained; choose index from ${quoteList([...new Set(explained)])}.`,
    );
  }
  const first = batch?.indexOf(index) ?? 0;
  const atomCount = batch ? batch.lastIndexOf(index) + 1 - first : graph.nodeCount;
  const kind = provenance.signed ? "contribution" : "mask";
  return {
    smiles: molecules[index],
    paint(_, mol) {
      if (atomCount > mol.get_num_atoms()) mol.add_hs_in_place();
      if (atomCount !== mol.get_num_atoms()) {
        throw new InputError("moleculePlot: the explained graph is not the whole molecule; draw it with subgraphPlot.");
      }
      const [[nodes], [edges]] = [field.nodes, field.edges];
      const [atoms, bonds] = [zeros(atomCount), zeros(mol.get_num_bonds())];
      const hasAtoms = nodes.mask && provenance.nodeMask !== "common-attributes";
      nodes.ids.forEach((id, row) => {
        if (hasAtoms && owner(id) === index)
          atoms[id - first] = sum(nodes.mask!.subarray(row * nodes.width, (row + 1) * nodes.width));
      });
      // A bond is two edges. Their contributions add up, and their weights are averaged.
      edges.mask?.forEach((value, row) => {
        const id = edges.ids[row];
        if (owner(graph.edgeSets[0].source[id]) === index) bonds[bondOf[id]] += provenance.signed ? value : value / 2;
      });
      return {
        heading: `Explanation of molecule ${index}`,
        subtitle: `${scoreName(why, options)}: ${number(why.prediction.score)}`,
        atomMask: hasAtoms ? { name: `Atom ${kind}`, values: atoms } : undefined,
        bondMask: edges.mask && { name: `Bond ${kind}`, values: bonds },
        signed: provenance.signed,
        caption: methodText(why),
      };
    },
  };
}

export function bitPainter(smiles: string, bit: number, options: FingerprintOptions): Painter {
  return {
    smiles,
    paint(rdkit, mol, structure) {
      const all = environmentsOf(rdkit, mol, morganSettings(options), structure);
      const sources = all.filter((one) => one.bit === bit);
      if (sources.length === 0) {
        const bits = quoteList([...new Set(all.map((one) => one.bit))].sort((a, b) => a - b));
        throw new InputError(`moleculePlot: ${quote(smiles)} does not set bit ${bit}; it sets ${bits}.`);
      }
      const [atoms, bonds] = [zeros(structure.atoms.length), zeros(structure.bonds.length)];
      for (const one of sources) {
        for (const atom of one.atoms) atoms[atom] = Math.max(atoms[atom], atom === one.atom ? 1 : 0.4);
        for (const bond of one.bonds) bonds[bond] = 0.4;
      }
      const fragments = [...new Set(sources.map((one) => fragmentOf(rdkit, structure, one)))];
      return {
        heading: `Bit ${bit}`,
        subtitle: `Set in ${count(sources.length, "place")}, by ${fragments.join(" and ")}`,
        atomMask: { name: "", values: atoms },
        bondMask: { name: "", values: bonds },
        signed: false,
        caption: "The strongest colour marks the atom in the middle.",
      };
    },
  };
}

export function shapPainter(shap: Explanation, options: MoleculeShapPlotOptions): Painter {
  const { data, features, outputs } = shap;
  const bitFeatures = features.flatMap((name, j) =>
    bitOfColumn(name) === undefined ? [] : [{ name, j, bit: bitOfColumn(name)! }],
  );
  if (!data || bitFeatures.length === 0) {
    throw new InputError(
      "moleculePlot: the explanation has no columns bit_0, bit_1 …; explain a table from moleculeTable.",
    );
  }
  checkRow("moleculePlot", options.row ?? 0, shap.rowCount);
  const [column] = smilesColumns(data);
  const smiles = options.smiles ?? (column && data.text(column)[options.row ?? 0]);
  if (!smiles)
    throw new InputError("moleculePlot: give the molecule as smiles, or explain a table with a column of SMILES.");
  // A table with every column of its fingerprint shows how long that is.
  const length = data.columnNames.filter((name) => bitOfColumn(name) !== undefined).length;
  const isWhole = indices(length).every((bit) => data.columnNames.includes(bitColumn(bit)));
  const settings = morganSettings({ ...options, bits: options.bits ?? (isWhole ? length : undefined) });
  return {
    smiles,
    paint(rdkit, mol, structure) {
      const environments = environmentsOf(rdkit, mol, settings, structure);
      const set = new Set(environments.map(({ bit }) => bit));
      const matches = (row: number): boolean =>
        bitFeatures.every(({ name, bit }) => Boolean(data.column(name)[row]) === set.has(bit));
      const given = options.row ?? (options.smiles === undefined ? 0 : undefined);
      const row = (given === undefined ? indices(shap.rowCount) : [given]).find(matches);
      if (row === undefined) {
        const problem = given === undefined ? "no row has" : `row ${given} does not have`;
        throw new InputError(
          `moleculePlot: ${problem} the fingerprint of ${quote(smiles)}; give the radius, bits and chirality that made the table.`,
        );
      }
      const predictions = shap.predictions().subarray(row * outputs.length, (row + 1) * outputs.length);
      const output = locate("moleculePlot", "output", options.output ?? ranked(predictions)[0], outputs);
      const valueOf = (j: number): number => shap.values[(row * features.length + j) * outputs.length + output];
      const atoms = zeros(mol.get_num_atoms());
      const present = bitFeatures.filter(({ bit }) => set.has(bit));
      for (const { bit, j } of present) {
        const sources = environments.filter((one) => one.bit === bit);
        for (const one of sources)
          for (const atom of one.atoms) atoms[atom] += valueOf(j) / sources.length / one.atoms.length;
      }
      const [drawn, ofBits, total] = [
        present.map(({ j }) => j),
        bitFeatures.map(({ j }) => j),
        indices(features.length),
      ].map((some) => sum(some.map(valueOf)));
      const others = bitFeatures.length < features.length ? `, and other features ${signed(total - ofBits)}` : "";
      const name = outputs.length > 1 ? `, ${displayName(options, outputs[output])}` : "";
      return {
        heading: `Row ${row}${name}`,
        subtitle: withUnits(
          `Predicted: ${number(predictions[output])}, from a base value of ${number(shap.base[output])}`,
          shap.provenance.units,
        ),
        atomMask: { name: "Share of its bits' contributions", values: atoms },
        signed: true,
        caption: sentences(
          `The ${count(present.length, "bit")} that it sets add ${signed(drawn)}.`,
          `Not drawn: the bits that it lacks add ${signed(ofBits - drawn)}${others}.`,
          caveatOf(shap),
        ),
      };
    },
  };
}
