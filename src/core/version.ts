import { InputError } from "./errors.js";

/** Refuses what a later release has stored. `what` starts the sentence, as in "model.bin: the file". */
export function checkFormatVersion(what: string, found: number, newest: number): void {
  if (found <= newest) return;
  throw new InputError(
    `${what} has format version ${found}, and this explainlab reads up to ${newest}; upgrade explainlab.`,
  );
}
