import { count } from "../../core/errors.js";
import { rule, type Rule } from "../../core/options.js";
import { formatNumber, type Summary } from "../../core/summary.js";
import type { Distribution } from "../distribution.js";
import type { GlmParts } from "../parts.js";
import { Predictor } from "../predictor.js";
import { normalCdf } from "../special.js";
import { termNames } from "../terms.js";

const MOST_SHOWN = 60;

/** A generalised linear model. One that was read from the `drn` package's weights has NaN for its statistics. */
export class Glm extends Predictor<Required<Distribution>> {
  /** What each coefficient multiplies, in column order: "age", "region = north". A reference label has no term. */
  readonly terms: string[];
  /** On the link's scale. */
  readonly intercept: number;
  /** [term], on the link's scale. The intercept is not among them. */
  readonly coefficients: number[];
  /** [term], from the expected information. */
  readonly standardErrors: number[];
  /** The intercept's standard error. */
  readonly interceptStandardError: number;
  /** Pearson's estimate: the variance for Gaussian, and the squared coefficient of variation for gamma. */
  readonly dispersion: number;
  /** The weighted deviance, not divided by the dispersion. */
  readonly deviance: number;
  readonly #parts: GlmParts;

  /** Use `fitGlm` or `loadGlm` to make one. @internal */
  constructor(parts: GlmParts) {
    super({ glm: parts });
    const { statistics } = parts;
    this.#parts = parts;
    this.terms = termNames(parts.features);
    this.intercept = parts.intercept;
    this.coefficients = [...parts.coefficients];
    this.dispersion = parts.dispersion;
    this.standardErrors = this.terms.map((_, j) => statistics?.standardErrors[j] ?? NaN);
    this.interceptStandardError = statistics?.interceptStandardError ?? NaN;
    this.deviance = statistics?.deviance ?? NaN;
  }

  protected summary(): Summary {
    const [{ features, offset, statistics }, isGamma] = [this.#parts, this.family === "gamma"];
    const line = (name: string, value: number, error: number): string[] => {
      const p = 2 * normalCdf(-Math.abs(value / error));
      const tests = statistics ? [formatNumber(error, 3), p < 1e-4 ? "<0.0001" : p.toFixed(4)] : [];
      return [name, formatNumber(value, 5), ...tests, ...(isGamma ? [formatNumber(Math.exp(value), 4)] : [])];
    };
    const header = [
      "Term",
      "Coefficient",
      ...(statistics ? ["Standard error", "p"] : []),
      ...(isGamma ? ["Factor"] : []),
    ];
    const rows = this.terms
      .slice(0, MOST_SHOWN)
      .map((name, j) => line(name, this.coefficients[j], this.standardErrors[j]));
    const references = features.flatMap(({ name, labels }) => (labels ? [`${name} = ${labels[0]}`] : []));
    const facts: [string, string | undefined][] = [
      ["Fitted to", statistics && `${count(statistics.rows, "row")}, in ${count(statistics.iterations, "iteration")}`],
      ["Dispersion", formatNumber(this.dispersion, 5)],
      ["Deviance", statistics && formatNumber(this.deviance)],
      ["Offset", offset],
      ["Reference", references.join(", ")],
    ];
    return {
      title: `${isGamma ? "Gamma" : "Gaussian"} GLM${this.target ? ` of ${this.target}` : ""}, ${isGamma ? "log" : "identity"} link`,
      facts: facts.filter((fact): fact is [string, string] => Boolean(fact[1])),
      grid: {
        header,
        rows: [line("(intercept)", this.intercept, this.interceptStandardError), ...rows],
        numeric: header.map((_, j) => j > 0),
      },
      notes:
        this.terms.length > MOST_SHOWN
          ? [`The first ${MOST_SHOWN} of ${count(this.terms.length, "term")} are shown.`]
          : [],
    };
  }
}

export const isGlm: Rule = rule("a GLM, from fitGlm or loadGlm", (value) => value instanceof Glm);
