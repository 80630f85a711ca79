// Works out CatBoost's target statistics (CTRs) for rows whose labels have been replaced with their hashes.
import type { FeatureMatrix } from "../../table/schema.js";
import { damaged, type ModelFile } from "../read/file.js";
import { COUNTER_KINDS, NO_KEY, type Counter, type CountTable, type SavedModel } from "./saved.js";

const MULTIPLIER = 0x4906ba494954cb65n;

/** A column that is computed from others. */
export interface Derived {
  features: number[];
  compute(matrix: FeatureMatrix): Float64Array;
}

/** Folds one more value into each row's key. */
function fold(keys: BigUint64Array, values: ArrayLike<number>): BigUint64Array {
  const wide = new BigInt64Array(keys.length);
  const halves = new Int32Array(wide.buffer);
  for (let row = 0; row < keys.length; row++) {
    halves[2 * row] = values[row];
    halves[2 * row + 1] = values[row] >> 31;
  }
  // Written so, V8 computes in 64-bit registers and makes no BigInt.
  for (let row = 0; row < keys.length; row++) {
    keys[row] = BigInt.asUintN(
      64,
      MULTIPLIER * BigInt.asUintN(64, keys[row] + BigInt.asUintN(64, MULTIPLIER * wide[row])),
    );
  }
  return keys;
}

/** Gives each key's place in the table, or the place after the last for a key that training never met. */
type Find = (keys: BigUint64Array) => Int32Array;

const finders = new WeakMap<CountTable, Find>();

function finder(table: CountTable): Find {
  if (finders.has(table)) return finders.get(table)!;
  const stored = new Int32Array(table.keys.buffer);
  const absent = table.keys.length;
  const bits = 33 - Math.clz32(absent);
  const slots = new Int32Array(2 ** bits).fill(absent);
  const slotOf = (low: number, high: number): number => {
    let slot = Math.imul(low ^ high, 0x9e3779b1) >>> (32 - bits);
    while (slots[slot] < absent && (stored[2 * slots[slot]] !== low || stored[2 * slots[slot] + 1] !== high)) {
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  };
  table.keys.forEach((key, i) => key === NO_KEY || (slots[slotOf(stored[2 * i], stored[2 * i + 1])] = i));
  finders.set(table, (keys) => {
    const [halves, places] = [new Int32Array(keys.buffer), new Int32Array(keys.length)];
    for (let row = 0; row < keys.length; row++) places[row] = slots[slotOf(halves[2 * row], halves[2 * row + 1])];
    return places;
  });
  return finders.get(table)!;
}

/** Whether a table that is keyed by one feature's labels met this one in training. */
export function hasLabel(table: CountTable, hash: number): boolean {
  return finder(table)(fold(new BigUint64Array(1), [hash]))[0] < table.keys.length;
}

/** The statistic at each place of the table and then for an unseen key, in CatBoost's float32 arithmetic. */
function statistics({ kind, table, targetBorder, ...settings }: Counter): Float32Array {
  const { fround } = Math;
  const { counts, width, keys, denominator } = table;
  const sum = (numbers: Float64Array): number => numbers.reduce((total, number) => total + number, 0);
  const share = (row: Float64Array): number[] => {
    if (kind === "Borders") return [sum(row.subarray(width > 2 ? targetBorder + 1 : 1)), sum(row)];
    if (kind === "Buckets") return [row[targetBorder] ?? 0, sum(row)];
    return [row[0] ?? 0, kind.endsWith("MeanValue") ? (row[1] ?? 0) : denominator];
  };
  return new Float32Array(keys.length + 1).map((_, place) => {
    const [good, total] = share(counts.subarray(place * width, (place + 1) * width)).map(fround);
    const ratio = fround(good + fround(settings.priorNumerator)) / fround(total + fround(settings.priorDenominator));
    return fround(fround(ratio) + fround(settings.shift)) * fround(settings.scale);
  });
}

export function deriveCounter(file: ModelFile, { floats, labelled }: SavedModel, counter: Counter): Derived {
  const { labels, above, equal } = counter.combination;
  const isKnown = [...labels, ...equal.map(({ feature }) => feature)].every((feature) => labelled[feature]);
  if (!isKnown || !above.every(({ feature }) => floats[feature]) || !COUNTER_KINDS.includes(counter.kind)) {
    throw damaged(file, "a category counter is of an unknown kind or feature");
  }
  const inputs: { column: number; answer?(value: number): boolean }[] = [
    ...labels.map((feature) => ({ column: labelled[feature].column })),
    ...above.map(({ feature, border }) => {
      const [{ column, missingHigh }, limit] = [floats[feature], Math.fround(border)];
      return { column, answer: (value: number) => (value === value ? Math.fround(value) > limit : missingHigh) };
    }),
    ...equal.map(({ feature, hash }) => ({
      column: labelled[feature].column,
      answer: (value: number) => value === (hash | 0),
    })),
  ];
  let values: Float32Array | undefined;
  return {
    features: inputs.map(({ column }) => column),
    compute({ rowCount, columns }) {
      values ??= statistics(counter);
      const [keys, result] = [new BigUint64Array(rowCount), new Float64Array(rowCount)];
      for (const { column, answer } of inputs) {
        for (let row = 0; answer && row < rowCount; row++) result[row] = +answer(columns[column][row]);
        fold(keys, answer ? result : columns[column]);
      }
      const places = finder(counter.table)(keys);
      for (let row = 0; row < rowCount; row++) result[row] = values[places[row]];
      return result;
    },
  };
}
