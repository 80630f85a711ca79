// Draws docs/gallery.md and its pictures. Run it after a build: node scripts/gallery.mjs
import fs from "node:fs";
import path from "node:path";
import { format, resolveConfig } from "prettier";
import * as library from "../dist/src/index.js";
import { CASES, figureOf, scopeOf } from "../test/figures/cases.mjs";
import { root } from "./stamps.mjs";

const INTRODUCTION = `# Gallery

Every figure, drawn by \`node scripts/gallery.mjs\` from the cases of the snapshot tests. [Figures](figures.md) has their options.

The rows are 1,000 generated motor policies. \`claims\` explains a binary XGBoost model of them, \`cost\` a gamma model and
\`cover\` a model of three classes. \`interventional\`, \`saabas\`, \`sampled\`, \`interactions\` and \`subsets\` explain the first model
in other ways.`;

const scope = await scopeOf(library, 1000);
const blocks = [INTRODUCTION];
for (const [i, one] of CASES.entries()) {
  const picture = `images/${one.name}.png`;
  await figureOf(one, scope).save(path.join(root, "docs", picture), { dpi: one.name === "beeswarm" ? 144 : 96 });
  if (one.section !== CASES[i - 1]?.section) blocks.push(`## ${one.section}`);
  blocks.push(one.about, `\`\`\`ts\n${one.code}\n\`\`\``, `![${one.name.replaceAll("-", " ")}](${picture})`);
}
const filepath = path.join(root, "docs/gallery.md");
fs.writeFileSync(filepath, await format(blocks.join("\n\n"), { ...(await resolveConfig(filepath)), filepath }));
