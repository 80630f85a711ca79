import { expect, it } from "vitest";
import { forCommand } from "../../src/cli/command.js";
import { command as explain } from "../../src/cli/explain.js";
import { command as partition } from "../../src/cli/partition.js";
import { command as run } from "../../src/cli/run.js";
import { optionName, quote, raiseLimit } from "../../src/core/errors.js";

it.each([
  [explain, optionName("encoding"), "--encoding"],
  [explain, optionName("decimal", "readTable"), "--decimal"],
  [explain, optionName("rounds", "loadModel"), "--rounds"],
  [explain, optionName("groups"), "--group"],
  [explain, optionName("tls.ca"), "--tls-ca"],
  [explain, optionName("categories", "loadModel"), "the library's categories option"],
  [explain, raiseLimit("treeDepth"), "give --limit treeDepth=N"],
  [partition, optionName("edgeTime"), "--edge-time"],
  [partition, optionName("table.header"), "--header"],
])("names a command's flag in place of an option, case %#", (command, option, flag) => {
  expect(forCommand(command, `"a": ${option}, or ${option}.`)).toBe(`"a": ${flag}, or ${flag}.`);
});

it.each([
  [explain, `the seed option.csv: the cell is ${quote('a " and the seed option here')}.`],
  [explain, "limits.cells: the best option is gone."],
  [run, `${optionName("header", "readTable")}; ${optionName("timeoutSeconds")}; ${raiseLimit("cells")}.`],
])("leaves users' words, and the errors of their own code, case %#", (command, text) => {
  expect(forCommand(command, text)).toBe(text);
});
