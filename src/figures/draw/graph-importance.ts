import { number } from "./format.js";
import { drawImportance } from "./importance.js";
import { sum } from "./numbers.js";
import type { Page } from "./page.js";
import { seriesColors } from "./theme.js";
import { menu, type Description, type State, type View } from "./view.js";

export interface GraphImportanceDescription extends Description {
  subject: string;
  /** Each node type's leading features, largest first. A graph without types has one, with no name. */
  types: { name: string; color: number; featureCount: number; bars: { name: string; size: number }[] }[];
  top: number;
  measure: string;
  caption: string;
}

export function graphImportanceView(description: GraphImportanceDescription, { show = "all" }: State): View {
  const { title, subject, top, measure } = description;
  const all = description.types.map((type, set) => ({ ...type, set })).filter(({ bars }) => bars.length > 0);
  const types = all.filter(({ set }) => show === "all" || show === String(set));
  const bars = types
    .flatMap((type) => type.bars.map((bar) => ({ ...bar, type })))
    .sort((a, b) => b.size - a.size)
    .slice(0, top);
  const total = sum(types.map(({ featureCount }) => featureCount));
  const shown = types.filter((type) => bars.some((bar) => bar.type === type));
  const draw = (page: Page): void => {
    page.heading(title ?? `Feature importance for ${subject}`);
    const palette = seriesColors(page.theme);
    const chart = {
      name: "",
      features: bars.map(({ name, type }) => (type.name ? `${type.name}: ${name}` : name)),
      // Each feature belongs to one type, and has no length in the others.
      series: shown.map((type) => ({
        name: type.name || measure,
        values: bars.map((bar) => (bar.type === type ? bar.size : 0)),
      })),
      stacked: true,
      caption: `${description.caption}${bars.length < total ? ` The largest ${bars.length} of ${number(total)} features.` : ""}`,
    };
    const colors = shown.map(({ color }) => (all.length > 1 ? palette[color % palette.length] : page.theme.accent));
    drawImportance(page, chart, { units: "", colors, measure });
    const leaders = bars.slice(0, 5).map(({ size }, i) => `${chart.features[i]} (${number(size)})`);
    page.summary = `A bar chart of ${measure.toLowerCase()}: ${leaders.join(", ")}.`;
  };
  const choices = all.map(({ set, name }): [string, string] => [String(set), name]);
  const controls = all.length > 1 ? [menu("show", "Node type", [["all", "all"], ...choices], show)] : [];
  return { controls, parts: [{ id: "importance", draw }] };
}
