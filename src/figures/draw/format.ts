// Numbers and ticks for readers. d3-format and d3-array have no rule for whole digits, or for one suffix to an axis,
// so they would add to every page and replace little of this.
import { count } from "../../core/errors.js";
import type { Range } from "./scene.js";

const MINUS = "−";

function grouped(digits: string): string {
  return digits.replace(/^\d{4,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
}

/** To `digits` significant digits, but with every digit before the point. */
export function number(value: number, digits = 3): string {
  const [sign, size] = [value < 0 ? MINUS : "", Math.abs(value)];
  if (Number.isNaN(value)) return "undefined";
  if (size >= Number.MAX_VALUE) return `${sign}∞`;
  const rounded = Number(size.toPrecision(digits));
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) return sign + rounded.toExponential().replace("-", MINUS);
  return sign + grouped(String(size >= 10 ** digits ? Math.round(size) : rounded));
}

/** Formats some numbers alike: to the decimals that give the largest three digits, and any other at least one. */
export function alike(values: number[]): (value: number) => string {
  const most = values.reduce((size, value) => Math.max(size, Math.abs(value)), 0);
  const decimals = 2 - Math.floor(Math.log10(most));
  return (value) => {
    if (!(decimals > 0 && decimals < 7) || value === 0) return number(value);
    const digits = Math.abs(value).toFixed(decimals);
    return Number(digits) === 0 ? number(value, 1) : (value < 0 ? MINUS : "") + digits;
  };
}

export function signed(value: number, digits = 3): string {
  return (value > 0 ? "+" : "") + number(value, digits);
}

/** A feature's value. Four-digit whole numbers are often years or codes, so they take no comma. */
export function featureNumber(value: number): string {
  return Math.abs(value) < 1e4 ? number(value, 5).replace(",", "") : number(value, 5);
}

/** Never rounds a share that is neither none nor all to 0% or 100%. */
export function percent(share: number): string {
  const whole = Math.round(100 * share);
  if (whole === 0 && share > 0) return "<1%";
  return whole === 100 && share < 1 ? ">99%" : `${whole}%`;
}

/** "2,000 of 1,000,000 rows"; or "500 rows", where that is all of them. */
export function partOf(part: number, whole: number, noun: string): string {
  return part < whole ? `${number(part)} of ${count(whole, noun)}` : count(whole, noun);
}

export function withUnits(text: string, units: string): string {
  return units ? `${text} (${units})` : text;
}

/** Round numbers inside `range`: about `wanted` of them, 1, 2 or 5 times a power of ten apart. */
export function ticks([from, to]: Range, wanted: number): number[] {
  const rough = (to - from) / Math.max(1, wanted);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => rough / power < factor * 1.5) ?? 10);
  const first = Math.ceil(from / step - 1e-9);
  const length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length: length > 0 && length < 1000 ? length : 0 }, (_, i) =>
    Number(((first + i) * step).toPrecision(15)),
  );
}

/** Labels for the ticks of one axis, with one suffix and one number of decimals. */
export function tickLabels(values: number[]): string[] {
  const most = Math.max(0, ...values.map(Math.abs));
  if (most >= 1e15 || (most > 0 && most < 1e-4)) return values.map((value) => number(value, 10));
  const scales: [number, string][] = [[1e12, "T"], [1e9, "B"], [1e6, "M"], [1e3, "k"]]; // prettier-ignore
  const decimalsFor = (divisor: number): number => {
    const isExact = (d: number): boolean =>
      values.every((value) => Math.abs(Number((value / divisor).toFixed(d)) * divisor - value) <= most * 1e-13);
    return Array.from({ length: 15 }, (_, d) => d).find(isExact) ?? 15;
  };
  const [divisor, suffix] = scales.find(([size]) => most >= Math.max(size, 1e4) && decimalsFor(size) < 3) ?? [1, ""];
  const decimals = decimalsFor(divisor);
  return values.map((value) => {
    const digits = Math.abs(value / divisor).toFixed(decimals);
    return value === 0 ? "0" : `${value < 0 ? MINUS : ""}${most < 1e4 ? digits : grouped(digits)}${suffix}`;
  });
}
