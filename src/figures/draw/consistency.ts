import { count } from "../../core/errors.js";
import { spread } from "./axes.js";
import { BOX_GUIDE, drawBoxes, type Spread } from "./boxes.js";
import { number, ticks } from "./format.js";
import { extent, indices } from "./numbers.js";
import type { Page } from "./page.js";
import { pixelX, pixelY, type Point, type Range } from "./scene.js";
import { LINE, shorten, SMALL, widest } from "./text.js";
import { seriesColors } from "./theme.js";
import type { Description, View } from "./view.js";

export interface ConsistencyDescription extends Description {
  methods: string[];
  positions: Point[];
  /** Distances, the closest pair first. */
  pairs: Spread[];
  rows: number;
}

const MAP_HEIGHT = 220;

export function consistencyView(description: ConsistencyDescription): View {
  return {
    parts: [
      { id: "pairs", half: true, draw: (page) => drawPairs(page, description) },
      { id: "map", half: true, draw: (page) => drawMap(page, description) },
    ],
  };
}

function drawPairs(page: Page, { pairs, rows, title }: ConsistencyDescription): void {
  page.heading(title ?? "Do the methods agree?");
  drawBoxes(page, pairs, "Distance between a row's two explanations");
  page.caption(`Over ${count(rows, "row")}.`, "0 is the same proportions, 1.41 unrelated and 2 opposite.", BOX_GUIDE);
  page.summary = `Box plots. Mean distance: ${pairs.map(({ label, mean }) => `${label} (${number(mean)})`).join(", ")}.`;
}

/** Names stand in a column beside the map, so that methods which agree never hide each other's. */
function drawMap(page: Page, { methods, positions }: ConsistencyDescription): void {
  const { theme } = page;
  page.heading("A map of the methods");
  const labels = methods.map((name) => shorten(name, 0.3 * page.width));
  const height = Math.max(MAP_HEIGHT, methods.length * (LINE + 2));
  const box = {
    left: page.left,
    top: page.y,
    width: Math.min(400, page.right - page.left - widest(labels) - 24),
    height,
  };
  const [across, up] = [0, 1].map((axis) => extent(positions.map((point) => point[axis])));
  const perPixel = Math.max((across[1] - across[0]) / (box.width - 40), (up[1] - up[0]) / (height - 40), 1e-6);
  const centred = ([from, to]: Range, pixels: number): Range => [
    (from + to - pixels * perPixel) / 2,
    (from + to + pixels * perPixel) / 2,
  ];
  const panel = page.panel(box, centred(across, box.width), centred(up, height));
  page.rect({ x: [box.left, box.left + box.width], y: [box.top, box.top + height], color: theme.band });
  const colors = seriesColors(theme);
  const dots = positions.map(([x, y], i) => ({ x, y, color: colors[i % colors.length], hover: () => [methods[i]] }));
  const downwards = indices(methods.length).sort((a, b) => positions[b][1] - positions[a][1]);
  const wanted = downwards.map((i) => pixelY(panel, positions[i][1]));
  const right = box.left + box.width;
  spread(
    wanted,
    wanted.map(() => LINE + 2),
    [box.top, box.top + height],
  ).forEach((y, k) => {
    const { x, color } = dots[downwards[k]];
    page.mark({
      type: "lines",
      lines: [
        [
          [pixelX(panel, x), wanted[k]],
          [right, wanted[k]],
          [right + 16, y],
        ],
      ],
      color,
      width: 1,
      dashed: true,
    });
    page.text(right + 20, y, labels[downwards[k]]);
  });
  const lines = positions.flatMap((a, i) => positions.slice(0, i).map((b) => [a, b]));
  panel.marks.push({ type: "lines", lines, color: theme.axis, width: 1 }, { type: "dots", dots, radius: 7 });
  const unit = ticks([0, 120 * perPixel], 2)[1];
  const y = box.top + height + 12;
  page.rule(
    theme.text,
    [box.left, y - 3],
    [box.left, y],
    [box.left + unit / perPixel, y],
    [box.left + unit / perPixel, y - 3],
  );
  page.text(box.left + unit / perPixel + 6, y - 1, `a mean distance of ${number(unit)}`, {
    size: SMALL,
    color: theme.muted,
  });
  page.y = y + 8;
  page.summary = `Methods that agree lie close together: ${methods.join(", ")}.`;
}
