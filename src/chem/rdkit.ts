// RDKit's WebAssembly build. Its objects are not garbage-collected, so they live only inside `withMol`.
import { loadPeer } from "../core/peers.js";

/** What we use of RDKit's Mol. Options and most answers are JSON text. */
export interface Mol {
  get_as_uint8array(): Uint8Array;
  get_json(): string;
  get_smiles(options: string): string;
  get_v3Kmolblock(): string;
  get_descriptors(): string;
  get_morgan_fp_as_uint8array(options: string): Uint8Array;
  get_coords(): number[][];
  get_num_atoms(): number;
  get_num_bonds(): number;
  set_new_coords(useCoordGen: boolean): boolean;
  normalize_depiction(): number;
  straighten_depiction(): void;
  add_hs_in_place(): boolean;
  convert_to_kekule_form(): void;
  delete(): void;
}

interface Log {
  get_buffer(): string;
  clear_buffer(): void;
}

interface Module {
  get_mol(input: string, options: string): Mol | null;
  set_log_capture(name: string): Log;
}

export interface RDKit {
  module: Module;
  /** Catches what RDKit would print. */
  log: Log;
}

let loading: Promise<RDKit> | undefined;

export async function loadRdkit(): Promise<RDKit> {
  loading ??= loadPeer<() => Promise<Module>>("@rdkit/rdkit", "read molecules")().then((module) => ({
    module,
    log: module.set_log_capture("rdApp.*"),
  }));
  return loading;
}

/** RDKit's refusal of a text. The message finishes "… is not a molecule:". */
export class Refusal extends Error {}

/** Runs `work` on the molecule that `input` describes, and frees it. */
export function withMol<Result>(rdkit: RDKit, input: string, work: (mol: Mol) => Result, options = ""): Result {
  rdkit.log.clear_buffer();
  const mol = rdkit.module.get_mol(input, options);
  if (!mol) throw new Refusal(reasonIn(rdkit.log.get_buffer()));
  try {
    return work(mol);
  } catch (error) {
    // An exception from C++ arrives as an object that is no Error and has no message.
    throw error instanceof Error ? error : new Refusal("RDKit fails on it");
  } finally {
    mol.delete();
  }
}

/** Log lines read "[12:00:00] SMILES Parse Error: unclosed ring for input: 'C1CC'". */
function reasonIn(log: string): string {
  const position = /around position (\d+)/.exec(log)?.[1];
  const first = log.split("\n").find((line) => line && !/WARNING/.test(line)) ?? "";
  const reason = first
    .replace(/^\[[\d:]+\] (SMILES Parse Error: )?/, "")
    .replace(/ (for input|while parsing):.*/, "")
    .replace(/^Can't kekulize mol\.\s+Unkekulized atoms: (.*)/, "its aromatic atoms $1 cannot hold alternating bonds")
    .trim();
  const text = reason ? reason[0].toLowerCase() + reason.slice(1) : "RDKit cannot read it";
  return position ? `${text} near character ${position}` : text;
}
