// Builds the JupyterLab extension and the script of saved pages, and copies the fonts.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { build } from "esbuild";
import { root } from "../scripts/stamps.mjs";

const at = (...parts) => path.join(root, ...parts);
const readJson = (file) => JSON.parse(fs.readFileSync(at(file), "utf8"));
const BROWSER = {
  bundle: true,
  target: "es2022",
  loader: { ".css": "text", ".woff2": "binary" },
  logLevel: "warning",
  absWorkingDir: root,
};
/** JupyterLab provides these when the extension runs. */
const SHARED = ["@jupyter-widgets/base", "@lumino/widgets"];

function copyLicences(folder) {
  for (const [name, from] of Object.entries({ plotly: "plotly.js", arimo: "@fontsource/arimo" })) {
    fs.copyFileSync(at("node_modules", from, "LICENSE"), at(folder, `LICENSE.${name}.txt`));
  }
}

export async function buildPage() {
  const options = { entryPoints: ["widgets/src/page.ts"], format: "iife", minify: true, write: false };
  const { outputFiles } = await build({ ...BROWSER, ...options });
  // Inside a <script> element, "<!--" changes how the rest is parsed. esbuild takes care of "</script".
  const script = outputFiles[0].text.replaceAll("<!--", "\\x3c!--");
  fs.mkdirSync(at("dist/page"), { recursive: true });
  fs.writeFileSync(at("dist/page/explainlab.js"), script);
  copyLicences("dist/page");
}

/** Jupyter's builder reads no TypeScript, so esbuild first writes a plain package for it. */
export async function buildExtension() {
  const stage = at(".cache/extension");
  fs.rmSync(stage, { recursive: true, force: true });
  const entryPoints = ["widgets/src/plugin.ts", "widgets/src/mime.ts"];
  await build({ ...BROWSER, entryPoints, outdir: stage, format: "esm", splitting: true, external: SHARED });
  const { devDependencies } = readJson("package.json");
  const { name, version, description, license } = readJson("widgets/package.json");
  const jupyterlab = {
    extension: "plugin.js",
    mimeExtension: "mime.js",
    outputDir: path.relative(stage, at("dist/labextension")),
    sharedPackages: { "@jupyter-widgets/base": { bundled: false, singleton: true } },
  };
  const dependencies = {
    "@jupyter-widgets/base": devDependencies["@jupyter-widgets/base"],
    "@lumino/widgets": "^2.0.0",
  };
  const manifest = { name, version, description, license, main: "plugin.js", dependencies, jupyterlab };
  fs.writeFileSync(path.join(stage, "package.json"), JSON.stringify(manifest, null, 2));
  const builder = at("node_modules/@jupyter/builder/lib/build-labextension.js");
  const core = at("node_modules/@jupyterlab/core-meta/core.package.json");
  execFileSync(process.execPath, [builder, "--core-package-file", core, stage], { cwd: root, stdio: "pipe" });
  copyLicences("dist/labextension");
}

export function copyFonts() {
  const from = "node_modules/@expo-google-fonts/arimo";
  fs.mkdirSync(at("dist/fonts"), { recursive: true });
  fs.copyFileSync(at(from, "400Regular/Arimo_400Regular.ttf"), at("dist/fonts/Arimo-Regular.ttf"));
  fs.copyFileSync(at(from, "700Bold/Arimo_700Bold.ttf"), at("dist/fonts/Arimo-Bold.ttf"));
  fs.copyFileSync(at(from, "LICENSE_FONT"), at("dist/fonts/LICENSE.txt"));
}
