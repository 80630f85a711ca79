import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { describe, expect, it } from "vitest";
import { writeWhole } from "../../src/core/files.js";
import { scratchFolder } from "../support/index.js";

describe("writing a file whole", () => {
  const root = scratchFolder();
  function oldFile() {
    const file = path.join(fs.mkdtempSync(path.join(root, "case-")), "result.csv");
    fs.writeFileSync(file, "old");
    return file;
  }

  it("leaves the old file, and nothing else, when the content fails part of the way", async () => {
    const file = oldFile();
    function* failing() {
      yield "new";
      throw new Error("no more rows");
    }
    await expect(writeWhole(file, failing())).rejects.toThrow("no more rows");
    expect(fs.readFileSync(file, "utf8")).toBe("old");
    expect(fs.readdirSync(path.dirname(file))).toEqual(["result.csv"]);
  });

  describe.skipIf(process.platform === "win32")("on Unix", () => {
    it.each([0o600, 0o666])("keeps the permissions %d of the file that it replaces", async (mode) => {
      const file = oldFile();
      fs.chmodSync(file, mode);
      await writeWhole(file, "new");
      expect([fs.readFileSync(file, "utf8"), fs.statSync(file).mode & 0o777]).toEqual(["new", mode]);
    });

    it("writes through a link", async () => {
      const [file, link] = [oldFile(), path.join(root, "latest.csv")];
      fs.symlinkSync(file, link);
      await writeWhole(link, "new");
      expect([fs.readFileSync(file, "utf8"), fs.readlinkSync(link)]).toEqual(["new", file]);
    });

    it("writes into a pipe, and does not replace it", async () => {
      const pipe = path.join(root, "pipe");
      execFileSync("mkfifo", [pipe]);
      const reader = fs.openSync(pipe, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
      await writeWhole(pipe, "new");
      expect([fs.readFileSync(reader, "utf8"), fs.statSync(pipe).isFIFO()]).toEqual(["new", true]);
      fs.closeSync(reader);
    });
  });
});
