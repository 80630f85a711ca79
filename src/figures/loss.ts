import { InputError } from "../core/errors.js";
import * as is from "../core/options.js";
import { scoreName } from "../gnn/describe.js";
import { checkGnn, type Gnn } from "../gnn/gnn.js";
import type { LossDescription } from "./draw/loss.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";

export interface LossPlotOptions extends common.PictureOptions {
  /** Replaces the heading. An empty one leaves it out. */
  title?: string;
}

/** The loss at each epoch of a model's training, and beside it the score on the validation data. */
export function lossPlot(gnn: Gnn, options: LossPlotOptions = {}): Figure {
  checkGnn("lossPlot: the first argument", gnn);
  is.checkOptions("lossPlot", options, { ...common.PICTURE_RULES, title: is.isText });
  const { history, task } = gnn;
  if (!history || !task)
    throw new InputError("lossPlot: this model was not trained here; pass the result of trainGnn.");
  const names = {
    lossName: task.mode === "regression" ? "Mean squared error" : "Cross-entropy",
    scoreName: scoreName(task),
  };
  return new Figure(common.describe<LossDescription>("loss", options, { ...history, ...names }));
}
