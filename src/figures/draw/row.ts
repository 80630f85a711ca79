// What the plots of a single row share: its steps, its picker and its second scale.
import { count } from "../../core/errors.js";
import { applyLink, mixesOutputs } from "../../models/link.js";
import { topAxis, type Tick } from "./axes.js";
import { number, partOf, signed, ticks, withUnits } from "./format.js";
import { ranked, sum } from "./numbers.js";
import type { Page } from "./page.js";
import {
  forOutput,
  otherFeatures,
  outcomeText,
  valueText,
  type Output,
  type Rows,
  type RowsDescription,
} from "./rows.js";
import type { Range } from "./scene.js";
import { answerTo, outputMenu, type Control, type Question, type State, type View } from "./view.js";

/** One row of some `Rows`, for one output. */
export interface OneRow {
  rows: Rows;
  output: Output;
  at: number;
}

export interface Step {
  label: string;
  /** The feature's value. */
  value?: string;
  amount: number;
  error?: number;
  /** The feature's name, unless the step folds several. */
  name?: string;
}

/** Every carried feature of the row, largest contribution first. */
export function stepsOf({ rows, output, at }: OneRow): Step[] {
  return ranked(output.contributions.map((column) => Math.abs(column[at]))).map((j) => {
    const feature = rows.features[j];
    const [amount, error] = [output.contributions[j][at], output.errors?.[j][at]];
    return { label: feature.label, name: feature.name, value: valueText(feature, at), amount, error };
  });
}

/** The `top` largest steps, and one for all the others. */
export function foldedSteps(row: OneRow, top: number): Step[] {
  const steps = stepsOf(row);
  const { featureCount } = row.rows;
  if (steps.length === featureCount && featureCount <= top + 1) return steps;
  const kept = steps.slice(0, top);
  const amount = sum(steps.slice(top).map((step) => step.amount)) + (row.output.rest?.[row.at] ?? 0);
  return [...kept, { label: otherFeatures(featureCount - kept.length), amount }];
}

export function stepText({ label, value }: Step): string {
  return value === undefined ? label : `${label} = ${value}`;
}

export function stepLines(step: Step, { units, link }: Rows): string[] {
  const error = step.error === undefined ? "" : ` ± ${number(step.error, 2)}`;
  const factor = link.name === "exp" ? [`Multiplies the prediction by ${number(Math.exp(step.amount), 4)}`] : [];
  return [stepText(step), `Contribution: ${signed(step.amount, 4)}${error} ${units}`, ...factor];
}

export function journeyText({ rows, output, at }: OneRow): string {
  const from = outcomeText(rows, output.base, output.response?.base);
  const to = outcomeText(rows, output.predictions[at], output.response?.predictions[at]);
  return `Predicted: ${to}. ${output.before ? `Before the edit: ${output.before}` : `Base value: ${from}`}`;
}

export function rowSummary(kind: string, row: OneRow): string {
  const largest = stepsOf(row)
    .slice(0, 5)
    .map((step) => `${stepText(step)} (${signed(step.amount)})`);
  return `A ${kind}. ${journeyText(row)}. Largest contributions: ${largest.join(", ")}.`;
}

/** Without a kernel, a step up or down goes to the next row that the figure holds. */
export function rowPicker({ ids, available }: Rows, row: number, isLive: boolean): Control[] {
  if (available < 2) return [];
  const change = (wanted: number): State => {
    const next = wanted > row ? ids.find((id) => id > row) : ids.findLast((id) => id < row);
    return { row: !isLive && Math.abs(wanted - row) === 1 ? (next ?? wanted) : wanted, changes: {} };
  };
  return [{ type: "number", id: "row", label: "Row", value: row, range: [0, available - 1], change }];
}

