import { count } from "../../core/errors.js";
import { formatNumber, type Summary } from "../../core/summary.js";
import type { Glm } from "../glm/glm.js";
import { partsOf, Predictor } from "../predictor.js";
import { termCount } from "../terms.js";
import { layersOf, type DrnHistory, type Network } from "./network.js";
import type { DrnDistribution } from "./refined.js";

/** A distributional refinement network: a GLM, and a network that moves its mass among the bins between cutpoints. */
export class Drn extends Predictor<DrnDistribution> {
  /** The GLM that it refines. */
  readonly baseline: Glm;
  /** Bin k runs from cutpoint k up to, but not including, the next. */
  readonly cutpoints: number[];
  /** Undefined for a network that was trained in Python. */
  readonly history: DrnHistory | undefined;
  readonly #network: Network;

  /** Use `fitDrn` or `loadDrn` to make one. @internal */
  constructor(baseline: Glm, network: Network, history?: DrnHistory) {
    super({ glm: partsOf(baseline)!.glm, network, history });
    this.baseline = baseline;
    this.cutpoints = [...network.cutpoints];
    this.history = history;
    this.#network = network;
  }

  protected summary(): Summary {
    const { cutpoints, history } = this;
    const layers = layersOf(this.#network);
    const widths = [termCount(this.#network.features), ...layers.map(({ bias }) => bias.length)];
    const weights = layers.reduce((sum, { weight, bias }) => sum + weight.length + bias.length, 0);
    const [first, last] = [cutpoints[0], cutpoints[cutpoints.length - 1]].map((cut) => formatNumber(cut, 4));
    const facts: [string, string][] = [
      ["Baseline", `${this.family} GLM, ${count(this.baseline.terms.length, "term")}`],
      [
        "Features",
        this.features.slice(0, 12).join(", ") +
          (this.features.length > 12 ? ` and ${this.features.length - 12} more` : ""),
      ],
      ["Bins", `${cutpoints.length - 1}, from ${first} to ${last}`],
      ["Layers", `${widths.join(" → ")} (${count(weights, "weight")})`],
    ];
    if (history) {
      const { trainingRows, validationRows, loss, validationLoss, bestEpoch, lossName, seed } = history;
      facts.push(["Trained on", `${count(trainingRows, "row")}, for ${count(loss.length, "epoch")}, seed ${seed}`]);
      const best = `epoch ${bestEpoch}, with ${lossName} ${formatNumber(validationLoss[bestEpoch - 1] ?? NaN, 4)}`;
      if (validationRows > 0) facts.push(["Kept", `${best} on ${count(validationRows, "validation row")}`]);
    }
    const title = `Distributional refinement network${this.target ? ` of ${this.target}` : ""}`;
    return { title, facts, notes: history?.notes };
  }
}
