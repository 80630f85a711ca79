import path from "node:path";
import { root } from "../support/index.js";

export const shared = (...parts: string[]) =>
  path.join(process.env.EXPLAINLAB_SHARED ?? path.join(root, "../shared"), ...parts);
