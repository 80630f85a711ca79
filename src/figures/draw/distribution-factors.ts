// Adjustment factors by interval, as bars on a logarithmic scale, over the two densities.
import {
  chanceText,
  distributionView,
  drawCurves,
  drawHeading,
  journey,
  type DistributionDescription,
  type Interval,
  type Shown,
} from "./distribution.js";
import { number } from "./format.js";
import { clamp, extent, padded } from "./numbers.js";
import type { Page } from "./page.js";
import { pixelX, pixelY, type Panel, type Point, type Range } from "./scene.js";
import { SMALL, textWidth } from "./text.js";
import { signColor } from "./theme.js";
import { menu, type State, type View } from "./view.js";

const [HEIGHT, TITLE, LABEL_ROOM] = [130, 20, 17];
/** Bars end at this power of ten, so that one far tail does not flatten the rest. */
const MOST_POWER = 2;
/** With more intervals than this, their edges would hatch the chart. */
const MOST_EDGES = 20;

const CHOICES: Record<string, string> = {
  given: "as given",
  round: "round numbers",
  quantiles: "the baseline's quantiles",
  bins: "the network's bins",
};

export function factorsView(description: DistributionDescription, state: State, isLive: boolean): View {
  const { order = "round" } = state;
  const choices = Object.keys(description.picture.intervals!).map((name): [string, string] => [name, CHOICES[name]]);
  const draw = (page: Page, shown: Shown): void => drawFactors(page, shown, order);
  return distributionView(description, state, isLive, draw, [menu("order", "Intervals", choices, order)]);
}

const factorOf = ({ mass, baselineMass }: Interval): number => mass / baselineMass;
const powerOf = (interval: Interval): number => clamp(Math.log10(factorOf(interval)), -MOST_POWER, MOST_POWER);

function factorText(interval: Interval): string {
  const factor = factorOf(interval);
  if (factor >= 1e4 || factor < 1e-3) return factor > 1 ? ">9,999" : "<0.001";
  return `×${number(factor, factor > 0.9 && factor < 1.2 ? 3 : 2)}`;
}

function intervalText({ from, to }: Interval): string {
  if (from === null) return to === null ? "Any value" : `Up to ${number(to, 4)}`;
  return to === null ? `Above ${number(from, 4)}` : `${number(from, 4)} to ${number(to, 4)}`;
}

function drawFactors(page: Page, shown: Shown, order: string): void {
  const { curves, property } = shown;
  const [model, baseline] = curves.map(({ name }) => name);
  drawHeading(page, shown, `how ${model} adjusts ${baseline}`, journey(shown));
  page.paragraph("Adjustment factor");
  const top = page.y + 4;
  page.y = top + HEIGHT + TITLE - 14;
  page.paragraph("Density");
  const { panel: chart, note } = drawCurves(page, shown);
  const intervals = shown.intervals![order].filter(
    ({ from, to }) => (to ?? Infinity) > chart.x[0] && (from ?? -Infinity) < chart.x[1],
  );
  const y = padded(extent(intervals.map(powerOf), [-0.05, 0.05]), HEIGHT, LABEL_ROOM);
  const panel = page.panel({ ...chart.box, top, height: HEIGHT }, chart.x, y);
  panel.drag = chart.drag;
  drawBars(page, panel, intervals, [model, baseline]);
  if (intervals.length <= MOST_EDGES) {
    const edges = [...new Set(intervals.flatMap(({ from, to }) => [from, to]))].filter(
      (edge) => edge !== null && edge > chart.x[0] && edge < chart.x[1],
    );
    for (const edge of edges) {
      const x = pixelX(chart, edge!);
      page.rule(page.theme.grid, [x, top], [x, top + HEIGHT]);
      page.rule(page.theme.grid, [x, chart.box.top], [x, chart.box.top + chart.box.height]);
    }
  }
  page.caption(
    `A factor is the chance of an interval under ${model} over that under ${baseline}, on a logarithmic scale.`,
    order === "quantiles" && `The edges are the 5, 25, 50, 75, 90 and 99% quantiles of ${baseline}.`,
    intervals.some((interval) => Math.abs(powerOf(interval)) === MOST_POWER) && "Bars stop at ×0.01 and ×100.",
    `Dashed lines mark each ${property}.`,
    note,
  );
  const moved = [...intervals].sort((a, b) => Math.abs(b.mass - b.baselineMass) - Math.abs(a.mass - a.baselineMass));
  const listed = moved.slice(0, 5).map((interval) => `${intervalText(interval)} (${factorText(interval)})`);
  page.summary = `Adjustment factors. ${journey(shown)} Largest changes of chance: ${listed.join(", ")}.`;
}

function drawBars(page: Page, panel: Panel, intervals: Interval[], [model, baseline]: string[]): void {
  const { theme } = page;
  const { box, x, y } = panel;
  const spans = intervals.map(({ from, to }): Range => [Math.max(x[0], from ?? x[0]), Math.min(x[1], to ?? x[1])]);
  const inset = (intervals.length <= MOST_EDGES ? 1.5 : 0.3) * ((x[1] - x[0]) / box.width);
  const bars = intervals.map((interval, i) => {
    const [[from, to], power] = [spans[i], powerOf(interval)];
    const gap = Math.min(inset, (to - from) / 4);
    return { x: [from + gap, to - gap] as Range, y: extent([0, power]), color: signColor(theme, power) };
  });
  const targets = intervals.map((interval, i) => {
    const chances = [`${model}: ${chanceText(interval.mass)}`, `${baseline}: ${chanceText(interval.baselineMass)}`];
    return {
      x: spans[i],
      y,
      hover: () => [intervalText(interval), `Factor: ${number(factorOf(interval), 4)}`, ...chances],
    };
  });
  const level: Point[] = [[x[0], 0], [x[1], 0]]; // prettier-ignore
  panel.marks.push(
    { type: "rects", rects: [...targets, ...bars] },
    { type: "lines", lines: [level], color: theme.axis, width: 1 },
  );
  const widths = spans.map(([from, to]) => pixelX(panel, to) - pixelX(panel, from));
  const fits = intervals.map((interval, i) => textWidth(factorText(interval), SMALL, true) + 1 <= widths[i]);
  intervals.forEach((interval, i) => {
    const power = powerOf(interval);
    const style = {
      anchor: "middle",
      size: SMALL,
      bold: true,
      color: Math.abs(power) < 1e-3 ? theme.muted : bars[i].color,
    } as const;
    if (fits[i])
      page.text(
        pixelX(panel, (spans[i][0] + spans[i][1]) / 2),
        pixelY(panel, power) + (power < 0 ? 9 : -8),
        factorText(interval),
        style,
      );
  });
  const rows: number[] = [];
  for (const factor of [1, 10, 0.1, 100, 0.01, 2, 0.5, 5, 0.2, 1.5, 0.7, 1.2, 0.8, 1.1, 0.9]) {
    const at = pixelY(panel, Math.log10(factor));
    if (at < box.top + 6 || at > box.top + box.height - 6 || rows.some((other) => Math.abs(other - at) < 15)) continue;
    rows.push(at);
    page.text(box.left - 6, at, `×${factor}`, { anchor: "end", size: SMALL, color: theme.muted });
    page.rule(theme.axis, [box.left - 3, at], [box.left, at]);
  }
}
