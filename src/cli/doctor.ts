import fs from "node:fs";
import path from "node:path";
import { INSTALL_CLIENTS } from "../cluster/connection.js";
import { INSTALL_SERVER, OLDEST_REDIS, serverVersion } from "../cluster/local.js";
import { InputError } from "../core/errors.js";
import { hasPeer } from "../core/peers.js";
import { EMBEDDED_INSTALL, hasEmbeddedPeers } from "../postgres/connection/embedded.js";
import { NATIVE_INSTALL, NATIVE_PACKAGE } from "../tensors/index.js";
import type { Command } from "./command.js";
import { namedPython, privatePython } from "./jupyter/environment.js";
import { homeFolder, userJupyterFolder } from "./jupyter/folders.js";
import { findPython, isAtLeast, OLDEST_PYTHON, pythonRemedy, venvRemedy } from "./jupyter/python.js";
import { BUILT_EXTENSION, extensionFolder, isExtensionBuilt, KERNEL_PROGRAM, kernelFile } from "./jupyter/register.js";

/** "broken" is something that explainlab cannot work without; "missing" holds back one feature. */
type Finding = [state: "ok" | "missing" | "broken", name: string, detail: string];

const OLDEST_NODE = "20.19";

/** A module with one function, which returns a 128-bit vector of zeros. */
const SIMD_MODULE = Buffer.from("0061736d010000000105016000017b030201000a080106004100fd0f0b", "hex");

export const command: Command = {
  help: `Usage: explainlab doctor

Says what is installed, what is missing and how to get it. It changes nothing, and exits with 1 only if something is
broken that explainlab cannot work without.`,
  flags: {},
  operands: [],
  async run() {
    const findings = [
      node(),
      simd(),
      await kernel(),
      extension(),
      ...python(),
      lab(),
      registration(),
      onnx(),
      tensorflow(),
      ...optionalPeers(),
      ...redis(),
    ];
    const width = Math.max(...findings.map(([, name]) => name.length));
    for (const [state, name, detail] of findings) console.log(`${state.padEnd(7)}  ${name.padEnd(width)}  ${detail}`);
    return findings.some(([state]) => state === "broken") ? 1 : 0;
  },
};

function node(): Finding {
  const version = process.versions.node;
  if (isAtLeast(version, OLDEST_NODE)) return ["ok", "Node", version];
  return ["broken", "Node", `${version} is too old; install ${OLDEST_NODE} or later`];
}

function simd(): Finding {
  const { WebAssembly } = globalThis as { WebAssembly?: { validate(bytes: Uint8Array): boolean } };
  if (WebAssembly?.validate(SIMD_MODULE)) return ["ok", "WebAssembly SIMD", "available"];
  return ["broken", "WebAssembly SIMD", "needs Node without --jitless, on a processor with SSE4.1 or NEON"];
}

async function kernel(): Promise<Finding> {
  try {
    await import("zeromq");
    fs.accessSync(KERNEL_PROGRAM);
    return ["ok", "Kernel", KERNEL_PROGRAM];
  } catch (error) {
    return ["broken", "Kernel", `${(error as Error).message.split("\n")[0]}; install explainlab again`];
  }
}

function extension(): Finding {
  if (isExtensionBuilt()) return ["ok", "Widgets extension", BUILT_EXTENSION];
  return ["missing", "Widgets extension", "figures will be still pictures; build it with: npm run build"];
}

function python(): Finding[] {
  const found = findPython();
  const need = `explainlab lab needs ${OLDEST_PYTHON} or later`;
  if (!found) return [["missing", "Python", `${need}; install it, for example with: ${pythonRemedy()}`]];
  const { command: name, version, hasVenv } = found;
  if (!isAtLeast(version, OLDEST_PYTHON)) return [["missing", "Python", `${name} is ${version}, and ${need}`]];
  const venv: Finding = hasVenv
    ? ["ok", "Python venv module", "available"]
    : ["missing", "Python venv module", `on Debian and Ubuntu, install it with: ${venvRemedy(found)}`];
  return [["ok", "Python", `${version} (${name})`], venv];
}

