// A density or a CDF, under the steps that lead from the baseline's mean or quantile to the model's.
import { stack } from "./axes.js";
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
import { whisker } from "./importance.js";
import { clamp, extent } from "./numbers.js";
import type { Page, TextStyle } from "./page.js";
import { foldedSteps, stepLines, stepText, type Step } from "./row.js";
import { groupBy, pixelX, type Panel, type Point, type Range } from "./scene.js";
import { shorten, SMALL, textWidth } from "./text.js";
import { signColor } from "./theme.js";
import type { State, View } from "./view.js";
import { arrow } from "./waterfall.js";

const [ROW, BAR_HALF, GAP, FUNNEL] = [27, 5.5, 7, 30];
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
  const room = share < 1e-9 ? 1 : share >= LEAST_SHARE && share < 0.96 ? 1 : MOST_SHARE / share;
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
  amount: string;
  style: TextStyle;
  /** The colour of the amount. */
  color: string;
}

/** Beside its bar and clear of the line at `guide`, or failing that, above. Gives the pixels that it takes if above. */
function drawLabel(page: Page, label: Label, bar: Range, guide: number, y: number): Range | undefined {
  const amountWidth = textWidth(label.amount, SMALL, true) + 5;
  const name = shorten(label.name, Math.min(320, page.right - page.left - amountWidth), SMALL, label.style.bold);
  const width = textWidth(name, SMALL, label.style.bold) + amountWidth;
  const [near, far] = extent(bar, [guide]);
  const isFree = (left: number): boolean =>
    left >= page.left && left + width <= page.right && (guide < left - 3 || guide > left + width + 3);
  // Labels keep to the side away from the guide, so that they line up from row to row.
  const adjacent =
    bar[0] + bar[1] < 2 * guide - 1 ? [bar[0] - GAP - width, bar[1] + GAP] : [bar[1] + GAP, bar[0] - GAP - width];
  const beyond = far - near - (bar[1] - bar[0]) < 40 ? [far + GAP, near - GAP - width] : [];
  const beside = [...adjacent, ...beyond].find(isFree);
  const left = beside ?? clamp((bar[0] + bar[1] - width) / 2, page.left, page.right - width);
  const middle = beside === undefined ? y - BAR_HALF - 7 : y;
  page.text(left, middle, name, { size: SMALL, ...label.style });
  page.text(left + width, middle, label.amount, { size: SMALL, anchor: "end", bold: true, color: label.color });
  return beside === undefined ? [left - 3, left + width + 3] : undefined;
}

/** A vertical line through some rows, broken where a label above a bar is in its way. */
function downLine(x: number, [first, last]: Range, middles: number[], taken: (Range | undefined)[]): Point[][] {
  const ys = [middles[first]];
  for (let i = first + 1; i <= last; i++) {
    const span = taken[i];
    if (span && x > span[0] && x < span[1]) ys.push(middles[i] - BAR_HALF - 14, middles[i] - BAR_HALF);
  }
  ys.push(middles[last]);
  return ys.flatMap((y, i): Point[][] => (i % 2 === 0 ? [[[x, y], [x, ys[i + 1]]]] : [])); // prettier-ignore
}

function drawSteps(page: Page, shown: Shown): void {
  const { description, curves, starts, property, rows } = shown;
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
  const levels = stack(
    start,
    steps.map(({ amount }) => amount),
  );
  const reaches = steps.map(({ error = 0 }, i) => extent([levels[i], levels[i + 1] - error, levels[i + 1] + error]));
  const { x, factor } = stepRange(chart.x, extent(...reaches));
  const last = steps.length + 1;
  const middles = Array.from({ length: last + 1 }, (_, i) => top + ROW * (i + 0.65));
  const box = { ...chart.box, top, height: ROW * (last + 1) };
  const panel = page.panel(box, x, [top + box.height, top]);
  const [first, end] = [start, ends[output]].map((value) => pixelX(panel, value));
  const guide = starts ? first : -Infinity;
  const colors = steps.map(({ amount }) => (amount === 0 ? theme.muted : signColor(theme, amount)));
  const endLabel = (name: string, value: number): Label => ({
    name,
    amount: number(value, 4),
    style: { bold: true },
    color: theme.text,
  });
  const taken = [
    drawLabel(
      page,
      endLabel(starts ? `${curves[1].name} ${property}` : "Base value", start),
      [first - 3, first + 3],
      first,
      middles[0],
    ),
    ...steps.map((step, i) => {
      const style = { color: step.name === undefined ? theme.muted : theme.text };
      const label = { name: stepText(step), amount: signed(step.amount), style, color: colors[i] };
      const bar = reaches[i].map((value) => pixelX(panel, value)) as Range;
      return drawLabel(page, label, bar, starts ? guide : bar[0], middles[i + 1]);
    }),
    drawLabel(
      page,
      endLabel(`${curves[0].name} ${property}`, ends[output]),
      [end - 3, end + 3],
      starts ? guide : end,
      middles[last],
    ),
  ];
  const links = levels.flatMap((level, i) => downLine(pixelX(panel, level), [i, i + 1], middles, taken));
  page.mark({ type: "lines", lines: links, color: theme.axis, width: 1 });
  [ends[output], start].forEach((value, side) => {
    const isOnChart = side === 0 || starts !== undefined;
    const color = isOnChart ? curveColor(theme, curves, curves[side]) : theme.text;
    const [from, to] = [pixelX(panel, value), pixelX(chart, value)];
    const funnel: Point[][] = value >= chart.x[0] && value <= chart.x[1] ? [[[from, middles[last]], [from, middles[last] + 8], [to, chart.box.top]]] : []; // prettier-ignore
    const lines = [...(side === 1 ? downLine(from, [0, last], middles, taken) : []), ...funnel];
    if (isOnChart) page.mark({ type: "lines", lines, color, width: 1.4, dashed: true });
    page.mark({ type: "dots", dots: [{ x: from, y: middles[side === 0 ? last : 0], color }], radius: 4 });
  });
  const targets = steps.map((step, i) => ({
    x,
    y: [top + ROW * (i + 1), top + ROW * (i + 2)] as Range,
    hover: () => stepLines(step, rows!),
  }));
  panel.marks.push({ type: "rects", rects: targets });
  for (const [color, some] of groupBy(steps.keys(), (i) => colors[i])) {
    panel.marks.push({
      type: "shapes",
      shapes: some.map((i) => arrow(panel, [levels[i], levels[i + 1]], middles[i + 1], BAR_HALF)),
      color,
    });
  }
  const whiskers = steps.flatMap(({ error }, i) =>
    error ? whisker([levels[i + 1] - error, levels[i + 1] + error], middles[i + 1]) : [],
  );
  panel.marks.push({ type: "lines", lines: whiskers, color: theme.text, width: 1.2 });
  return factor;
}
