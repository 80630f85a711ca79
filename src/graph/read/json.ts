import { LimitError } from "../../core/errors.js";
import type { Limits } from "../../core/limits.js";
import { isRecord } from "../../core/options.js";
import { LONGEST_TEXT, textBlocks } from "../../table/read/decode.js";
import { KEY_MARK, parseJson } from "../../table/read/json-text.js";
import type { Source } from "../../table/read/source.js";
import { graphOf } from "../create.js";
import type { Graph } from "../graph.js";
import { graphOfRecords, type GraphRecords } from "../records.js";
import { checkVersion } from "../store.js";

/** The graph in a JSON object, or undefined if it is only a table. */
export async function readJsonGraph(
  source: Source,
  encoding: string | undefined,
  limits: Limits,
): Promise<Graph | undefined> {
  const { path } = source;
  let text = "";
  for await (const block of textBlocks(source, encoding)) {
    if (text.length + block.text.length > LONGEST_TEXT) {
      throw new LimitError(`${path}: the JSON is longer than 500 MB; save the nodes and edges as tables.`);
    }
    text += block.text;
  }
  if (!/"(nodes|edges|nodeCount)"\s*:\s*[[{\d]/.test(text)) return undefined;
  const parsed = parseJson({ text, line: 1 }, path, limits);
  const { version, ...data } = (/"\d+"\s*:/.test(text) ? unmarked(parsed) : parsed) as Record<string, unknown>;
  if (Array.isArray(data.nodes)) return graphOfRecords(path, data as unknown as GraphRecords, limits, source.notes);
  if (version !== undefined) checkVersion(path, version);
  return graphOf(path, data, limits, source.notes);
}

/** The parser marks keys that are numbers, to keep a table's columns in order. */
function unmarked(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(unmarked);
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [key.replace(KEY_MARK, ""), unmarked(member)]),
  );
}
