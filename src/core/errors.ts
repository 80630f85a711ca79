/** A fault in what the user gave. Its message is one sentence that names the file, the place and the remedy. */
export class InputError extends Error {
  override name = "InputError";
}

/** Input past one of the limits in docs/limits.md. Its message names the option that raises the limit. */
export class LimitError extends InputError {
  override name = "LimitError";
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
