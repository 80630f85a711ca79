import { InputError, quote } from "../core/errors.js";
import type { Changes } from "../shap/explanation.js";
import { indices } from "./draw/numbers.js";
import { outcomeText, type Rows } from "./draw/rows.js";
import { checkRow, lookUp } from "./options.js";
import { Subject } from "./subject.js";

/** One row with all its features; with edits, as the model explains it after them. */
export async function describeRow(subject: Subject, row: number, typed?: Record<string, string>): Promise<Rows> {
  const { explanation, caller, options } = subject;
  checkRow(caller, row, explanation.rowCount);
  const features = indices(explanation.features.length);
  const original = subject.rows([row], features, { errors: true });
  if (!typed) return original;
  if (!explanation.whatIf)
    throw new InputError(`${caller}: the model is not at hand; call explain again to edit rows.`);
  const changes = readChanges(subject, typed);
  for (const [name, value] of Object.entries(changes)) {
    if (typeof value !== "string" || !takesNumbers(subject, name)) continue;
    throw new InputError(
      `${quote(name)} takes a number such as 1234.5, not ${quote(value)}; leave it empty for a missing value.`,
    );
  }
  const edited = await explanation.whatIf(row, changes);
  const { outputs, ...rows } = new Subject(caller, edited, options, subject.outputs).rows([0], features, {
    errors: true,
  });
  const before = original.outputs.map(({ predictions, response }) =>
    outcomeText(original, predictions[0], response?.predictions[0]),
  );
  const { ids, available, total } = original;
  return { ...rows, ids, available, total, outputs: outputs.map((output, k) => ({ ...output, before: before[k] })) };
}

function takesNumbers(subject: Subject, name: string): boolean {
  return subject.column(subject.feature(name)) instanceof Float64Array;
}

/**
 * What was typed, as values of the data. An empty field is a missing value, and a display name stands for its value.
 * A mistyped number stays text, so that the rest of a selection can still be read.
 */
export function readChanges(subject: Subject, typed: Record<string, string>): Changes {
  const read = (name: string, text: string): string | number | null => {
    if (text.trim() === "") return null;
    const labels = Object.entries(lookUp(subject.options.labels, name) ?? {});
    const value = labels.find(([, label]) => label === text)?.[0] ?? text;
    const amount = takesNumbers(subject, name) ? Number(value.replace("−", "-")) : NaN;
    return Number.isNaN(amount) ? value : amount;
  };
  return Object.fromEntries(Object.entries(typed).map(([name, text]) => [name, read(name, text)]));
}
