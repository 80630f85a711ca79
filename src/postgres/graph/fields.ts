// From columns to a graph's attributes: which property is the name, the label, the weight and so on. The rules are
// those of readGraph's tables. Each field is worked out row by row, so a source and a whole load agree.
import { count, InputError, quote } from "../../core/errors.js";
import { column as attributeOf, widthOf, type Attribute, type NumberArray } from "../../graph/attributes.js";
import { EDGE_FIELDS, NODE_FIELDS } from "../../graph/data.js";
import { isoTime, MOST_SPLITS, splitOf, USUAL } from "../../graph/read/columns.js";
import type { ColumnOptions } from "../../graph/read/options.js";
import { suggest } from "../../graph/schema.js";
import { MASK } from "../../graph/sets.js";
import { looseKey, positionsBy } from "../../table/names.js";
import type { Session } from "../connection/database.js";
import { sql, textArray, type Sql } from "../sql.js";
import { freeName, type Column } from "./columns.js";
import type { StoredType } from "./layout.js";
import { totalWidth } from "./read.js";
import { distinctValues } from "./survey.js";

/** Which property plays which part. Usual names are found unasked; `false` leaves such a property a plain attribute. */
export type PropertyOptions = Omit<ColumnOptions, "id" | "source" | "target">;

export interface Field {
  name: string;
  /** Of one row. */
  shape: number[];
  inputs: Column[];
  /** `indexAt` gives the node or edge that a row belongs to. */
  make(inputs: Attribute[], indexAt: (row: number) => number): Attribute;
  /** If it is a split's mask: its size, and the test that its members, called t, pass. */
  split?: { size: number; test: Sql };
}

interface Context {
  session: Session;
  type: StoredType;
  notes: string[];
}

/** A part that one property may play. */
interface Role {
  option: Exclude<keyof PropertyOptions, "features" | "edgeFeatures">;
  usual: readonly string[];
  /** The attribute that it gives, unless it gives splits. */
  name?: string;
  /** Finishes "must hold". */
  needs: string;
  fits(column: Column): boolean;
  fields(context: Context, column: Column, name: string): Field[] | Promise<Field[]>;
}

const isNumbers = ({ array }: Column): boolean => array !== "text";
const isSingle = ({ shape }: Column): boolean => shape.length === 0;
const isWords = (column: Column): boolean => column.array === "text" && isSingle(column) && !column.note;
const propertyText = ({ property }: Column): Sql => sql`agtype_out(t.properties -> ${property}::text)::text`;

function noteMissing({ type, notes }: Context, { name, missing }: Column, meaning: string): void {
  if (missing === 0) return;
  const rows = count(missing, `${quote(type.type)} ${type.label.kind}`);
  notes.push(`${quote(name)} is missing for ${rows}, and counts as ${meaning}.`);
}

function plain(column: Column, name: string = column.name): Field {
  const field: Field = { name, shape: column.shape, inputs: [column], make: ([attribute]) => attribute };
  const isSplit = column.array === "Uint8Array" && isSingle(column) && name.length > MASK.length && name.endsWith(MASK);
  if (!isSplit) return field;
  return {
    ...field,
    split: { size: column.found.truthy, test: sql`${propertyText(column)} not in ('false', '0', 'null')` },
  };
}

function mapped(
  column: Column,
  name: string,
  make: (values: Attribute["values"], indexAt: (row: number) => number) => Attribute["values"],
): Field {
  return { name, shape: [], inputs: [column], make: ([{ values }], indexAt) => attributeOf(make(values, indexAt)) };
}

function names({ type }: Context, column: Column, name: string): Field[] {
  const isMissing = (value: unknown): boolean => value === null || Number.isNaN(value);
  return [
    mapped(column, name, (values, indexAt) =>
      Array.from(values as string[], (value, row) => String(isMissing(value) ? type.ids.idAt(indexAt(row)) : value)),
    ),
  ];
}

