import { ranked } from "./draw/numbers.js";
import type { Output } from "./draw/rows.js";

const MOST_PASSES = 8;

/**
 * Drawn rows in an order that puts similar explanations side by side: a short path through them all. It starts at the
 * highest prediction and goes to the nearest row each time; then stretches are reversed while that shortens it (2-opt).
 */
export function similarOrder({ contributions, predictions }: Output): number[] {
  const distance = (a: number, b: number): number => {
    let squares = (predictions[a] - predictions[b]) ** 2;
    for (const column of contributions) squares += (column[a] - column[b]) ** 2;
    return Math.sqrt(squares);
  };
  const path = ranked(predictions);
  for (let i = 1; i < path.length; i++) {
    let [best, least] = [i, Infinity];
    for (let j = i; j < path.length; j++) {
      const gap = distance(path[i - 1], path[j]);
      if (gap < least) [best, least] = [j, gap];
    }
    [path[i], path[best]] = [path[best], path[i]];
  }
  for (let pass = 0; pass < MOST_PASSES; pass++) if (!untangle(path, distance)) break;
  return path;
}

function untangle(path: number[], distance: (a: number, b: number) => number): boolean {
  let isShorter = false;
  for (let i = 1; i < path.length - 1; i++) {
    let entry = distance(path[i - 1], path[i]);
    for (let j = i + 1; j < path.length; j++) {
      const newEntry = distance(path[i - 1], path[j]);
      const exitGain = j + 1 < path.length ? distance(path[j], path[j + 1]) - distance(path[i], path[j + 1]) : 0;
      if (entry - newEntry + exitGain <= 1e-9 * entry) continue;
      for (let [a, b] = [i, j]; a < b; a++, b--) [path[a], path[b]] = [path[b], path[a]];
      [entry, isShorter] = [newEntry, true];
    }
  }
  return isShorter;
}
