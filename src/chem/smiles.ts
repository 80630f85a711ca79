// Where SMILES come from, and the one loop that reads them and names the row of a bad one.
import { count, InputError, quote, quoteList } from "../core/errors.js";
import * as is from "../core/options.js";
import { runTask, TASK_RULES, type TaskOptions } from "../core/progress.js";
import { placeOf, rowPlace, Table } from "../table/table.js";
import { loadRdkit, Refusal, withMol, type Mol, type RDKit } from "./rdkit.js";
import { structureOf, type Structure } from "./structure.js";

/** One SMILES, a list of them, or a table with a column of them. */
export type Molecules = string | readonly (string | null)[] | Table;

export interface MoleculeOptions extends TaskOptions {
  /** A table's column of SMILES. Default: the one whose name holds "smiles", in any case. */
  column?: string;
}

export const MOLECULE_RULES: is.Rules<MoleculeOptions> = { ...TASK_RULES, column: is.isText };

/** RDKit walks a molecule by recursion, and its WebAssembly stack overflows on a chain of about 900 atoms. */
const MOST_ATOMS = 750;

export interface SmilesList {
  texts: readonly unknown[];
  /** Starts a message about one of them. */
  place(row: number): string;
}

export function smilesIn(caller: string, molecules: Molecules, column?: string): SmilesList {
  if (molecules instanceof Table) {
    const texts = molecules.text(column ?? smilesColumn(caller, molecules));
    const start = molecules.source ?? caller;
    return { texts, place: (row) => `${start}: ${withIndex(placeOf(molecules, row), row)}` };
  }
  is.checkValue(
    `${caller}: the molecules`,
    molecules,
    is.rule("a SMILES, an array of them or a Table", (value) => typeof value === "string" || Array.isArray(value)),
  );
  if (column !== undefined) throw new InputError(`${caller}: column names a table's column, but there is no table.`);
  if (typeof molecules === "string") return { texts: [molecules], place: () => caller };
  return { texts: molecules, place: (row) => `${caller}: ${withIndex(rowPlace(row), row)}` };
}

/** Rows and lines are counted from 1, and code counts from 0. */
function withIndex(place: string, row: number): string {
  return `${place} (index ${row})`;
}

export function smilesColumns({ columnNames }: Table): string[] {
  const exact = columnNames.filter((name) => /^smiles$/i.test(name));
  return exact.length > 0 ? exact : columnNames.filter((name) => /smiles/i.test(name));
}

function smilesColumn(caller: string, table: Table): string {
  const found = table.columnNames.length === 1 ? table.columnNames : smilesColumns(table);
  if (found.length === 1) return found[0];
  const choices = quoteList(found.length > 0 ? found : table.columnNames);
  throw new InputError(`${caller}: name the column of SMILES with the option column; choose from ${choices}.`);
}

/** The text without the space around it. Refuses what RDKit would read only a part of, or not survive. */
function cleaned(given: unknown): string {
  if (typeof given !== "string" && given !== null && given !== undefined) throw new Refusal("it is not text");
  const text = (given ?? "").trim();
  if (text === "") throw new Refusal("it is blank");
  const smiles = text.replace(/ +\|[ -~]*\|$/, "");
  if (/\s/.test(smiles)) throw new Refusal("it has a space, after which RDKit would ignore the rest");
  const odd = /[^!-~]|[{"]/u.exec(smiles);
  if (odd) throw new Refusal(`no SMILES holds the character ${quote(odd[0])}`);
  const atoms = smiles.match(/\[[^[\]]*\]|[BCNOPSFIbcnops*]/g)?.length ?? 0;
  if (atoms > MOST_ATOMS) throw new Refusal(`it has ${count(atoms, "atom")}, and the most is ${MOST_ATOMS}`);
  return text;
}

type Work<Result> = (mol: Mol, structure: Structure, smiles: string) => Result;

function attempt<Result>(rdkit: RDKit, given: unknown, work: Work<Result>): Result | Refusal {
  try {
    const smiles = cleaned(given);
    return withMol(rdkit, smiles, (mol) => work(mol, structureOf(mol), smiles));
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

/** Runs `work` on one molecule of the list. */
export function readMolecule<Result>(rdkit: RDKit, list: SmilesList, row: number, work: Work<Result>): Result {
  const result = attempt(rdkit, list.texts[row], work);
  if (!(result instanceof Refusal)) return result;
  const remedy = list.texts.length > 1 ? "mend it, or find all such rows with smilesProblems" : "mend it";
  const text = quote(list.texts[row] ?? "");
  throw new InputError(`${list.place(row)}: cannot read the SMILES ${text}: ${result.message}; ${remedy}.`);
}

/** Calls `visit` for each row, as long work. */
export async function eachRow(
  { texts }: SmilesList,
  options: TaskOptions,
  visit: (rdkit: RDKit, row: number) => void,
): Promise<void> {
  await runTask(`Reading ${count(texts.length, "molecule")}`, options, async (task) => {
    const rdkit = await loadRdkit();
    for (let row = 0; row < texts.length; row++) {
      visit(rdkit, row);
      await task.advance((row + 1) / texts.length);
    }
  });
}

/** For each molecule, why it cannot be read, or null if it can. */
export async function smilesProblems(molecules: Molecules, options: MoleculeOptions = {}): Promise<(string | null)[]> {
  is.checkOptions("smilesProblems", options, MOLECULE_RULES);
  const list = smilesIn("smilesProblems", molecules, options.column);
  const problems: (string | null)[] = [];
  await eachRow(list, options, (rdkit, row) => {
    const result = attempt(rdkit, list.texts[row], () => null);
    problems.push(result instanceof Refusal ? result.message : null);
  });
  return problems;
}
