// Numerals of 16 and 17 digits, which is how Python writes most doubles, without the cost of Number().

const SPLITTER = 2 ** 27 + 1;
const MARGIN = 2 ** -30;

/**
 * The double nearest to (head × scale + tail) / divisor, or NaN if that is too near a tie to call. All four are whole
 * numbers that a double holds exactly, and tail is below scale. The quotient is corrected by its exact remainder.
 */
export function nearestQuotient(head: number, scale: number, tail: number, divisor: number): number {
  const high = head * scale;
  const low = productError(head, scale, high) + tail;
  const quotient = high / divisor;
  const product = quotient * divisor;
  const correction = (high - product - productError(quotient, divisor, product) + low) / divisor;
  const nearest = quotient + correction * (1 + MARGIN);
  return nearest === quotient + correction * (1 - MARGIN) ? nearest : NaN;
}

/** What rounding took from `product`, which is a × b (Dekker, 1971). */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}