/** The row that the state names: from the kernel's answer if there is one, or else from those carried. */
export function findRow(rows: Rows, state: State): { found?: OneRow; questions: Question[] } {
  const { row = 0, output = 0, changes = {} } = state;
  const isEdited = Object.keys(changes).length > 0;
  const question: Question = { ask: "row", row, ...(isEdited && { changes }) };
  const last = state.answers?.row;
  const isAnswered = answerTo(state, question) !== undefined;
  // Until an edit is answered, or if it is refused, the row stays as it was.
  if (last && (isAnswered || (isEdited && last.question.ask === "row" && last.question.row === row))) {
    const answer = last.answer as Rows;
    return { found: { rows: answer, output: answer.outputs[output], at: 0 }, questions: isAnswered ? [] : [question] };
  }
  const at = rows.ids.indexOf(row);
  const isWhole = at >= 0 && !isEdited && rows.features.length === rows.featureCount;
  const found = at < 0 ? undefined : { rows, output: rows.outputs[output], at };
  return { found, questions: isWhole ? [] : [question] };
}

export function drawAbsentRow(page: Page, rows: Rows, row: number): void {
  const nearest = rows.ids.reduce((best, id) => (Math.abs(id - row) < Math.abs(best - row) ? id : best));
  page.heading(`Row ${row}`);
  page.caption(
    `This figure holds ${count(rows.ids.length, "row")}, of which the nearest is row ${nearest}.`,
    "Other rows come from the kernel that made it, while that is running.",
  );
}

export type RowDrawer = (page: Page, row: OneRow, options: { top: number; title: string }) => void;

/** The view of a plot of one row, with its picker. */
export function rowView(draw: RowDrawer): (description: RowsDescription, state: State, isLive: boolean) => View {
  return ({ rows, top, title, kind }, state, isLive) => {
    const { row = 0, output = 0 } = state;
    const { found, questions } = findRow(rows, state);
    const heading =
      title ?? forOutput(rows.available > 1 ? `Row ${row}` : "One prediction", rows, rows.outputs[output]);
    const part = (page: Page): void =>
      found ? draw(page, found, { top, title: heading }) : drawAbsentRow(page, rows, row);
    const controls = [...rowPicker(rows, row, isLive), ...outputMenu(rows.outputs, state)];
    return { controls, questions, parts: [{ id: kind, draw: part }] };
  };
}

/** Says how rows are numbered, where the explanation is itself a sample. */
export function numberingNote(rows: Rows): string | false {
  const sample = partOf(rows.available, rows.total, "row");
  return rows.available < rows.total && `Rows are numbered within a sample of ${sample}.`;
}

/** Round responses and where they fall on the raw scale, roundest first. */
function responseTicks({ link }: Rows, [from, to]: Range): Tick[] {
  const respond = (raw: number): number => applyLink(link, Float64Array.of(raw), 1)[0];
  const [low, high] = [respond(from), respond(to)];
  const powers = ticks([-12, 15], 27).map((power) => 10 ** power);
  const decades = [1, 5, 2].flatMap((factor) => powers.map((power) => Number((factor * power).toPrecision(1))));
  const tails = decades.filter((p) => p < 0.3 && p > 1e-7).reverse();
  const isWide = link.name === "logistic" ? to - from > 2.5 : link.name === "exp" && high > 8 * low;
  const odds = [0.5, ...tails.filter((p) => String(p).endsWith("1")), ...tails].flatMap((p) => [p, 1 - p]);
  const wide = link.name === "logistic" ? [...odds, 0.3, 0.7, 0.4, 0.6, 0.15, 0.85] : decades;
  return (isWide ? wide : ticks([low, high], 5))
    .filter((response) => response >= low && response <= high)
    .map((response) => {
      let [below, above] = [from, to];
      for (let i = 0; i < 40; i++) {
        const middle = (below + above) / 2;
        if (respond(middle) < response) below = middle;
        else above = middle;
      }
      return [below, number(response, 8)];
    });
}

/** Whether responses can be read off the raw scale. Under softmax they also depend on the other classes. */
export function hasResponseScale({ link }: Rows): boolean {
  return link.name !== "identity" && link.name !== "step" && !mixesOutputs(link);
}

/** A probability or money scale at the page's cursor, for a panel that will be drawn below it. */
export function responseAxis(page: Page, rows: Rows, span: Range, x: Range): void {
  if (!hasResponseScale(rows)) return;
  const title = rows.responseUnits === "probability" ? "Probability" : withUnits("Prediction", rows.responseUnits);
  topAxis(page, span, x, title, responseTicks(rows, x));
}
