// Joins the source into a few modules, as Node takes over a millisecond to load each, however small.
import fs from "node:fs";
import path from "node:path";
import { filesUnder, root } from "./stamps.mjs";

/** Modules that are loaded by their paths, besides the entry points and the commands. */
const NAMED = [
  // By threads and processes.
  "kernel/main",
  "kernel/signal-thread",
  "kernel/socket-thread",
  "src/cluster/worker-child",
  "src/sampling/worker",
  "src/shap/coalitions/round",
  "src/shap/tree/phase",
  // By `revivePortable`.
  "src/distribution/property",
  "src/models/forest",
  "src/models/linear",
  "src/models/load",
  "src/models/onnx/session",
  // By tests and benchmarks.
  "src/cli/jupyter/client",
  "src/core/random",
  "src/models/portable",
  "src/table/match",
  "src/tensors/files/index",
  "src/tensors/index",
];

/** One pass for all, so that every module exists once and a class is the same whichever entry point gave it. */
export async function bundle() {
  const { build } = await import("rolldown");
  const entries = filesUnder("src").flatMap((file) => /^(src\/(?:cli\/)?[^/]+)\.ts$/.exec(file)?.[1] ?? []);
  const { output } = await build({
    cwd: root,
    input: Object.fromEntries([...entries, ...NAMED].map((name) => [name, `./${name}.ts`])),
    platform: "node",
    external: (name) => !name.startsWith(".") && !path.isAbsolute(name),
    preserveEntrySignatures: "strict",
    output: { dir: path.join(root, "dist"), chunkFileNames: "src/shared/[name]-[hash].js", comments: false },
  });
  const current = new Set(output.map(({ fileName }) => `dist/${fileName}`));
  for (const file of filesUnder("dist/src", "dist/kernel")) {
    if (file.endsWith(".js") && !current.has(file)) fs.rmSync(path.join(root, file));
  }
}
