// onnxruntime-node's install script downloads CUDA libraries, so it cannot be a development dependency. Tests and
// benchmarks install it in a folder of its own, as a user is told to, and work from there.
import { execSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { root } from "./stamps.mjs";

export const NATIVE_FOLDER = path.join(root, ".cache/onnxruntime");

export function installNativeRuntime() {
  if (fs.existsSync(path.join(NATIVE_FOLDER, "package-lock.json"))) return;
  fs.mkdirSync(NATIVE_FOLDER, { recursive: true });
  fs.writeFileSync(path.join(NATIVE_FOLDER, "package.json"), "{}");
  const command = "npm install --prefix . --ignore-scripts --no-audit --no-fund onnxruntime-node@1.31.1";
  execSync(command, { cwd: NATIVE_FOLDER, stdio: "pipe" });
}
