// Writes rows in bulk, straight into the labels' tables: Cypher's CREATE and SET take a search for each row.
import { allIds } from "../../graph/arrays.js";
import { isNumeric, widthOf, type Attribute, type NumberArray } from "../../graph/attributes.js";
import type { Session } from "../connection/database.js";
import { inPieces, type Advance } from "../pieces.js";
import { checkText, numberArray, sql, textArray, type Sql } from "../sql.js";
import { arrayName, packRow, type PropertyWriter } from "./cells.js";
import type { StoredType } from "./layout.js";
import { tensorTable, type Manifest, type SavedAttribute } from "./manifest.js";
import type { Numbering } from "./numbering.js";
import { changedError } from "./read.js";

export function mapWriter(caller: string, writers: ReadonlyMap<string, PropertyWriter>): (row: number) => string {
  const members = Array.from(writers, ([name, write]) => {
    return { key: JSON.stringify(checkText(`${caller}: an attribute's name`, name)), write };
  });
  return (row) => {
    let text = "";
    for (const { key, write } of members) {
      const value = write(row);
      if (value !== undefined) text += `${text && ","}${key}:${value}`;
    }
    return `{${text}}`;
  };
}

/** Sets these properties, or removes those whose writer gives nothing. Row i goes to `indices[i]`. */
export async function setProperties(
  session: Session,
  { label, ids }: StoredType,
  writers: ReadonlyMap<string, PropertyWriter>,
  indices: Int32Array = allIds(ids.count),
  advance?: Advance,
): Promise<void> {
  await inPieces(indices.length, 1, mapWriter(session.caller, writers), async (texts, start) => {
    const [[changed]] = await session.rows(sql`
      with changed as (
        update only ${label.table} t set properties = (t.properties - ${JSON.stringify([...writers.keys()])}::agtype) || n.properties
        from unnest(${ids.arrayOf(indices.subarray(start, start + texts.length))}, ${textArray(texts)}::agtype[]) n(id, properties)
        where t.id = n.id returning 1)
      select count(*) from changed`);
    if (Number(changed) < texts.length) throw changedError(session.caller, `${label.kind}s were deleted`);
    await advance?.(texts.length);
  });
}

/** A value a row is a property, where Cypher can use it. Arrays of numbers would slow every MATCH, and get a table. */
export function isTensor(attribute: Attribute): attribute is Attribute<NumberArray> {
  return attribute.shape.length > 1 && isNumeric(attribute);
}

export function describeAttribute(name: string, property: string, { values, shape }: Attribute): SavedAttribute {
  const isBlank = shape.length === 1 && (values as unknown[]).every((value) => value === null || Number.isNaN(value));
  return {
    name,
    array: arrayName(values),
    shape: shape.slice(1),
    property,
    ...(isBlank && shape[0] > 0 && { blank: true }),
  };
}

/** Makes an empty table for a tensor, and returns its number. */
export async function createTensor(session: Session, graph: string, manifest: Manifest): Promise<number> {
  const table = tensorTable(graph, ++manifest.tables);
  await session.rows(sql`create table ${table} (id graphid primary key, bytes bytea not null)`);
  // Zeros are already left out, and trying to compress the rest only takes time.
  await session.rows(sql`alter table ${table} alter bytes set storage external`);
  return manifest.tables;
}

export async function putRows(
  session: Session,
  table: Sql,
  ids: Numbering,
  attribute: Attribute<NumberArray>,
  indices: Int32Array,
  advance?: Advance,
): Promise<void> {
  const width = widthOf(attribute);
  const bytesAt = (row: number): Buffer => packRow(attribute.values.subarray(row * width, (row + 1) * width));
  await inPieces(indices.length, width, bytesAt, async (rows, start) => {
    let end = 0;
    const [lengths, ends] = [rows.map(({ length }) => length), rows.map(({ length }) => (end += length))];
    const piece = ids.arrayOf(indices.subarray(start, start + rows.length));
    await session.rows(sql`
      insert into ${table} select id, substr(${Buffer.concat(rows)}::bytea, stop - size + 1, size)
      from unnest(${piece}, ${numberArray(lengths)}::int[], ${numberArray(ends)}::int[]) n(id, size, stop)
      on conflict (id) do update set bytes = excluded.bytes`);
    await advance?.(rows.length);
  });
}
