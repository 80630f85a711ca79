// Installs the package as users do, in empty folders, and checks that the command line and the kernel work there.
// The git install takes the last commit, and the packed one takes the working tree.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { root } from "./stamps.mjs";

/**
 * Packages whose install scripts are known to download nothing from outside the registry. The native ones find their
 * binaries there, and turn to a compiler only on a platform that has none.
 */
const OFFLINE_SCRIPTS = ["explainlab", "es5-ext", "esbuild", "fsevents", "msgpackr-extract", "protobufjs", "zeromq"];

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "explainlab-install-")));
const readJson = (...parts) => JSON.parse(fs.readFileSync(path.join(...parts), "utf8"));
const newFolder = (name) => fs.mkdtempSync(path.join(scratch, `${name} `));
const env = { ...process.env, EXPLAINLAB_HOME: newFolder("home"), JUPYTER_DATA_DIR: newFolder("jupyter") };

function run(cwd, command, args, expected = 0) {
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, env, encoding: "utf8" });
  assert.equal(status, expected, `${command} ${args.join(" ")}\n${error ?? stdout + stderr}`);
  return { stdout, stderr };
}

function npm(cwd, ...args) {
  return run(cwd, "npm", [...args, "--no-audit", "--no-fund", "--prefer-offline"]).stdout;
}

/** A package can come from elsewhere in two ways: by a git or web address, or through an install script. */
function checkSources(folder) {
  for (const [place, entry] of Object.entries(readJson(folder, "package-lock.json").packages)) {
    if (!place) continue;
    const name = place.split("node_modules/").at(-1);
    const specifiers = Object.values({ ...entry.dependencies, ...entry.optionalDependencies });
    const outside = specifiers.find((specifier) => /[:/]/.test(specifier) && !specifier.startsWith("npm:"));
    assert.ok(!outside, `${name} depends on ${outside}, which is not in a registry`);
    assert.ok(!entry.hasInstallScript || OFFLINE_SCRIPTS.includes(name), `${name} has an install script; review it`);
  }
}

function checkCommands(program, installed) {
  const cwd = newFolder("work");
  const explainlab = (...args) => run(cwd, program, args).stdout;
  assert.equal(explainlab("--version").trim(), readJson(installed, "package.json").version);
  assert.match(explainlab("doctor"), /^ok +Kernel .*\nok +Widgets extension/m);

  explainlab("install", "--prefix", ".");
  const { argv } = readJson(cwd, "share/jupyter/kernels/explainlab/kernel.json");
  assert.equal(argv[1], path.join(installed, "dist/kernel/main.js"));
  const extension = path.join(cwd, "share/jupyter/labextensions/explainlab-widgets");
  fs.accessSync(path.join(extension, readJson(extension, "package.json").jupyterlab._build.load));

  fs.cpSync(path.join(installed, "notebooks"), cwd, { recursive: true });
  explainlab("explain", "data/motor.json", "data/motor.csv", "--out", "results");
  const lineCount = (file) => fs.readFileSync(path.join(cwd, file), "utf8").trim().split("\n").length;
  assert.equal(lineCount("results/contributions.csv"), lineCount("data/motor.csv"));
  for (const name of ["importance.csv", "explanation.json", "importance.png", "beeswarm.png", "report.html"]) {
    assert.ok(fs.statSync(path.join(cwd, "results", name)).size > 0, name);
  }

  explainlab("run", "getting-started.ipynb", "--out", "done.ipynb");
  const outputs = readJson(cwd, "done.ipynb").cells.flatMap((cell) => cell.outputs ?? []);
  assert.ok(
    outputs.some(({ data }) => data?.["image/svg+xml"] && data["image/png"]),
    "the tutorial shows no figure",
  );
}

