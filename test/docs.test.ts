// Type-checks every TypeScript sample of the manual against the built package, and follows every link.
import fs from "node:fs";
import path from "node:path";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import { entryPoints, readApi } from "../scripts/api/read.mjs";
import { root } from "./support/index.js";

const read = (page: string) => fs.readFileSync(path.join(root, page), "utf8");
const pages = ["README.md", ...fs.readdirSync(path.join(root, "docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);

/** A sample may leave out its imports. Where entry points share a name, the first has it. */
function exportsAsGlobals() {
  const from = new Map<string, string>();
  for (const { name, exports } of readApi()) for (const one of exports) if (!from.has(one)) from.set(one, name);
  return from;
}

/**
 * The page with all but its samples blanked, so that lines keep their numbers. Each sample is a scope in the last.
 * A comment such as <!-- let rows: Table; --> declares what the next samples take as given.
 */
function sourceOf(page: string, exported: Map<string, string>) {
  const imports = new Map(exported);
  let [isSample, depth] = [false, 0];
  const text = read(page).replace(/^import \{([^}]*)\} from "(.*)";.*$/gm, (line, names, from) => {
    for (const name of names.split(",")) if (name.trim()) imports.set(name.replace("type ", "").trim(), from);
    return line.replace(/[^\n]/g, "");
  });
  const lines = text.split("\n").map((line) => {
    if (!line.startsWith("```")) return isSample ? line : (/^<!-- (let .*) -->$/.exec(line)?.[1] ?? "");
    isSample = line === "```ts";
    depth += +isSample;
    return isSample ? "{" : "";
  });
  const header = [...imports].map(([name, from]) => `import { ${name} } from "${from}";`).join("");
  return `${header}${lines.join("\n")}${"}".repeat(depth)}`;
}

function compile() {
  const exported = exportsAsGlobals();
  const sources = new Map(pages.map((page) => [path.join(root, `${page}.ts`), sourceOf(page, exported)]));
  const paths = Object.fromEntries(entryPoints().map(({ name, file }: any) => [name, [file]]));
  // As loose as a notebook's cells.
  const options = { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2023, strict: false, types: ["node"] };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (file) => sources.get(path.resolve(file)) ?? readFile(file);
  const given = path.join(root, "test/support/samples.d.ts");
  return ts.createProgram([...sources.keys(), given], { ...options, paths, skipLibCheck: true }, host);
}

const anchorsOf = (page: string) =>
  [...read(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );

const program = compile();

describe.each(pages)("%s", (page) => {
  // The gallery's samples are run, by its own tests.
  if (page !== "docs/gallery.md")
    it("has samples that compile", () => {
      const file = program.getSourceFile(path.join(root, `${page}.ts`))!;
      const faults = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
        ({ start, messageText }) =>
          `${page}:${file.getLineAndCharacterOfPosition(start!).line + 1} ${ts.flattenDiagnosticMessageText(messageText, " ")}`,
      );
      expect(faults).toEqual([]);
    });

  it("has links that lead somewhere", () => {
    const prose = read(page).replace(/```[^]*?```|`[^`\n]*`/g, "");
    const links = [...prose.matchAll(/\]\(([^)\s]+)\)|src="([^"]+)"/g)].map((match) => match[1] ?? match[2]);
    const broken = links.filter((link) => {
      if (/^https?:/.test(link)) return false;
      const [file, anchor] = link.split("#");
      const target = file ? path.join(path.dirname(page), file) : page;
      return !fs.existsSync(path.join(root, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
    });
    expect(broken).toEqual([]);
  });
});