function lab(): Finding {
  try {
    const found = namedPython() ?? privatePython(homeFolder());
    if (!found) return ["missing", "JupyterLab", `explainlab lab installs it on first use, in ${homeFolder()}`];
    const { jupyterlab, jupyterlab_widgets: widgets } = found.packages;
    return ["ok", "JupyterLab", `${jupyterlab} with jupyterlab_widgets ${widgets} (${found.command})`];
  } catch (error) {
    if (error instanceof InputError) return ["missing", "JupyterLab", error.message];
    throw error;
  }
}

function registration(): Finding {
  const name = "Your own Jupyter";
  const { JUPYTER_PATH = "", VIRTUAL_ENV, CONDA_PREFIX } = process.env;
  const under = (...prefixes: (string | undefined)[]): string[] =>
    prefixes.flatMap((prefix) => (prefix ? [path.join(prefix, "share", "jupyter")] : []));
  const listed = JUPYTER_PATH.split(path.delimiter).filter(Boolean);
  const folders = [...listed, ...under(VIRTUAL_ENV, CONDA_PREFIX), userJupyterFolder(), ...under("/usr/local", "/usr")];
  const folder = folders.find((one) => fs.existsSync(kernelFile(one)));
  if (!folder) return ["missing", name, "optional; register the kernel and extension with: explainlab install"];
  const fault = registrationFault(folder);
  if (fault) return ["missing", name, `${fault}; renew it with: explainlab install`];
  return ["ok", name, `the kernel and extension are registered in ${folder}`];
}

function registrationFault(folder: string): string | undefined {
  const read = (...parts: string[]): string | undefined =>
    fs.existsSync(path.join(...parts)) ? fs.readFileSync(path.join(...parts), "utf8") : undefined;
  try {
    const [runtime, program] = JSON.parse(read(kernelFile(folder))!).argv;
    if (!fs.existsSync(runtime)) return `the kernel in ${folder} needs ${runtime}, which is gone`;
    if (program !== KERNEL_PROGRAM) return `the kernel in ${folder} is another copy, ${program}`;
  } catch {
    return `${kernelFile(folder)} is damaged`;
  }
  const isCurrent = read(extensionFolder(folder), "package.json") === read(BUILT_EXTENSION, "package.json");
  return isCurrent ? undefined : `the extension in ${folder} is absent or out of date`;
}

function redis(): Finding[] {
  const version = serverVersion();
  const need = `optional, for explainlab cluster up, which needs ${OLDEST_REDIS} or later`;
  return [
    hasPeer("ioredis") && hasPeer("bullmq")
      ? ["ok", "ioredis and bullmq", "installed"]
      : ["missing", "ioredis and bullmq", `optional, to use a cluster; install them with: ${INSTALL_CLIENTS}`],
    version && parseInt(version) >= OLDEST_REDIS
      ? ["ok", "redis-server", version]
      : [
          "missing",
          "redis-server",
          `${need}; ${version ? `this is ${version}` : `install it with: ${INSTALL_SERVER}`}`,
        ],
  ];
}

function optionalPeers(): Finding[] {
  const peers = [
    ["PGlite", hasEmbeddedPeers(), "to run Postgres in this process", EMBEDDED_INSTALL],
    ["pg", hasPeer("pg"), "to reach a Postgres server", "npm install pg"],
    ["@langchain/core", hasPeer("@langchain/core"), "for LangChain's vector store", "npm install @langchain/core"],
    ["@rdkit/rdkit", hasPeer("@rdkit/rdkit"), "to read molecules", "npm install @rdkit/rdkit"],
  ] as const;
  return peers.map(([name, isThere, purpose, remedy]) =>
    isThere ? ["ok", name, "installed"] : ["missing", name, `optional, ${purpose}; install it with: ${remedy}`],
  );
}

function tensorflow(): Finding {
  if (hasPeer(NATIVE_PACKAGE)) return ["ok", NATIVE_PACKAGE, "installed"];
  return ["missing", NATIVE_PACKAGE, `optional, to run networks natively; install it with: ${NATIVE_INSTALL}`];
}

function onnx(): Finding {
  if (hasPeer("onnxruntime-node")) return ["ok", "onnxruntime-node", "installed"];
  const remedy = "npm install --ignore-scripts onnxruntime-node";
  return ["missing", "onnxruntime-node", `optional, to run ONNX models natively; install it with: ${remedy}`];
}
