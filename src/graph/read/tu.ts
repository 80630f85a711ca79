// The folders of the TUDataset collection (Morris and others, 2020): many small graphs, numbered from 1.
import path from "node:path";
import { count, InputError } from "../../core/errors.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { readTable } from "../../table/read/index.js";
import type { ReadOptions } from "../../table/read/options.js";
import { largest } from "../arrays.js";
import type { Attribute } from "../attributes.js";
import { graphOf } from "../create.js";
import type { Graph } from "../graph.js";
import { Columns } from "./columns.js";

type ReadPart = (part: string, rows?: number) => Promise<Columns | undefined>;

/** `prefix` is the path of the files, up to the underscore in "MUTAG_A.txt". */
export async function readTu(
  prefix: string,
  files: readonly string[],
  options: ReadOptions,
  limits: Limits,
): Promise<Graph> {
  const read: ReadPart = async (part, rows) => {
    const file = `${prefix}_${part}.txt`;
    if (!files.includes(path.basename(file))) return undefined;
    const table = await readTable(file, { separator: ",", decimal: ".", header: false, skip: 0, ...options });
    if (rows === undefined || table.rowCount === rows) return new Columns(table, file);
    throw new InputError(
      `${file} has ${count(table.rowCount, "line")}, but the other files need ${rows}; copy the folder again.`,
    );
  };
  const [indicator, edges] = [await read("graph_indicator"), await read("A")];
  if (!indicator) throw new InputError(`${prefix}_graph_indicator.txt is missing; copy the whole folder.`);
  if (edges?.table.columnNames.length !== 2)
    throw new InputError(`${prefix}_A.txt must have two ids on each line, with a comma between.`);
  const [nodeCount, edgeCount] = [indicator.table.rowCount, edges.table.rowCount];
  const batch = idsFromOne(indicator, 0, nodeCount, "graph");
  const graphCount = largest(batch) + 1;
  const [labels, values] = [await read("graph_labels", graphCount), await read("graph_attributes", graphCount)];
  const label = labels && numbersIn(labels)[0];
  const classes = [...new Set(label?.slice().sort())];
  const data = {
    nodeCount,
    batch,
    x: await featuresOf(read, "node", nodeCount, limits),
    edges: { source: idsFromOne(edges, 0, nodeCount, "node"), target: idsFromOne(edges, 1, nodeCount, "node") },
    edgeFeatures: await featuresOf(read, "edge", edgeCount, limits),
    graphAttributes: {
      y: label ? Int32Array.from(label, (value) => classes.indexOf(value)) : values && matrixOf(values),
      label,
      values: label && values && matrixOf(values),
    },
  };
  return graphOf(path.dirname(prefix), data, limits);
}

function numbersIn(columns: Columns): Float64Array[] {
  return columns.table.columnNames.map((name) => columns.numbers(name, "but a number is needed; copy the file again"));
}

function matrixOf(columns: Columns): ArrayLike<number> | number[][] {
  const numbers = numbersIn(columns);
  return numbers.length === 1 ? numbers[0] : Array.from(numbers[0], (_, row) => numbers.map((values) => values[row]));
}

function idsFromOne(columns: Columns, position: number, most: number, noun: string): Int32Array {
  const accepts = (id: number): boolean => Number.isInteger(id) && id >= 1 && id <= most;
  const ids = columns.numbers(
    columns.table.columnNames[position],
    `but a ${noun}'s number runs from 1 to ${most}`,
    accepts,
  );
  return Int32Array.from(ids, (id) => id - 1);
}

/** As in PyTorch Geometric: the attributes, and then each column of labels one-hot, counted from its least. */
async function featuresOf(read: ReadPart, kind: string, rows: number, limits: Limits): Promise<Attribute | undefined> {
  const [attributes, labels] = [await read(`${kind}_attributes`, rows), await read(`${kind}_labels`, rows)];
  if (!attributes && !labels) return undefined;
  const plain = attributes ? numbersIn(attributes) : [];
  const codes = (labels?.table.columnNames ?? []).map((name) => {
    const values = labels!.numbers(name, "but a label is a whole number", Number.isInteger);
    const least = values.reduce((a, b) => Math.min(a, b), Infinity);
    return values.map((value) => value - least);
  });
  const width = codes.reduce((sum, values) => sum + largest(values) + 1, plain.length);
  checkLimit(limits, "cells", rows * width, `${(labels ?? attributes)!.subject}: the table of features`);
  const values = new Float32Array(rows * width);
  plain.forEach((numbers, j) => numbers.forEach((value, row) => (values[row * width + j] = value)));
  let first = plain.length;
  for (const numbers of codes) {
    numbers.forEach((code, row) => (values[row * width + first + code] = 1));
    first += largest(numbers) + 1;
  }
  return { values, shape: [rows, width] };
}
