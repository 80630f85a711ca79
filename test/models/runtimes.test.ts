import { execFileSync } from "node:child_process";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, expect, it } from "vitest";
import { installNativeRuntime, NATIVE_FOLDER } from "../../scripts/native-runtime.mjs";
import { expectClose, root } from "../support/index.js";
import { expectedOf, fixtureNames, modelFixture } from "./support.js";

const NAMES = fixtureNames.filter((name) => name.startsWith("onnx-"));

beforeAll(installNativeRuntime);

/** Runs every ONNX fixture in a new process, and a network in one of its worker threads too. */
function answersFrom(options: object) {
  const built = (file: string) => JSON.stringify(pathToFileURL(path.join(root, "dist/src", file)).href);
  const inWorker = `const { parentPort, workerData: [portable, matrix] } = require("node:worker_threads");
    import(${built("models/portable.js")}).then(async (module) => parentPort.postMessage(await (await module.revivePortable(portable))(matrix)));`;
  const script = `
    import { once } from "node:events";
    import { Worker } from "node:worker_threads";
    import { loadModel, readTable } from ${built("index.js")};
    import { matchColumns } from ${built("table/match.js")};
    const answers = {};
    for (const name of ${JSON.stringify(NAMES)}) {
      const folder = ${JSON.stringify(modelFixture())} + "/" + name;
      const [model, rows] = [await loadModel(folder + "/model.onnx", ${JSON.stringify(options)}), await readTable(folder + "/rows.csv")];
      answers[name] = { library: model.info.library, raw: [...(await model.predict(rows))] };
      if (!name.endsWith("network")) continue;
      const workerData = [model.portable(), matchColumns(rows, model.info.schema)];
      answers[name].inWorker = [...(await once(new Worker(${JSON.stringify(inWorker)}, { eval: true, execArgv: [], workerData }), "message"))[0]];
    }
    console.log(JSON.stringify(answers));`;
  return JSON.parse(
    execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd: NATIVE_FOLDER, encoding: "utf8" }),
  );
}

it.each(["node", "web"])("onnxruntime-%s runs every graph", (runtime) => {
  const answers = answersFrom({ runtime });
  for (const name of NAMES) {
    expect(answers[name].library).toContain(`onnxruntime-${runtime}`);
    expectClose(answers[name].raw, expectedOf(name).raw, expectedOf(name).tolerance, name);
  }
  for (const name of ["onnx-network", "onnx-pipeline-network"])
    expect(answers[name].inWorker).toEqual(answers[name].raw);
});

it("prefers onnxruntime-node when the user's folder has it", () => {
  expect(answersFrom({})["onnx-network"].library).toContain("onnxruntime-node");
});
