// The draws of one node. Each follows from the node's key alone, and so is the same on any thread or machine.
import { firstAbove } from "./arrays.js";
import { positionsAt, sizeOf, without, type Stretches } from "./stretches.js";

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
  // This is the first round of a WeightedDraw, without the objects.
  for (let draw = 0; at < stop && draw < drawsInRound(fanout); draw++) {
    const pick = firstAbove(totals, uniformAt(key, draw) * totals[end - 1], start, end - 1);
    if (!replace && (taken ? taken.has(pick) : holds(out, first, at, pick))) continue;
    taken?.add(pick);
    out[at++] = pick;
  }
  if (at < stop) out.set(new WeightedDraw(key, start, [start, end], picker).finish(totals), first);
  return stop;
}

export function drawsInRound(wanted: number): number {
  return 3 * wanted + 8;
}

/** Asks for the first position from `start` up to `end` whose value is above `bound`, or else `end`. */
export interface Search {
  start: number;
  end: number;
  bound: number;
}

/**
 * A draw by weight, in rounds that each read a few of the running totals, so that a store can make it without a hub's
 * list. A round draws among the edges that are left: heavy ones that keep coming up cost one more round and no more.
 */
export class WeightedDraw {
  readonly picks: number[] = [];
  readonly #key: number;
  readonly #start: number;
  readonly #fanout: number;
  readonly #replace: boolean;
  #left: Stretches;
  #draws = 0;

  /** The totals count from `start`. Without replacement, `allowed` must hold at least the fanout. */
  constructor(key: number, start: number, allowed: Stretches, how: { fanout: number; replace?: boolean }) {
    [this.#key, this.#start, this.#left] = [key, start, allowed];
    [this.#fanout, this.#replace] = [how.fanout, how.replace ?? false];
  }

  get isDone(): boolean {
    return this.picks.length === this.#fanout;
  }

  /** The positions whose totals `aim` needs: those before and at the end of each stretch. */
  get marks(): number[] {
    return this.#left.map((bound) => Math.max(bound - 1, this.#start));
  }

  /** The round's draws, given the totals at `marks`. */
  aim(totals: ArrayLike<number>): Search[] {
    const left = this.#left;
    const below = (stretch: number): number => (left[2 * stretch] > this.#start ? totals[2 * stretch] : 0);
    const sums = [0];
    for (let at = 0; 2 * at < left.length; at++) sums.push(sums[at] + (totals[2 * at + 1] - below(at)));
    const last = sums.length - 1;
    const wanted = this.#fanout - this.picks.length;
    return Array.from({ length: this.#replace ? wanted : drawsInRound(wanted) }, () => {
      const mass = uniformAt(this.#key, this.#draws++) * sums[last];
      const at = firstAbove(sums, mass, 1, last) - 1;
      return { start: left[2 * at], end: left[2 * at + 1] - 1, bound: below(at) + (mass - sums[at]) };
    });
  }

  /** Ends the round with what its searches found. */
  take(found: Iterable<number>): void {
    const fresh = [...(this.#replace ? found : new Set(found))].slice(0, this.#fanout - this.picks.length);
    for (const pick of fresh) this.picks.push(pick);
    if (!this.isDone) this.#left = without(this.#left, Int32Array.from(fresh).sort());
  }

  /** Runs every round, on totals in memory. */
  finish(totals: Float64Array): Int32Array {
    while (!this.isDone) {
      const searches = this.aim(this.marks.map((position) => totals[position]));
      this.take(searches.map(({ start, end, bound }) => firstAbove(totals, bound, start, end)));
    }
    return Int32Array.from(this.picks);
  }
}

/** One node's picks among some of its edges; or, where weights decide, the draw that makes them. */
export function pickAmong(
  key: number,
  start: number,
  allowed: Stretches,
  how: { fanout: number; replace?: boolean; last?: boolean; by?: string },
): Int32Array | WeightedDraw {
  const { fanout, replace = false } = how;
  const size = sizeOf(allowed);
  const takesAll = fanout < 0 || size === 0 || (size <= fanout && !replace);
  if (how.by === "edgeWeight" && !takesAll) return new WeightedDraw(key, start, allowed, how);
  const first = how.last && fanout >= 0 ? Math.max(0, size - fanout) : 0;
  const out = new Int32Array(pickCount(size, fanout, replace));
  pickUniform({ out, fanout, replace }, 0, key, first, size);
  return positionsAt(allowed, out);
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
