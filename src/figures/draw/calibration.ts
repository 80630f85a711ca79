import { count } from "../../core/errors.js";
import { bottomAxis, chart, type Tick } from "./axes.js";
import { number, withUnits } from "./format.js";
import { legend } from "./legend.js";
import { clamp, extent, padded } from "./numbers.js";
import type { Page } from "./page.js";
import { forOutput } from "./rows.js";
import type { Point, Range } from "./scene.js";
import { outputMenu, type Description, type State, type View } from "./view.js";

/** Rows with neighbouring predictions. */
export interface Bin {
  rows: number;
  expected: number;
  actual: number;
  /** The standard error of the mean gap between the two. */
  error: number;
}

export interface CalibrationChart {
  name: string;
  bins: Bin[];
  rmse: number;
  /** Over all rows. */
  overall: Bin;
}

export interface CalibrationDescription extends Description {
  charts: CalibrationChart[];
  several: boolean;
  units: string;
  note: string;
}

const HEIGHT = 280;

export function calibrationView(description: CalibrationDescription, state: State): View {
  const draw = (page: Page): void => drawCalibration(page, description, description.charts[state.output ?? 0]);
  return { controls: outputMenu(description.charts, state), parts: [{ id: "actualVsExpected", draw }] };
}

function drawCalibration(page: Page, description: CalibrationDescription, shown: CalibrationChart): void {
  const { theme } = page;
  const { title, units, note } = description;
  const { bins, rmse, overall } = shown;
  const figures = `RMSE ${number(rmse, 4)}. Mean actual ${number(overall.actual, 4)}, expected ${number(overall.expected, 4)}.`;
  page.heading(title ?? forOutput("Actual against expected", description, shown), figures);
  legend(page, [
    { label: "actual, ± 2 standard errors", color: theme.up },
    { label: "expected", color: theme.down, line: true },
  ]);
  const possible: Range = units === "probability" ? [0, 1] : [-Infinity, Infinity];
  const whiskers = bins.map(({ actual, error }, i): Point[] => [
    [i + 1, clamp(actual - 2 * error, ...possible)],
    [i + 1, clamp(actual + 2 * error, ...possible)],
  ]);
  const expected = bins.map((bin, i): Point => [i + 1, bin.expected]);
  const y = padded(extent([...whiskers.flat(), ...expected].map(([, value]) => value)), HEIGHT, 12);
  const panel = chart(page, { x: [0.5, bins.length + 0.5], y, height: HEIGHT, yTitle: withUnits("Mean", units) });
  const noun = bins.length === 10 ? "Decile" : "Group";
  const rects = bins.map((bin, i) => {
    const lines = [`${noun} ${i + 1}`, `Actual: ${number(bin.actual, 4)}`, `Expected: ${number(bin.expected, 4)}`];
    const ratio = bin.expected > 0 ? [`Actual / expected: ${number(bin.actual / bin.expected)}`] : [];
    return { x: [i + 0.5, i + 1.5] as Range, y, hover: () => [...lines, ...ratio, count(bin.rows, "row")] };
  });
  panel.marks.push(
    { type: "rects", rects },
    { type: "lines", lines: [expected], color: theme.down, width: 2 },
    { type: "dots", dots: expected.map(([x, y]) => ({ x, y, color: theme.down })), radius: 2.5 },
    { type: "lines", lines: whiskers, color: theme.up, width: 1.5 },
    { type: "dots", dots: bins.map(({ actual }, i) => ({ x: i + 1, y: actual, color: theme.up })), radius: 4.5 },
  );
  const ticks = bins.map((_, i): Tick => [i + 1, String(i + 1)]);
  bottomAxis(page, panel, { title: `${noun} of the prediction, from low to high`, ticks, grid: false });
  page.caption(note);
  page.summary = `${figures} By ${noun.toLowerCase()}: ${bins.map((bin) => `${number(bin.actual)} against ${number(bin.expected)}`).join(", ")}.`;
}
