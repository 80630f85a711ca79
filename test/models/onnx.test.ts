import { describe, expect, it } from "vitest";
import { Forest, loadModel, type Model } from "../../src/models/index.js";
import { below } from "../../src/models/read/cuts.js";
import { tableFrom } from "../../src/table/index.js";
import { expectClose } from "../support/index.js";
import { graph, node, port, stumps, tensor } from "./graphs.js";
import { saver } from "./support.js";

const save = saver();
const floats = (...values: number[]) => new Float32Array(values);
const scalar = (name: string, value: number) => tensor("float", [], [value], name);
const evaluate = (model: Model, ...columns: number[][]) =>
  model.evaluate({
    rowCount: columns[0].length,
    columns: columns.map((column) => new Float64Array(column)),
    labels: [],
  });

const ODD = [
  NaN,
  -Infinity,
  Infinity,
  0,
  -0,
  1e-46,
  -1e39,
  1e39,
  3.4e38,
  ...Array.from({ length: 81 }, (_, i) => i / 4 - 10),
];

/** Compares the compiled model with ONNX Runtime, on both sides of every cut among other places. */
async function expectAsRuntime(bytes: Uint8Array, kind: string | undefined, values = ODD) {
  const file = save(bytes);
  const [compiled, runtime] = [await loadModel(file), await loadModel(file, { runtime: "web" })];
  const structure = compiled.structure();
  if (kind) expect(structure?.kind ?? "none").toBe(kind);
  const cuts = structure?.kind === "trees" && values === ODD ? structure.trees.flatMap((tree) => [...tree.cuts]) : [];
  const inputs = [...values, ...cuts, ...cuts.map((cut) => -below(-cut))];
  const columns = compiled.features.map((_, j) => (j % 2 ? inputs.toReversed() : inputs));
  expectClose(await evaluate(compiled, ...columns), await evaluate(runtime, ...columns), 2e-5);
  expect(compiled.outputs).toEqual(runtime.outputs);
}

const MODES = ["LEQ", "LT", "GTE", "GT", "EQ", "NEQ"];
const SPLITS = MODES.flatMap((mode, i) =>
  [0, 1, 0.7, -2.3, 3].map((level, j) => ({ input: 0, mode, level, missing: (i + j) % 2 })),
);
const TREES = { n_targets: 1, ...stumps("target", SPLITS, (leaf) => [Math.sin(leaf + 1)]) };

describe("preprocessing is folded into cuts, to the last bit", () => {
  const initializer = [
    scalar("a", 0.37),
    scalar("b", -1.7),
    scalar("zero", 0),
    scalar("one", 1),
    tensor("int64", [2], [-1, 2], "shape"),
  ];
  it.each<[string, object[]]>([
    ["nothing", [node("z = Identity(x)")]],
    ["a scaler", [node("z = Scaler(x)", { offset: floats(0.3), scale: floats(1.9) })]],
    ["a falling scaler", [node("z = Scaler(x)", { offset: floats(-5.1), scale: floats(-0.37) })]],
    ["arithmetic", [node("p = Mul(x, a)"), node("q = Sub(b, p)"), node("z = Div(q, b)")]],
    ["zero times infinity", [node("z = Mul(x, zero)")]],
    ["division by zero", [node("z = Div(x, zero)")]],
    [
      "an imputer",
      [node("z = Imputer(x)", { imputed_value_floats: floats(0.7), replaced_value_float: { float: NaN } })],
    ],
    [
      "an imputer of a marker",
      [node("z = Imputer(x)", { imputed_value_floats: floats(9), replaced_value_float: { float: -1 } })],
    ],
    ["a root of a magnitude", [node("p = Add(x, b)"), node("q = Abs(p)"), node("z = Sqrt(q)")]],
    ["a root", [node("z = Sqrt(x)")]],
    ["clipping", [node("z = Clip(x, b, one)")]],
    ["a floor", [node("p = Neg(x)"), node("z = Floor(p)")]],
    ["a choice", [node("p = IsNaN(x)"), node("q = Greater(x, a)"), node("r = Or(p, q)"), node("z = Where(r, b, x)")]],
    [
      "a map",
      [
        node("z = LabelEncoder(x)", {
          keys_floats: floats(1, 2.5),
          values_floats: floats(3, 0.7),
          default_float: { float: -4 },
        }),
      ],
    ],
  ])("%s", (_, steps) =>
    expectAsRuntime(
      graph([port("x", "float", [0, 1])], [...steps, node("y = TreeEnsembleRegressor(z)", TREES)], { initializer }),
      "trees",
    ),
  );

  it("a scaler of doubles", () => {
    const steps = [
      node("z = Scaler(x)", { offset: floats(0.3), scale: floats(1.9) }),
      node("y = TreeEnsembleRegressor(z)", TREES),
    ];
    return expectAsRuntime(graph([port("x", "double", [0, 1])], steps), "trees");
  });

  it.each(["int64", "int32"] as const)("an input of %s", (type) =>
    expectAsRuntime(
      graph([port("x", type, [0, 1])], [node("z = Cast(x)", { to: 1 }), node("y = TreeEnsembleRegressor(z)", TREES)]),
      "trees",
      [-3, -2, 0, 1, 3, 4],
    ),
  );

  it.each(["Log", "Tanh"])("but not %s, which is left to ONNX Runtime", (name) =>
    expectAsRuntime(
      graph([port("x", "float", [0, 1])], [node(`z = ${name}(x)`), node("y = TreeEnsembleRegressor(z)", TREES)]),
      "none",
    ),
  );
});

