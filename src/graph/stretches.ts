// What is left of a node's list once some edges are hidden or taken, at a cost that does not grow with the list.
import { firstAbove } from "./arrays.js";

/** Positions in a list, as ascending bounds: from [0] up to [1], from [2] up to [3], and so on. None is empty. */
export type Stretches = number[];

/** Adds positions that lie after all that are there. */
export function extend(stretches: Stretches, start: number, end: number): void {
  if (start >= end) return;
  if (stretches[stretches.length - 1] === start) stretches[stretches.length - 1] = end;
  else stretches.push(start, end);
}

/** All but the ascending `positions`, each of which is among them. */
export function without(stretches: Stretches, positions: ArrayLike<number>): Stretches {
  const left: Stretches = [];
  for (let at = 0, next = 0; at < stretches.length; at += 2) {
    let start = stretches[at];
    for (; next < positions.length && positions[next] < stretches[at + 1]; start = positions[next++] + 1) {
      extend(left, start, positions[next]);
    }
    extend(left, start, stretches[at + 1]);
  }
  return left;
}

export function sizeOf(stretches: Stretches): number {
  let size = 0;
  for (let at = 0; at < stretches.length; at += 2) size += stretches[at + 1] - stretches[at];
  return size;
}

/** Turns places among the stretches' positions, counted from 0, into those positions. */
export function positionsAt(stretches: Stretches, places: Int32Array): Int32Array {
  const before = [0];
  for (let at = 2; at < stretches.length; at += 2) {
    before.push(before[before.length - 1] + stretches[at - 1] - stretches[at - 2]);
  }
  for (let i = 0; i < places.length; i++) {
    const stretch = firstAbove(before, places[i], 0, before.length) - 1;
    places[i] += stretches[2 * stretch] - before[stretch];
  }
  return places;
}
