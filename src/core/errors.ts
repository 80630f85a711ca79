/** A fault in what the user gave. Its message is one sentence that names the file, the place and the remedy. */
export class InputError extends Error {
  override name = "InputError";
}

/** Input past one of the limits in docs/limits.md. Its message names the option that raises the limit. */
export class LimitError extends InputError {
  override name = "LimitError";
}

/**
 * How every message and note names an option: "the header option", or "readTable's header option" where the option
 * belongs to an earlier call. A value stays outside, as in "set the header option to false", so that the sentence holds
 * with a flag in the option's place. It is plain text, and so survives threads, queues and stored notes.
 */
export function optionName(name: string, owner?: "readTable" | "loadModel"): string {
  return `${owner ? `${owner}'s` : "the"} ${name} option`;
}

export function raiseLimit(name: string): string {
  return `raise limits.${name}`;
}

/** A user's quoted value, or else what `optionName` or `raiseLimit` writes. */
const MENTION =
  /"(?:[^"\\]|\\.)*"|\b(?:(the|readTable's|loadModel's) ([\w.]+) option|raise limits\.(\w+))(?=[.,;]?(?: |$))/g;

/** A message or note for the command line. `flagFor` gives the flag that stands for an option, if there is one. */
export function withFlags(text: string, flagFor: (option: string) => string | undefined): string {
  return text.replace(MENTION, (whole, owner?: string, option?: string, limit?: string) => {
    if (limit) return flagFor("limits") ? `give ${flagFor("limits")} ${limit}=N` : whole;
    if (!option) return whole;
    return flagFor(option) ?? (owner === "the" ? whole : `the library's ${option} option`);
  });
}

const LONGEST_QUOTE = 60;

/** A user's value for a message: quoted, on one line, free of terminal escapes, and not too long. */
export function quote(value: unknown): string {
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "an array";
  if (value instanceof Promise) return "a promise (is an await missing?)";
  if (typeof value === "object" && value !== null) return "an object";
  if (typeof value !== "string") return String(value);
  return JSON.stringify(value.length > LONGEST_QUOTE ? `${value.slice(0, LONGEST_QUOTE)}…` : value);
}

/** Quotes the first few of `values`, and counts the rest. */
export function quoteList(values: readonly unknown[], most = 8): string {
  const shown = values.slice(0, most).map(quote).join(", ");
  return values.length > most ? `${shown} and ${values.length - most} more` : shown;
}

/** "1 row", "20,640 rows". */
export function count(amount: number, noun: string, plural: string = `${noun}s`): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ",")} ${amount === 1 ? noun : plural}`;
}
