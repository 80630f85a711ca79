// Runs a graph in ONNX Runtime. Worker threads load this file alone, without the reader.
import type * as Ort from "onnxruntime-web";
import { InputError, optionName, quote } from "../../core/errors.js";
import { loadPeer } from "../../core/peers.js";
import type { FeatureMatrix } from "../../table/schema.js";
import type { Input } from "./ends.js";

/** All that is needed to run a graph. Plain data. */
export interface Runnable {
  path: string;
  runtime: "node" | "web";
  /** The graph, with one output. */
  bytes: Uint8Array;
  inputs: (Input & { typeName: string })[];
  /** The rows that every run must have, or 0 for any number. */
  rows: number;
  /** Whether to keep only the second of each row's two outputs. */
  isBinary: boolean;
  /** For each feature, the text that stands for a missing label. */
  missing: string[];
  unseen: string;
}

export const NATIVE = "onnxruntime-node";

/** Enough that the cost of a call vanishes, and few enough that a network's layers stay in the processor's cache. */
const [BATCH_ROWS, BATCH_CELLS] = [4096, 2 ** 21];

async function loadRuntime(runtime: Runnable["runtime"]): Promise<typeof Ort> {
  // Its install script fetches CUDA libraries, which are not needed.
  if (runtime === "node") return loadPeer(NATIVE, 'use { runtime: "node" }', `npm install --ignore-scripts ${NATIVE}`);
  const ort = await import("onnxruntime-web");
  ort.env.wasm.numThreads ??= 1;
  return ort;
}

/** A session's memory is outside the JavaScript heap, and has to be given back. */
const sessions = new FinalizationRegistry<Ort.InferenceSession>((session) => void session.release().catch(() => {}));

export function failure({ path }: { path: string }, doing: string, remedy: string, cause: unknown): InputError {
  // The reason comes last, after error codes and the place in ONNX Runtime's source.
  const reason = String((cause as Error)?.message ?? cause)
    .replace(/^[^]*(ERROR_MESSAGE: |was false\. |Status Message: |\.(cc|h):\d+ )/, "")
    .replace(/[^ -~]+/g, " ");
  return new InputError(`${path}: ONNX Runtime could not ${doing} (${reason.trim().slice(0, 300)}); ${remedy}.`, {
    cause,
  });
}

/** The session lasts as long as the object that is returned. */
export async function openSession(
  graph: Pick<Runnable, "path" | "runtime" | "bytes">,
): Promise<{ ort: typeof Ort; session: Ort.InferenceSession }> {
  const ort = await loadRuntime(graph.runtime);
  // Work is shared among threads above this level.
  const settings = { intraOpNumThreads: 1, interOpNumThreads: 1, logSeverityLevel: 4 } as const;
  const session = await ort.InferenceSession.create(graph.bytes, settings).catch((error: unknown) => {
    throw failure(graph, "load the graph", "export the model again, with standard operators", error);
  });
  const opened = { ort, session };
  sessions.register(opened, session);
  return opened;
}

/** Gives the outputs as [row][output]. */
export async function revive(graph: Runnable): Promise<(matrix: FeatureMatrix) => Promise<Float64Array>> {
  const opened = await openSession(graph);
  const batchRows = graph.rows || Math.max(1, Math.min(BATCH_ROWS, Math.floor(BATCH_CELLS / graph.missing.length)));

  async function run(matrix: FeatureMatrix, start: number, rows: number): Promise<ArrayLike<number>> {
    const answers = await opened.session
      .run(feeds(opened.ort, graph, matrix, start, rows), { logSeverityLevel: 4 })
      .catch((error: unknown) => {
        throw failure(
          graph,
          "run the graph",
          "check that the rows are like those that the model was trained on",
          error,
        );
      });
    const { data } = Object.values(answers)[0];
    if ((data instanceof Float32Array || data instanceof Float64Array) && data.length > 0 && data.length % rows === 0)
      return data;
    throw new InputError(
      `${graph.path}: the graph's output is not a few numbers for each row; choose another with ${optionName("output", "loadModel")}.`,
    );
  }

  async function evaluate(matrix: FeatureMatrix): Promise<Float64Array> {
    let raw = new Float64Array(0);
    for (let start = 0; start < matrix.rowCount; start += batchRows) {
      const rows = Math.min(batchRows, matrix.rowCount - start);
      const data = await run(matrix, start, graph.rows || rows);
      const width = graph.isBinary ? 1 : data.length / (graph.rows || rows);
      if (start === 0) raw = new Float64Array(matrix.rowCount * width);
      for (let i = 0; i < rows * width; i++) raw[start * width + i] = data[graph.isBinary ? 2 * i + 1 : i];
    }
    return raw;
  }

  return evaluate;
}

/**
 * Writes `rows` rows of the columns as [row][column]. It takes eight columns at a time: in rows of 2,048 numbers, such as
 * fingerprints, the cells of one column all fall on the same line of the cache, and writing them alone is slow.
 */
function interleave(columns: Float64Array[], start: number, rows: number, out: Float32Array | Float64Array): void {
  const size = columns.length;
  let j = 0;
  for (; j + 8 <= size; j += 8) {
    const [a, b, c, d, e, f, g, h] = columns.slice(j, j + 8);
    for (let row = start, at = j; row < start + rows; row++, at += size) {
      out[at] = a[row];
      out[at + 1] = b[row];
      out[at + 2] = c[row];
      out[at + 3] = d[row];
      out[at + 4] = e[row];
      out[at + 5] = f[row];
      out[at + 6] = g[row];
      out[at + 7] = h[row];
    }
  }
  for (; j < size; j++) for (let row = 0; row < rows; row++) out[row * size + j] = columns[j][start + row];
}

/** A run of fixed size is filled up with copies of the last row. */
function feeds(
  ort: typeof Ort,
  graph: Runnable,
  { rowCount, columns, labels }: FeatureMatrix,
  start: number,
  rows: number,
): Record<string, Ort.Tensor> {
  let first = 0;
  const entries = graph.inputs.map(({ name, typeName, shape, size, rows: declared }): [string, Ort.Tensor] => {
    const numbers = typeName === "float32" ? new Float32Array(rows * size) : new Float64Array(rows * size);
    const given = Math.min(rows, rowCount - start);
    interleave(columns.slice(first, first + size), start, given, numbers);
    for (let row = given; row < rows; row++) numbers.copyWithin(row * size, (given - 1) * size, given * size);
    if (/^int/.test(typeName) && !numbers.every(Number.isSafeInteger)) {
      throw new InputError(`${graph.path}: the input ${quote(name)} takes only whole numbers; correct the table.`);
    }
    const textAt = (code: number, feature: number): string =>
      code === code ? String(labels[feature]?.[code] ?? graph.unseen) : graph.missing[feature];
    const data =
      typeName === "string"
        ? Array.from(numbers, (code, i) => textAt(code, first + (i % size)))
        : typeName === "int64"
          ? BigInt64Array.from(numbers, (value) => BigInt(value))
          : typeName === "int32"
            ? new Int32Array(numbers)
            : typeName === "bool"
              ? Uint8Array.from(numbers, (value) => +(value !== 0))
              : numbers;
    first += size;
    return [
      name,
      new ort.Tensor(typeName as "float32", data as Float32Array, declared === undefined ? shape : [rows, ...shape]),
    ];
  });
  return Object.fromEntries(entries);
}