describe("ensembles", () => {
  const splits = SPLITS.slice(0, 20).map((split, i) => ({ ...split, input: i % 2 }));
  const input = [port("x", "float", [0, 2])];

  it.each([
    ["SUM", "trees"],
    ["AVERAGE", "trees"],
    ["MIN", "none"],
    ["MAX", "none"],
  ])("aggregate by %s", (aggregate_function, kind) => {
    const trees = {
      n_targets: 2,
      aggregate_function,
      base_values: floats(1, -2),
      ...stumps("target", splits, (leaf) => [Math.sin(leaf), leaf / 40]),
    };
    return expectAsRuntime(graph(input, [node("y = TreeEnsembleRegressor(x)", trees)]), kind);
  });

  const SHAPES = [
    [2, 1],
    [2, 2],
    [3, 3],
  ].flatMap(([classes, stored]) => [...new Set([0, stored, classes])].map((bases) => ({ classes, stored, bases })));
  const CASES = SHAPES.flatMap((shape) =>
    ["NONE", "LOGISTIC", "SOFTMAX"].flatMap((transform) => [0, -0.02].map((least) => ({ ...shape, transform, least }))),
  );
  it.each(CASES)("classify with %j", ({ classes, stored, bases, transform, least }) => {
    const trees = {
      classlabels_int64s: [4, 5, 6].slice(0, classes),
      post_transform: transform,
      ...(bases > 0 && { base_values: floats(0.1, -0.3, 0.2).slice(0, bases) }),
      ...stumps("class", splits, (leaf) =>
        [1, 2, 3].slice(0, stored).map((k) => least + Math.abs(Math.sin(k * leaf)) / 25),
      ),
    };
    const output = [port("label", "int64"), port("y", "float")];
    const isUsual =
      classes === 3 || (stored === 1 && bases < 2 && (transform === "NONE" || (transform === "LOGISTIC" && least < 0)));
    return expectAsRuntime(
      graph(input, [node("label, y = TreeEnsembleClassifier(x)", trees)], { output }),
      isUsual ? "trees" : undefined,
    );
  });

  it.each([
    [0, 0],
    [1, 0],
    [1, 1],
    [1, 2],
  ])(
    "TreeEnsemble, aggregate %i and transform %i, with sets and shared nodes",
    (aggregate_function, post_transform) => {
      const trees = {
        n_targets: 2,
        aggregate_function,
        post_transform,
        tree_roots: [0, 2],
        nodes_featureids: [0, 1, 1],
        nodes_modes: tensor("uint8", [3], [6, 1, 6]),
        nodes_splits: tensor("float", [3], [0, 0.7, 0]),
        membership_values: tensor("float", [7], [1, 4, 7, NaN, 0, 2, NaN]),
        nodes_missing_value_tracks_true: [0, 1, 0],
        nodes_truenodeids: [0, 1, 2],
        nodes_trueleafs: [1, 1, 1],
        nodes_falsenodeids: [1, 0, 3],
        nodes_falseleafs: [0, 1, 1],
        leaf_targetids: [0, 0, 1, 1],
        leaf_weights: tensor("float", [4], [1, -2, 0.5, 3]),
      };
      return expectAsRuntime(
        graph(input, [node("y = TreeEnsemble(x)", trees)], { ml: 5 }),
        post_transform ? "none" : "trees",
      );
    },
  );

  it("refuses a tree that leads in a circle", async () => {
    const trees = { ...TREES, nodes_truenodeids: TREES.nodes_truenodeids.with(0, 0) };
    await expect(
      loadModel(save(graph([port("x", "float", [0, 1])], [node("y = TreeEnsembleRegressor(x)", trees)]))),
    ).rejects.toThrow(/tree 0 leads.*circle/);
  });

  it("is a Forest over the original columns", async () => {
    const steps = [
      node("z = OneHotEncoder(x)", { cats_strings: ["a", "b"] }),
      node("f = Flatten(z)"),
      node("y = TreeEnsembleRegressor(f)", TREES),
    ];
    const model = await loadModel(save(graph([port("x", "string", [0, 1])], steps)));
    expect([model instanceof Forest, model.info.schema.features]).toEqual([
      true,
      [{ name: "x", kind: "category", labels: ["a", "b"], unseen: "other" }],
    ]);
  });
});

