// Finds a file's format from its first bytes. Readers, and the libraries behind them, load on first use.
import { InputError, optionName } from "../../core/errors.js";
import { markedEncoding } from "./decode.js";
import { MODEL_REMEDY, type Reader, type ReadSettings } from "./options.js";
import type { Source } from "./source.js";

const EXPORT = "save the table as CSV or Parquet";

/** Files that people mistake for tables we read: how they start, in Latin-1, what they are, and what to do. */
const OTHER_FORMATS: [RegExp, string, string][] = [
  [
    /^\xd0\xcf.\xe0\xa1\xb1/,
    "an old or password-protected Excel workbook",
    "save it as .xlsx with no password, or as CSV",
  ],
  [/^FEA1\0/, "a Feather file of version 1", "save it again with a current pandas or pyarrow"],
  [/^(BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf)/, "compressed with something other than gzip", "unpack it first"],
  [/^\x80[^ -~]/, "a Python pickle, which is never opened as it can run code", EXPORT],
  // A zip archive's first name follows a header of 30 bytes.
  [
    /^PK[^]{28}[^/]+\/data\.pkl/,
    "a file of torch.save",
    "read weights with loadGnn, and write a graph as JSON or a table as CSV",
  ],
  [/^(\x93NUMPY|\x89HDF|PK[^]{28}\w+\.npy)/, "a NumPy or HDF5 file", EXPORT],
  [/^(SQLite format 3|RD[AX]\d\n|X\n\0\0|\$FL2|<stata_dta>)/, "a file of SQLite, R, SPSS or Stata", EXPORT],
  [/^%PDF-/, "a PDF document", EXPORT],
  [/^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)/i, "a web page or XML", "check the download, or " + EXPORT],
  [/^version https:\/\/git-lfs/, "a Git LFS pointer", "fetch the real file with git lfs pull"],
  [/^tree\r?\nversion=/, "a LightGBM model", MODEL_REMEDY],
];

/** The options that only some formats have a use for. */
const FORMAT_OPTIONS = ["separator", "encoding", "header", "skip", "sheet", "orient"] as const;

type Format = "CSV" | "Excel" | "JSON" | "Parquet" | "Arrow";

const FORMATS: Record<Format, { options: (typeof FORMAT_OPTIONS)[number][]; load(): Promise<Reader> }> = {
  CSV: { options: ["separator", "encoding", "header", "skip"], load: async () => (await import("./csv.js")).readCsv },
  Excel: { options: ["header", "skip", "sheet"], load: async () => (await import("./excel.js")).readExcel },
  JSON: { options: ["encoding", "header", "orient"], load: async () => (await import("./json.js")).readJson },
  Parquet: { options: [], load: async () => (await import("./parquet.js")).readParquet },
  Arrow: { options: [], load: async () => (await import("./arrow.js")).readArrow },
};

/**
 * An option that does not apply is noted, as one set may serve several files: rows and a background. Only a sheet of a
 * text file is refused, since a sheet that was exported may not be the one meant.
 */
export async function readerFor(source: Source, settings: ReadSettings): Promise<Reader> {
  const format = formatOf(source, settings);
  if (settings.sheet !== undefined && (format === "CSV" || format === "JSON")) {
    throw new InputError(`${source.path} is not an Excel workbook; leave out ${optionName("sheet")}.`);
  }
  for (const name of FORMAT_OPTIONS) {
    if (settings[name] === undefined || FORMATS[format].options.includes(name)) continue;
    source.notes.push(`${source.path}: ${optionName(name)} does not apply to ${format}, and was not used.`);
  }
  return FORMATS[format].load();
}

function formatOf({ path, head }: Source, settings: ReadSettings): Format {
  const start = head.toString("latin1");
  // A header may start with a column named PAR1.
  if (/^PAR1[^\t\n\r -~]/.test(start)) return "Parquet";
  if (/^(ARROW1\0\0|\xff\xff\xff\xff)/.test(start)) return "Arrow";
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(start));
  if (other) throw new InputError(`${path} is ${other[1]}; ${other[2]}.`);
  if (start.startsWith("PK\x03\x04")) return "Excel";
  const encoding = markedEncoding(head) ?? settings.encoding;
  const controls = head.filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length;
  if (
    !encoding?.startsWith("utf-") &&
    controls > Math.max(2, head.length / 50) &&
    head.some((byte) => byte > 0 && byte < 9)
  ) {
    throw new InputError(`${path} is not a table in a known format; use CSV, Excel, Parquet, Arrow or JSON.`);
  }
  const text = start.replaceAll("\0", "").replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*/, "");
  const isNamedJson = /\.(nd)?jsonl?(\.gz)?$/i.test(path) && /^[[{/`]/.test(text);
  return isNamedJson || /^(\{\s*["}]|\[\s*[[{\]]|\[[^\n]*,[^\n]*\]\s*\n\[)/.test(text) ? "JSON" : "CSV";
}
