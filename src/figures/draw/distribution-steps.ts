// A density or a CDF, under the steps that lead from the baseline's mean or quantile to the model's.
import {
  curveColor,
  distributionView,
  drawCurves,
  drawHeading,
  journey,
  type DistributionDescription,
  type Shown,
} from "./distribution.js";
import { number, signed } from "./format.js";
import { clamp, extent } from "./numbers.js";
import type { Page, TextStyle } from "./page.js";
import { foldedSteps, stepLines, stepText, type Step } from "./row.js";
import { pixelX, type Panel, type Point, type Range } from "./scene.js";
import { stairMarks, stairsOf, stepColor } from "./stairs.js";
import { shorten, SMALL, textWidth } from "./text.js";
import type { State, View } from "./view.js";

const [ROW, BAR_HALF, GAP, FUNNEL] = [27, 5.5, 7, 30];
/** The room left for a browser that has no font of Arial's widths. */
const WIDE_FONT = 1.2;
/** Steps that would span less of the chart than the first share are magnified, to at most the second. */
const [LEAST_SHARE, MOST_SHARE] = [0.2, 0.55];

export function stepsView(description: DistributionDescription, state: State, isLive: boolean): View {
  return distributionView(description, state, isLive, drawSteps);
}

/** With a baseline, the first step is what the model adds to the background's rows on average. */
function stepsOf({ rows, output, starts, description }: Shown): { start: number; steps: Step[] } {
  const own = rows!.outputs[output];
  const steps = foldedSteps({ rows: rows!, output: own, at: 0 }, description.top);
  if (!starts) return { start: own.base, steps };
  return { start: starts[output], steps: [{ label: "Average adjustment", amount: own.base }, ...steps] };
}

/** The steps' own range: the chart's if they show well there, and otherwise that magnified by a round factor. */
function stepRange([from, to]: Range, [least, most]: Range): { x: Range; factor: number } {
  const share = (most - least) / (to - from);
  if (share >= LEAST_SHARE && least >= from && most <= to) return { x: [from, to], factor: 1 };
  const room = share < 1e-9 || (share >= LEAST_SHARE && share < 0.96) ? 1 : MOST_SHARE / share;
  const power = 10 ** Math.floor(Math.log10(room));
  const factor = power * ([5, 2].find((round) => round * power <= room) ?? 1);
  const width = (to - from) / factor;
  // As far as the ends allow, the middle of the steps stays over its place in the chart.
  const wanted = (least + most) / 2 - ((least + most) / 2 - from) / factor;
  const start = clamp(wanted, most - 0.98 * width, least - 0.02 * width);
  return { x: [start, start + width], factor };
}

interface Label {
  name: string;
  style: TextStyle;
  amount?: { text: string; color: string };
}

/** The pixels that a label takes. */
interface Space {
  x: Range;
  y: Range;
}

/**
 * Beside its bar, on the side away from the line at `guide` if there is room, or failing both sides, above. The amount
 * comes nearest the bar and each text runs outwards, so that a browser's wider font pushes nothing together.
 */
function drawLabel(page: Page, { name, style, amount }: Label, bar: Range, guide: number, y: number): Space {
  const lead = amount ? WIDE_FONT * textWidth(amount.text, SMALL, true) + 3 : 0;
  const text = shorten(name, Math.min(320, (page.right - page.left - lead) / WIDE_FONT), SMALL, style.bold);
  const width = lead + WIDE_FONT * textWidth(text, SMALL, style.bold);
  const [before, after] = [bar[0] - GAP - width, bar[1] + GAP];
  const sides = bar[0] + bar[1] < 2 * guide - 1 ? [before, after] : [after, before];
  const beside = sides.find((left) => left >= page.left && left + width <= page.right);
  const left = beside ?? clamp((bar[0] + bar[1] - width) / 2, page.left, page.right - width);
  const middle = beside === undefined ? y - BAR_HALF - 7 : y;
  const [x, direction, anchor] = beside === before ? [left + width, -1, "end" as const] : [left, 1, "start" as const];
  page.text(x + direction * lead, middle, text, { size: SMALL, anchor, ...style });
  if (amount) page.text(x, middle, amount.text, { size: SMALL, anchor, bold: true, color: amount.color });
  return { x: [left - 2, left + width + 2], y: [middle - 7, middle + 7] };
}

