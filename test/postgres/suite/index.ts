import { describe } from "vitest";
import type { Fresh } from "../support.js";
import { analysis } from "./analysis.js";
import { cypher } from "./cypher.js";
import { features } from "./features.js";
import { graphs } from "./graphs.js";
import { knowledge } from "./knowledge.js";
import { langchain } from "./langchain.js";
import { sampling } from "./sampling.js";
import { stored } from "./stored.js";
import { transactions } from "./transactions.js";

/** What must hold of every database. */
export function suite(fresh: Fresh) {
  const parts = { cypher, transactions, graphs, sampling, features, analysis, langchain, knowledge, stored };
  for (const [name, part] of Object.entries(parts)) describe(name, () => part(fresh));
}
