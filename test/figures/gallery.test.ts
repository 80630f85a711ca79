import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { reportFigure } from "../../src/figures/report.js";
import { root } from "../support/index.js";
import { CASES, figureOf } from "./cases.mjs";
import { DISTRIBUTION_CASES } from "./distribution-cases.mjs";
import { distributionScope } from "./distribution-support.js";
import { GRAPH_CASES } from "./graph-cases.mjs";
import { graphScope } from "./graph-support.js";
import { labelFaults, motorScope, sceneOf } from "./support.js";

const [scope, graphs] = [{ ...(await motorScope(60)), ...(await distributionScope()) }, await graphScope()];
const gallery = fs.readFileSync(path.join(root, "docs/gallery.md"), "utf8");
const ALL_CASES = [...CASES, ...DISTRIBUTION_CASES, ...GRAPH_CASES];
const WIDTHS = [320, 400, 480, 600, 720, 839, 840, 1000, 1400];

describe.each(ALL_CASES)("$name", async (one) => {
  const figure = await figureOf(one, GRAPH_CASES.includes(one) ? graphs : scope);

  it("matches its snapshot", () => expect(figure.toSvg()).toMatchFileSnapshot(`../snapshots/${one.name}.svg`));

  it("has no clipped or overlapping labels", () => {
    for (const width of WIDTHS) expect(labelFaults(sceneOf(figure, {}, width)), `at ${width}`).toEqual([]);
  });

  it("is described by plain JSON, and in words", () => {
    expect(JSON.parse(JSON.stringify(figure.description))).toStrictEqual(figure.description);
    expect(figure.alt).toMatch(/\d/);
    expect(figure.alt).not.toMatch(/undefined|NaN|[.?!]\.(\s|$)/);
  });

  it("is in the gallery", () => {
    expect(gallery).toContain(`(images/${one.name}.png)`);
    expect(fs.existsSync(path.join(root, "docs/images", `${one.name}.png`))).toBe(true);
  });
});

it("has a case for every exported figure", () => {
  const api = fs.readFileSync(path.join(root, "test/snapshots/api.txt"), "utf8");
  const plots = [...api.matchAll(/^function (\w+)\(.*\): (?:Promise<)?(?:Figure|Explorer)>?$/gm)].map(
    ([, name]) => name,
  );
  const drawn = ALL_CASES.map(({ code }) => /(\w+)\(/.exec(code)![1]);
  expect(new Set(drawn)).toEqual(new Set(plots));
});

it("lays out the report", () => {
  for (const width of WIDTHS) expect(labelFaults(sceneOf(reportFigure(scope.cover), {}, width))).toEqual([]);
});
