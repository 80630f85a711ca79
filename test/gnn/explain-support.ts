import fs from "node:fs";
import { gunzipSync } from "node:zlib";
import { afterEach, expect } from "vitest";
import { loadGnn } from "../../src/gnn.js";
import { createGraph } from "../../src/graph.js";
import { tf } from "../../src/tensors/index.js";
import { fixture } from "../support/index.js";

/** What test/fixtures/gnn/make-explainers.py wrote. */
export const reference = JSON.parse(gunzipSync(fs.readFileSync(fixture("gnn/explainers.json.gz"))).toString());

export async function modelNamed(name: string) {
  const { architecture, graph } = reference.models[name];
  const gnn = await loadGnn(fixture("gnn/explainers.safetensors"), { architecture, prefix: name });
  return { gnn, graph: createGraph(reference.graphs[graph]) as any, data: reference.graphs[graph] };
}

export function expectNoLeaks() {
  afterEach(() => expect(tf?.memory().numTensors ?? 0).toBe(0));
}

/** One array, from a mask that may be by type. */
export function joined(mask): number[] {
  return Symbol.iterator in mask ? [...mask].flat() : Object.values(mask).flatMap(joined);
}

export const sum = (values) => joined(values).reduce((a, b) => a + b, 0);
