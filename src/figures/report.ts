import type { Explanation } from "../shap/explanation.js";
import { beeswarm, type BeeswarmOptions } from "./beeswarm.js";

export async function saveReport(explanation: Explanation, path: string, options: BeeswarmOptions = {}): Promise<void> {
  await beeswarm(explanation, options).save(path);
}
