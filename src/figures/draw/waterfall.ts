import { bottomAxis, rowPanel, stack } from "./axes.js";
import { number, signed, withUnits } from "./format.js";
import { extent, padded } from "./numbers.js";
import type { Page } from "./page.js";
import * as one from "./row.js";
import { outcomeText } from "./rows.js";
import { pixelX, type Panel, type Point, type Range } from "./scene.js";
import { stairMarks, stairsOf, stepColor } from "./stairs.js";
import { LINE, shorten, SMALL, textWidth, widest, wrap } from "./text.js";

const [ROW_HEIGHT, BAR_HALF] = [27, 9];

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

export const drawWaterfall: one.RowDrawer = (page, row, { top, title }) => {
  const { rows, output, at } = row;
  const { theme } = page;
  const steps = one.foldedSteps(row, top);
  const stairs = stairsOf(output.base, steps);
  const { levels, reaches } = stairs;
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
  const ys = middles.slice(1);
  steps.forEach((step, i) => {
    const style = { size: SMALL, bold: true, color: stepColor(theme, step) };
    labels[i].draw(page, left - 10, ys[i]);
    page.text(pixelX(panel, reaches[i][1]) + 6, ys[i], amounts[i], style);
  });
  panel.marks.push(...stairMarks(panel, theme, stairs, ys, BAR_HALF));
  const end = (name: string, y: number, value: number, response?: number): void =>
    drawEnd(page, panel, y, { name, value, text: outcomeText(rows, value, response) });
  end("Base value", middles[0], output.base, output.response?.base);
  end("Prediction", middles[middles.length - 1], output.predictions[at], output.response?.predictions[at]);
  bottomAxis(page, panel, { title: withUnits("Prediction", rows.units), grid: false });
  page.caption(rows.caveat, output.errors && "Whiskers show one standard error.", one.numberingNote(rows));
  page.summary = one.rowSummary("waterfall", row);
};
