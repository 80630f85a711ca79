import { chart } from "./axes.js";
import { addRowDots, coloring, dotRadius, missingItem, type Linked } from "./coloring.js";
import { number } from "./format.js";
import { legend } from "./legend.js";
import { extent, padded, ranked } from "./numbers.js";
import type { Page } from "./page.js";
import { strongestPartner } from "./partner.js";
import * as of from "./rows.js";
import { valueScale } from "./scale.js";
import { menu, outputMenu, type Control, type State, type View } from "./view.js";

export const SCATTER_HEIGHT = 280;

/** The carried features, most important first. */
export function featureMenu({ features, outputs }: of.Rows, state: State): Control {
  const choices = ranked(outputs[state.output ?? 0].importance).map((j): [string, string] => [
    String(j),
    features[j].label,
  ]);
  const value = String(state.feature ?? 0);
  return {
    type: "menu",
    id: "feature",
    label: "Feature",
    value,
    choices,
    change: (choice) => ({ feature: Number(choice) }),
  };
}

export function colorMenu({ features }: of.Rows, state: State): Control {
  const choices = features.flatMap(({ label, values }, j): [string, string][] => (values ? [[String(j), label]] : []));
  return menu(
    "color",
    "Colour",
    [["auto", "strongest interaction"], ["none", "none"], ...choices],
    state.color ?? "auto",
  );
}

export function dependenceView(description: of.RowsDescription, state: State): View {
  const { rows } = description;
  const controls = [featureMenu(rows, state), colorMenu(rows, state), ...outputMenu(rows.outputs, state)];
  return { controls, parts: [{ id: "dependence", draw: (page) => drawDependence(page, description, state) }] };
}

export function drawDependence(page: Page, { rows, title }: of.RowsDescription, state: State, linked?: Linked): void {
  const { feature: position = 0, color = "auto" } = state;
  const [feature, output] = [rows.features[position], rows.outputs[state.output ?? 0]];
  const y = output.contributions[position];
  const partner =
    color === "auto" ? strongestPartner(rows.features, position, y) : color === "none" ? undefined : Number(color);
  const by = partner === undefined ? undefined : rows.features[partner];
  page.heading(title ?? of.forOutput(`The effect of ${feature.label}`, rows, output));
  const id = `dependence ${state.output} ${position}`;
  drawScatter(page, { id, rows, output, position, by, y, yTitle: of.contributionTitle(rows), linked });
  page.caption(
    color === "auto" && by && `Among the drawn rows, ${by.label} interacts most with it.`,
    !linked && of.sampleCaption(rows),
  );
}

export interface Scatter {
  /** Names its zoom. */
  id: string;
  rows: of.Rows;
  output: of.Output;
  /** The feature along the bottom. */
  position: number;
  /** The feature that gives the colours. */
  by: of.Feature | undefined;
  y: number[];
  yTitle: string;
  linked?: Linked;
}

export function drawScatter(page: Page, { id, rows, output, position, by, y, yTitle, linked }: Scatter): void {
  const { theme } = page;
  const feature = rows.features[position];
  if (!feature.values) return page.caption(`The explanation has no values of ${feature.label} to draw against.`);
  const colors = coloring(theme, by, theme.accent);
  if (by) legend(page, [{ label: by.label }, ...colors.legend, ...(colors.hasMissing ? [missingItem(theme)] : [])]);
  const scale = valueScale(feature, feature.values, page.width - 70);
  const zoom = page.zoomed(id);
  const [height, span] = [SCATTER_HEIGHT, extent([0], y)];
  const panel = chart(page, { x: zoom.x ?? scale.range, y: zoom.y ?? padded(span, height, 10), height, yTitle });
  if (linked) {
    panel.drag = {
      axes: "xy",
      change: (x, contribution) => ({ brush: { feature: position, contribution, ...scale.limits(x) } }),
    };
  } else if (!feature.categories) panel.drag = page.zoomer(id, "xy");
  const dots = y.map((value, row) => ({
    row,
    x: scale.at(row),
    y: value,
    color: colors.colorOf(row),
    hover() {
      const [first, ...rest] = of.pointLines(rows, output, row, of.featureText(feature, row), value);
      return [first, ...(by ? [of.featureText(by, row)] : []), ...rest];
    },
    pick: linked && { row: rows.ids[row], changes: {} },
  }));
  addRowDots(panel, theme, dots, { radius: dotRadius(y.length) + 0.3, linked });
  scale.axis(page, panel, feature.label);
  const [least, most] = extent(y).map((value) => number(value));
  page.summary = `A scatter plot against ${feature.label}${by ? `, coloured by ${by.label}` : ""}. ${yTitle}: from ${least} to ${most}.`;
}