async function labels({ session, type }: Context, column: Column, name: string): Promise<Field[]> {
  if (isNumbers(column) || column.saved?.name === name) return [plain(column, name)];
  const classes: string[] = (await distinctValues(session, type, column.property)).map(([text]) => JSON.parse(text));
  const codes = new Map<string | null, number>(classes.sort().map((text, code) => [text, code]));
  const encode = (values: Attribute["values"]) => Int32Array.from(values as string[], (text) => codes.get(text) ?? -1);
  return [mapped(column, name, encode), plain(column, "className")];
}

async function splits({ session, type }: Context, column: Column): Promise<Field[]> {
  const values = await distinctValues(session, type, column.property);
  const groups = positionsBy(values, ([text]) => splitOf(JSON.parse(text)));
  if (groups.size > MOST_SPLITS) {
    const problem = `${quote(column.name)} has ${groups.size} values, too many for splits`;
    throw new InputError(`${session.caller}: ${problem}; set split or edgeSplit to false.`);
  }
  return [...groups.keys()].sort().map((split) => {
    const members = groups.get(split)!.map((at) => values[at]);
    const test = sql`${propertyText(column)} = any(${textArray(members.map(([text]) => text))}::text[])`;
    const mask = (texts: Attribute["values"]) =>
      Uint8Array.from(texts as string[], (text) => +(splitOf(text) === split));
    return { ...mapped(column, split + MASK, mask), split: { size: members.reduce((sum, [, n]) => sum + n, 0), test } };
  });
}

function times(context: Context, column: Column, name: string): Field[] {
  noteMissing(context, column, "later than any time");
  const timeOf = (value: string | number | null): number => {
    if (typeof value !== "string") return value === null || Number.isNaN(value) ? Infinity : value;
    const time = isoTime(value);
    if (!Number.isNaN(time)) return time;
    const problem = `${quote(column.name)} is ${quote(value)}, but a time is a number or a date such as 2024-03-31`;
    throw new InputError(`${context.session.caller}: ${problem}; correct it, or set ${name}: false.`);
  };
  return [mapped(column, name, (values) => Float64Array.from(values as string[], timeOf))];
}

function weights(context: Context, column: Column, name: string): Field[] {
  noteMissing(context, column, "1");
  const weightOf = (value: number): number => {
    if (!(value < 0 || value === Infinity)) return Number.isNaN(value) ? 1 : value;
    throw new InputError(
      `${context.session.caller}: ${quote(column.name)} is now ${value}, which is no weight; correct it.`,
    );
  };
  const maker = column.array === "Float32Array" ? Float32Array : Float64Array;
  return [mapped(column, name, (values) => new maker(values as NumberArray).map(weightOf))];
}

const timeRole = (name: "nodeTime" | "edgeTime"): Role => ({
  option: name,
  usual: USUAL[name],
  name,
  needs: "numbers, or dates such as 2024-03-31",
  fits: (column) => isSingle(column) && (isNumbers(column) || [...column.found.kinds].join() === "date"),
  fields: times,
});

const splitRole = (option: "split" | "edgeSplit"): Role => {
  return { option, usual: USUAL.split, needs: 'words such as "train"', fits: isWords, fields: splits };
};

const ROLES: Record<"node" | "edge", Role[]> = {
  node: [
    { option: "name", usual: USUAL.name, name: "names", needs: "single values", fits: isSingle, fields: names },
    {
      option: "label",
      usual: USUAL.label,
      name: "y",
      needs: "numbers or text",
      fits: (column) => isNumbers(column) || isWords(column) || column.saved?.name === "y",
      fields: labels,
    },
    timeRole("nodeTime"),
    splitRole("split"),
  ],
  edge: [
    {
      option: "weight",
      usual: USUAL.weight,
      name: "edgeWeight",
      needs: "finite numbers of at least 0",
      fits: (column) =>
        isSingle(column) && isNumbers(column) && column.found.least >= 0 && column.found.most < Infinity,
      fields: weights,
    },
    timeRole("edgeTime"),
    splitRole("edgeSplit"),
  ],
};

