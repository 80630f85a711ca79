// The kernel's entry point: node main.js CONNECTION_FILE
import { readFileSync } from "node:fs";
import Module from "node:module";
import { words } from "./activity.js";
import { kernelInfo } from "./info.js";
import { openLink } from "./link.js";

const [connectionFile] = process.argv.slice(2);
if (!connectionFile) {
  console.error("Jupyter starts this program, with a connection file; try `explainlab lab` or `explainlab run`.");
  process.exit(2);
}

const info = kernelInfo();
// The other threads start, and clients connect, while this one loads the compiler.
const link = openLink({ connection: JSON.parse(readFileSync(connectionFile, "utf8")), words, kernelInfo: info });
// From Node 22.8, the compiler's own code is compiled once and kept for the next kernel.
(Module as { enableCompileCache?(): unknown }).enableCompileCache?.();
const { serve } = await import("./server.js");
await serve(link, info);
