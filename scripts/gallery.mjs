// Draws docs/gallery.md and its pictures. Run it after a build: node scripts/gallery.mjs
import fs from "node:fs";
import path from "node:path";
import { format, resolveConfig } from "prettier";
import * as chem from "../dist/src/chem.js";
import * as distribution from "../dist/src/distribution.js";
import * as gnn from "../dist/src/gnn.js";
import * as graph from "../dist/src/graph.js";
import * as library from "../dist/src/index.js";
import { CASES, figureOf, scopeOf } from "../test/figures/cases.mjs";
import { DISTRIBUTION_CASES, distributionScopeOf } from "../test/figures/distribution-cases.mjs";
import { GRAPH_CASES, graphScopeOf } from "../test/figures/graph-cases.mjs";
import { root } from "./stamps.mjs";

const INTRODUCTION = `# Gallery

Every figure, drawn by \`node scripts/gallery.mjs\` from the cases of the snapshot tests. [Figures](figures.md) has their options.

The rows are 1,000 generated motor policies. \`claims\` explains a binary XGBoost model of them, \`cost\` a gamma model and
\`cover\` a model of three classes. \`interventional\`, \`saabas\`, \`sampled\`, \`interactions\` and \`subsets\` explain the first model
in other ways.

\`severity\` and \`compared\` come from \`explainDistribution\`, for a refinement network of generated claim costs.

The graphs and molecules are the generated ones of the tutorials. \`paper\`, \`hub\`, \`link\`, \`account\` and \`molecule\` come from
\`explainGraph\`, \`fingerprints\` from \`explain\`, and \`trained\` from \`trainGnn\`. \`citations\` and \`payments\` are graphs.`;

const motor = await scopeOf(library, 1000);
const graphs = await graphScopeOf({ ...library, ...graph, ...gnn, ...chem });
const scope = { ...motor, ...(await distributionScopeOf({ ...library, ...distribution })) };
const cases = [...CASES, ...DISTRIBUTION_CASES, ...GRAPH_CASES];
const blocks = [INTRODUCTION];
for (const [i, one] of cases.entries()) {
  const picture = `images/${one.name}.png`;
  const figure = await figureOf(one, GRAPH_CASES.includes(one) ? graphs : scope);
  await figure.save(path.join(root, "docs", picture), { dpi: one.name === "beeswarm" ? 144 : 96 });
  if (one.section !== cases[i - 1]?.section) blocks.push(`## ${one.section}`);
  blocks.push(one.about, `\`\`\`ts\n${one.code}\n\`\`\``, `![${one.name.replaceAll("-", " ")}](${picture})`);
}
const filepath = path.join(root, "docs/gallery.md");
fs.writeFileSync(filepath, await format(blocks.join("\n\n"), { ...(await resolveConfig(filepath)), filepath }));