/** The last cell must fail to compile, which it does only if the types were real and outlived their cell. */
function checkKernel(program, cwd) {
  const cells = [
    'import { tableFrom } from "explainlab"; import { make } from "./helper"; const made = make();',
    'console.log(made.rowCount + tableFrom({ x: [1] }).rowCount, Buffer.from("a").length, typeof fetch)',
    "const wrong: string = made.rowCount;",
  ];
  const helper = 'import { tableFrom } from "explainlab"; export const make = () => tableFrom({ x: [1, 2] });';
  const notebook = { nbformat: 4, cells: cells.map((source) => ({ cell_type: "code", source })) };
  fs.writeFileSync(path.join(cwd, "helper.ts"), helper);
  fs.writeFileSync(path.join(cwd, "types.ipynb"), JSON.stringify(notebook));
  const { stdout, stderr } = run(cwd, program, ["run", "types.ipynb"], 1);
  assert.match(stderr, /cell 3, line 1: CompileError: Type 'number' is not assignable to type 'string'/);
  assert.equal(stdout, "3 1 function\n");
}

/** TensorFlow.js needs files beside the code, and its start-up must not turn a stray rejection into the kernel's end. */
function checkNetwork(program, cwd) {
  const cells = [
    'import { trainGnn, type LayerFunction } from "explainlab/gnn"; import { createGraph } from "explainlab/graph";',
    "const pair = createGraph({ x: [[1], [2]], y: [1, 0], edges: { source: [0, 1], target: [1, 0] } });",
    'const own: LayerFunction = (x, { tf, edges, linear }) => linear("lin", tf.tanh(edges.propagate(x)), 2);',
    "const gnn = await trainGnn([{ layer: own, hops: 1 }], pair, { epochs: 2 });",
    'console.log((await gnn.predict(pair)).shape.join(), process.listeners("unhandledRejection").join().includes("throw"))',
  ];
  const notebook = { nbformat: 4, cells: cells.map((source) => ({ cell_type: "code", source })) };
  fs.writeFileSync(path.join(cwd, "network.ipynb"), JSON.stringify(notebook));
  assert.equal(run(cwd, program, ["run", "network.ipynb"]).stdout, "2,2 false\n");
}

function checkLocal(specifier) {
  const project = newFolder("project");
  fs.writeFileSync(path.join(project, "package.json"), "{}");
  npm(project, "install", specifier);
  checkSources(project);
  const script = 'import { tableFrom } from "explainlab"; console.log(`${tableFrom({ x: [1] }).rowCount}`)';
  assert.equal(run(project, process.execPath, ["--input-type=module", "-e", script]).stdout, "1\n");
  const program = path.join(project, "node_modules/.bin/explainlab");
  checkCommands(program, path.join(project, "node_modules/explainlab"));
  checkKernel(program, project);
  checkNetwork(program, newFolder("network"));
  checkKernel(program, newFolder("elsewhere"));
}

function checkGlobal(specifier) {
  const prefix = newFolder("global");
  npm(prefix, "install", "--global", "--prefix", prefix, specifier);
  checkKernel(path.join(prefix, "bin/explainlab"), newFolder("elsewhere"));
}

function step(name, work) {
  const start = performance.now();
  const result = work();
  console.log(`ok  ${name} (${Math.round((performance.now() - start) / 1000)} s)`);
  return result;
}

try {
  step("the lockfile needs only the registry", () => checkSources(root));
  const tarball = step("npm pack", () => {
    const folder = newFolder("pack");
    npm(root, "pack", "--pack-destination", folder);
    return path.join(folder, fs.readdirSync(folder)[0]);
  });
  step("publint", () => run(root, "npx", ["publint", "run", tarball, "--strict"]));
  // Its one complaint otherwise is that an ES module cannot be required, which Node has done since 20.19.
  step("Are the Types Wrong", () => run(root, "npx", ["attw", tarball, "--ignore-rules", "cjs-resolves-to-esm"]));
  step("installed from the tarball", () => checkLocal(tarball));
  step("installed globally", () => checkGlobal(tarball));
  step("installed from a git URL", () => checkLocal(`git+${pathToFileURL(root).href}`));
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
