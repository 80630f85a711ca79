// Turning a library's own test at a split into cuts on the float64 number line, exactly.

const view = new DataView(new ArrayBuffer(8));
const LARGEST_FLOAT32 = 2 ** 128 - 2 ** 104;

/** The greatest double that is less than `value`. */
export function below(value: number): number {
  if (value === 0) return -Number.MIN_VALUE;
  if (!(value > -Infinity)) return value;
  view.setFloat64(0, value);
  const low = view.getUint32(4) + (value > 0 ? -1 : 1);
  view.setUint32(0, view.getUint32(0) + Math.floor(low / 2 ** 32));
  view.setUint32(4, low);
  return view.getFloat64(0);
}

/** The greatest double that rounds to a float32 less than `value`, which is a float32. */
export function lastRoundingBelow(value: number): number {
  if (!(value > -Infinity)) return value;
  view.setFloat32(0, value === 0 ? -0 : value);
  view.setUint32(0, view.getUint32(0) + (value > 0 ? -1 : 1));
  // Rounding treats infinity as the float32 that would follow the largest.
  const finite = (end: number): number => (Math.abs(end) > LARGEST_FLOAT32 ? Math.sign(end) * 2 ** 128 : end);
  const middle = (finite(view.getFloat32(0)) + finite(value)) / 2;
  return Math.fround(middle) < value ? middle : below(middle);
}

/** The greatest double that rounds to a float32 no greater than `value`, which is a float32. */
export function lastRoundingTo(value: number): number {
  return value === Infinity ? value : below(-lastRoundingBelow(-value));
}

/** A test of one feature in the form of Tree, where "low" is the side that -Infinity takes. */
export interface Test {
  cuts: number[];
  /** Whether the low side is the one on which the library's test passes. */
  lowPasses: boolean;
  missingLow: boolean;
}

/**
 * `passes` is the library's test, and `edges` lists, in any order, every value just after which its answer may change.
 * Asking the test itself at each edge leaves no comparison or rounding rule to translate.
 */
export function foldTest(edges: number[], passes: (value: number) => boolean): Test {
  const ends = edges.filter((edge) => edge < Infinity).sort((a, b) => a - b || 0);
  const lowPasses = passes(-Infinity);
  const cuts: number[] = [];
  for (let i = 0, side = lowPasses; i < ends.length; i++) {
    if (passes(i + 1 < ends.length ? ends[i + 1] : Infinity) === side) continue;
    cuts.push(ends[i]);
    side = !side;
  }
  return { cuts, lowPasses, missingLow: passes(NaN) === lowPasses };
}
