import { numberedOutputs } from "../names.js";
import type { Field } from "../read/field.js";
import { BINARY, IDENTITY, LOG_SCALE, meaning, MULTICLASS, PLAIN, RANKING, type Meaning } from "../read/meanings.js";

/** Every other loss is a regression with no link. */
const LOSSES: [RegExp, Meaning][] = [
  [/^(Logloss|CrossEntropy|Focal|MultiLogloss|MultiCrossEntropy|MultiClassOneVsAll)$/, BINARY],
  [/^MultiClass$/, MULTICLASS],
  [/^(Poisson|Tweedie)$/, LOG_SCALE],
  [/^Cox$/, meaning("regression", IDENTITY, "log hazard ratio")],
  [/^SurvivalAft$/, meaning("regression", IDENTITY, "log time")],
  [/^RMSEWithUncertainty$/, meaning("regression", { name: "mean-variance" }, "")],
  [/^(YetiRank|PairLogit|Query|Stochastic|LambdaMart|GroupQuantile)/, RANKING],
];

export function readLoss(
  details: Field,
  outputs: number,
  notes: string[],
): Meaning & { objective?: string; outputs: string[] } {
  const loss = [details.at("loss_function"), details.at("params").at("loss_function")].find(
    (field) => field.at("type").exists,
  );
  const objective = loss?.at("type").text();
  const classes = [details.at("class_params"), details.at("multiclass_params")].find(({ exists }) => exists);
  const guess = !classes ? PLAIN : outputs > 1 ? MULTICLASS : BINARY;
  const found = objective === undefined ? guess : (LOSSES.find(([pattern]) => pattern.test(objective))?.[1] ?? PLAIN);
  if (objective === undefined)
    notes.push(`The file does not name its loss, so the link is taken to be ${found.link.name}.`);
  const isLabels = /^Multi(Logloss|CrossEntropy)$/.test(objective ?? "");
  const names =
    found.link.name === "mean-variance"
      ? ["mean", "spread"]
      : objective === "MultiQuantile"
        ? String(loss!.at("params").at("alpha").value)
            .split(",")
            .map((level) => `quantile ${level}`)
        : classes && found.task === "classification" && !isLabels
          ? classNames(classes, outputs)
          : [];
  const noun = found.task !== "classification" ? "output" : isLabels ? "label" : "class";
  return {
    ...found,
    objective,
    outputs: names.length === outputs && new Set(names).size === outputs ? names : numberedOutputs(outputs, noun),
  };
}

/** Classes that training never met have no output. */
function classNames(classes: Field, outputs: number): string[] {
  const names = classes.at("class_names").or([]).items();
  const labels = Array.from(classes.at("class_to_label").or([]).numbers(), (label) => names[label]?.value ?? label);
  return labels
    .slice(outputs === 1 ? 1 : 0)
    .map((label) => (typeof label === "string" ? label : `class ${Number(label)}`));
}
