import { describe, expect, it } from "vitest";
import { loadModel } from "../../src/models/index.js";
import { revivePortable } from "../../src/models/portable.js";
import type { PartSum, TreeSum } from "../../src/models/structure.js";
import { repeatRows } from "../../src/models/walk.js";
import { matchColumns } from "../../src/table/match.js";
import { expectClose } from "../support/index.js";
import { expectedOf, fixtureNames, modelFixture, rowsOf } from "./support.js";

function coverWeightedMean({ trees, intercept }: TreeSum) {
  const mean = intercept.slice();
  for (const { feature, cover, values, firstOutput, width } of trees) {
    values.forEach((value, at) => {
      const node = Math.floor(at / width);
      if (feature[node] < 0) mean[firstOutput + (at % width)] += (value * cover![node]) / cover![0];
    });
  }
  return mean;
}

/** Each part sees only the columns that it declares. */
function sumOfParts({ parts, intercept, recode }: PartSum, matrix: any) {
  const [sums, recoded] = [repeatRows(intercept, matrix.rowCount), recode?.(matrix) ?? matrix];
  for (const part of parts) {
    const columns = recoded.columns.map((column: Float64Array, j: number) =>
      part.features.includes(j) ? column : undefined,
    );
    part.addTo(sums, { ...recoded, columns });
  }
  return sums;
}

describe.each(fixtureNames)("%s", (name) => {
  const expected = expectedOf(name);

  it.each(expected.models as string[])("%s answers as its library does", async (file) => {
    const [model, rows] = [await loadModel(modelFixture(name, file), expected.options), await rowsOf(name)];
    expect(model.outputs).toHaveLength(expected.outputs);
    expectClose(await model.predict(rows), expected.raw, expected.tolerance);
    expectClose(await model.predict(rows, { space: "response" }), expected.prediction, expected.predictionTolerance);

    const [structure, matrix] = [model.structure(), matchColumns(rows, model.info.schema)];
    if (expected.structure) expect(structure?.kind ?? "none").toBe(expected.structure);
    if (expected.pathDependent)
      expectClose(coverWeightedMean(structure as TreeSum), expected.pathDependent.base, expected.tolerance);
    if (structure?.kind === "parts" && !structure.link)
      expectClose(sumOfParts(structure, matrix), expected.raw, expected.tolerance);

    const revived = await revivePortable(structuredClone(model.portable()!));
    expectClose(await revived(matrix), expected.raw, expected.tolerance);
  });
});
