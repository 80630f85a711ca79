// Steps laid end to end, a line each: the body of a waterfall, and of the plots of a distribution's mean or quantile.
import { stack } from "./axes.js";
import { whisker } from "./geometry.js";
import { extent } from "./numbers.js";
import type { Step } from "./row.js";
import { groupBy, pixelX, pointAt, type Mark, type Panel, type Point, type Range } from "./scene.js";
import { signColor, type Theme } from "./theme.js";

export interface Stairs {
  steps: Step[];
  /** Where each step starts, and lastly where they end. */
  levels: number[];
  /** [step]: what it covers, with its whisker. */
  reaches: Range[];
}

const TIP = 6;

export function stairsOf(start: number, steps: Step[]): Stairs {
  const levels = stack(
    start,
    steps.map(({ amount }) => amount),
  );
  const reaches = steps.map(({ error = 0 }, i) => extent([levels[i], levels[i + 1] - error, levels[i + 1] + error]));
  return { steps, levels, reaches };
}

export function stepColor(theme: Theme, { amount }: Step): string {
  return amount === 0 ? theme.muted : signColor(theme, amount);
}

/** A bar from `from` to `to` that ends in a point. It is never too thin to see. */
function arrow(panel: Panel, [from, to]: Range, y: number, half: number): Point[] {
  const direction = to < from ? -1 : 1;
  const start = pixelX(panel, from);
  const length = Math.max(1.5, Math.abs(pixelX(panel, to) - start));
  const [shoulder, tip] = [length - Math.min(TIP, length / 3), length].map((along) => start + direction * along);
  const corners = [[start, -half], [shoulder, -half], [tip, 0], [shoulder, half], [start, half]]; // prettier-ignore
  return corners.map(([x, down]) => pointAt(panel, x, y + down));
}

/** Each step's arrow and whisker, at its height in `ys`. An arrow reaches `half` pixels above and below. */
export function stairMarks(panel: Panel, theme: Theme, { steps, levels }: Stairs, ys: number[], half: number): Mark[] {
  const arrows = [...groupBy(steps.keys(), (i) => stepColor(theme, steps[i]))].map(([color, some]): Mark => {
    return { type: "shapes", shapes: some.map((i) => arrow(panel, [levels[i], levels[i + 1]], ys[i], half)), color };
  });
  const lines = steps.flatMap(({ error }, i) =>
    error ? whisker([levels[i + 1] - error, levels[i + 1] + error], ys[i]) : [],
  );
  return [...arrows, { type: "lines", lines, color: theme.text, width: 1.2 }];
}
