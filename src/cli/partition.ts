import fs from "node:fs/promises";
import path from "node:path";
import { quoteList } from "../core/errors.js";
import { fileError } from "../core/files.js";
import { summaryText } from "../core/summary.js";
import { savePartition } from "../graph/partition/folder.js";
import { MOST_PARTS, partition, PARTITION_METHODS } from "../graph/partition/index.js";
import { describeParts } from "../graph/partition/part-sizes.js";
import type { ReadGraphOptions } from "../graph/read/options.js";
import { readGraph } from "../graph/read/read.js";
import { flagName, forCommand, UsageError, type Command, type Flags } from "./command.js";
import { choiceFlag, integerFlag, limitFlags, shareFlag, splitList } from "./shared/flags.js";
import { READING_FLAGS, READING_HELP, readingFlags } from "./shared/table-flags.js";
import { inTerminal, withBar } from "./shared/terminal.js";

const HELP = `Usage: explainlab partition GRAPH --parts N --out DIR [OPTIONS]

Divides a graph into parts of nearly equal size with few edges between them. GRAPH is a saved graph, JSON, a table of
edges, or a folder with a nodes and an edges table. Writes partition.json, node-book.bin, edge-book.bin and a file for
each part into DIR: all of them, or none.

  --parts N             How many parts
  --out DIR             The folder to write; made if missing
  --method METHOD       ${PARTITION_METHODS.join(", ")}; default kway
  --imbalance SHARE     How far a part's node count may be from the mean; default 0.03
  --seed N              Default 0
  --direction in|out    An edge belongs to its target's part (in; default) or to its source's (out)
  --limit NAME=N        Raise a limit, such as edges=2e9; may be repeated

For a graph in tables:
  --features A,B        The node table's columns that make up x
  --edge-features A,B   The edge table's columns that make up edgeFeatures
  --ids numbers|names   With no node table: whether the edges' ends are node numbers or names
  --source COLUMN, --target COLUMN
                        The edges' ends, where their names are not the usual ones
  --id, --name, --label, --split, --node-time, --weight, --edge-time, --edge-split
                        Each names such a column too, or with false leaves the usual one a plain attribute

For tables that are ambiguous:
${READING_HELP}`;

const OPTIONAL_COLUMNS = ["id", "name", "label", "split", "nodeTime", "weight", "edgeTime", "edgeSplit"];
const COLUMNS = ["source", "target", "ids", ...OPTIONAL_COLUMNS.map(flagName)];
const ONCE = ["parts", "out", "method", "imbalance", "seed", "direction", "features", "edge-features", ...COLUMNS];

export const command: Command = {
  help: HELP,
  flags: {
    ...Object.fromEntries(ONCE.map((name) => [name, { type: "string" }])),
    limit: { type: "string", multiple: true },
    ...READING_FLAGS,
  },
  operands: ["GRAPH"],
  async run([file], flags) {
    const { parts, direction, out, ...options } = {
      out: flags.out as string | undefined,
      parts: integerFlag(flags, "parts", 1, MOST_PARTS),
      method: choiceFlag(flags, "method", PARTITION_METHODS),
      imbalance: shareFlag(flags, "imbalance"),
      seed: integerFlag(flags, "seed", 0, 2 ** 32 - 1),
      direction: choiceFlag(flags, "direction", ["in", "out"]),
    };
    if (parts === undefined) throw new UsageError("missing --parts N");
    if (!out) throw new UsageError("missing --out DIR");
    const reading = graphFlags(flags);
    await checkWritable(out);
    // Partitioning holds the thread, so no handler could hear Ctrl-C: until there are files to tidy, it just ends us.
    const { graph, assignment } = await withBar(async (onProgress) => {
      const graph = await readGraph(file, { ...reading, onProgress });
      return { graph, ...partition(graph, { ...options, parts, onProgress }) };
    });
    return inTerminal(async (task) => {
      const folder = await savePartition(graph, out, { assignment, parts, direction, ...task });
      const whole = Object.keys(graph.graphAttributes);
      const left = whole.length > 0 ? [`What belongs to whole graphs is in no part: ${quoteList(whole)}.`] : [];
      const summary = describeParts(`Wrote ${folder.path}`, folder);
      const notes = [...graph.notes.map((note) => forCommand(command, note)), ...left, ...summary.notes!];
      return summaryText({ ...summary, notes }).split("\n");
    });
  },
};

function graphFlags(flags: Flags): ReadGraphOptions {
  const columns = (name: string): string[] | undefined => (flags[name] ? splitList(flags[name] as string) : undefined);
  const column = (name: string): unknown => (flags[name] === "false" ? false : flags[name]);
  return {
    ...Object.fromEntries(OPTIONAL_COLUMNS.map((option) => [option, column(flagName(option))])),
    source: flags.source as string | undefined,
    target: flags.target as string | undefined,
    ids: choiceFlag(flags, "ids", ["numbers", "names"]),
    features: columns("features"),
    edgeFeatures: columns("edge-features"),
    table: readingFlags(flags),
    limits: limitFlags(flags),
  };
}

/** So that a wrong path is refused before the long work, and not after it. */
async function checkWritable(out: string, folder: string = path.resolve(out)): Promise<void> {
  try {
    await fs.access(`${folder}${path.sep}`, fs.constants.W_OK);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT" && folder !== path.dirname(folder);
    if (!isMissing) throw fileError(out, error);
    await checkWritable(out, path.dirname(folder));
  }
}
