// The ml-kmeans package takes no weights, and needs an array for each point.
import { randomBelow, type Random } from "./random.js";

export interface Clusters {
  /** [cluster][dimension]. There are fewer than asked for when there are fewer distinct points. */
  centres: Float64Array;
  /** Each point's cluster. */
  assignment: Int32Array;
  /** The weight of each cluster's points. */
  weights: Float64Array;
}

export interface KMeansOptions {
  dimensions: number;
  clusters: number;
  random: Random;
  /** A weight for each point. Default 1. */
  weights?: Float64Array;
  /** At most this many of Lloyd's steps. Default 30. */
  iterations?: number;
  /** Hears the share done, and may throw to stop the work. */
  advance?(fraction: number): void;
}

/** Weighted k-means of finite `points`, laid out as [point][dimension], from a k-means++ start. */
export function kMeans(points: Float64Array, options: KMeansOptions): Clusters {
  const { dimensions, iterations = 30, advance } = options;
  const size = points.length / dimensions;
  const pointWeights = options.weights ?? new Float64Array(size).fill(1);
  const centres = spreadCentres(points, pointWeights, options);
  const assignment = new Int32Array(size).fill(-1);
  const weights = new Float64Array(centres.length / dimensions);
  for (let step = 0; step < iterations && assign(points, centres, dimensions, assignment); step++) {
    advance?.((step + 1) / iterations);
    const sums = new Float64Array(centres.length);
    weights.fill(0);
    assignment.forEach((cluster, i) => {
      weights[cluster] += pointWeights[i];
      for (let j = 0; j < dimensions; j++)
        sums[cluster * dimensions + j] += pointWeights[i] * points[i * dimensions + j];
    });
    sums.forEach((sum, at) => {
      const weight = weights[Math.floor(at / dimensions)];
      if (weight > 0) centres[at] = sum / weight;
    });
  }
  return { centres, assignment, weights };
}

function squaredDistance(a: Float64Array, i: number, b: Float64Array, j: number, dimensions: number): number {
  let sum = 0;
  for (let k = 0; k < dimensions; k++) sum += (a[i * dimensions + k] - b[j * dimensions + k]) ** 2;
  return sum;
}

/** Moves each point to its nearest centre, and says whether any moved. */
function assign(points: Float64Array, centres: Float64Array, dimensions: number, assignment: Int32Array): boolean {
  let moved = false;
  for (let i = 0; i < assignment.length; i++) {
    let [best, least] = [0, Infinity];
    for (let cluster = 0; cluster * dimensions < centres.length; cluster++) {
      const distance = squaredDistance(points, i, centres, cluster, dimensions);
      if (distance < least) [best, least] = [cluster, distance];
    }
    moved ||= assignment[i] !== best;
    assignment[i] = best;
  }
  return moved;
}

/** Draws each centre with a chance that grows with its squared distance from those already drawn. */
function spreadCentres(points: Float64Array, weights: Float64Array, options: KMeansOptions): Float64Array {
  const { dimensions, clusters, random } = options;
  const chances = new Float64Array(weights.length).fill(Infinity);
  const chosen = [randomBelow(random, weights.length)];
  while (chosen.length < clusters) {
    options.advance?.(0);
    let total = 0;
    for (let i = 0; i < chances.length; i++) {
      const distance = squaredDistance(points, i, points, chosen[chosen.length - 1], dimensions);
      total += chances[i] = Math.min(chances[i], weights[i] * distance);
    }
    let left = random() * total;
    const next = chances.findIndex((chance) => chance > 0 && (left -= chance) <= 0);
    if (next < 0) break;
    chosen.push(next);
  }
  return Float64Array.from(chosen.flatMap((i) => [...points.subarray(i * dimensions, (i + 1) * dimensions)]));
}
