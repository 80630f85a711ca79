// A column is one property of a type, or one table of rows, and the array that it is read into. That is settled from
// all its values, so that any few rows read the same as the whole.
import { quote } from "../../core/errors.js";
import { MOST_IDS } from "../../graph/arrays.js";
import { widthOf } from "../../graph/attributes.js";
import { MASK } from "../../graph/sets.js";
import type { Session } from "../connection/database.js";
import { sql, type Sql } from "../sql.js";
import type { StoredType } from "./layout.js";
import { tensorTable, type ArrayName, type SavedAttribute } from "./manifest.js";
import { nothingFound, survey, type Finding, type ValueKind } from "./survey.js";

export interface Column {
  name: string;
  array: ArrayName;
  /** Of one row. */
  shape: number[];
  property: string;
  table?: Sql;
  saved?: SavedAttribute;
  found: Finding;
  /** Rows with no value. */
  missing: number;
  /** What was assumed in settling it. */
  note?: string;
}

export function freeName(name: string, taken: readonly string[], suffix: string): string {
  return taken.includes(name) ? freeName(name + suffix, taken, suffix) : name;
}

/** The saved attributes in their order, and then the other properties. */
export async function readColumns(session: Session, graph: string, type: StoredType): Promise<Column[]> {
  const findings = await survey(session, type);
  const { count } = type.ids;
  const columns: Column[] = [];
  for (const saved of type.saved?.attributes ?? []) {
    const { name, property, shape } = saved;
    const found = findings.get(property) ?? nothingFound();
    findings.delete(property);
    const table = saved.table === undefined ? undefined : tensorTable(graph, saved.table);
    const held = table ? await countRows(session, type, table, property) : 0;
    const missing = count - found.present - held;
    if (count > 0 && missing === count && !saved.blank) continue;
    const isWhole = missing === 0 && found.present === 0;
    const array = isWhole || saved.array === "Float32Array" ? saved.array : "Float64Array";
    const settled = table ? { array, shape, table } : settle(name, found, missing, saved);
    columns.push({ name, property, saved, found, missing, ...settled });
  }
  for (const [property, found] of findings) {
    const taken = columns.map(({ name }) => name);
    const [name, missing] = [freeName(property, taken, "Property"), count - found.present];
    columns.push({ name, property, found, missing, ...settle(name, found, missing) });
  }
  return columns;
}

/** A table's rows whose node or edge still exists, and has no property in their place. */
async function countRows(session: Session, { label }: StoredType, table: Sql, property: string): Promise<number> {
  const [[size]] = await session.rows(sql`
    select count(*) from only ${label.table} t join ${table} r on r.id = t.id
    where coalesce(agtype_out(t.properties -> ${property}::text)::text, 'null') = 'null'`);
  return Number(size);
}

type Settled = Pick<Column, "array" | "shape" | "note">;

/** A saved attribute keeps its kind of array while that still holds every value. */
function settle(name: string, found: Finding, missing: number, saved?: SavedAttribute): Settled {
  const { kinds, lengths, least, most } = found;
  const only = (...allowed: ValueKind[]): boolean => [...kinds].every((kind) => allowed.includes(kind));
  const asText = (why: string): Settled => ({ array: "text", shape: [], note: `${quote(name)} ${why}, and is text.` });
  const floats = saved?.array === "Float32Array" ? saved.array : "Float64Array";
  if (saved && kinds.size === 0) return { array: saved.array, shape: saved.shape };
  if (only("numbers", "list") && lengths.size === 1) {
    const [length] = lengths;
    const fits = saved && saved.shape.length > 0 && widthOf({ shape: [1, ...saved.shape] }) === length;
    if (fits && saved.array === "text") return { array: "text", shape: saved.shape };
    if (only("numbers")) return { array: floats, shape: fits ? saved.shape : [length] };
  }
  if (only("text", "date")) return { array: "text", shape: [] };
  if (only("numbers"))
    return asText(
      `has lists of ${[...lengths]
        .sort((a, b) => a - b)
        .slice(0, 2)
        .join(" and of ")}`,
    );
  if (!only("boolean", "integer", "float")) return asText("holds maps, lists or values of several kinds");
  if (!kinds.has("float") && Math.max(-least, most) > Number.MAX_SAFE_INTEGER) {
    return asText("has integers too long for a float64");
  }
  const isWhole = !kinds.has("float") && !saved?.array.startsWith("Float");
  const isBytes = isWhole && (only("boolean") || (saved?.array === "Uint8Array" && least >= 0 && most <= 255));
  // What does not say that it is in a split is not in it.
  if (isBytes && (missing === 0 || name.endsWith(MASK))) return { array: "Uint8Array", shape: [] };
  const isInt32 = isWhole && missing === 0 && least >= -MOST_IDS - 1 && most <= MOST_IDS;
  return { array: isInt32 ? "Int32Array" : floats, shape: [] };
}
