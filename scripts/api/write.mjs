// The public API as the pages of the reference, and as the lines of its snapshot.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { root } from "../stamps.mjs";

function block({ text, comment, members }) {
  const line = (member) => `${member.comment ? `  /** ${member.comment} */\n` : ""}  ${member.text};\n`;
  const body =
    members.length > 0 ? ` {\n${members.map(line).join("")}}` : /^(class|interface)/.test(text) ? " {}" : ";";
  return `${comment ? `${comment}\n\n` : ""}\`\`\`typescript\n${text}${body}\n\`\`\`\n`;
}

function section(title, declarations) {
  const parts = declarations.map(
    (one, i) => `${one.name === declarations[i - 1]?.name ? "" : `### ${one.name}\n\n`}${block(one)}`,
  );
  return parts.length > 0 ? [`## ${title}\n`, ...parts] : [];
}

/** The Markdown of each page, by its path. */
export function referencePages(api) {
  const fileOf = ({ name }) => `${path.basename(name)}.md`;
  const page = (entry) => {
    const those = (test) => entry.declarations.filter(test);
    const shared = entry.exports.filter((name) => !entry.declarations.some((one) => one.name === name));
    return [
      `# \`${entry.name}\`\n`,
      `${api.map((other) => (other === entry ? other.name : `[${other.name}](${fileOf(other)})`)).join(" · ")}\n`,
      "Written from the source by `npm run api`.\n",
      ...(shared.length > 0
        ? [`It also exports, from the pages before it: ${shared.map((name) => `\`${name}\``).join(", ")}.\n`]
        : []),
      ...section(
        "Functions",
        those((one) => one.isExported && one.isFunction),
      ),
      ...section(
        "Classes and types",
        those((one) => one.isExported && !one.isFunction),
      ),
      ...section(
        "Types that those mention",
        those((one) => !one.isExported),
      ),
    ].join("\n");
  };
  return new Map(api.map((entry) => [`docs/api/${fileOf(entry)}`, page(entry)]));
}

async function commandLines() {
  const folder = path.join(root, "dist/src/cli");
  const lines = [];
  for (const file of fs.readdirSync(folder).filter((name) => name.endsWith(".js") && name !== "main.js")) {
    const { command } = await import(pathToFileURL(path.join(folder, file)).href);
    if (!command) continue;
    const call = `$ explainlab ${path.basename(file, ".js")}`;
    lines.push([call, ...command.operands].join(" "));
    for (const [name, { type, short }] of Object.entries(command.flags)) {
      lines.push(`${call} --${name}${short ? `, -${short}` : ""}: ${type}`);
    }
  }
  return lines;
}

/** A line for each thing that a program can rely on, so that a line which goes is a change that may break one. */
export async function snapshotLines(api) {
  const lines = api.flatMap(({ name, exports, declarations }) => [
    ...exports.map((exported) => `${name} exports ${exported}`),
    ...declarations.flatMap((one) => [one.text, ...one.members.map(({ text }) => `${one.name} has ${text}`)]),
  ]);
  return [...new Set([...lines, ...(await commandLines())])];
}
