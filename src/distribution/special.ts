// Special functions, from Cephes. It throws where a result underflows, so those cases are answered here first.
import { createRequire } from "node:module";

type Cephes = Record<"igam" | "igamc" | "lgam" | "ndtr" | "ndtri", (...values: number[]) => number>;

let loaded: Cephes | undefined;
const cephes = (): Cephes => (loaded ??= createRequire(import.meta.url)("cephes") as Cephes);

/** Past this shape, Cephes loses more digits than Wilson and Hilferty's cube root does, and its series run long. */
const NEARLY_NORMAL_SHAPE = 2e6;
/** From this shape, three terms of Stirling's series are exact in float64. */
const STIRLING_SHAPE = 100;
const LEAST_EXPONENT = -700;

export const LOG_ROOT_TWO_PI: number = 0.5 * Math.log(2 * Math.PI);

export function normalCdf(z: number): number {
  if (Number.isNaN(z)) return NaN;
  return (z * z) / 2 > -LEAST_EXPONENT ? +(z > 0) : cephes().ndtr(z);
}

export function normalQuantile(p: number): number {
  return p === 0 ? -Infinity : p === 1 ? Infinity : cephes().ndtri(p);
}

/** log Γ(a) less Stirling's approximation. It stays small where log Γ(a) itself would swamp a sum. */
export function stirlingError(a: number): number {
  if (a >= STIRLING_SHAPE) return (1 / 12 - (1 / 360 - 1 / (1260 * a * a)) / (a * a)) / a;
  return cephes().lgam(a) - (a - 0.5) * Math.log(a) + a - LOG_ROOT_TWO_PI;
}

/** The chance that a gamma variable of mean 1 lies below `ratio`, or above it. */
export function gammaTail(shape: number, ratio: number, isUpper: boolean): number {
  if (Number.isNaN(ratio)) return NaN;
  if (ratio <= 0 || ratio === Infinity) return +(isUpper === ratio <= 0);
  if (shape > NEARLY_NORMAL_SHAPE) {
    const z = (Math.cbrt(ratio) - 1 + 1 / (9 * shape)) * Math.sqrt(9 * shape);
    return normalCdf(isUpper ? -z : z);
  }
  const exponent = shape * (Math.log(ratio) - ratio + 1) + Math.min(0, Math.log(shape));
  if (exponent < LEAST_EXPONENT || shape * ratio === 0) return +(isUpper === ratio < 1);
  return isUpper ? cephes().igamc(shape, shape * ratio) : cephes().igam(shape, shape * ratio);
}
