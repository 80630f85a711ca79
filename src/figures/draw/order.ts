// Rows from left to right, for the plots that give each a column.
import { bottomAxis, type Tick } from "./axes.js";
import { number, ticks } from "./format.js";
import { byValue, indices, ranked } from "./numbers.js";
import type { Page } from "./page.js";
import { valueText, type Rows, type RowsDescription } from "./rows.js";
import { groupBy, type Panel } from "./scene.js";
import { shorten, SMALL } from "./text.js";
import { menu, type Control, type State } from "./view.js";

export interface OrderedDescription extends RowsDescription {
  /** [output]: the drawn rows, with similar ones next to each other. */
  similar: number[][];
}

export const ORDERS: string[] = ["similarity", "output", "position"];

export function orderMenu({ features }: Rows, state: State): Control {
  const choices = features.flatMap(({ label, values }, j): [string, string][] => (values ? [[String(j), label]] : []));
  const fixed = ORDERS.map((order): [string, string] => [order, order === "output" ? "prediction" : order]);
  return menu("order", "Order by", [...fixed, ...choices], state.order ?? "similarity");
}

export function orderedRows(
  { rows, similar }: OrderedDescription,
  { order = "similarity", output = 0 }: State,
): number[] {
  if (order === "similarity") return similar[output];
  if (order === "output") return ranked(rows.outputs[output].predictions);
  return order === "position" ? indices(rows.ids.length) : byValue(rows.features[Number(order)].values!);
}

/** For a panel in which the `i`th row spans `i` to `i + 1`. */
export function orderAxis(
  page: Page,
  panel: Panel,
  rows: Rows,
  sorted: number[],
  { order = "similarity" }: State,
): void {
  const feature = rows.features[Number(order)];
  const isShown = ([at]: Tick): boolean => at >= panel.x[0] && at <= panel.x[1];
  const steps = ticks(panel.x, panel.box.width / 75).filter((i) => Number.isInteger(i) && i < sorted.length);
  let marks = steps.map((i): Tick => (order === "position" ? [i + 0.5, number(rows.ids[sorted[i]])] : [i, number(i)]));
  if (feature) {
    const runs = [...groupBy(indices(sorted.length), (i) => valueText(feature, sorted[i]) ?? "")];
    const label = (text: string): string => shorten(text, 110, SMALL);
    const middles = runs
      .sort(([, a], [, b]) => b.length - a.length)
      .map(([text, run]): Tick => [run[0] + run.length / 2, label(text)]);
    const spaced = steps.map((i): Tick => [i + 0.5, valueText(feature, sorted[i]) ?? ""]);
    marks = feature.categories || runs.length <= 12 ? middles : spaced;
  }
  const by = feature?.label ?? (order === "output" ? "prediction" : order);
  bottomAxis(page, panel, { title: `Rows, ordered by ${by}`, ticks: marks.filter(isShown), grid: false });
}
