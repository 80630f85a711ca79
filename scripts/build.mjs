// Builds dist/. Name steps to run only those: node scripts/build.mjs node wasm
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { bundle } from "./bundle.mjs";
import { filesUnder, root, whenChanged } from "./stamps.mjs";

const isAssembly = (file) => file.endsWith(".as.ts");

function runTool(tool, ...args) {
  execFileSync(process.execPath, [path.join(root, "node_modules", tool), ...args], { cwd: root, stdio: "inherit" });
}

/** Types are checked by `npm run typecheck`; the build only strips them and writes declarations. */
async function buildNode() {
  runTool("typescript/bin/tsc", "--noCheck", "--emitDeclarationOnly");
  for (const built of filesUnder("dist/src", "dist/kernel").filter((file) => file.endsWith(".d.ts"))) {
    const source = path.join(root, built.slice("dist/".length).replace(/\.d\.ts$/, ".ts"));
    if (!fs.existsSync(source)) fs.rmSync(path.join(root, built), { force: true });
  }
  await bundle();
  fs.chmodSync(path.join(root, "dist/src/cli/main.js"), 0o755);
}

/** Each `index.as.ts` becomes dist/wasm/<its folder>.wasm, on a shared memory that the caller lays out. */
function buildWasm() {
  for (const entry of filesUnder("src").filter((file) => file.endsWith("/index.as.ts"))) {
    const out = `dist/wasm/${path.basename(path.dirname(entry))}.wasm`;
    // Warning 201 is about 64-bit addresses, which we never build for.
    const flags = "-O3 --noAssert --runtime stub --importMemory --disableWarning 201 --maximumMemory 65536";
    // The tensor kernels work in TensorFlow.js's own memory, which is not a shared one.
    const features = entry.startsWith("src/tensors/") ? "--enable simd" : "--enable simd,threads --sharedMemory";
    runTool("assemblyscript/bin/asc.js", entry, "-o", out, ...`${flags} ${features}`.split(" "));
  }
}

/** TensorFlow.js's core ships its gradients and chained operations only as modules that Node cannot load. */
async function buildGradients() {
  const modules = ["register_all_gradients", "public/chained_ops/register_all_chained_ops"];
  const { build } = await import("esbuild");
  await build({
    stdin: {
      contents: modules.map((name) => `import "@tensorflow/tfjs-core/dist/${name}";`).join(""),
      resolveDir: root,
    },
    outfile: path.join(root, "dist/tensors/gradients.cjs"),
    banner: { js: "// From TensorFlow.js, copyright Google LLC, under the Apache License 2.0." },
    bundle: true,
    minify: true,
    keepNames: true,
    platform: "node",
    legalComments: "none",
  });
}

const sources = filesUnder("src", "kernel");
const browserSources = [...filesUnder("widgets", "src/figures/draw"), "src/models/link.ts", "package-lock.json"];
const fromWidgets = (name) => async () => (await import("../widgets/build.mjs"))[name]();
const STEPS = {
  node: [[...sources.filter((file) => !isAssembly(file)), "tsconfig.json", "scripts/bundle.mjs"], buildNode],
  wasm: [sources.filter(isAssembly), buildWasm],
  gradients: [["package-lock.json"], buildGradients],
  fonts: [["package-lock.json"], fromWidgets("copyFonts")],
  page: [browserSources, fromWidgets("buildPage")],
  extension: [browserSources, fromWidgets("buildExtension")],
};

const wanted = process.argv.slice(2);
for (const [name, [inputs, step]] of Object.entries(STEPS)) {
  if (wanted.length > 0 && !wanted.includes(name)) continue;
  await whenChanged(`dist/.stamps/${name}`, [...inputs, "scripts/build.mjs"], () => {
    console.error(`Building ${name}`);
    return step();
  });
}
