// One column as a model reads it: numbers, or the codes of labels.
import { count, InputError, optionName, quote, quoteList } from "../core/errors.js";
import { viewOf, writtenAt, writtenTexts, type Cells, type TextCells } from "./cells.js";
import type { MatchContext } from "./find.js";
import { labelFinder } from "./labels.js";
import { nearestName } from "./names.js";
import { areIdentifiers, isPlainlyMissing, parseEither, parseNumber, parseNumbers, weighEvidence } from "./numbers.js";
import type { FeatureSpec, Label } from "./schema.js";
import { placeOf, storedCells } from "./table.js";

interface ColumnContext extends MatchContext {
  name: string;
}

export interface Encoded {
  values: Float64Array;
  labels?: readonly Label[];
}

/** `earlier` is how the same feature was read from a table that this one goes with. */
export function encodeFeature(context: ColumnContext, spec: FeatureSpec, earlier?: Pick<Encoded, "labels">): Encoded {
  const cells = storedCells(context.table, context.name);
  if (spec.kind === "category") return { values: knownCodes(context, cells, spec), labels: spec.labels };
  if (spec.kind === "text") return openCodes(writtenTexts(cells), earlier?.labels, context);
  if (spec.kind === "number" || (earlier ? !earlier.labels : cells.numbers)) {
    return { values: cells.numbers ?? asNumbers(context, cells, "the model needs a number") };
  }
  if (cells.numbers) return openCodes(writtenTexts(cells), earlier?.labels);
  if (!earlier && seemsNumeric(cells)) {
    const remedy = `, or read the column as labels by listing it in ${optionName("text", "readTable")}`;
    return { values: asNumbers(context, cells, "the rest are numbers", remedy) };
  }
  noteUnits(context, cells);
  return openCodes(viewOf(cells) as readonly (string | null)[], earlier?.labels);
}

/** The start of a sentence about one cell. */
function cellIs({ table, subject, name }: ColumnContext, row: number): string {
  const text = writtenAt(storedCells(table, name), row);
  return `${subject}, ${placeOf(table, row)}: column ${quote(name)} holds ${quote(text)}`;
}