describe("networks, as PyTorch exports them", () => {
  const [FIRST, SECOND] = [
    [1, -2, 0.5, 3, -1, 0.25],
    [2, -1, 0.5],
  ];
  const weights = [
    tensor("float", [3, 2], FIRST, "w"),
    tensor("float", [3], [0.5, 0, -1], "b"),
    tensor("float", [3, 1], SECOND, "v"),
  ];
  const layers = [node("h = Gemm(f, w, b)", { transB: 1 }), node("r = Relu(h)"), node("y = MatMul(r, v)")];
  const columns = [0, 1].map((j) => Array.from({ length: 5001 }, (_, row) => Math.sin(row * (j + 1))));
  const expected = columns[0].map((a, row) =>
    SECOND.reduce(
      (sum, weight, k) =>
        sum + weight * Math.max(0, FIRST[2 * k] * a + FIRST[2 * k + 1] * columns[1][row] + [0.5, 0, -1][k]),
      0,
    ),
  );
  const network = (dims: number[], shape: number[], initializer: object[] = weights) =>
    graph([port("x", "float", dims)], [node("f = Reshape(x, shape)"), ...layers], {
      initializer: [...initializer, tensor("int64", [2], shape, "shape")],
    });

  it.each([
    ["any batch size", [0, 2], [-1, 2]],
    ["a batch of 1", [1, 2], [1, -1]],
    ["a batch of 8, with more axes", [8, 1, 2], [8, 2]],
    ["no batch axis", [2], [1, 2]],
  ])("%s runs in large batches", async (_, dims, shape) => {
    const model = await loadModel(save(network(dims, shape)));
    expectClose(await evaluate(model, ...columns), expected, 1e-5);
    expect([(model.portable()!.payload as any).rows, model.info.notes]).toEqual([0, []]);
  });

  it("keeps a batch size that is built into the weights, and says so", async () => {
    const steps = [node("f = Add(x, zeros)"), ...layers];
    const model = await loadModel(
      save(
        graph([port("x", "float", [4, 2])], steps, {
          initializer: [...weights, tensor("float", [4, 2], Array(8).fill(0), "zeros")],
        }),
      ),
    );
    expectClose(await evaluate(model, ...columns), expected, 1e-5);
    expect(model.info.notes[0]).toMatch(/only 4 rows at a time/);
  });

  it("takes the number of columns from the option features, where the graph leaves it open", async () => {
    const file = save(network([0, 0], [-1, 2]));
    await expect(loadModel(file)).rejects.toThrow(/features option/);
    expectClose(
      await (await loadModel(file, { features: ["a", "b"] })).predict(tableFrom({ b: columns[1], a: columns[0] })),
      expected,
      1e-5,
    );
  });

  it("reads weights from a file beside the model, and from nowhere else", async () => {
    save(Buffer.from(floats(9, ...FIRST).buffer), "model.onnx.data");
    const outside = (location: string) => {
      const externalData = Object.entries({ location, offset: "4", length: "24" }).map(([key, value]) => ({
        key,
        value,
      }));
      return save(
        network(
          [0, 2],
          [-1, 2],
          weights.with(0, { ...tensor("float", [3, 2], [], "w"), dataLocation: 1, externalData } as any),
        ),
      );
    };
    expectClose(await evaluate(await loadModel(outside("model.onnx.data")), ...columns), expected, 1e-5);
    await expect(loadModel(outside("../model.onnx.data"))).rejects.toThrow(/outside the model's folder/);
    await expect(loadModel(outside("lost.data"))).rejects.toThrow(/lost.data: no such file/);
  });

  it("compiles one layer and a softmax of two classes to one output", () => {
    const steps = [node("h = Gemm(x, w, b)", { alpha: { float: 0.5 }, beta: { float: 2 } }), node("y = Softmax(h)")];
    const initializer = [tensor("float", [3, 2], FIRST, "w"), tensor("float", [2], [0.5, -1], "b")];
    return expectAsRuntime(graph([port("x", "float", [0, 3])], steps, { initializer }), "parts", [-2, 0, 0.3, 1, 4]);
  });

  it.each([
    ["an unknown operator", node("y = Mystery(x)"), /could not load the graph.*Mystery/],
    ["a loop", node("y = Loop(x)"), /might never end/],
    ["a cycle", node("y = Add(x, y)"), /depends on itself/],
  ])("refuses %s", (_, step, pattern) =>
    expect(loadModel(save(graph([port("x", "float", [0, 2])], [step])))).rejects.toThrow(pattern),
  );
});
