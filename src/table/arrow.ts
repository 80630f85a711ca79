// Columns from an Arrow table in memory. apache-arrow and Flechette agree on the little that is used here.
import type { Cells } from "./cells.js";
import { cellsFromValues } from "./values.js";

/** A table of apache-arrow or Flechette. */
export interface ArrowTable {
  readonly numRows: number;
  readonly schema: { readonly fields: readonly { readonly name: string; readonly type: object }[] };
  getChildAt(index: number): { readonly nullCount: number; get(row: number): unknown; toArray(): unknown } | null;
}

interface ArrowType {
  typeId: number;
  scale?: number;
  dictionary?: ArrowType;
}

/** Type ids, from Arrow's Schema.fbs. */
const [FLOAT, DECIMAL, DATE, TIMESTAMP] = [3, 7, 8, 10];

export function isArrowTable(value: unknown): value is ArrowTable {
  const table = value as Partial<ArrowTable> | null | undefined;
  return typeof table?.getChildAt === "function" && Array.isArray(table.schema?.fields);
}

/** The columns' rows from `start` up to `end`. */
export function arrowColumns(table: ArrowTable, start: number = 0, end: number = table.numRows): [string, Cells][] {
  return table.schema.fields.map(({ name, type }, j) => {
    const { typeId, scale = 0 } = (type as ArrowType).dictionary ?? (type as ArrowType);
    const column = table.getChildAt(j)!;
    const whole = typeId === FLOAT && column.nullCount === 0 ? column.toArray() : undefined;
    if (whole instanceof Float64Array) return [name, { numbers: whole.slice(start, end) }];
    const convert = (value: unknown): unknown => {
      if (value === null || value === undefined) return null;
      if (typeId === DATE || typeId === TIMESTAMP) return new Date(Number(value));
      // A decimal is its unscaled digits, unless Flechette has made a number of it already.
      return typeId === DECIMAL && typeof value !== "number" ? decimalValue(BigInt(String(value)), scale) : value;
    };
    const values = new Array(end - start);
    for (let row = start; row < end; row++) values[row - start] = convert(column.get(row));
    return [name, cellsFromValues(values)];
  });
}

/** The nearest double, which multiplying by a power of ten would miss. Whole numbers stay exact, as keys must. */
export function decimalValue(digits: bigint | number, scale: number): number | bigint {
  return scale === 0 ? digits : Number(`${digits}e${-scale}`);
}
