// Errors as a notebook shows them: the message, then the user's own lines that led to it.
import { inspect, types } from "node:util";
import { CompileError, placeOf, placesInStack, type Place } from "./engine/sources.js";

export interface ErrorContent {
  ename: string;
  evalue: string;
  traceback: string[];
}

const MOST_PROBLEMS = 10;
const MOST_FRAMES = 8;
const MOST_CAUSES = 3;
const WIDEST_LINE = 160;

/** Known by name, since a notebook's folder may hold another copy of the library. */
const INPUT_ERRORS = ["InputError", "LimitError"];

const red = (text: string): string => `\x1b[31m${text}\x1b[0m`;

/** `running` is the statement that the cell had reached, for errors whose stack does not pass through it. */
export function describeError(error: unknown, running?: Place): ErrorContent {
  try {
    return error instanceof CompileError ? describeProblems(error) : describeThrown(error, running);
  } catch {
    return describeThrown("a value was thrown that cannot be shown", running);
  }
}

function describeThrown(error: unknown, running?: Place): ErrorContent {
  const { ename, evalue } = headline(error);
  const places = isError(error) ? placesInStack(String(error.stack)) : [];
  if (running && !places.some(({ source }) => source === running.source)) places.push(running);
  const traceback = [`${red(ename)}: ${evalue}`, ...distinct(places).slice(0, MOST_FRAMES).flatMap(excerpt)];
  if (!INPUT_ERRORS.includes(ename)) traceback.push(...causes(error, MOST_CAUSES));
  return { ename, evalue, traceback };
}

export function describeInterrupt(running?: Place): ErrorContent {
  const evalue = "the cell was stopped";
  const traceback = [`${red("Interrupted")}: ${evalue}`, ...(running ? excerpt(running) : [])];
  return { ename: "Interrupted", evalue, traceback };
}

function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

function headline(error: unknown): Omit<ErrorContent, "traceback"> {
  if (isError(error)) return { ename: String(error.name), evalue: String(error.message) };
  return { ename: "Error", evalue: typeof error === "string" ? error : inspect(error) };
}

function causes(error: unknown, most: number): string[] {
  const cause = isError(error) ? (error.cause ?? (error as AggregateError).errors?.[0]) : undefined;
  if (cause === undefined || most === 0) return [];
  const { ename, evalue } = headline(cause);
  return [`Caused by ${ename}: ${evalue}`, ...causes(cause, most - 1)];
}

function describeProblems({ name, message, problems }: CompileError): ErrorContent {
  const traceback = problems
    .slice(0, MOST_PROBLEMS)
    .flatMap(({ text, place }) => [`${red(name)}: ${text}`, ...excerpt(place)]);
  if (problems.length > MOST_PROBLEMS) traceback.push(`and ${problems.length - MOST_PROBLEMS} more`);
  return { ename: name, evalue: message, traceback };
}

/** Recursion repeats a line many times over. */
function distinct(places: Place[]): Place[] {
  return [...new Map(places.toReversed().map((place) => [placeOf(place), place])).values()].reverse();
}

function excerpt(place: Place): string[] {
  const { source, line, column, length = 1 } = place;
  const whole = source.lines[line] ?? "";
  const from = column < WIDEST_LINE ? whole.length - whole.trimStart().length : column - WIDEST_LINE / 2;
  const shown = whole.slice(from, from + WIDEST_LINE).replaceAll("\t", " ");
  // A stack points at the bracket of some calls, and at the function's name in others.
  const isCall = place.length === undefined && whole[column] === "(";
  const at = Math.max(0, (isCall ? whole.slice(0, column).search(/[\w$]*$/) : column) - from);
  const marks = "^".repeat(Math.max(1, Math.min(length, shown.length - at)));
  return [`  at ${placeOf(place)}`, `    ${shown}`, `    ${" ".repeat(at)}${red(marks)}`];
}
