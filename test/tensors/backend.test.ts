import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { currentBackend, loadTensors } from "../../src/tensors/index.js";
import { root, scratchFolder } from "../support/index.js";

const scratch = scratchFolder();
const isNative = process.env.EXPLAINLAB_BACKEND === "native";
const built = (file: string) => JSON.stringify(pathToFileURL(path.join(root, "dist/src", file)).href);

/** Runs a module in a process of its own, from `cwd`, where `loadTensors` is at hand. */
function runIn(cwd: string, code: string, env: object = { NODE_PATH: "" }) {
  const source = `import { loadTensors } from ${built("tensors/index.js")};\n${code}`;
  const options = { cwd, encoding: "utf8", env: { ...process.env, EXPLAINLAB_BACKEND: "", ...env } } as const;
  const { stdout, stderr } = spawnSync(process.execPath, ["--input-type=module", "-e", source], options);
  return { stdout: stdout.trim(), stderr };
}

it("runs on the backend that was asked for", async () => {
  const tf = await loadTensors();
  expect([currentBackend(), tf.getBackend()]).toEqual(isNative ? ["native", "tensorflow"] : ["wasm", "wasm"]);
  await expect(loadTensors("gpu" as any)).rejects.toThrow(
    /"wasm" or "native" \(@tensorflow\/tfjs-node-gpu\), not "gpu"/,
  );
});

it("starts in silence, and leaves no listener that would end a kernel", () => {
  const code = `const [tf] = await Promise.all([loadTensors(), loadTensors()]);
    console.log(tf.getBackend(), process.listenerCount("uncaughtException"), process.listenerCount("unhandledRejection"));`;
  expect(runIn(scratch, code)).toEqual({ stdout: "wasm 0 0", stderr: "" });
});

it("loads no TensorFlow.js until a model is used", () => {
  expect(runIn(scratch, `await import(${built("gnn.js")}); console.log("_tfengine" in globalThis)`).stdout).toBe(
    "false",
  );
});

it("says how to install the native backend, and still works afterwards", () => {
  const code = `await loadTensors("native").catch((error) => console.log(error.name, error.message));
    console.log((await loadTensors()).getBackend());`;
  expect(runIn(scratch, code).stdout).toMatch(/^InputError .*npm install @tensorflow\/tfjs-node-gpu@4.22.0\nwasm$/);
});

it("says why an installed native backend cannot load, and falls back only where it was not asked for", () => {
  const folder = path.join(scratch, "broken/node_modules/@tensorflow/tfjs-node-gpu");
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(
    path.join(folder, "index.js"),
    'throw new Error("libtensorflow.so.2: cannot open shared object file")',
  );
  const code = `console.log((await loadTensors()).getBackend());
    await loadTensors("native").catch((error) => console.log(error.message));`;
  const { stdout, stderr } = runIn(path.join(scratch, "broken"), code);
  expect(stdout).toMatch(/^wasm\n.*cannot load \(libtensorflow.so.2: cannot open shared object file\); rebuild it/);
  expect(stderr).toMatch(/^explainlab: .*cannot load.*WebAssembly is used instead.\n$/);
});

it.runIf(isNative)("takes the native backend when it is installed, and moves between the two", () => {
  const code = `for (const backend of [undefined, "wasm", "native"]) {
      const tf = await loadTensors(backend);
      console.log(tf.getBackend(), tf.tidy(() => tf.sum(tf.range(0, 5)).arraySync()));
    }`;
  expect(runIn(scratch, code, {})).toEqual({ stdout: "tensorflow 10\nwasm 10\ntensorflow 10", stderr: "" });
});

it.runIf(isNative)("leaves small work to WebAssembly, unless the native backend was asked for", () => {
  const code = `const { onSmallTensors } = await import(${built("tensors/index.js")});
    for (const backend of [undefined, undefined, "native"]) {
      const tf = await loadTensors(backend);
      console.log(onSmallTensors(() => tf.getBackend()), tf.getBackend());
    }`;
  expect(runIn(scratch, code, {}).stdout).toBe("wasm tensorflow\nwasm tensorflow\ntensorflow tensorflow");
});

it("refuses a tensor that WebAssembly's memory cannot hold", () => {
  const code = `const tf = await loadTensors();
    try { tf.tidy(() => tf.matMul(tf.ones([40000, 1]), tf.ones([1, 40000]))); } catch (error) { console.log(error.name); }
    console.log(tf.add(1, 2).arraySync());`;
  expect(runIn(scratch, code).stdout).toBe("LimitError\n3");
});
