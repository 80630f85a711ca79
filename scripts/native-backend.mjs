// Runs tests on TensorFlow.js's real native backend, on the CPU: node scripts/native-backend.mjs [TEST FOLDERS]
// The install script of @tensorflow/tfjs-node-gpu downloads libtensorflow and a binding from outside the registries.
// So the binding is compiled here, against the same library from the tensorflow-cpu wheel. Needs g++ and Python's venv.
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { root } from "./stamps.mjs";

const FOLDER = path.join(root, ".cache/tensorflow");
const MODULES = path.join(FOLDER, "node_modules");
const PACKAGE = path.join(MODULES, "@tensorflow/tfjs-node-gpu");
const LIBRARY = path.join(FOLDER, "wheel/tensorflow");
const BINDING = path.join(PACKAGE, "lib/napi-v8/tfjs_binding.node");

function run(program, words, ...more) {
  execFileSync(program, [...words.split(" "), ...more], { cwd: FOLDER, stdio: ["ignore", "ignore", "inherit"] });
}

function install() {
  console.error("Building the native backend");
  fs.rmSync(FOLDER, { recursive: true, force: true });
  fs.mkdirSync(FOLDER, { recursive: true });
  fs.writeFileSync(path.join(FOLDER, "package.json"), "{}");
  const packages = ["@tensorflow/tfjs-node-gpu@4.22.0", "node-api-headers@1"];
  run("npm", "install --prefix . --ignore-scripts --no-audit --no-fund --loglevel error", ...packages);
  run("python3", "-m venv python");
  // Only the wheel's C library is used, so it need not suit this Python.
  const wheel = "--no-deps --no-compile --only-binary :all: --python-version 3.11 tensorflow-cpu==2.15.1";
  run(path.join(FOLDER, "python/bin/pip"), `install --quiet --disable-pip-version-check --target wheel ${wheel}`);
  fs.mkdirSync(path.dirname(BINDING), { recursive: true });
  run(
    "g++",
    "-std=c++17 -O1 -w -shared -fPIC -DNODE_GYP_MODULE_NAME=tfjs_binding -o binding.node",
    ...["tfjs_backend.cc", "tfjs_binding.cc"].map((file) => path.join(PACKAGE, "binding", file)),
    ...[path.join(MODULES, "node-api-headers/include"), path.join(LIBRARY, "include")].map((folder) => `-I${folder}`),
    `-L${LIBRARY}`,
    `-Wl,-rpath,$ORIGIN/${path.relative(path.dirname(BINDING), LIBRARY)}`,
    "-l:libtensorflow_cc.so.2",
    "-l:libtensorflow_framework.so.2",
  );
  // The binding comes last, so that an install that was cut short starts again.
  fs.renameSync(path.join(FOLDER, "binding.node"), BINDING);
}

if (process.platform !== "linux" || process.arch !== "x64") {
  console.error("The native backend can be built this way only on Linux x64.");
  process.exit(1);
}
if (!fs.existsSync(BINDING)) install();
const wanted = process.argv.length > 2 ? process.argv.slice(2) : ["test/tensors", "test/gnn"];
// An operation on a tiny tensor takes a hundred times as long here as on WebAssembly.
const vitest = [path.join(root, "node_modules/vitest/vitest.mjs"), "run", "--testTimeout=900000"];
const { status } = spawnSync(process.execPath, [...vitest, ...wanted], {
  cwd: root,
  // Test files already run side by side, so TensorFlow's own threads would only wait for one another.
  env: {
    ...process.env,
    NODE_PATH: MODULES,
    EXPLAINLAB_BACKEND: "native",
    TF_NUM_INTRAOP_THREADS: "1",
    TF_NUM_INTEROP_THREADS: "1",
  },
  stdio: "inherit",
});
process.exit(status ?? 1);
