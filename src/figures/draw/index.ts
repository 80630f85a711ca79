import { batchView } from "./batch.js";
import { beeswarmView } from "./beeswarm.js";
import { calibrationView } from "./calibration.js";
import { compacityView } from "./compacity.js";
import { compareView } from "./compare.js";
import { consistencyView } from "./consistency.js";
import { contributionView } from "./contribution.js";
import { decisionView } from "./decision.js";
import { dependenceView } from "./dependence.js";
import { factorsView } from "./distribution-factors.js";
import { stepsView } from "./distribution-steps.js";
import { explorerView, reportView } from "./explorer.js";
import { drawForce } from "./force.js";
import { graphImportanceView } from "./graph-importance.js";
import { heatmapView } from "./heatmap.js";
import { importanceView } from "./importance.js";
import { interactionView } from "./interaction.js";
import { lossView } from "./loss.js";
import { moleculeView } from "./molecule.js";
import { Page } from "./page.js";
import { rowView } from "./row.js";
import type { Scene } from "./scene.js";
import { stabilityView } from "./stability.js";
import { stackedView } from "./stacked.js";
import { subgraphView } from "./subgraph.js";
import { THEMES, type ThemeName } from "./theme.js";
import type { Description, Part, State, View } from "./view.js";
import { drawWaterfall } from "./waterfall.js";

export const MIME_TYPE = "application/vnd.explainlab.figure+json";
export const WIDGET_MODULE = { name: "explainlab-widgets", version: "1.0.0" } as const;

/** Narrower than this, labels have no room. */
export const LEAST_WIDTH = 320;
/** From this width, half parts stand side by side. */
const TWO_COLUMNS = 840;

const VIEWS = new Map<string, (description: never, state: State, isLive: boolean) => View>([
  ["beeswarm", beeswarmView],
  ["importance", importanceView],
  ["waterfall", rowView(drawWaterfall)],
  ["force", rowView(drawForce)],
  ["stackedForce", stackedView],
  ["dependence", dependenceView],
  ["contribution", contributionView],
  ["interaction", interactionView],
  ["heatmap", heatmapView],
  ["decision", decisionView],
  ["compare", compareView],
  ["actualVsExpected", calibrationView],
  ["compacity", compacityView],
  ["stability", stabilityView],
  ["consistency", consistencyView],
  ["explorer", explorerView],
  ["report", reportView],
  ["batch", batchView],
  ["subgraph", subgraphView],
  ["graphImportance", graphImportanceView],
  ["molecule", moleculeView],
  ["loss", lossView],
  ["adjustment", factorsView],
  ["density", stepsView],
  ["cdf", stepsView],
]);

/** `isLive` says whether there is a kernel to answer questions. */
export function viewOf(description: Description, state: State, isLive = false): View {
  const view = description.version === 1 && VIEWS.get(description.kind);
  if (!view) throw new Error("This figure was made by a later version of explainlab; upgrade to draw it.");
  return view(description as never, state, isLive);
}

/** Parts in the rows that they take at `width`. */
export function arrange(parts: Part[], width: number): Part[][] {
  const lines: Part[][] = [];
  for (const part of parts) {
    const last = lines.at(-1);
    if (width >= TWO_COLUMNS && part.half && last?.length === 1 && last[0].half) last.push(part);
    else lines.push([part]);
  }
  return lines;
}

export function sceneOf(part: Part, state: State, width: number, theme: ThemeName): Scene {
  const page = new Page(width, THEMES[theme], state);
  part.draw(page);
  return page.finish();
}

/** A whole figure as one scene, for a picture. */
export function compose(description: Description, state: State, width: number, theme: ThemeName): Scene {
  const whole: Scene = { width, height: 0, background: THEMES[theme].background, panels: [], summary: "" };
  for (const line of arrange(viewOf(description, state).parts, width)) {
    const scenes = line.map((part) => sceneOf(part, state, Math.floor(width / line.length), theme));
    scenes.forEach((scene, i) => {
      for (const { box, ...panel } of scene.panels) {
        whole.panels.push({ ...panel, box: { ...box, left: box.left + i * scene.width, top: box.top + whole.height } });
      }
      whole.summary = `${whole.summary} ${scene.summary}`.trim();
    });
    whole.height += Math.max(...scenes.map(({ height }) => height));
  }
  return whole;
}
