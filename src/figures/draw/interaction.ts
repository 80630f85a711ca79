import { count } from "../../core/errors.js";
import { nameColumn, rowPanel, stack } from "./axes.js";
import { drawScatter, featureMenu } from "./dependence.js";
import { alike, number, withUnits } from "./format.js";
import { extent, indices } from "./numbers.js";
import type { Page } from "./page.js";
import * as of from "./rows.js";
import { pixelX, type Point, type Range, type Rect, type Text } from "./scene.js";
import { SMALL, widest } from "./text.js";
import { colorAt } from "./theme.js";
import { menu, outputMenu, type State, type View } from "./view.js";

/** Features `i` and `j` ≤ `i` are at `[i][j]`. A pair holds both of its halves, and `[i][i]` is a main effect. */
export type Triangle<Cell> = Cell[][];

export interface InteractionDescription extends of.RowsDescription {
  /** [output]: mean magnitudes over every row. */
  strengths: Triangle<number>[];
  /** [output]: the values of the drawn rows. */
  pairs: Triangle<number[]>[];
}

const CELL_HEIGHT = 30;

export function interactionView(description: InteractionDescription, state: State): View {
  const { rows } = description;
  const choices = rows.features.map(({ label }, j): [string, string] => [String(j), label]);
  const controls = [
    featureMenu(rows, state),
    menu("color", "With", choices, state.color ?? "0"),
    ...outputMenu(rows.outputs, state),
  ];
  const matrix = { id: "matrix", half: true, draw: (page: Page) => drawMatrix(page, description, state) };
  const pair = { id: "pair", half: true, draw: (page: Page) => drawPair(page, description, state) };
  return {
    controls,
    parts: rows.features.some(({ values }) => values) ? [matrix, pair] : [{ ...matrix, half: false }],
  };
}

function pairOf({ feature = 0, color = "0" }: State): [row: number, column: number] {
  return [Math.max(feature, Number(color)), Math.min(feature, Number(color))];
}

function pairName({ features }: of.Rows, i: number, j: number): string {
  return i === j ? `${features[i].label} alone` : `${features[j].label} × ${features[i].label}`;
}

function drawMatrix(page: Page, { rows, strengths, title }: InteractionDescription, state: State): void {
  const { theme } = page;
  const [output, cells] = [rows.outputs[state.output ?? 0], strengths[state.output ?? 0]];
  const size = cells.length;
  page.heading(
    title ?? of.forOutput("Which features interact", rows, output),
    withUnits("Mean size of each pair's joint effect", rows.units),
  );
  const names = nameColumn(
    page,
    rows.features.map(({ label }) => label),
  );
  const left = names.edge + 14;
  const edges = stack(
    page.y,
    names.heights.map((height) => Math.max(height, CELL_HEIGHT)),
  );
  const panel = rowPanel(page, [left, Math.min(page.right, left + 64 * size)], edges, [0, size]);
  const offDiagonal = cells.flatMap((line, i) => line.slice(0, i).map((strength, j) => ({ strength, i, j })));
  const strongest = extent(offDiagonal.map(({ strength }) => strength))[1];
  const format = alike(cells.flat());
  const hasRoom = widest(cells.flat().map(format), SMALL) + 4 <= panel.box.width / size;
  const inset = size / panel.box.width;
  const [rects, texts]: [Rect[], Text[]] = [[], []];
  const small = { anchor: "middle", size: SMALL, bold: false, color: theme.muted } as const;
  for (const i of indices(size)) {
    const y = (edges[i] + edges[i + 1]) / 2;
    names.draw(i, y);
    page.text(left - 11, y, String(i + 1), small);
    if (panel.box.width / size > 14 || i % 2 === 0)
      page.text(pixelX(panel, i + 0.5), edges[size] + 10, String(i + 1), small);
    cells[i].forEach((strength, j) => {
      const share = i === j ? 0 : strength / (strongest || 1);
      const hover = (): string[] => [pairName(rows, i, j), `Mean size: ${number(strength, 4)} ${rows.units}`];
      const color = i === j ? theme.faded : colorAt(theme.diverging, 0.5 + share / 2);
      rects.push({
        x: [j + inset, j + 1 - inset],
        y: [edges[i] + 1, edges[i + 1] - 1],
        color,
        hover,
        pick: { feature: j, color: String(i) },
      });
      if (hasRoom)
        texts.push({ ...small, x: j + 0.5, y, text: format(strength), color: share > 0.7 ? theme.onFill : theme.text });
    });
  }
  const [i, j] = pairOf(state);
  const [x, y]: Range[] = [
    [j + inset, j + 1 - inset],
    [edges[i] + 1, edges[i + 1] - 1],
  ];
  const frame: Point[] = [
    [x[0], y[0]],
    [x[1], y[0]],
    [x[1], y[1]],
    [x[0], y[1]],
    [x[0], y[0]],
  ];
  panel.marks.push(
    { type: "rects", rects },
    { type: "lines", lines: [frame], color: theme.text, width: 2 },
    { type: "texts", texts },
  );
  page.y = edges[size] + 20;
  const hidden = rows.featureCount - size;
  page.caption(
    `Over ${count(rows.total, "row")}. The grey diagonal holds each feature's effect alone.`,
    hidden > 0 && `Not shown: ${of.otherFeatures(hidden)}.`,
  );
  const leaders = offDiagonal.sort((a, b) => b.strength - a.strength).slice(0, 3);
  page.summary = `A matrix of pairs. The strongest: ${leaders.map((one) => `${pairName(rows, one.i, one.j)} (${number(one.strength)})`).join(", ")}.`;
}

function drawPair(page: Page, { rows, pairs }: InteractionDescription, state: State): void {
  const { feature: position = 0, output = 0 } = state;
  const [i, j] = pairOf(state);
  const by = i === j ? undefined : rows.features[Number(state.color)];
  const yTitle = withUnits(by ? "Joint effect, beyond each alone" : "Main effect", rows.units);
  page.heading(pairName(rows, i, j));
  const id = `pair ${output} ${position} ${state.color}`;
  drawScatter(page, { id, rows, output: rows.outputs[output], position, by, y: pairs[output][i][j], yTitle });
  page.caption(of.sampleCaption(rows));
}
