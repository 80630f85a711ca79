// What a source on a cluster tells loaders, beyond what every source does.
import type { Plan } from "./plan.js";
import type { Runner } from "./runner.js";
import type { Chosen } from "./seeds.js";

export const SHARE: unique symbol = Symbol("share");
export const RUNNER: unique symbol = Symbol("runner");

export interface HostedSource {
  /** This rank's members of a type, or of one of its splits. */
  [SHARE]?(type: string, split: string | undefined): Chosen;
  /** What makes the batches, if this process does not. */
  [RUNNER]?(plan: Plan): Runner | undefined;
}
