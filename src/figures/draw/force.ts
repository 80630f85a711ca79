import { count } from "../../core/errors.js";
import { rowPanel, spread, stack, topAxis } from "./axes.js";
import { number, signed, withUnits } from "./format.js";
import { extent, padded, sum } from "./numbers.js";
import type { Page } from "./page.js";
import * as one from "./row.js";
import { pixelX, pointAt, type Panel, type Point, type Range } from "./scene.js";
import { LINE, shorten, SMALL, textWidth, widest, wrap } from "./text.js";
import { signColor } from "./theme.js";

const [BAR, TIP, LABEL_ROOM, LABEL_GAP] = [26, 6, 104, 12];

/** A feature whose segment would be thinner than this is folded. */
const THINNEST = 8;

interface Segment {
  step: one.Step;
  lines: string[];
  width: number;
}

function segment(step: one.Step): Segment {
  const value = step.value === undefined ? [] : [shorten(`= ${step.value}`, LABEL_ROOM, SMALL)];
  const lines = [...wrap(step.label, LABEL_ROOM, { lines: 2, size: SMALL }), ...value];
  return { step, lines, width: Math.max(widest(lines, SMALL), textWidth(signed(step.amount), SMALL, true)) };
}

/** From left to right: pushes up, growing towards the prediction, then pushes down, shrinking away from it. */
function segments(row: one.OneRow, named: number, canName: boolean): Segment[] {
  const steps = one.stepsOf(row);
  const rest = row.output.rest?.[row.at] ?? 0;
  const side = (sign: number): one.Step[] => {
    const [kept, small] = [steps.slice(0, named), steps.slice(named)].map((some) =>
      some.filter(({ amount }) => amount * sign > 0),
    );
    const extra = rest * sign > 0 ? rest : 0;
    const amount = sum(small.map((step) => step.amount)) + extra;
    const label = extra ? "others" : count(small.length, "other");
    if (small.length === 1 && !extra && canName) return [...kept, ...small];
    return amount === 0 ? kept : [...kept, { label, amount }];
  };
  return [...side(1).reverse(), ...side(-1)].map(segment);
}

/** Names as many features as have room for a label. */
function fittingSegments(row: one.OneRow, top: number, room: number): Segment[] {
  const sizes = one.stepsOf(row).map(({ amount }) => Math.abs(amount));
  const total = sum(sizes);
  const visible = sizes.filter((size) => (size / total) * room >= THINNEST).length;
  for (let named = Math.min(top, visible); ; named--) {
    const found = segments(row, named, named > 0 && named < top);
    if (named === 0 || sum(found.map(({ width }) => width + LABEL_GAP)) - LABEL_GAP <= room) return found;
  }
}

/** A chevron that points at the prediction, and is cut square where it meets it. */
function chevron(panel: Panel, span: Range, amount: number, prediction: number): Point[] {
  const { top } = panel.box;
  const [left, right, meeting] = [...span, prediction].map((value) => pixelX(panel, value));
  const gap = Math.min(1, (right - left) / 4);
  const edge = (x: number, inset: number): Point[] => {
    const lean = Math.sign(amount) * Math.min(TIP / 2, Math.abs(x - meeting));
    return [[x + inset - lean, top], [x + inset + lean, top + BAR / 2], [x + inset - lean, top + BAR]]; // prettier-ignore
  };
  return [...edge(left, gap), ...edge(right, -gap).reverse()].map(([x, y]) => pointAt(panel, x, y));
}

/** Flags over the bar. Each leans away from the other, so they never collide. */
function drawFlags(page: Page, panel: Panel, base: number, prediction: number): void {
  const { theme } = page;
  const { top } = panel.box;
  const flags = [
    { value: base, text: `base value ${number(base, 4)}`, bold: false, color: theme.muted },
    { value: prediction, text: `prediction ${number(prediction, 4)}`, bold: true, color: theme.text },
  ].sort((a, b) => a.value - b.value);
  const wanted = flags.map(({ value }) => pixelX(panel, value));
  const sizes = flags.map(({ text, bold }) => textWidth(text, undefined, bold) + LABEL_GAP);
  spread(wanted, sizes, [0, page.width]).forEach((x, i) => {
    const { text, bold, color } = flags[i];
    page.text(x, top - 22, text, { anchor: "middle", bold, color });
    page.rule(color, [x, top - 14], [wanted[i], top - 7], [wanted[i], top]);
  });
}

function drawLabels(page: Page, found: Segment[], centres: number[], top: number): void {
  const sizes = found.map(({ width }) => width + LABEL_GAP);
  spread(centres, sizes, [page.left - LABEL_GAP / 2, page.right + LABEL_GAP / 2]).forEach((x, i) => {
    const { step, lines } = found[i];
    const color = signColor(page.theme, step.amount);
    page.rule(color, [centres[i], top], [centres[i], top + 4], [x, top + 20], [x, top + 24]);
    page.text(x, top + 33, signed(step.amount), { anchor: "middle", size: SMALL, bold: true, color });
    lines.forEach((line, k) => {
      const isMuted = step.name === undefined || (step.value !== undefined && k === lines.length - 1);
      const color = isMuted ? page.theme.muted : page.theme.text;
      page.text(x, top + 47 + k * (LINE - 1), line, { anchor: "middle", size: SMALL, color });
    });
  });
  page.y = top + 44 + Math.max(0, ...found.map(({ lines }) => lines.length)) * (LINE - 1);
}

export const drawForce: one.RowDrawer = (page, row, { top, title }) => {
  const { rows, output, at } = row;
  const span: Range = [page.left, page.right];
  const found = fittingSegments(row, top, span[1] - span[0]);
  const prediction = output.predictions[at];
  const start = prediction - sum(found.map(({ step }) => Math.max(0, step.amount)));
  const edges = stack(
    start,
    found.map(({ step }) => Math.abs(step.amount)),
  );
  const x = padded(extent(edges, [output.base]), span[1] - span[0], 14);
  page.heading(title, one.journeyText(row));
  one.responseAxis(page, rows, span, x);
  if (one.hasResponseScale(rows)) page.y += 8;
  topAxis(page, span, x, withUnits("Prediction", rows.units));

  const panel = rowPanel(page, span, [page.y + 36, page.y + 36 + BAR], x);
  const spans = found.map((_, i): Range => [edges[i], edges[i + 1]]);
  const rects = found.map(({ step }, i) => ({ x: spans[i], y: panel.y, hover: () => one.stepLines(step, rows) }));
  panel.marks.push({ type: "rects", rects });
  found.forEach(({ step: { amount, name } }, i) => {
    const shapes = [chevron(panel, spans[i], amount, prediction)];
    const opacity = name === undefined ? 0.55 : 1;
    panel.marks.push({ type: "shapes", shapes, color: signColor(page.theme, amount), opacity });
  });
  drawFlags(page, panel, output.base, prediction);
  const centres = spans.map(([from, to]) => pixelX(panel, (from + to) / 2));
  drawLabels(page, found, centres, panel.box.top + BAR + 1);
  page.caption(rows.caveat, one.numberingNote(rows));
  page.summary = one.rowSummary("force plot", row);
};
