// The flags that stand for the options of `readTable`.
import { checkValue } from "../../core/options.js";
import { READ_RULES, type ReadOptions } from "../../table/read/options.js";
import type { Command, Flags } from "../command.js";
import { asUsage, integerFlag, splitList } from "./flags.js";

export const READING_HELP = `  --separator CHAR, --decimal MARK, --encoding NAME, --header yes|no|A,B,C, --skip LINES,
  --missing TEXT (may be repeated), --sheet NAME, --orient columns|index`;

const READING = "separator decimal encoding header skip sheet orient";

export const READING_FLAGS: Command["flags"] = {
  ...Object.fromEntries(READING.split(" ").map((name) => [name, { type: "string" }])),
  missing: { type: "string", multiple: true },
};

/** The library's remedies say true and false. */
const ANSWERS = new Map(Object.entries({ yes: true, true: true, no: false, false: false }));

export function readingFlags(flags: Flags): ReadOptions {
  const { separator, decimal, encoding, header, sheet, orient, missing } = flags as Record<string, string | undefined>;
  const options = {
    ...{ decimal, encoding, orient, missing },
    separator: separator === "\\t" || separator === "tab" ? "\t" : separator,
    header: header && (ANSWERS.get(header) ?? splitList(header)),
    skip: integerFlag(flags, "skip", 0),
    sheet: sheet && /^\d{1,3}$/.test(sheet) ? Number(sheet) : sheet,
  };
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined) asUsage(() => checkValue(`--${name}`, value, READ_RULES[name as keyof ReadOptions]));
  }
  return options as ReadOptions;
}
