// Two ways to add a leaf's value to the worth of just those coalitions that reach it.
import type { Design } from "./design.js";
import type { Game } from "./game.js";

/** It holds a stack of sets of coalitions. Level 0 is all of them. */
export interface Tally {
  /** Makes the next level those of this level that have, or lack, a player. Says whether there are any. */
  narrow(level: number, place: number, isPresent: boolean): boolean;
  add(level: number, output: number, value: number): void;
  /** Leaves the game's `worth` holding the sums. */
  finish(): void;
}

/**
 * For all coalitions. Having the players I and lacking O is the sum, over subsets T of O, of (-1)^|T| where all of I and
 * T are present. So a leaf adds to a few Möbius coefficients, and one subset sum then gives every coalition's worth.
 */
export class FullTally implements Tally {
  readonly #worth: Float64Array;
  readonly #outputs: number;
  readonly #present: Int32Array;
  readonly #absent: Int32Array;

  constructor({ worth, players }: Game, intercept: Float64Array) {
    this.#worth = worth.fill(0);
    this.#outputs = intercept.length;
    this.#present = new Int32Array(players.length + 1);
    this.#absent = new Int32Array(players.length + 1);
    worth.set(intercept);
  }

  narrow(level: number, place: number, isPresent: boolean): boolean {
    this.#present[level + 1] = this.#present[level] | (+isPresent << place);
    this.#absent[level + 1] = this.#absent[level] | (+!isPresent << place);
    return true;
  }

  add(level: number, output: number, value: number): void {
    this.#spread(this.#present[level], this.#absent[level], output, value);
  }

  #spread(present: number, absent: number, output: number, value: number): void {
    for (; absent !== 0; absent &= absent - 1)
      this.#spread(present | (absent & -absent), absent & (absent - 1), output, -value);
    this.#worth[present * this.#outputs + output] += value;
  }

  finish(): void {
    const worth = this.#worth;
    for (let half = this.#outputs; half < worth.length; half *= 2) {
      for (let start = 0; start < worth.length; start += 2 * half) {
        for (let at = start; at < start + half; at++) worth[at + half] += worth[at];
      }
    }
  }
}

const memberships = new WeakMap<Design, Int32Array>();

/** [place][word]: a bit for each coalition that has the player, the empty and the full one included. */
function membershipOf(design: Design, players: number, words: number): Int32Array {
  let bits = memberships.get(design);
  if (bits) return bits;
  memberships.set(design, (bits = new Int32Array(players * words)));
  const flags = new Float64Array(design.size + 2).fill(1, -1);
  for (let place = 0; place < players; place++) {
    design.fill(flags.subarray(1, -1), 1, place, 1, 0);
    for (let i = 0; i < flags.length; i++) bits[place * words + (i >> 5)] |= flags[i] << (i & 31);
  }
  return bits;
}

/** For a sample of coalitions, as sets of bits. */
export class SampledTally implements Tally {
  readonly #worth: Float64Array;
  readonly #outputs: number;
  readonly #words: number;
  readonly #members: Int32Array;
  readonly #levels: Int32Array[];
  /** What every coalition gets, which is added once and not tree by tree. */
  readonly #common: Float64Array;

  constructor({ worth, players, design }: Game, intercept: Float64Array) {
    const coalitions = design.size + 2;
    this.#worth = worth.fill(0);
    this.#outputs = intercept.length;
    this.#words = (coalitions >> 5) + 1;
    this.#members = membershipOf(design, players.length, this.#words);
    this.#levels = [new Int32Array(this.#words).fill(-1).fill((1 << (coalitions & 31)) - 1, -1)];
    this.#common = intercept.slice();
  }

  narrow(level: number, place: number, isPresent: boolean): boolean {
    const from = this.#levels[level];
    const to = (this.#levels[level + 1] ??= new Int32Array(this.#words));
    const members = this.#members;
    const flip = isPresent ? 0 : -1;
    let any = 0;
    for (let word = 0, at = place * this.#words; word < to.length; word++)
      any |= to[word] = from[word] & (members[at++] ^ flip);
    return any !== 0;
  }

  add(level: number, output: number, value: number): void {
    if (level === 0) return void (this.#common[output] += value);
    const set = this.#levels[level];
    const worth = this.#worth;
    const outputs = this.#outputs;
    for (let word = 0; word < set.length; word++) {
      for (let bits = set[word]; bits !== 0; bits &= bits - 1) {
        worth[((word << 5) + 31 - Math.clz32(bits & -bits)) * outputs + output] += value;
      }
    }
  }

  finish(): void {
    for (let at = 0; at < this.#worth.length; at++) this.#worth[at] += this.#common[at % this.#outputs];
  }
}
