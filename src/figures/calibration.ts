import { InputError, quote, quoteList } from "../core/errors.js";
import * as is from "../core/options.js";
import type { Explanation } from "../shap/explanation.js";
import { checkCells, isColumnOrList, isMissing, namedColumn } from "./cells.js";
import type { Bin, CalibrationChart, CalibrationDescription } from "./draw/calibration.js";
import { number, partOf } from "./draw/format.js";
import { indices } from "./draw/numbers.js";
import { Figure } from "./figure.js";
import * as common from "./options.js";
import { Subject } from "./subject.js";

type Cell = number | string | boolean | null;

export interface ActualVsExpectedOptions extends common.ExplanationOptions {
  /** What happened: the name of a column of the data, or a value for each row. Default: the only column that is no feature. */
  actual?: string | ArrayLike<Cell>;
  /** How many groups the rows are split into, by prediction. Default 10. */
  bins?: number;
}

const RULES: is.Rules<ActualVsExpectedOptions> = {
  ...common.EXPLANATION_RULES,
  actual: isColumnOrList,
  bins: is.isInteger(1, 100),
};

/** The mean outcome against the mean prediction, by decile of the prediction, with the root mean squared error. */
export function actualVsExpected(explanation: Explanation, options: ActualVsExpectedOptions = {}): Figure {
  common.checkCall("actualVsExpected", explanation, options, RULES);
  const subject = new Subject("actualVsExpected", explanation, options);
  const cells = actualCells(explanation, options.actual);
  const known = indices(cells.length).filter((row) => !isMissing(cells[row]));
  if (known.length === 0)
    throw new InputError("actualVsExpected: every actual value is missing; choose another column.");
  const isMulticlass = subject.several && explanation.task === "classification";
  if (subject.outputs.length > 1 && !isMulticlass) {
    throw new InputError("actualVsExpected: the model has several outputs; name the one that was observed as output.");
  }
  const responses = subject.responses();
  const charts = subject.outputs.map((output) => {
    const actual = Float64Array.from(known, (row) =>
      outcome(explanation, cells[row], row, isMulticlass ? output : undefined),
    );
    const expected = Float64Array.from(known, (row) => responses[row * explanation.outputs.length + output]);
    return {
      name: subject.outputName(output),
      ...calibrate(actual, expected, options.bins ?? 10, explanation.task === "classification"),
    };
  });
  const note = `Over ${partOf(known.length, subject.total, "row")}`;
  const gaps = known.length < cells.length ? `; ${number(cells.length - known.length)} have no actual value.` : ".";
  const content = { charts, several: subject.several, units: subject.responseUnits, note: note + gaps };
  return new Figure(common.describe<CalibrationDescription>("actualVsExpected", options, content));
}

function actualCells(explanation: Explanation, actual: ActualVsExpectedOptions["actual"]): ArrayLike<Cell> {
  const { data, features, rowCount } = explanation;
  if (typeof actual === "string") return namedColumn("actualVsExpected", "actual", explanation, actual);
  if (actual) {
    checkCells("actualVsExpected: actual", actual, rowCount);
    return actual;
  }
  const others = data?.columnNames.filter((name) => !features.includes(name)) ?? [];
  if (data && others.length === 1) return data.column(others[0]);
  const choice = others.length > 0 ? `name one of ${quoteList(others)}` : "give a value for each row";
  throw new InputError(`actualVsExpected: it is not known what happened; ${choice} as actual.`);
}

/** A cell as a number. Under `output`, a class given by name or position becomes 1 if it is that one, and else 0. */
function outcome({ outputs, task }: Explanation, cell: Cell, row: number, output: number | undefined): number {
  const fail = (wanted: string): never => {
    throw new InputError(`actualVsExpected: the actual value of row ${row} is ${quote(cell)}; it must be ${wanted}.`);
  };
  if (output !== undefined) {
    const position = outputs.includes(String(cell)) ? outputs.indexOf(String(cell)) : cell;
    return is.isInteger(0, outputs.length - 1).accepts(position)
      ? +(position === output)
      : fail(`one of ${quoteList(outputs)}, or its position`);
  }
  const value = typeof cell === "string" ? { true: 1, false: 0 }[cell.toLowerCase()] : Number(cell);
  if (task === "classification") return typeof value === "number" && value >= 0 && value <= 1 ? value : fail("0 or 1");
  return Number.isFinite(value) ? value! : fail("a number");
}

/** Rows with equal predictions stay in one group, so there can be fewer than `wanted`. */
function calibrate(
  actual: Float64Array,
  expected: Float64Array,
  wanted: number,
  isShare: boolean,
): Omit<CalibrationChart, "name"> {
  const sorted = expected.slice().sort();
  const cuts = indices(wanted - 1).map((i) => sorted[Math.floor(((i + 1) * sorted.length) / wanted)]);
  const totals = indices(wanted + 1).map(() => ({ rows: 0, actual: 0, expected: 0, squares: 0 }));
  expected.forEach((value, row) => {
    for (const total of [totals[cuts.findLastIndex((cut) => cut <= value) + 1], totals[wanted]]) {
      total.rows++;
      total.actual += actual[row];
      total.expected += value;
      total.squares += (actual[row] - value) ** 2;
    }
  });
  const bins = totals.flatMap(({ rows, actual, expected, squares }): Bin[] => {
    const observed = Math.max(0, squares - (actual - expected) ** 2 / rows) / Math.max(1, rows - 1);
    // A group with no events has no spread of its own, and would look certain.
    const variance = isShare ? Math.max(observed, (expected / rows) * (1 - expected / rows)) : observed;
    return rows > 0
      ? [{ rows, actual: actual / rows, expected: expected / rows, error: Math.sqrt(variance / rows) }]
      : [];
  });
  return { overall: bins.pop()!, bins, rmse: Math.sqrt(totals[wanted].squares / expected.length) };
}
