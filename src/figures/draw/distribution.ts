// What the plots of a predicted distribution share: their description, their controls and the chart of curves.
import { bottomAxis, chart } from "./axes.js";
import { number, withUnits } from "./format.js";
import { legend, type LegendItem } from "./legend.js";
import { clamp, indices } from "./numbers.js";
import type { Page } from "./page.js";
import type { Rows } from "./rows.js";
import type { Mark, Panel, Point, Range } from "./scene.js";
import type { Theme } from "./theme.js";
import { answerTo, menu, type Control, type Description, type Question, type State, type View } from "./view.js";

export interface Curve {
  name: string;
  role: "model" | "baseline" | "other" | "truth";
  x: number[];
  y: number[];
  /** The height that the chart should reach. */
  peak: number;
}

/** From above `from` up to `to`. An open end is null. */
export interface Interval {
  from: number | null;
  to: number | null;
  mass: number;
  baselineMass: number;
}

/** One row. Outputs are the mean, and then each quantile. */
export interface Picture {
  row: number;
  range: Range;
  /** The model's, any baseline's, and the rest. */
  curves: Curve[];
  /** [output]: the baseline's values, and the model's. */
  starts?: number[];
  ends: number[];
  observed?: number;
  rows?: Rows;
  /** By the way that they were chosen. */
  intervals?: Record<string, Interval[]>;
}

/** In its state, `show` is "mean" or "quantile", `output` is the slider's stop, and `order` names the intervals. */
export interface DistributionDescription extends Description {
  picture: Picture;
  rowCount: number;
  quantiles: number[];
  top: number;
  response: string;
  units: string;
}

/** A picture, with the property that the controls have chosen. */
export interface Shown extends Picture {
  description: DistributionDescription;
  output: number;
  /** Undefined for the mean. */
  level: number | undefined;
  /** "mean", "90% quantile". */
  property: string;
}

const HEIGHT = 230;
const HOVER_SLICES = 80;

const levelText = (level: number): string => `${Number((100 * level).toPrecision(12))}%`;

/** A chance, with enough digits to tell it from 0 and from 1. */
export function chanceText(chance: number): string {
  return `${number(100 * chance, chance > 0.99 ? 5 : 3)}%`;
}

export function distributionView(
  description: DistributionDescription,
  state: State,
  isLive: boolean,
  draw: (page: Page, shown: Shown) => void,
  extra: Control[] = [],
): View {
  const { quantiles, rowCount, kind, picture: own } = description;
  const { row = own.row, show = "mean", output: stop = 1 } = state;
  const question: Question = { ask: "row", row };
  const answer = answerTo<Picture>(state, question);
  // Until another row arrives, the last one stays, under its own number.
  const picture = row === own.row ? own : (answer ?? (state.answers?.row?.answer as Picture | undefined) ?? own);
  const level = show === "mean" ? undefined : quantiles[stop - 1];
  const property = level === undefined ? "mean" : `${levelText(level)} quantile`;
  const shown = { ...picture, description, output: level === undefined ? 0 : stop, level, property };
  const controls: Control[] = [
    menu("show", "Show", [["mean", "mean"], ["quantile", "quantile"]], show), // prettier-ignore
    {
      ...{ type: "slider", id: "quantile", label: "Quantile", value: stop, range: [1, quantiles.length], step: 1 },
      text: levelText(quantiles[stop - 1]),
      change: (output: number) => ({ output, show: "quantile" }),
    },
    ...extra,
  ];
  if (isLive && rowCount > 1) {
    const change = (wanted: number): State => ({ row: wanted, zoom: {} });
    controls.unshift({ type: "number", id: "row", label: "Row", value: row, range: [0, rowCount - 1], change });
  }
  const questions = row === own.row || answer ? [] : [question];
  return { controls, questions, parts: [{ id: kind, draw: (page) => draw(page, shown) }] };
}

export function curveColor(theme: Theme, curves: Curve[], curve: Curve): string {
  const others = [...theme.categories.slice(1, 5), theme.extra];
  const fixed = { model: theme.accent, baseline: theme.neutral, truth: theme.categories[0] };
  return curve.role === "other"
    ? others[curves.filter(({ role }) => role === "other").indexOf(curve)]
    : fixed[curve.role];
}

/** "GLM 12.3", "DRN 15.1": the two ends of the shown property. */
export function journey({ curves, starts, ends, output, property }: Shown): string {
  const end = `${number(ends[output], 4)} under ${curves[0].name}`;
  return `The ${property} is ${starts ? `${number(starts[output], 4)} under ${curves[1].name} and ${end}` : end}.`;
}

export function drawHeading(page: Page, shown: Shown, subject: string, subtitle: string): void {
  const { description, curves, observed, row } = shown;
  const capitalized = subject.charAt(0).toUpperCase() + subject.slice(1);
  page.heading(description.title ?? (description.rowCount > 1 ? `Row ${row}: ${subject}` : capitalized), subtitle);
  const items = curves.map((curve): LegendItem => ({
    label: curve.name,
    color: curveColor(page.theme, curves, curve),
    line: true,
  }));
  const outcome =
    observed === undefined ? [] : [{ label: `Observed: ${number(observed, 4)}`, color: page.theme.text, hollow: true }];
  legend(page, [...items, ...outcome]);
}