/** A vertical line, broken where a label is in its way. */
function downLine(x: number, [from, to]: Range, labels: Space[]): Point[][] {
  const crossed = labels.filter((label) => x > label.x[0] && x < label.x[1] && label.y[1] > from && label.y[0] < to);
  const ys = [from, ...crossed.flatMap(({ y }) => y), to];
  return ys.flatMap((y, i): Point[][] => (i % 2 === 0 && y < ys[i + 1] ? [[[x, y], [x, ys[i + 1]]]] : [])); // prettier-ignore
}

function drawSteps(page: Page, shown: Shown): void {
  const { description, starts, property, rows } = shown;
  const { start, steps } = stepsOf(shown);
  const isCdf = description.kind === "cdf";
  const subject = starts ? `what moves the ${property}` : `what sets the ${property}`;
  drawHeading(page, shown, subject, journey(shown));
  const top = page.y + 2;
  const bottom = top + ROW * (steps.length + 2);
  page.y = bottom + FUNNEL - 14;
  const { panel, note } = drawCurves(page, shown);
  const factor = drawStairs(page, shown, start, steps, top, panel);
  const scale = factor === 1 ? false : `The steps are drawn at ${number(factor)} times the scale of the axis.`;
  const average = starts
    ? "The average is over the background rows."
    : "The base value is the average over the background rows.";
  const errors = rows!.outputs[0].errors && "Whiskers show one standard error.";
  page.caption(
    isCdf ? "Curves give the chance of a value or less." : "Curves are densities.",
    scale,
    average,
    note,
    rows!.caveat,
    errors,
  );
  const listed = steps.map((step) => `${stepText(step)} (${signed(step.amount)})`);
  page.summary = `A ${isCdf ? "CDF" : "density"}. ${journey(shown)} Steps: ${listed.join(", ")}.`;
}

/** The rows of steps, from `top` down to the chart. Gives their magnification. */
function drawStairs(page: Page, shown: Shown, start: number, steps: Step[], top: number, chart: Panel): number {
  const { theme } = page;
  const { curves, starts, ends, output, property, rows } = shown;
  const stairs = stairsOf(start, steps);
  const { levels, reaches } = stairs;
  const { x, factor } = stepRange(chart.x, extent(...reaches));
  const last = steps.length + 1;
  const middles = Array.from({ length: last + 1 }, (_, i) => top + ROW * (i + 0.65));
  const box = { ...chart.box, top, height: ROW * (last + 1) };
  const panel = page.panel(box, x, [top + box.height, top]);
  const [first, end] = [start, ends[output]].map((value) => pixelX(panel, value));
  const drawEnd = (name: string, value: number, at: number, y: number): Space =>
    drawLabel(page, { name: `${name}: ${number(value, 4)}`, style: { bold: true } }, [at - 3, at + 3], first, y);
  const labels = [
    drawEnd(starts ? `${curves[1].name} ${property}` : "Base value", start, first, middles[0]),
    ...steps.map((step, i) => {
      const style = { color: step.name === undefined ? theme.muted : theme.text };
      const label = {
        name: stepText(step),
        style,
        amount: { text: signed(step.amount), color: stepColor(theme, step) },
      };
      return drawLabel(page, label, reaches[i].map((value) => pixelX(panel, value)) as Range, first, middles[i + 1]);
    }),
    drawEnd(`${curves[0].name} ${property}`, ends[output], end, middles[last]),
  ];
  const links = levels.flatMap((level, i) => downLine(pixelX(panel, level), [middles[i], middles[i + 1]], labels));
  page.mark({ type: "lines", lines: links, color: theme.axis, width: 1 });
  const drawGuide = (value: number, y: number, color: string | undefined): void => {
    const [at, foot] = [pixelX(panel, value), middles[last] + 8];
    const slant: Point[] = [[at, foot], [pixelX(chart, value), chart.box.top]]; // prettier-ignore
    const lines = [...downLine(at, [y, foot], labels), ...(value >= chart.x[0] && value <= chart.x[1] ? [slant] : [])];
    if (color) page.mark({ type: "lines", lines, color, width: 1.4, dashed: true });
    page.mark({ type: "dots", dots: [{ x: at, y, color: color ?? theme.text }], radius: 4 });
  };
  drawGuide(start, middles[0], starts && curveColor(theme, curves, curves[1]));
  drawGuide(ends[output], middles[last], curveColor(theme, curves, curves[0]));
  const targets = steps.map((step, i) => ({
    x,
    y: [top + ROW * (i + 1), top + ROW * (i + 2)] as Range,
    hover: () => stepLines(step, rows!),
  }));
  panel.marks.push({ type: "rects", rects: targets }, ...stairMarks(panel, theme, stairs, middles.slice(1), BAR_HALF));
  return factor;
}
