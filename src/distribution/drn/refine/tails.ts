// A DRN needs its baseline's CDF at every cutpoint of every row, which through the incomplete gamma function costs ten
// times as much as the network. But all rows share one standard distribution, and the logarithm of its nearer tail is
// so smooth that short polynomials give it to within float64's rounding of the library's own values.
import type { Law } from "../../families.js";

/** Coefficients in a cell, as index.as.ts reads them. */
const CELL_LENGTH = 8;
const CELLS_A_DEVIATION = 8;
/** The table ends where a tail is this small, a little before it underflows. */
const LEAST_TAIL = 1e-280;
/** Below e^-40 of the mean, a gamma's lower tail is a power law to within rounding. */
const LEAST_LOG_RATIO = -40;

export interface Tails {
  /** Cells for each unit of the link's scale, counted from the mean. */
  density: number;
  /** The cells below the mean hold the logarithm of the CDF, and the rest that of the survival function. */
  cellsBelow: number;
  cellsAbove: number;
  /** The fall in the logarithm for each cell below the first. */
  slope: number;
  /** [cell][power], for a variable that runs from -1 to 1 across the cell. */
  coefficients: Float64Array;
}

const NODES = Array.from({ length: CELL_LENGTH }, (_, i) => Math.cos((Math.PI * (i + 0.5)) / CELL_LENGTH));

/** The polynomial through `values` at Chebyshev's nodes, by Newton's divided differences. */
function interpolate(values: number[]): number[] {
  const powers = [...values];
  for (let order = 1; order < CELL_LENGTH; order++) {
    for (let i = CELL_LENGTH - 1; i >= order; i--)
      powers[i] = (powers[i] - powers[i - 1]) / (NODES[i] - NODES[i - order]);
  }
  for (let node = CELL_LENGTH - 2; node >= 0; node--) {
    for (let i = node; i < CELL_LENGTH - 1; i++) powers[i] -= NODES[node] * powers[i + 1];
  }
  return powers;
}

export function tabulateTails(law: Law): Tails {
  const isGamma = law.family === "gamma";
  const density = CELLS_A_DEVIATION / (isGamma ? Math.min(1, law.deviation) : law.deviation);
  const standard = law.at(0);
  const side = (isUpper: boolean): number[][] => {
    const cells: number[][] = [];
    const tail = (cell: number): number => {
      const y = isGamma ? Math.exp(cell / density) : cell / density;
      return isUpper ? standard.survival(y) : standard.cdf(y);
    };
    // Rounding can flatten the tails of a perfect fit, so the count is bounded too.
    while (cells.length < 4096) {
      const start = isUpper ? cells.length : -cells.length - 1;
      const tails = NODES.map((node) => tail(start + (node + 1) / 2));
      if (!(Math.min(...tails) > LEAST_TAIL) || (isGamma && start / density < LEAST_LOG_RATIO)) break;
      cells.push(interpolate(tails.map(Math.log)));
    }
    return cells;
  };
  const [below, above] = [side(false), side(true)];
  return {
    density,
    cellsBelow: below.length,
    cellsAbove: above.length,
    slope: isGamma ? 1 / (law.dispersion * density) : 5,
    coefficients: Float64Array.from([...below.reverse(), ...above].flat()),
  };
}
