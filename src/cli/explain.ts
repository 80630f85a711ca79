import path from "node:path";
import { queueRows } from "../cluster/queue/rows.js";
import { Resumable } from "../cluster/queue/spread.js";
import { count, InputError } from "../core/errors.js";
import { writeWhole } from "../core/files.js";
import { fillFolder } from "../core/folder.js";
import type { TaskOptions } from "../core/progress.js";
import { beeswarm, importancePlot, saveReport } from "../figures/index.js";
import { readModel, readModelFile } from "../models/load.js";
import { contributionTable } from "../shap/contributions.js";
import type { Explanation } from "../shap/explanation.js";
import { importanceTable } from "../shap/importance.js";
import { describeProvenance } from "../shap/provenance.js";
import { explainFile } from "../shap/stream.js";
import { Totals } from "../shap/totals.js";
import { readTable, writeTable, type Table } from "../table/index.js";
import { type ReadOptions } from "../table/read/options.js";
import { forCommand, type Command } from "./command.js";
import { FLAGS, HELP, readSettings, type Settings } from "./explain/flags.js";
import { inTerminal } from "./shared/terminal.js";

const FORMAT_VERSION = 1;

export const command: Command = {
  help: HELP,
  flags: FLAGS,
  operands: ["MODEL", "DATA"],
  async run([model, data], flags) {
    const settings = readSettings(model, data, flags);
    checkInputsSurvive(settings);
    return inTerminal(async (task) => {
      const write = (resumable?: Resumable): Promise<Explanation> =>
        fillFolder(settings.out, (folder) => writeResults(folder, settings, task, resumable));
      const connection = await settings.connect?.();
      try {
        return describe(await (connection ? Resumable.run(connection, write) : write()), settings);
      } finally {
        await connection?.close();
      }
    });
  },
};

function fileNames({ format }: Settings): string[] {
  return [
    `contributions.${format}`,
    "importance.csv",
    "explanation.json",
    "importance.png",
    "beeswarm.png",
    "report.html",
  ];
}

function checkInputsSurvive(settings: Settings): void {
  const results = fileNames(settings).map((name) => path.resolve(settings.out, name));
  const input = [settings.model, settings.data, settings.background].find(
    (file) => file && results.includes(path.resolve(file)),
  );
  if (input) throw new InputError(`${input}: a result of the same name would replace this file; choose another --out.`);
}

/** Returns the rows that the figures show. */
async function writeResults(
  folder: string,
  settings: Settings,
  task: TaskOptions,
  resumable: Resumable | undefined,
): Promise<Explanation> {
  const { signal } = task;
  const [contributions, importance, description, importancePng, beeswarmPng, report] = fileNames(settings).map((name) =>
    path.join(folder, name),
  );
  const file = await readModelFile("explain", settings.model, settings.load);
  const model = await readModel(file);
  const delegate = resumable && queueRows(resumable, file, { ...settings.explain, signal });
  const background =
    settings.background === undefined
      ? undefined
      : await readBackground(settings.background, { ...settings.read, signal });
  const totals = new Totals();
  async function* tables(): AsyncGenerator<Table> {
    const options = {
      ...settings.explain,
      ...task,
      background,
      delegate,
      read: settings.read,
      keys: settings.table.keys,
    };
    for await (const piece of explainFile(model, settings.data, options)) {
      totals.add(piece);
      yield contributionTable(piece, settings.table);
    }
  }
  await writeTable(tables(), contributions, { signal });

  const sample = totals.sample();
  const { features, outputs, base, provenance } = sample;
  const rowCount = sample.population?.rowCount ?? sample.rowCount;
  const facts = {
    format: "explainlab-summary",
    version: FORMAT_VERSION,
    rowCount,
    features,
    outputs,
    base: [...base],
    provenance,
  };
  await writeWhole(description, `${JSON.stringify(facts, null, 2)}\n`);
  await writeTable(importanceTable(sample, [["importance", sample.importance()]]), importance);
  await importancePlot(sample).save(importancePng);
  await beeswarm(sample).save(beeswarmPng);
  await saveReport(sample, report);
  signal?.throwIfAborted();
  return sample;
}

function describe({ population, rowCount, provenance }: Explanation, settings: Settings): string[] {
  return [
    `Explained ${count(population?.rowCount ?? rowCount, "row")} into ${settings.out}: ${fileNames(settings).join(", ")}`,
    ...describeProvenance(provenance).map(([name, value]) => `${name}: ${value}`),
    ...provenance.notes.map((note) => `Note: ${forCommand(command, note)}`),
  ];
}

/** One set of flags serves both tables, and the data's sheet is no concern of a background that is text. */
function readBackground(file: string, options: ReadOptions): Promise<Table> {
  const isText = /\.(csv|tsv|txt|jsonl?|ndjson)(\.gz)?$/i.test(file);
  return readTable(file, isText ? { ...options, sheet: undefined } : options);
}
