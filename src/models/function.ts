// Any JavaScript function of a batch of rows, as a model.
import { count, InputError, quote } from "../core/errors.js";
import * as is from "../core/options.js";
import type { FeatureMatrix, FeatureSpec } from "../table/schema.js";
import type { Table } from "../table/table.js";
import { batchMaker, type RowBatch, type BatchForm } from "./batch.js";
import { Model } from "./model.js";
import { isDistinct, numberedOutputs } from "./names.js";
import { describeOutputs, OUTPUT_RULES, type OutputOptions } from "./outputs.js";
import { isTfjsModel, tfjsFunctions, type TfjsModel } from "./tfjs.js";

/** A number for each row; or with several outputs, an array for each row, or all of them in one as [row][output]. */
export type Answers = ArrayLike<number> | ArrayLike<ArrayLike<number>>;

export interface FunctionOptions<Input = RowBatch> extends OutputOptions {
  /** The columns that the function reads, in its order. */
  features: readonly string[];
  /** What the function is given. Default "rows"; "table" is the quickest. */
  input?: BatchForm;
  /** For method "gradient": the slopes of one output, an array of them for each row. */
  gradient?: (batch: Input, output: number) => Answers | Promise<Answers>;
}

type Call = (batch: never) => Answers | Promise<Answers>;

const RULES: is.Rules<FunctionOptions> = {
  ...OUTPUT_RULES,
  features: isDistinct(is.isText, "column names"),
  input: is.isOneOf("rows", "objects", "table"),
  gradient: is.isFunction,
};

/** What answers for a matrix's rows. The answers are the user's, and have yet to be checked. */
interface MatrixFunctions {
  predict(matrix: FeatureMatrix): unknown;
  gradient?(matrix: FeatureMatrix, output: number): unknown;
}

class FunctionModel extends Model {
  readonly #predict: MatrixFunctions["predict"];
  /** False until the user names the outputs, or the function first answers. */
  #knowsOutputs: boolean;

  constructor(functions: MatrixFunctions, options: FunctionOptions<never>, library: string, kind: "any" | "number") {
    const { predict, gradient } = functions;
    const schema = { features: options.features.map((name): FeatureSpec => ({ name, kind })), named: true };
    super({ library, schema, notes: [], ...describeOutputs("modelFrom", options, options.outputs?.length ?? 1) });
    this.#predict = predict;
    this.#knowsOutputs = options.outputs !== undefined;
    if (!gradient) return;
    this.gradients = async (matrix, output) => {
      const slopes = flatten(await gradient(matrix, output), matrix.rowCount, "gradient");
      return checkWidth(slopes, matrix.rowCount, this.features.length, "gradient", "feature");
    };
  }

  async evaluate(matrix: FeatureMatrix): Promise<Float64Array> {
    const answers = flatten(await this.#predict(matrix), matrix.rowCount, "function");
    if (!this.#knowsOutputs) {
      this.outputs.splice(0, 1, ...numberedOutputs(answers.length / matrix.rowCount, "output"));
      this.#knowsOutputs = true;
    }
    return checkWidth(answers, matrix.rowCount, this.outputs.length, "function", "output");
  }
}

/** A user's function of a batch, as a function of a matrix. */
function batched<Rest extends unknown[]>(
  call: (batch: never, ...rest: Rest) => unknown,
  { features, input = "rows" }: FunctionOptions<never>,
): (matrix: FeatureMatrix, ...rest: Rest) => unknown {
  const makeBatch = batchMaker([...features], input);
  return (matrix, ...rest) => call(makeBatch(matrix) as never, ...rest);
}

/** A new array, as [row][column]. */
function flatten(answers: unknown, rows: number, who: string): Float64Array {
  const fail = (what: string): never => {
    throw new InputError(
      `modelFrom: given ${count(rows, "row")}, the ${who} returned ${what}; return a number, or an array of numbers, for each row.`,
    );
  };
  if (!is.isArrayLike(answers)) return fail(quote(answers));
  const width = is.isArrayLike(answers[0]) ? answers[0].length : 0;
  if (answers.length === 0 || answers.length % rows !== 0 || (width > 0 && answers.length !== rows))
    fail(count(answers.length, "answer"));
  if (answers instanceof Float64Array || answers instanceof Float32Array) return new Float64Array(answers);
  const flat = new Float64Array(answers.length * (width || 1));
  const number = (value: unknown): number =>
    typeof value === "number" ? value : typeof value === "boolean" ? +value : fail(`${quote(value)} for one`);
  for (let i = 0; i < answers.length; i++) {
    const answer = answers[i];
    if (width === 0) flat[i] = number(answer);
    else if (!is.isArrayLike(answer) || answer.length !== width) fail("arrays of different lengths");
    else for (let k = 0; k < width; k++) flat[i * width + k] = number(answer[k]);
  }
  return flat;
}

function checkWidth(answers: Float64Array, rows: number, width: number, who: string, noun: string): Float64Array {
  if (answers.length === rows * width) return answers;
  const found = count(answers.length / rows, "number");
  throw new InputError(
    `modelFrom: the ${who} returned ${found} a row, for ${count(width, noun)}; return one for each ${noun}.`,
  );
}

/**
 * A model from a function, sync or async, that answers for a batch of rows; or from a TensorFlow.js model.
 *
 * ```ts
 * modelFrom((rows) => rows.map((row) => row.area * row.rate), { features: ["area", "rate"] });
 * ```
 */
export function modelFrom(
  model: TfjsModel | ((rows: RowBatch) => Answers | Promise<Answers>),
  options: FunctionOptions & { input?: "rows" | "objects" },
): Model;
export function modelFrom(
  model: (table: Table) => Answers | Promise<Answers>,
  options: FunctionOptions<Table> & { input: "table" },
): Model;
export function modelFrom(model: TfjsModel | Call, options: FunctionOptions<never>): Model {
  const isUsable = is.rule(
    "a function or a TensorFlow.js model",
    (value) => typeof value === "function" || isTfjsModel(value),
  );
  is.checkValue("modelFrom: the model", model, isUsable);
  is.checkValue("modelFrom: features", options?.features, RULES.features);
  is.checkOptions("modelFrom", options, RULES);
  const gradient = options.gradient && batched(options.gradient, options);
  if (typeof model === "function") {
    return new FunctionModel({ predict: batched(model, options), gradient }, options, "JavaScript function", "any");
  }
  const own = tfjsFunctions(model, options.features.length);
  return new FunctionModel({ ...own, gradient: gradient ?? own.gradient }, options, "TensorFlow.js", "number");
}
