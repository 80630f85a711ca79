import { pathToFileURL } from "node:url";
import { packagePath } from "../core/package.js";
import type { FeatureMatrix } from "../table/schema.js";

/** What Model.evaluate does: raw outputs, as [row][output]. */
export type Evaluate = (matrix: FeatureMatrix) => Float64Array | Promise<Float64Array>;

/** A model in a form that can be sent to a worker thread. */
export interface Portable {
  /**
   * A built module under src/models, such as "onnx/session.js", that exports `revive(payload): Evaluate` (or a promise of
   * it). scripts/bundle.mjs must name it.
   */
  module: string;
  /** Anything that structuredClone copies. */
  payload: unknown;
}

export async function revivePortable({ module, payload }: Portable): Promise<Evaluate> {
  const url = pathToFileURL(packagePath("dist/src/models", module)).href;
  const { revive } = (await import(url)) as { revive(payload: unknown): Evaluate | Promise<Evaluate> };
  return revive(payload);
}
