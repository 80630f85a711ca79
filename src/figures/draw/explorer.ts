// Four linked charts; and the report, which adds compacity and provenance.
import { count } from "../../core/errors.js";
import { drawBeeswarm } from "./beeswarm.js";
import { brushText, cohortMenu, drawnCohort, type CohortAnswer } from "./cohort.js";
import type { Linked } from "./coloring.js";
import { compacityParts, type CompacityTable } from "./compacity.js";
import { colorMenu, drawDependence, featureMenu } from "./dependence.js";
import { number } from "./format.js";
import { drawImportance, type Bars } from "./importance.js";
import { sum } from "./numbers.js";
import type { Page } from "./page.js";
import { drawAbsentRow, findRow, rowPicker, type OneRow } from "./row.js";
import * as of from "./rows.js";
import { LINE, widest, wrap } from "./text.js";
import { answerTo, outputMenu, type Control, type Part, type Question, type State, type View } from "./view.js";
import { drawWaterfall } from "./waterfall.js";

export interface ExplorerDescription extends of.RowsDescription {
  /** Whether the model is at hand, so that a row can be edited. */
  editable: boolean;
}

export interface ReportDescription extends ExplorerDescription {
  compacity: CompacityTable;
  /** Label and value. */
  provenance: [string, string][];
}

export function explorerView(description: ExplorerDescription, state: State, isLive: boolean): View {
  const { rows, top, title } = description;
  const { output = 0, feature = 0, row = 0, brush, color, changes = {} } = state;
  const untitled = { ...description, title: undefined };
  const cohort = brush ? drawnCohort(brush, rows.features[brush.feature], rows.outputs[output]) : undefined;
  const linked: Linked = { feature, row: rows.ids.indexOf(row), cohort };
  const question: Question | undefined =
    brush && rows.ids.length < rows.available ? { ask: "cohort", brush, output } : undefined;
  const answer = question && answerTo<CohortAnswer>(state, question);
  const { found, questions } = findRow(rows, state);
  const heading = of.forOutput(`Row ${row}${found?.output.before ? ", edited" : ""}`, rows, rows.outputs[output]);
  const undo: Control = { type: "button", id: "undo", label: "Undo edits", change: () => ({ changes: {} }) };
  const parts: Part[] = [
    {
      id: "importance",
      inputs: [output, feature, brush, answer],
      controls: [...outputMenu(rows.outputs, state), cohortMenu(rows, state)],
      draw: (page) => drawCohortImportance(page, description, state, cohort, answer),
    },
    {
      id: "beeswarm",
      inputs: [output, feature, brush, row],
      controls: [featureMenu(rows, state)],
      draw: (page) => drawBeeswarm(page, untitled, output, linked),
    },
    {
      id: "dependence",
      inputs: [output, feature, brush, row, color],
      controls: [colorMenu(rows, state)],
      draw: (page) => drawDependence(page, untitled, state, linked),
    },
    {
      id: "waterfall",
      inputs: [output, row, state.answers?.row?.question, found?.rows === rows],
      controls: [...rowPicker(rows, row, isLive), ...(Object.keys(changes).length > 0 ? [undo] : [])],
      editor: description.editable && found ? editor(rows, found, changes) : [],
      draw: (page) => (found ? drawWaterfall(page, found, { top, title: heading }) : drawAbsentRow(page, rows, row)),
    },
  ];
  const banner: Part[] = title ? [{ id: "title", inputs: [], draw: (page) => page.heading(title) }] : [];
  return {
    parts: [...banner, ...parts.map((part) => ({ ...part, half: true }))],
    questions: question && !answer ? [...questions, question] : questions,
  };
}

/** A field for each carried feature that has a value. */
function editor(carried: of.Rows, { rows, at }: OneRow, changes: Record<string, string>): Control[] {
  return carried.features.flatMap((known): Control[] => {
    const { name, label } = known;
    const feature = rows.features.find((one) => one.name === name);
    const cell = feature?.values?.[at];
    if (!feature || cell === undefined) return [];
    const edited = Object.hasOwn(changes, name);
    const original = cell === null ? "" : feature.categories ? of.categoryLabel(feature, cell) : String(cell);
    const suggestions = (known.categoryLabels ?? known.categories ?? []).slice(0, 100);
    const change = (text: string): State => ({ changes: { [name]: text } });
    return [
      {
        type: "field",
        id: `value:${name}`,
        label,
        value: edited ? changes[name] : original,
        suggestions,
        edited,
        change,
      },
    ];
  });
}

function drawCohortImportance(
  page: Page,
  { rows, top }: ExplorerDescription,
  state: State,
  cohort?: boolean[],
  answer?: CohortAnswer,
): void {
  const output = rows.outputs[state.output ?? 0];
  const positions = of.topSeries(rows, output, top).flatMap(({ position }) => position ?? []);
  const series: Bars[] = [
    { name: `All ${count(rows.total, "row")}`, values: positions.map((j) => output.importance[j]) },
  ];
  let caption = "Click a feature or a dot to look at it. Drag over dots to select a cohort.";
  if (state.brush && cohort) {
    const size = answer?.rows ?? cohort.filter(Boolean).length;
    const drawnMean = (j: number): number =>
      sum(output.contributions[j].map((value, row) => (cohort[row] ? Math.abs(value) : 0))) / (size || 1);
    const among = answer ? rows.available : rows.ids.length;
    const name =
      among < rows.total
        ? `Cohort: ${number(size)} of ${count(among, "sampled row")}`
        : `Cohort: ${count(size, "row")}`;
    series.push({ name, values: positions.map((j) => answer?.importance[j] ?? drawnMean(j)) });
    caption = `The cohort is the rows where ${brushText(state.brush, rows)}.`;
  }
  page.heading(of.forOutput("Feature importance", rows, output));
  const chart = {
    name: output.name,
    features: positions.map((j) => rows.features[j].label),
    series,
    stacked: false,
    caption,
  };
  const colors = [page.theme.accent, page.theme.categories[1]];
  drawImportance(page, chart, { units: rows.units, colors, linked: { positions, feature: state.feature ?? 0 } });
}

export function reportView(description: ReportDescription, state: State, isLive: boolean): View {
  const view = explorerView(description, state, isLive);
  const provenance = { id: "provenance", inputs: [], draw: (page: Page) => drawFacts(page, description.provenance) };
  return { ...view, parts: [...view.parts, ...compacityParts(description.compacity, state), provenance] };
}

function drawFacts(page: Page, facts: [string, string][]): void {
  page.heading("How this was computed");
  const left = page.left + widest(facts.map(([label]) => label)) + 16;
  for (const [label, value] of facts) {
    page.text(page.left, page.y + LINE / 2, label, { color: page.theme.muted });
    for (const line of wrap(value, page.right - left, { lines: 12 })) {
      page.text(left, page.y + LINE / 2, line);
      page.y += LINE + 1;
    }
    page.y += 4;
  }
  page.summary = facts.map(([label, value]) => `${label}: ${value.replace(/\.$/, "")}.`).join(" ");
}
