// The draws of one node. Each follows from the node's key alone, and so is the same on any thread or machine.
import { firstAbove } from "./arrays.js";

const GOLDEN = 0x9e3779b9 | 0;
/** Up to this many picks, looking through them is quicker than a Set. */
const FEW = 48;

/** Chris Wellons's lowbias32, a bijection whose every output bit depends on every input bit. */
function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  value = Math.imul(value ^ (value >>> 15), 0x846ca68b);
  return value ^ (value >>> 16);
}

/** The key of the `number`th thing under `key`: an epoch of a seed, a batch of an epoch, and so on down to a draw. */
export function subkey(key: number, number: number): number {
  return scramble((key + Math.imul(number + 1, GOLDEN)) | 0);
}

/** Uniform on [0, 1). */
export function uniformAt(key: number, number: number): number {
  return (subkey(key, number) >>> 0) / 4294967296;
}

/** Where picks are written, and how they are drawn. */
export interface Picker {
  out: Int32Array;
  fanout: number;
  replace: boolean;
}

export function pickCount(degree: number, fanout: number, replace: boolean): number {
  return fanout < 0 || degree === 0 || (degree < fanout && !replace) ? degree : fanout;
}

/** Writes positions from `start` up to `end` at `out[at]` onward, and returns where it stopped. */
export function pickUniform(
  { out, fanout, replace }: Picker,
  at: number,
  key: number,
  start: number,
  end: number,
): number {
  const degree = end - start;
  if (fanout < 0 || degree === 0 || (degree <= fanout && !replace)) {
    for (let position = start; position < end; position++) out[at++] = position;
  } else if (replace) {
    for (let j = 0; j < fanout; j++) out[at++] = start + ((uniformAt(key, j) * degree) | 0);
  } else {
    // Floyd's selection: a draw that repeats gives way to the newest candidate, which cannot have been drawn.
    const first = at;
    const taken = fanout > FEW ? new Set<number>() : undefined;
    for (let top = degree - fanout; top < degree; top++) {
      let pick = start + ((uniformAt(key, top) * (top + 1)) | 0);
      if (taken ? taken.has(pick) : holds(out, first, at, pick)) pick = start + top;
      taken?.add(pick);
      out[at++] = pick;
    }
  }
  return at;
}

function holds(out: Int32Array, from: number, to: number, pick: number): boolean {
  for (let at = from; at < to; at++) if (out[at] === pick) return true;
  return false;
}

/** The same, by weight. `totals` has the running total, from `start`, of weights that are all above 0. */
export function pickWeighted(
  picker: Picker,
  at: number,
  key: number,
  start: number,
  end: number,
  totals: Float64Array,
): number {
  const { out, fanout, replace } = picker;
  if (fanout < 0 || end === start || (end - start <= fanout && !replace))
    return pickUniform(picker, at, key, start, end);
  const [first, stop] = [at, at + fanout];
  const taken = fanout > FEW && !replace ? new Set<number>() : undefined;
  // Drawing again after a repeat is drawing from the rest, and costs a hub no more than any other node.
  let draws = 0;
  while (at < stop && draws < 3 * fanout + 8) {
    const pick = firstAbove(totals, uniformAt(key, draws++) * totals[end - 1], start, end - 1);
    if (!replace && (taken ? taken.has(pick) : holds(out, first, at, pick))) continue;
    taken?.add(pick);
    out[at++] = pick;
  }
  if (at === stop) return at;
  // A few heavy edges keep coming up, so the rest run a race of exponential clocks (Efraimidis and Spirakis, 2006).
  const drawn = new Set(out.subarray(first, at));
  const clocks: [position: number, time: number][] = [];
  for (let position = start; position < end; position++) {
    const weight = totals[position] - (position > start ? totals[position - 1] : 0);
    if (!drawn.has(position)) clocks.push([position, -Math.log(1 - uniformAt(key, draws++)) / weight]);
  }
  for (const [position] of clocks.sort((a, b) => a[1] - b[1]).slice(0, stop - at)) out[at++] = position;
  return at;
}

/**
 * Which of a node's `degree` edges, in order of id, a plain request draws: one with no `by` and no `filter`. A store
 * can thus read ten edges of a hub, and not its million.
 */
export function pickPositions(key: number, degree: number, options: { fanout: number; replace?: boolean }): Int32Array {
  const { fanout, replace = false } = options;
  const out = new Int32Array(pickCount(degree, fanout, replace));
  pickUniform({ out, fanout, replace }, 0, key, 0, degree);
  return out;
}
