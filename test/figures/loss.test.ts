import { expect, it } from "vitest";
import { loadGnn, lossPlot } from "../../src/gnn.js";
import { fixture } from "../support/index.js";
import { dotsOf, marks, sceneOf } from "./support.js";

it("draws each epoch's losses and score, and marks the epoch that was kept", async () => {
  const gnn = await loadGnn(fixture("stored/gnn-1.safetensors"));
  const { loss, validationLoss, validationScore, bestEpoch } = gnn.history!;
  const scene = sceneOf(lossPlot(gnn));
  for (const [chart, curves] of [
    [1, [loss, validationLoss!]],
    [3, [validationScore!]],
  ] as const) {
    const [kept, ...lines] = marks(scene, "lines", chart).map((mark) => mark.lines[0]);
    expect(kept.map(([x]) => x)).toEqual([bestEpoch, bestEpoch]);
    expect(lines).toEqual(curves.map((values) => values.map((value, i) => [i + 1, value])));
    expect(dotsOf(scene, chart).map(({ x, y }) => [x, y])).toEqual(
      curves.map((values) => [bestEpoch, values[bestEpoch - 1]]),
    );
  }
});
