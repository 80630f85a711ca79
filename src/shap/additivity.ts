/** Float64 rounding stays thousands of times below this, and any fault in an algorithm far above it. */
const TOLERANCE = 1e-10;

/** Refuses to return contributions that do not add up. `magnitude` is the size of the numbers that were summed. */
export function checkAdditivity(error: number, magnitude: number, tolerance: number = TOLERANCE): void {
  if (error <= tolerance * magnitude) return;
  throw new Error(
    `Contributions miss a prediction by ${error}, where rounding explains at most ${tolerance * magnitude}. ` +
      "This is a fault in explainlab; please report it, with the model if you can.",
  );
}
