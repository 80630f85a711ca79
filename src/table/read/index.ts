import { fileURLToPath } from "node:url";
import { InputError, quote } from "../../core/errors.js";
import { fileError } from "../../core/files.js";
import { resolveLimits } from "../../core/limits.js";
import { checkOptions } from "../../core/options.js";
import { runTask } from "../../core/progress.js";
import { concatTables, type Table } from "../table.js";
import { READ_RULES, type ReadOptions } from "./options.js";
import { openSource } from "./source.js";

export async function readTable(path: string | URL, options: ReadOptions = {}): Promise<Table> {
  checkOptions("readTable", options, READ_RULES);
  const file = path instanceof URL ? fileURLToPath(path) : path;
  if (typeof file !== "string") throw new InputError(`readTable takes a file's path, not ${quote(path)}.`);
  const settings = { ...options, rows: Infinity, limits: resolveLimits(options.limits) };
  return runTask(`Reading ${file}`, options, async (task) => {
    const source = await openSource(file, settings.limits, true).catch((error) =>
      Promise.reject(fileError(file, error)),
    );
    try {
      const { readCsv } = await import("./csv.js");
      const tables: Table[] = [];
      for await (const table of readCsv(source, settings)) {
        if (table) tables.push(table);
        await task.advance(source.fraction);
      }
      return concatTables(tables);
    } finally {
      await source.close();
    }
  });
}
