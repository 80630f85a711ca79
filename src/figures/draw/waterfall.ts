import { bottomAxis, rowPanel, stack } from "./axes.js";
import { number, signed, withUnits } from "./format.js";
import { whisker } from "./importance.js";
import { extent, padded } from "./numbers.js";
import type { Page } from "./page.js";
import * as one from "./row.js";
import { forOutput, outcomeText, type RowsDescription } from "./rows.js";
import { groupBy, pixelX, pointAt, type Panel, type Point, type Range } from "./scene.js";
import { LINE, shorten, SMALL, textWidth, widest, wrap } from "./text.js";
import { signColor } from "./theme.js";
import { outputMenu, type State, type View } from "./view.js";

const [ROW_HEIGHT, BAR_HALF, TIP] = [27, 9, 6];

export type RowDrawer = (page: Page, row: one.OneRow, options: { top: number; title: string }) => void;

/** The view of a plot of one row, with its picker. */
export function rowView(draw: RowDrawer): (description: RowsDescription, state: State, isLive: boolean) => View {
  return ({ rows, top, title, kind }, state, isLive) => {
    const { row = 0, output = 0 } = state;
    const { found, questions } = one.findRow(rows, state);
    const heading =
      title ?? forOutput(rows.available > 1 ? `Row ${row}` : "One prediction", rows, rows.outputs[output]);
    const part = (page: Page): void =>
      found ? draw(page, found, { top, title: heading }) : one.drawAbsentRow(page, rows, row);
    const controls = [...one.rowPicker(rows, row, isLive), ...outputMenu(rows.outputs, state)];
    return { controls, questions, parts: [{ id: kind, draw: part }] };
  };
}

interface StepLabel {
  height: number;
  width: number;
  draw(page: Page, right: number, y: number): void;
}

/** "age = 42" on one line where it fits, and otherwise the value under the name. */
function stepLabel({ label, value, name }: one.Step, room: number): StepLabel {
  const tail = value === undefined ? "" : shorten(`= ${value}`, room);
  const tailWidth = tail ? textWidth(tail) + 4 : 0;
  const isShort = textWidth(label) + tailWidth <= room;
  const lines = wrap(label, room, { lines: 2 });
  const lineCount = lines.length + (tail && !isShort ? 1 : 0);
  return {
    height: Math.max(ROW_HEIGHT, lineCount * (LINE - 1) + 6),
    width: isShort ? widest(lines) + tailWidth : widest([...lines, tail]),
    draw(page, right, y) {
      const { text, muted } = page.theme;
      const drop = lineCount > lines.length ? (LINE - 1) / 2 : 0;
      const color = name === undefined ? muted : text;
      page.lines(right - (isShort ? tailWidth : 0), y - drop, lines, { anchor: "end", color });
      page.text(right, y + drop * lines.length, tail, { anchor: "end", color: muted });
    },
  };
}

/** A bar from `from` to `to` that ends in a point. It is never too thin to see. */
export function arrow(panel: Panel, [from, to]: Range, y: number, half: number = BAR_HALF): Point[] {
  const direction = to < from ? -1 : 1;
  const start = pixelX(panel, from);
  const length = Math.max(1.5, Math.abs(pixelX(panel, to) - start));
  const [shoulder, tip] = [length - Math.min(TIP, length / 3), length].map((along) => start + direction * along);
  const corners = [[start, -half], [shoulder, -half], [tip, 0], [shoulder, half], [start, half]]; // prettier-ignore
  return corners.map(([x, down]) => pointAt(panel, x, y + down));
}

/** The base value or the prediction: a name, a dot and a number. */
function drawEnd(page: Page, panel: Panel, y: number, end: { name: string; value: number; text: string }): void {
  const { box } = panel;
  const [x, label] = [pixelX(panel, end.value), number(end.value, 4)];
  const fitsRight = x + 9 + textWidth(label, undefined, true) <= page.right;
  page.text(box.left - 10, y, end.name, { anchor: "end", bold: true });
  page.text(x + (fitsRight ? 9 : -9), y, label, { anchor: fitsRight ? "start" : "end", bold: true });
  const dot = { x: end.value, y, color: page.theme.text, hover: () => [end.name, end.text] };
  panel.marks.push({ type: "dots", dots: [dot], radius: 4 });
}

export const drawWaterfall: RowDrawer = (page, row, { top, title }) => {
  const { rows, output, at } = row;
  const { theme } = page;
  const steps = one.foldedSteps(row, top);
  const levels = stack(
    output.base,
    steps.map(({ amount }) => amount),
  );
  const reaches = steps.map(({ error = 0 }, i) => extent([levels[i], levels[i + 1] - error, levels[i + 1] + error]));
  page.heading(title, one.journeyText(row));

  const labels = steps.map((step) => stepLabel(step, Math.min(0.36 * page.width, 300)));
  const left = page.left + Math.max(70, ...labels.map(({ width }) => width)) + 10;
  const amounts = steps.map(({ amount }) => signed(amount));
  const x = padded(extent(...reaches), page.right - left, 10, widest(amounts, SMALL, true) + 10);
  one.responseAxis(page, rows, [left, page.right], x);
  const edges = stack(page.y, [ROW_HEIGHT, ...labels.map(({ height }) => height), ROW_HEIGHT]);
  const middles = edges.slice(1).map((edge, i) => (edge + edges[i]) / 2);
  const panel = rowPanel(page, [left, page.right], edges, x);

  const links = levels.map((level, i): Point[] => [[level, middles[i]], [level, middles[i + 1]]]); // prettier-ignore
  const targets = steps.map((step, i) => {
    return { x, y: [edges[i + 1], edges[i + 2]] as Range, hover: () => one.stepLines(step, rows) };
  });
  panel.marks.push({ type: "rects", rects: targets }, { type: "lines", lines: links, color: theme.axis, width: 1 });
  const arrows = steps.map(({ amount }, i) => {
    const [y, color] = [middles[i + 1], amount === 0 ? theme.muted : signColor(theme, amount)];
    labels[i].draw(page, left - 10, y);
    page.text(pixelX(panel, reaches[i][1]) + 6, y, amounts[i], { size: SMALL, bold: true, color });
    return { color, shape: arrow(panel, [levels[i], levels[i + 1]], y) };
  });
  for (const [color, some] of groupBy(arrows, ({ color }) => color)) {
    panel.marks.push({ type: "shapes", shapes: some.map(({ shape }) => shape), color });
  }
  const whiskers = steps.flatMap(({ error }, i) =>
    error ? whisker([levels[i + 1] - error, levels[i + 1] + error], middles[i + 1]) : [],
  );
  panel.marks.push({ type: "lines", lines: whiskers, color: theme.text, width: 1.2 });
  const end = (name: string, y: number, value: number, response?: number): void =>
    drawEnd(page, panel, y, { name, value, text: outcomeText(rows, value, response) });
  end("Base value", middles[0], output.base, output.response?.base);
  end("Prediction", middles[middles.length - 1], output.predictions[at], output.response?.predictions[at]);
  bottomAxis(page, panel, { title: withUnits("Prediction", rows.units), grid: false });
  page.caption(rows.caveat, output.errors && "Whiskers show one standard error.", one.numberingNote(rows));
  page.summary = one.rowSummary("waterfall", row);
};