/** The curve's height at `at`, along its straight pieces. */
export function heightAt({ x, y }: Curve, at: number): number {
  const next = x.findIndex((place) => place > at);
  if (next <= 0) return next === 0 ? y[0] : y[y.length - 1];
  return y[next - 1] + ((at - x[next - 1]) / (x[next] - x[next - 1])) * (y[next] - y[next - 1]);
}

function curveMarks(theme: Theme, { curves }: Shown, isCdf: boolean, ceiling: number): Mark[] {
  return [...curves.slice(1), curves[0]].flatMap((curve): Mark[] => {
    const { role, x, y } = curve;
    const [color, line] = [
      curveColor(theme, curves, curve),
      x.map((at, i): Point => [at, Math.min(y[i], 2 * ceiling)]),
    ];
    const isMain = role === "model" || role === "baseline";
    const stroke: Mark = { type: "lines", lines: [line], color, width: isMain ? 2 : 1.6, dashed: role === "truth" };
    if (isCdf || !isMain) return [stroke];
    return [{ type: "shapes", shapes: [[[x[0], 0], ...line, [x[x.length - 1], 0]]], color, opacity: 0.16 }, stroke];
  });
}

/** A line up to each model's value of the property, and a dot where that meets its curve. */
function propertyMarks(theme: Theme, shown: Shown, { x, y }: Panel, isCdf: boolean): Mark[] {
  const { curves, starts, ends, output, level } = shown;
  const values = [ends[output], ...(starts ? [starts[output]] : [])];
  const across: Mark[] =
    isCdf && level !== undefined ? [{ type: "lines", lines: [[[x[0], level], [Math.max(...values), level]]], color: theme.muted, width: 1, dashed: true }] : []; // prettier-ignore
  return across.concat(
    values.flatMap((value, i): Mark[] => {
      const color = curveColor(theme, curves, curves[i]);
      const dot = { x: value, y: isCdf && level !== undefined ? level : heightAt(curves[i], value), color };
      return [
        { type: "lines", lines: [[[value, 0], [value, y[1]]]], color, width: 1.4, dashed: true }, // prettier-ignore
        { type: "dots", dots: dot.y <= y[1] && value >= x[0] && value <= x[1] ? [dot] : [], radius: 3.5 },
      ];
    }),
  );
}

/** The chart of densities or CDFs, at the page's cursor, with its axis. Gives what the caption should add. */
export function drawCurves(page: Page, shown: Shown): { panel: Panel; note: string | false } {
  const { theme } = page;
  const { description, curves, observed, range } = shown;
  const isCdf = description.kind === "cdf";
  const x = page.zoomed("curves").x ?? range;
  const visible = (curve: Curve): number[] => [
    ...curve.y.filter((_, i) => curve.x[i] >= x[0] && curve.x[i] <= x[1]),
    ...x.map((at) => heightAt(curve, at)),
  ];
  const highest = curves.map((curve) => visible(curve).reduce((a, b) => Math.max(a, b)));
  const top = isCdf ? 1.04 : 1.08 * Math.max(...curves.map(({ peak }, i) => Math.min(peak, highest[i]))) || 1;
  const panel = chart(page, { x, y: [0, top], height: HEIGHT, yTitle: "" });
  panel.drag = page.zoomer("curves", "x");
  const slice = (x[1] - x[0]) / HOVER_SLICES;
  const rects = indices(HOVER_SLICES).map((i) => {
    const at = clamp(x[0] + (i + 0.5) * slice, ...range);
    const reading = (curve: Curve): string => `${curve.name}: ${(isCdf ? chanceText : number)(heightAt(curve, at))}`;
    const hover = (): string[] => [
      `${description.response} ${isCdf ? "≤" : "="} ${number(at, 4)}`,
      ...curves.map(reading),
    ];
    return { x: [x[0] + i * slice, x[0] + (i + 1) * slice] as Range, y: panel.y, hover };
  });
  panel.marks.push(
    { type: "rects", rects },
    ...curveMarks(theme, shown, isCdf, top),
    ...propertyMarks(theme, shown, panel, isCdf),
  );
  if (observed !== undefined) {
    const head = { x: observed, y: 0.16 * top, color: theme.text };
    panel.marks.push(
      { type: "lines", lines: [[[observed, 0], [observed, head.y - (4 * top) / HEIGHT]]], color: theme.text, width: 1.4 }, // prettier-ignore
      { type: "dots", dots: [head], radius: 4, hollow: true },
    );
  }
  bottomAxis(page, panel, { title: withUnits(description.response, description.units), grid: false });
  const cut = curves.filter((_, i) => highest[i] > top).map(({ name }) => name);
  return { panel, note: cut.length > 0 && `The peak of ${cut.join(" and ")} is cut off.` };
}