/** Several columns side by side, as float32. */
function features(context: Context, inputs: Column[], name: string): Field {
  for (const input of inputs) noteMissing(context, input, "NaN");
  const width = totalWidth(inputs);
  const shape = inputs.length === 1 && !isSingle(inputs[0]) ? inputs[0].shape : [width];
  const make = (parts: Attribute[]): Attribute => {
    const [rows] = parts[0].shape;
    if (parts.length === 1 && parts[0].values instanceof Float32Array) return { ...parts[0], shape: [rows, ...shape] };
    const values = new Float32Array(rows * width);
    let start = 0;
    for (const part of parts) {
      const own = widthOf(part);
      (part.values as NumberArray).forEach(
        (value, at) => (values[Math.floor(at / own) * width + start + (at % own)] = value),
      );
      start += own;
    }
    return { values, shape: [rows, ...shape] };
  };
  return { name, shape, inputs, make };
}

export function columnNamed(columns: readonly Column[], name: string): Column | undefined {
  return columns.find((column) => column.name === name) ?? columns.find((column) => column.property === name);
}

export async function fieldsOf(
  context: Context,
  columns: readonly Column[],
  options: PropertyOptions,
): Promise<Field[]> {
  const { session, type, notes } = context;
  const { kind } = type.label;
  const given = new Map<Column, Field[]>();
  const named = (option: string, name: string, needs: string, fits: Role["fits"]): Column => {
    const column = columnNamed(columns, name);
    if (column && fits(column)) return column;
    const start = `${session.caller}: ${option} names ${quote(name)}`;
    if (column)
      throw new InputError(`${start}, which must hold ${needs}. ${column.note ?? "Correct it, or name another."}`);
    const known = columns.map((other) => other.property);
    throw new InputError(`${start}, which no ${quote(type.type)} ${kind} has; ${suggest(name, known)}`);
  };
  const add = (column: Column, fields: Field[]) => given.set(column, [...(given.get(column) ?? []), ...fields]);

  const [option, featureName] =
    kind === "node" ? (["features", "x"] as const) : (["edgeFeatures", "edgeFeatures"] as const);
  const inputs =
    options[option]?.map((name) => named(option, name, "numbers, or lists of them of one length", isNumbers)) ??
    columns.filter((column) => column.name === featureName && isNumbers(column));
  inputs.forEach((input, at) => add(input, at === 0 ? [features(context, inputs, featureName)] : []));

  for (const { option, usual, name = "", needs, fits, fields } of ROLES[kind]) {
    const asked = options[option];
    // What was saved under a name keeps it.
    const free = columns.filter((column) => !column.saved && !given.has(column));
    const unasked = [
      ...columns.filter((column) => column.name === name && name !== ""),
      ...usual.flatMap((word) => free.filter((column) => looseKey(column.name) === word)),
    ];
    const column = asked === undefined ? unasked.find(fits) : asked !== false && named(option, asked, needs, fits);
    if (column) add(column, await fields(context, column, name));
  }

  const taken = [...given.values()].flat().map((field) => field.name);
  const meaningful = (kind === "node" ? NODE_FIELDS : EDGE_FIELDS).filter((name) => name !== "edgeTruth");
  return columns.flatMap((column) => {
    if (column.note) notes.push(column.note);
    if (given.has(column)) return given.get(column)!;
    const { name, saved, array, found } = column;
    const isBatch = name === "batch" && saved && array === "Int32Array" && found.least >= 0;
    if (isBatch || (!meaningful.includes(name) && !taken.includes(name))) return plain(column);
    const free = freeName(name, [...columns.map((other) => other.name), ...taken], "Property");
    notes.push(`${quote(name)} is kept as ${quote(free)}, as its name means something else in a graph.`);
    return plain(column, free);
  });
}
