// A copy of the built package with no optional peer beside it, as a global install is.
import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { root, scratchFolder } from "../support/index.js";

const [installed, bare, project] = [scratchFolder(), scratchFolder(), scratchFolder()];
const manifest = JSON.parse(fs.readFileSync(path.join(root, "package.json"), "utf8"));

function link(folder: string, names: string[]) {
  for (const name of names) {
    fs.mkdirSync(path.dirname(path.join(folder, "node_modules", name)), { recursive: true });
    fs.symlinkSync(path.join(root, "node_modules", name), path.join(folder, "node_modules", name), "junction");
  }
}

for (const name of ["package.json", "dist/src"])
  fs.cpSync(path.join(root, name), path.join(installed, name), { recursive: true });
link(installed, Object.keys(manifest.dependencies));
link(project, ["@langchain/core"]);
const [postgres, langchain] = ["postgres", "langchain"].map((name) =>
  JSON.stringify(path.join(installed, `dist/src/${name}.js`)),
);

async function run(cwd: string, file: string, code: string) {
  fs.writeFileSync(path.join(cwd, file), code);
  return (await promisify(execFile)(process.execPath, [file], { cwd, env: {} })).stdout.trim().split("\n");
}

it("gives the command that installs each missing peer", async () => {
  const lines = await run(
    bare,
    "missing.mjs",
    `import { openStore } from ${postgres};
    import { PostgresVectorStore } from ${langchain};
    for (const call of [() => openStore("data"), () => openStore("postgres://127.0.0.1:1/a"), async () => new PostgresVectorStore({})]) {
      await call().catch((error) => console.log(error.message.split("install it with: ")[1]));
    }`,
  );
  const embedded = Object.entries(manifest.peerDependencies).filter(([name]) => name.includes("pglite"));
  expect(lines).toEqual([
    `npm install ${embedded.map((peer) => peer.join("@")).join(" ")}`,
    "npm install pg",
    "npm install @langchain/core",
  ]);
  expect(fs.readdirSync(bare)).toEqual(["missing.mjs"]);
});

const CHECK = `const ours = new PostgresVectorStore({ embedQuery() {} });
  console.log(Object.getPrototypeOf(PostgresVectorStore) === own.VectorStore, ours instanceof other.VectorStore,
    ours instanceof other.SaveableVectorStore, {} instanceof other.VectorStore);`;
const STORES = '"@langchain/core/vectorstores"';

it.each([
  [
    "import.mjs",
    `import { PostgresVectorStore } from ${langchain}; import * as own from ${STORES}; import { createRequire } from "node:module";
    const other = createRequire(import.meta.url)(${STORES}); ${CHECK}`,
  ],
  [
    "require.cjs",
    `const { PostgresVectorStore } = require(${langchain}), own = require(${STORES}); import(${STORES}).then((other) => { ${CHECK} });`,
  ],
])("extends the VectorStore of the user's folder, in %s", async (file, code) => {
  expect(await run(project, file, code)).toEqual(["true true false false"]);
});

it("neither breaks nor is broken by an import of LangChain that is under way", async () => {
  const code = `const [{ PostgresVectorStore }] = await Promise.all([import(${langchain}), import("@langchain/core/runnables")]);
    const { VectorStore } = await import(${STORES});
    const ours = new PostgresVectorStore({ embedQuery() {} });
    await ours.getByIds([]).catch(() => {});
    console.log(ours instanceof VectorStore);`;
  expect(await run(project, "both.mjs", code)).toEqual(["true"]);
});