function asNumbers(context: ColumnContext, cells: TextCells, reason: string, otherRemedy = ""): Float64Array {
  const evidence = weighEvidence(cells.texts);
  const mark = cells.mark ?? evidence.mark ?? (evidence.unclear === "," ? "unclear" : ".");
  if (mark === "unclear") {
    const readings = (text: string | null): (number | undefined)[] => [
      parseNumber(text?.trim() ?? "", "."),
      parseNumber(text?.trim() ?? "", ","),
    ];
    const row = cells.texts.findIndex((text) => !Object.is(...(readings(text) as [number, number])));
    const [point, comma] = readings(cells.texts[row] ?? null);
    if (row >= 0) {
      const remedy = `say which with ${optionName("decimal", "readTable")}, "." or ","`;
      throw new InputError(`${cellIs(context, row)}, which could be ${point} or ${comma}; ${remedy}.`);
    }
  }
  const numbers = parseNumbers(cells.texts, mark === "unclear" ? "." : mark);
  if (typeof numbers !== "number") return numbers;
  const text = cells.texts[numbers]!.trim();
  const problem = `${cellIs(context, numbers)}, but`;
  if (parseEither(text) !== undefined) {
    throw new InputError(`${problem} its decimal mark is "${mark}"; write all of its numbers the same way.`);
  }
  const remedy = /^[^#]*\d/.test(text)
    ? "write it as a plain number, such as -1234.5, with no unit"
    : cells.texts.some((other) => other !== null && Number.isFinite(parseEither(other)))
      ? "correct it, or leave it blank if it is missing"
      : "replace the labels with the numbers that stood for them in training";
  throw new InputError(`${problem} ${reason}; ${remedy}${otherRemedy}.`);
}

/** Whether an untyped column is numbers with a few mistakes, which a model must not be handed as labels. */
function seemsNumeric({ texts, guessed }: TextCells): boolean {
  if (!guessed || areIdentifiers(texts)) return false;
  let [numbers, words] = [0, 0];
  for (const text of texts) {
    const value = text === null ? NaN : parseEither(text);
    if (value === undefined && ++words > texts.length / 3) return false;
    if (value !== undefined && !Number.isNaN(value)) numbers++;
  }
  return numbers > 0 && numbers >= 2 * words;
}

/** "$12.50" and "3 kg" may be labels or amounts. Only the user knows which the model wants. */
function noteUnits({ subject, name, notes }: ColumnContext, { texts, guessed }: TextCells): void {
  const sample = texts.slice(0, 100).filter((text) => text !== null);
  const hasUnit = (text: string): boolean => /^-?\p{Sc} ?-?[\d.,]+$|^-?[\d.,]+ ?[\p{Sc}\p{L}%°]{1,4}$/u.test(text);
  if (!guessed || sample.length === 0 || !sample.every(hasUnit)) return;
  const found = `column ${quote(name)} holds values such as ${quote(sample[0])}, which the model was given as text`;
  notes.push(`${subject}: ${found}; if they are amounts, remove the unit.`);
}

/** Codes in the order that labels are met. With a context, words that look like "missing" are pointed out. */
function openCodes(texts: readonly (string | null)[], known: readonly Label[] = [], context?: ColumnContext): Encoded {
  const codes = new Map(known.map((label, code) => [label, code]));
  const values = new Float64Array(texts.length);
  for (let row = 0; row < texts.length; row++) {
    const text = texts[row];
    if (text !== null && !codes.has(text)) codes.set(text, codes.size);
    values[row] = text === null ? NaN : codes.get(text)!;
  }
  const labels = [...codes.keys()];
  const suspects = labels.slice(known.length).filter((label) => isPlainlyMissing(String(label)));
  if (context && suspects.length > 0) {
    const where = `${context.subject}: in column ${quote(context.name)}, ${quoteList(suspects)}`;
    context.notes.push(
      `${where} was taken as a label; if it means missing, list it in ${optionName("missing", "readTable")}.`,
    );
  }
  return { values, labels };
}

function knownCodes(context: ColumnContext, cells: Cells, spec: FeatureSpec & { kind: "category" }): Float64Array {
  const find = labelFinder(spec.labels);
  const [codes, unseen, inexact] = [new Map<string | null, number>([[null, NaN]]), new Set<unknown>(), [] as string[]];
  const resolve = (text: string, row: number): number => {
    const found = find(text, cells.numbers?.[row]);
    if (found === "missing") return NaN;
    const labels = found.codes.map((code) => spec.labels[code]);
    if (labels.length > 1) {
      throw new InputError(`${cellIs(context, row)}, which could be any of ${quoteList(labels)}; write it exactly.`);
    }
    if (labels.length === 1 && !found.exact) inexact.push(`${quote(text)} as ${quote(labels[0])}`);
    if (labels.length === 1) return found.codes[0];
    if (spec.unseen === "error") throw unseenLabel(context, row, text, spec.labels);
    unseen.add(text);
    return spec.unseen === "missing" ? NaN : spec.labels.length;
  };
  const values = new Float64Array(context.table.rowCount);
  let unseenRows = 0;
  for (let row = 0; row < values.length; row++) {
    const text = writtenAt(cells, row);
    let code = codes.get(text);
    if (code === undefined) codes.set(text, (code = resolve(text!, row)));
    if (unseen.size > 0 && unseen.has(text)) unseenRows++;
    values[row] = code;
  }
  const where = `${context.subject}: in column ${quote(context.name)},`;
  if (inexact.length > 0) {
    const more = inexact.length > 3 ? ` and ${inexact.length - 3} more` : "";
    context.notes.push(`${where} labels were read in the model's spelling: ${inexact.slice(0, 3).join(", ")}${more}.`);
  }
  if (unseen.size > 0) {
    const fate = spec.unseen === "missing" ? "missing" : "none of its own";
    const rows = `${count(unseenRows, "row has a label", "rows have labels")} unseen in training`;
    context.notes.push(`${where} ${rows} (${quoteList([...unseen], 5)}), which the model treats as ${fate}.`);
  }
  return values;
}

function unseenLabel(context: ColumnContext, row: number, text: string, labels: readonly Label[]): InputError {
  const guess = nearestName(text, labels.map(String));
  const remedy = guess === undefined ? `use one of ${quoteList(labels)}, or a blank.` : `did you mean ${quote(guess)}?`;
  return new InputError(`${cellIs(context, row)}, a label unseen in training, which the model refuses; ${remedy}`);
}
