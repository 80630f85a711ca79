import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import * as lab from "../../src/index.js";
import { available, root, scratchFolder } from "../support/index.js";
import { awkward, everyFigure, HOSTILE, motorScope, sceneOf } from "./support.js";

const folder = scratchFolder();
const { claims, cover } = await motorScope(30);
const figure = lab.waterfall(claims);

async function saved(name: string, options?: lab.SaveOptions, from: lab.Figure = figure) {
  await from.save(path.join(folder, name), options);
  return fs.readFileSync(path.join(folder, name));
}

describe("save", () => {
  it("writes the SVG of toSvg", async () => {
    expect(String(await saved("a.SVG", { width: 500, theme: "dark" }))).toBe(
      figure.toSvg({ width: 500, theme: "dark" }),
    );
  });

  it("writes a PNG at the dpi asked for, and records it", async () => {
    const png = await saved("a.png", { dpi: 288 });
    expect([png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual([3 * 720, 3 * sceneOf(figure).height]);
    expect(png.readUInt32BE(png.indexOf("pHYs") + 4)).toBe(11339);
  });

  it("draws text into a PNG", async () => {
    const [one, other] = ["Titel", "Title"].map((title) => lab.waterfall(claims, { title }));
    expect((await saved("b.png", {}, one)).equals(await saved("c.png", {}, other))).toBe(false);
  });

  it("writes a PDF of vectors, the same each time", async () => {
    const pdf = await saved("a.pdf", {}, lab.beeswarm(claims));
    expect(pdf.toString("latin1")).toMatch(/^%PDF-[^]*FontFile2[^]*%%EOF/);
    expect(pdf.toString("latin1")).not.toContain("/Subtype /Image");
    expect(pdf.equals(await saved("b.pdf", {}, lab.beeswarm(claims)))).toBe(true);
  });

  if (available(!spawnSync("pdftotext", ["-v"]).error, "pdftotext", "apt-get install poppler-utils"))
    it("writes a PDF whose text another program can read", async () => {
      await saved("text.pdf", {}, lab.waterfall(claims, { names: { region: "Région Ωμέγα" } }));
      expect(execFileSync("pdftotext", [path.join(folder, "text.pdf"), "-"], { encoding: "utf8" })).toMatch(
        /Région Ωμέγα = city/,
      );
    });

  it("refuses a PDF whose letters would be missing, and leaves no file", async () => {
    await expect(saved("none.pdf", {}, lab.beeswarm(awkward(1)))).rejects.toThrow(/no letters for "面積.*font/);
    await expect(saved("none.pdf", { font: path.join(root, "LICENSE") })).rejects.toThrow(
      /LICENSE: this is not a single font/,
    );
    expect(fs.readdirSync(folder).filter((name) => /none|part/.test(name))).toEqual([]);
  });

  it("refuses a PNG's font that is no font, and takes one that is", async () => {
    await expect(saved("none.png", { font: path.join(root, "LICENSE") })).rejects.toThrow(
      /LICENSE: this is not a font/,
    );
    await expect(saved("none.png", { font: root })).rejects.toThrow(/this is a folder/);
    await saved("font.png", { font: path.join(root, "dist/fonts/Arimo-Bold.ttf") });
  });

  it("names the cause of a failure", async () => {
    await expect(saved("a.jpg")).rejects.toThrow(/\.svg, \.png, \.pdf or \.html/);
    await expect(saved("absent/a.png")).rejects.toThrow(/no such file or folder/);
    await expect(saved("a.png", { dip: 3 } as any)).rejects.toThrow(/unknown option "dip"/);
  });
});

it("gives a MIME bundle with pictures where there is no kernel", () => {
  const bundle = (figure as any)[Symbol.for("Jupyter.display")]();
  const own = bundle["application/vnd.explainlab.figure+json"];
  expect(own.modelId).toBeNull();
  expect(JSON.parse(own.figure)).toEqual(figure.description);
  expect(bundle).toMatchObject({ "image/svg+xml": figure.toSvg(), "text/plain": figure.alt });
  expect(Buffer.from(bundle["image/png"], "base64").toString("latin1", 1, 4)).toBe("PNG");
});

describe("users' text", () => {
  const hostile = awkward(1, { names: HOSTILE, features: 8 });

  it("stays text in SVG, as an XML parser reads it", () => {
    const script = `import json, sys, xml.etree.ElementTree as tree
nodes = [node for svg in json.load(sys.stdin) for node in tree.fromstring(svg).iter()]
print(json.dumps([sorted({node.tag.split("}")[1] for node in nodes}), [node.text for node in nodes]]))`;
    const input = JSON.stringify(everyFigure(hostile).map((one) => one.toSvg({ width: 1400 })));
    const [tags, texts] = JSON.parse(
      execFileSync("python3", ["-X", "utf8", "-c", script], { input, encoding: "utf8" }),
    );
    expect(tags).toEqual(["path", "rect", "svg", "text"]);
    expect(texts).toEqual(expect.arrayContaining(HOSTILE.slice(0, -1)));
  });

  it("has no < in a page's JSON", async () => {
    const one = lab.beeswarm(hostile, { title: HOSTILE[1] });
    const page = String(await saved("hostile.html", {}, one));
    const json = /id="description">(.*?)<\/script>/.exec(page)![1];
    expect(json).not.toContain("<");
    expect(JSON.parse(json)).toEqual(one.description);
    expect(page.match(/<\/script/gi)).toHaveLength(2);
  });

  it("takes display names for features, outputs and values", () => {
    const options = {
      names: { region: "Area", "class 1": "theft" },
      labels: { region: { city: "Big city" }, past_claims: { 1: "one" } },
    };
    expect(lab.waterfall(cover, { ...options, output: 1 }).alt).toMatch(
      /Row 0: theft.*Area = Big city.*past_claims = one/,
    );
  });
});

it.each<[string, () => unknown, RegExp]>([
  ["a missing await", () => lab.beeswarm(Promise.resolve(claims) as any), /is an await missing/],
  ["an unknown option", () => lab.beeswarm(claims, { tpo: 3, maxRow: 3 } as any), /unknown option "tpo"/],
  ["a row past the end", () => lab.force(claims, { row: 30 }), /no row 30; rows are numbered from 0 to 29/],
  ["a misspelt feature", () => lab.dependencePlot(claims, { feature: "regoin" }), /did you mean "region"/],
  ["an unknown output", () => lab.waterfall(cover, { output: 3 }), /no output 3; the outputs are "class 0"/],
  ["too few labels", () => lab.importancePlot(claims, { by: ["a"] }), /give one for each row/],
  ["dates as labels", () => lab.importancePlot(claims, { by: Array(30).fill(new Date(0)) }), /by\[0\] must be text, a/],
  ["lists as outcomes", () => lab.actualVsExpected(claims, { actual: Array(30).fill([]) }), /actual\[0\] must be text/],
  ["too many rows", () => lab.comparePlot(claims, { rows: Array(9).fill(0) }), /1 to 8 row numbers/],
  ["the wrong result", () => lab.interactionPlot(claims), /explainInteractions/],
  ["text as outcomes", () => lab.actualVsExpected(claims, { actual: "region" }), /row 0 is "city"; it must be 0 or 1/],
])("refuses %s", (_, call, message) => {
  expect(call).toThrow(lab.InputError);
  expect(call).toThrow(message);
});
