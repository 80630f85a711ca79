// How a model shows itself.
import { count } from "../core/errors.js";
import type { Summary } from "../core/summary.js";
import type { FeatureSpec } from "../table/schema.js";
import type { Model } from "./model.js";
import { depthOf, type Tree } from "./tree.js";

const [MOST_FEATURES, MOST_NAMES, LONGEST_NAME] = [12, 4, 40];

const clip = (text: string): string => (text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME - 1)}…` : text);

function list(names: readonly unknown[]): string {
  const shown = names.slice(0, MOST_NAMES).map((name) => clip(String(name)));
  return shown.join(", ") + (names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : "");
}

function takes(spec: FeatureSpec): string {
  return spec.kind === "category"
    ? list(spec.labels)
    : { number: "number", text: "any label", any: "number or label" }[spec.kind];
}

function describeTrees(trees: readonly Tree[]): string {
  const leaves = trees.reduce((sum, { feature }) => sum + (feature.length + 1) / 2, 0);
  const depth = trees.reduce((most, tree) => Math.max(most, depthOf(tree)), 0);
  return `${count(trees.length, "tree")}, ${count(leaves, "leaf", "leaves")}, depth up to ${depth}`;
}

export function describeModel(model: Model): Summary {
  const { library, task, objective, source, schema, link, units, notes } = model.info;
  const structure = model.structure();
  const facts: [string, string | undefined | false][] = [
    ["File", source],
    ["Objective", objective],
    ["Trees", structure?.kind === "trees" && describeTrees(structure.trees)],
    ["Features", `${model.features.length}, matched by ${schema.named ? "name" : "position"}`],
    [model.outputs.length > 1 ? "Outputs" : "Output", list(model.outputs)],
    ["Link", link.name !== "identity" && link.name],
    [
      "Units",
      units.raw === units.response
        ? units.raw
        : `${units.raw || "target"} (raw), ${units.response || "target"} (response)`,
    ],
  ];
  const rows = schema.features.slice(0, MOST_FEATURES).map((spec) => [clip(spec.name), takes(spec)]);
  if (schema.features.length > MOST_FEATURES) rows.push([`and ${schema.features.length - MOST_FEATURES} more`, ""]);
  return {
    title: `${library}: ${task}`,
    facts: facts.filter((fact): fact is [string, string] => Boolean(fact[1])),
    grid: { header: ["Feature", "Takes"], rows, numeric: [false, false] },
    notes,
  };
}
