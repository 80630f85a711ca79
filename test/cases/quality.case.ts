// Compacity and consistency against Shapash's own numbers.
import fs from "node:fs";
import { describe, expect, it } from "vitest";
import { compacity, consistency, explanationFrom, readTable } from "../../src/index.js";
import { expectClose } from "../support/index.js";
import { shared } from "./shared.js";

describe.each(fs.readdirSync(shared("cases/quality")))("%s", async (name) => {
  const expected = JSON.parse(fs.readFileSync(shared("cases/quality", name, "expected.json"), "utf8"));
  const { features, base, tolerance } = expected;
  const task = expected.task === "binary" ? "classification" : "regression";
  const methods: Record<string, any> = {};
  for (const method of expected.consistency.methods) {
    const table = await readTable(shared("cases/quality", name, expected.contributions[method]));
    const values = table.toObjects().map((row) => features.map((feature: string) => row[feature]));
    methods[method] = explanationFrom({ features, values, base, task });
  }

  it("compacity", () => {
    const { approx, topFeatures, featuresNeeded, distance } = expected.compacity;
    const found = compacity(methods.pathDependent, { approximation: approx, features: topFeatures });
    expect([...found.featuresNeeded]).toEqual(featuresNeeded);
    expectClose(found.distance, distance, tolerance);
  });

  it("consistency", () => {
    const found = consistency(methods);
    expectClose(found.meanDistances, expected.consistency.meanDistances, tolerance);
    expect(found.pairs.map((pair) => pair.methods)).toEqual(
      expected.consistency.pairs.map((pair: any) => pair.methods),
    );
    found.pairs.forEach((pair, i) => expectClose(pair.distances, expected.consistency.pairs[i].distances, tolerance));
  });
});
