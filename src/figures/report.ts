import { count } from "../core/errors.js";
import type { Explanation } from "../shap/explanation.js";
import { describeProvenance } from "../shap/provenance.js";
import { compacityContent } from "./compacity.js";
import type { ReportDescription } from "./draw/explorer.js";
import { number } from "./draw/format.js";
import { EXPLORER_RULES, explorerContent, type ExplorerOptions } from "./explorer.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { Subject } from "./subject.js";

/** The explorer, with compacity and provenance under it. */
export function reportFigure(explanation: Explanation, options: ExplorerOptions = {}): Figure {
  common.checkCall("saveReport", explanation, options, EXPLORER_RULES);
  const subject = new Subject("saveReport", explanation, options);
  const { content } = explorerContent(subject, options);
  const { compacity, state } = compacityContent("saveReport", explanation, options);
  const { provenance, features, base } = explanation;
  const baseOf = (k: number): string => (subject.several ? `${subject.outputName(k)}: ` : "") + number(base[k], 6);
  const facts: [string, string][] = [
    ["Explained", `${count(subject.total, "row")}, ${count(features.length, "feature")}`],
    ...describeProvenance(provenance),
    ["Base value", subject.outputs.map(baseOf).join("; ")],
    ...provenance.notes.map((note): [string, string] => ["Note", note]),
  ];
  const whole = { ...content, editable: false, compacity, provenance: facts, state: { ...content.state, ...state } };
  const title = options.title ?? `Explanation of ${provenance.model ?? "a model"}`;
  return new Figure(common.describe<ReportDescription>("report", { ...options, title }, whole));
}

/** Writes the explorer, compacity and provenance as one .html page that works offline; or as .pdf, .png or .svg. */
export async function saveReport(explanation: Explanation, path: string, options: ExplorerOptions = {}): Promise<void> {
  await reportFigure(explanation, options).save(path);
}
