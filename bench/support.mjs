// What the benchmarks share: a Python with the peers in it, and a way to print results.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { root } from "../scripts/stamps.mjs";

export const THREADS = 2;
export const cache = path.join(root, ".cache/bench");

/** A path in the folder of reference material. */
export function inShared(name) {
  const file = path.resolve(process.env.EXPLAINLAB_SHARED ?? path.join(root, "../shared"), name);
  if (fs.existsSync(file)) return file;
  console.error(`${file} is missing; set EXPLAINLAB_SHARED to the folder of reference material.`);
  process.exit(1);
}

const PEERS = ["pandas", "scipy", "scikit-learn", "lightgbm", "shap", "woodelf-explainer", "skl2onnx", "onnxruntime"];
// The first version with Quadrature TreeSHAP is the one to race. It asks for a newer Python than it needs.
const XGBOOST = ["--no-deps", "--ignore-requires-python", "xgboost-cpu==3.4.1"];

// PyTorch Geometric 2.8 needs torch.jit.script, which torch 2.16 dropped.
const TORCH_PEERS =
  "torch==2.15.0 torch_geometric captum safetensors pymetis scipy scikit-learn statsmodels onnx pandas drn shap";

/** The Python that `variable` names, or one of our own, in which each of `installs` has been given to pip. */
export function findPython(variable, name, installs) {
  if (process.env[variable]) return process.env[variable];
  const venv = path.join(cache, name);
  const python = path.join(venv, process.platform === "win32" ? "Scripts/python.exe" : "bin/python");
  once(path.join(venv, "ready"), () => {
    console.error("Installing the Python peers (once)");
    execFileSync("python3", ["-m", "venv", "--clear", venv], { stdio: "inherit" });
    for (const args of installs) execFileSync(python, ["-m", "pip", "install", "-q", ...args], { stdio: "inherit" });
  });
  return python;
}

/** Runs `step` unless it has finished before. */
export function once(stamp, step) {
  if (fs.existsSync(stamp)) return;
  step();
  fs.writeFileSync(stamp, "");
}

/** Runs a script in a process of its own, and returns the lines that it prints. */
function linesOf(program, args) {
  // Settings that hold OpenBLAS to an old processor would slow the peers.
  const env = {
    ...process.env,
    OPENBLAS_CORETYPE: undefined,
    OPENBLAS_L2_SIZE: undefined,
    PYTHONDONTWRITEBYTECODE: "1",
  };
  const output = execFileSync(program, args.map(String), { env, encoding: "utf8", maxBuffer: 2 ** 28 });
  return output.trim().split("\n");
}

/** The JSON on the last line that a script prints, if any. */
export function runScript(program, args) {
  const last = linesOf(program, args).at(-1);
  return last ? JSON.parse(last) : undefined;
}

export const python = (...args) => runScript(findPython("BENCH_PYTHON", "venv", [PEERS, XGBOOST]), args);
const findTorch = () => findPython("BENCH_TORCH_PYTHON", "torch", [TORCH_PEERS.split(" ")]);
export const torchPython = (...args) => runScript(findTorch(), args);
export const torchPythonLines = (...args) => linesOf(findTorch(), args).map((line) => JSON.parse(line));
export const node = (...args) => runScript(process.execPath, args);

export function readInt32(folder, name) {
  const bytes = fs.readFileSync(path.join(folder, `${name}.i32`));
  return new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
}

export const round = (value) => Number(value.toPrecision(3));

export function printTable(title, rows) {
  const header = Object.keys(rows[0]);
  const lines = [header, header.map(() => "---"), ...rows.map((row) => Object.values(row))];
  console.log(`\n## ${title}\n\n${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}`);
}

export function describeMachine() {
  return `${os.cpus()[0].model}, ${os.availableParallelism()} cores, Node ${process.versions.node}, ${THREADS} threads`;
}
