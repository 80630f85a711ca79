#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { InputError, quote } from "../core/errors.js";
import { closest } from "../core/options.js";
import { packagePath } from "../core/package.js";
import { forCommand, UsageError, type Command } from "./command.js";

/** Each is a file beside this one, loaded only when called. */
const COMMANDS: Record<string, string> = {
  lab: "Open JupyterLab with the kernel, widgets and tutorials",
  explain: "Explain a model's predictions for a table, into a folder of results",
  partition: "Divide a graph into parts, in a folder from which each loads alone",
  run: "Execute a notebook without a browser",
  install: "Register the kernel and widgets with your own Jupyter",
  cluster: "Start a Redis Cluster on loopback, to try things: explainlab cluster up",
  worker: "Serve a cluster's queued jobs",
  doctor: "Say what is installed, what is missing and how to get it",
};

const HELP = [
  "Usage: explainlab COMMAND [OPTIONS]\n",
  ...Object.entries(COMMANDS).map(([name, does]) => `  ${name.padEnd(11)}${does}`),
  "\nexplainlab COMMAND --help lists a command's options.",
].join("\n");

async function runCommand(command: Command, args: string[]): Promise<number | void> {
  const end = command.passesOn && args.includes("--") ? args.indexOf("--") : args.length;
  let parsed;
  try {
    parsed = parseArgs({ args: args.slice(0, end), options: command.flags, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message.split(/\.\s/)[0]);
  }
  const { positionals, values } = parsed;
  const missing = command.operands.slice(positionals.length).filter((name) => !name.startsWith("["));
  if (missing.length > 0) throw new UsageError(`missing ${missing.join(" and ")}`);
  const extra = positionals[command.operands.length];
  // A URL in the wrong place may hold a password.
  if (extra !== undefined)
    throw new UsageError(`unexpected argument ${quote(extra.replace(/(?<=^|\/\/)[^/]*:.*@/s, "…@"))}`);
  try {
    return await command.run(positionals, values, args.slice(end + 1));
  } catch (error) {
    throw error instanceof InputError ? new InputError(forCommand(command, error.message)) : error;
  }
}

async function main([name, ...args]: string[]): Promise<number | void> {
  if (name === "--help" || name === "-h" || name === "help") return console.log(HELP);
  if (name === "--version") return console.log(JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version);
  if (name === undefined) {
    console.error(HELP);
    return 2;
  }
  const isKnown = Object.hasOwn(COMMANDS, name);
  try {
    if (!isKnown) {
      const guess = closest(name, Object.keys(COMMANDS));
      throw new UsageError(`unknown command ${quote(name)}${guess ? ` (did you mean "${guess}"?)` : ""}`);
    }
    const { command } = (await import(pathToFileURL(packagePath(`dist/src/cli/${name}.js`)).href)) as {
      command: Command;
    };
    return args.includes("--help") || args.includes("-h") ? console.log(command.help) : await runCommand(command, args);
  } catch (error) {
    if (error instanceof UsageError) {
      console.error(`explainlab: ${error.message}; see explainlab ${isKnown ? `${name} ` : ""}--help.`);
      return 2;
    }
    if (!(error instanceof InputError)) throw error;
    console.error(`explainlab: ${error.message.replace(/\p{Cc}+/gu, " ")}`);
    return 1;
  }
}

process.exitCode = (await main(process.argv.slice(2))) ?? 0;
