import { count } from "../../core/errors.js";
import { bottomAxis, chart, numberTicks } from "./axes.js";
import { number } from "./format.js";
import { legend } from "./legend.js";
import { extent, padded } from "./numbers.js";
import type { Page } from "./page.js";
import type { Point, Range } from "./scene.js";
import type { Description, Part, View } from "./view.js";

export interface LossDescription extends Description {
  loss: number[];
  validationLoss?: number[];
  validationScore?: number[];
  /** The epoch whose weights were kept, counted from 1. */
  bestEpoch: number;
  lossName: string;
  scoreName: string;
}

interface Curve {
  label: string;
  values: number[];
  color: string;
}

const HEIGHT = 220;

export function lossView(description: LossDescription): View {
  const { title, loss, validationLoss, validationScore, bestEpoch, lossName, scoreName } = description;
  const half = validationScore !== undefined;
  const when =
    bestEpoch < loss.length ? `Kept at epoch ${bestEpoch} of ${loss.length}` : `After ${count(bestEpoch, "epoch")}`;
  const at = (values: number[]): string => number(values[bestEpoch - 1]);
  const drawLoss = (page: Page): void => {
    page.heading(
      title ?? "Loss in training",
      `${when}: ${at(loss)}${validationLoss ? `, and ${at(validationLoss)} in validation` : ""}.`,
    );
    const curves = [{ label: "training", values: loss, color: page.theme.down }];
    if (validationLoss) curves.push({ label: "validation", values: validationLoss, color: page.theme.up });
    drawCurves(page, curves, [0, extent(curves.flatMap(({ values }) => values))[1]], lossName, bestEpoch);
  };
  const drawScore = (page: Page): void => {
    page.heading(title === "" ? "" : `Validation ${scoreName}`, `${when}: ${at(validationScore!)}.`);
    // R² can start far below 0, which would flatten all that follows.
    const [least, most] = extent(validationScore!);
    const curve = { label: "validation", values: validationScore!, color: page.theme.up };
    drawCurves(
      page,
      [curve],
      [most > 0 ? Math.max(least, 0) : least, most],
      scoreName[0].toUpperCase() + scoreName.slice(1),
      bestEpoch,
    );
  };
  const parts: Part[] = [{ id: "loss", half, draw: drawLoss }];
  return { parts: half ? [...parts, { id: "score", half, draw: drawScore }] : parts };
}

function drawCurves(page: Page, curves: Curve[], range: Range, yTitle: string, kept: number): void {
  const epochs = curves[0].values.length;
  legend(
    page,
    curves.map(({ label, color }) => ({ label, color, line: true })),
  );
  const [x, y] = [padded([1, epochs], page.width, 8), padded(range, HEIGHT, 8)];
  const panel = chart(page, { x, y, height: HEIGHT, yTitle });
  const rects = curves[0].values.map((_, i) => ({
    x: [i + 0.5, i + 1.5] as Range,
    y,
    hover: () => [`Epoch ${i + 1}`, ...curves.map(({ label, values }) => `${label}: ${number(values[i], 4)}`)],
  }));
  panel.marks.push({ type: "rects", rects });
  if (kept < epochs)
    panel.marks.push({
      type: "lines",
      lines: [y.map((end): Point => [kept, end])],
      color: page.theme.axis,
      width: 1,
      dashed: true,
    });
  for (const { values, color } of curves) {
    panel.marks.push(
      { type: "lines", lines: [values.map((value, i): Point => [i + 1, value])], color, width: 1.5 },
      { type: "dots", dots: [{ x: kept, y: values[kept - 1], color }], radius: 3.5 },
    );
  }
  const ticks = numberTicks(x, panel.box.width / 75, String).filter(([value]) => Number.isInteger(value) && value > 0);
  bottomAxis(page, panel, { title: "Epoch", ticks, grid: false });
  page.summary = curves
    .map(({ label, values }) => `In ${label}, from ${number(values[0])} to ${number(values[epochs - 1])}.`)
    .join(" ");
}
