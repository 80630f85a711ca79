import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { unzipSync, zipSync } from "fflate";
import { describe, expect, it, vi } from "vitest";
import { createRandom, randomBelow } from "../../src/core/random.js";
import { createGnn, InputError, LimitError, loadGnn } from "../../src/gnn.js";
import { createGraph } from "../../src/graph.js";
import { writeSafetensors } from "../../src/tensors/files/index.js";
import { fixture, scratchFolder } from "../support/index.js";
import { expectMatch } from "./match.js";

const scratch = scratchFolder();
const file = (name: string) => fixture("gnn/files", name);
const { graph: data, edgeWeight, outputs } = JSON.parse(fs.readFileSync(file("expected.json"), "utf8"));
const graph = createGraph(data);

const gcn = (first = {}, second = {}) => [
  { layer: "GCNConv", name: "convs.0", options: { in_channels: 3, out_channels: 4, ...first } },
  { layer: "BatchNorm", name: "norms.0.module", options: { in_channels: 4 } },
  { activation: "relu" },
  { layer: "GCNConv", name: "convs.1", options: { in_channels: 4, out_channels: 2, ...second } },
];
const architecture = gcn();

function written(name: string, content: string | Uint8Array) {
  fs.writeFileSync(path.join(scratch, name), content);
  return path.join(scratch, name);
}

async function expectOutput(source: string, name: string, options = {}) {
  expectMatch((await (await loadGnn(source, options)).predict(graph)).values, outputs[name], 1e-5);
}

describe("the forms that weights are saved in", () => {
  const precisions = ["float16", "bfloat16", "float64"].flatMap((type) => [`${type}.pt`, `${type}.safetensors`]);
  const others = [
    "plain.pt",
    "legacy.pt",
    "protocol-5.pt",
    "parameters.pt",
    "views.pt",
    "checkpoint.pt",
    "wrapped.ckpt",
  ];
  it.each([...precisions, ...others])("reads %s", (name) => expectOutput(file(name), "gcn", { architecture }));

  it("goes by the content, through gzip and a repacked archive", async () => {
    const bytes = fs.readFileSync(file("plain.pt"));
    await expectOutput(written("weights.bin", gzipSync(bytes)), "gcn");
    await expectOutput(written("weights.safetensors", zipSync(unzipSync(bytes))), "gcn");
  });

  it("asks which of two models is meant", async () => {
    await expect(loadGnn(file("two-models.pt"))).rejects.toThrow(
      /"teacher", "student"; choose one with the option prefix/,
    );
    await expectOutput(file("two-models.pt"), "gcn", { prefix: "student" });
    await expect(loadGnn(file("two-models.pt"), { prefix: "pupil" })).rejects.toThrow(
      /no key starts with the prefix "pupil\."/,
    );
  });

  it("reads shared weights that are stored once, and saves them under both names", async () => {
    const shared = [{ layer: "GATv2Conv", name: "", options: { share_weights: true } }];
    await expectOutput(file("shared.safetensors"), "shared", { architecture: shared });
    await (
      await createGnn(shared.with(0, { ...shared[0], options: { share_weights: true, out_channels: 2 } as any }), graph)
    ).save(path.join(scratch, "tied.safetensors"));
    const { weights } = await loadGnn(path.join(scratch, "tied.safetensors"));
    expect(weights["lin_r.weight"]).toEqual(weights["lin_l.weight"]);
    expect(weights["lin_r.weight"].shape).toEqual([2, 3]);
  });

  it("reads a HeteroConv, and a last layer that only one type has", async () => {
    const convs = {
      a__to__b: { layer: "SAGEConv" },
      b__to__b: { layer: "GCNConv" },
      b__back__a: { layer: "GraphConv" },
    };
    const steps = [
      { layer: "HeteroConv", name: "conv", options: { convs, aggr: "cat" } },
      { layer: "Linear", name: "lin" },
    ];
    const gnn = await loadGnn(file("hetero-conv.safetensors"), { architecture: { hetero: { steps } } });
    const typed = createGraph({
      nodes: { a: { x: data.x }, b: { x: data.x.map((row) => row.map((value) => -value)) } },
      edges: { b__back__a: data.edges, b__to__b: data.edges, a__to__b: data.edges },
    });
    expectMatch((await gnn.predict(typed)).values, outputs["hetero-conv"], 1e-5);
  });
});

describe("with no architecture", () => {
  it.each(["sage-cat", "gat", "gatv2-embedding", "gin-lstm", "gcn-graph-norm"])(
    "knows %s by its keys",
    async (name) => {
      await expectOutput(file(`${name}.safetensors`), name);
      expect((await loadGnn(file(`${name}.safetensors`))).notes[0]).toMatch(/defaults were assumed/);
    },
  );

  it("refuses to choose between jumping knowledge by max and by last", async () => {
    await expect(loadGnn(file("gcn-max.safetensors"))).rejects.toThrow(
      /do not settle the architecture.*"layer":"GCNConv","name":"convs.0"/,
    );
    const given = [{ layer: "GCN", options: { num_layers: 2, jk: "max" } }];
    await expectOutput(file("gcn-max.safetensors"), "gcn-max", { architecture: given });
  });

  it("warns that it guesses a plain stack's activations", async () => {
    const sage = (out_channels) => ({ layer: "SAGEConv", options: { out_channels } });
    const made = await createGnn([sage(4), { activation: "relu" }, sage(2)], graph);
    const source = written(
      "stack.safetensors",
      Buffer.concat(writeSafetensors(new Map(Object.entries(made.weights)), {})),
    );
    const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
    expect(await (await loadGnn(source)).predict(graph)).toEqual(await made.predict(graph));
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/guessed from the keys, as 2 SAGEConv .* ReLU/)]]);
    warn.mockRestore();
  });
});

describe("weights that do not fit", () => {
  const load = (steps, options = {}) => loadGnn(file("plain.pt"), { architecture: steps, ...options });

  it.each([
    [gcn({ out_channels: 5 }), /"convs.0.lin.weight" has shape \[4, 3\], but the architecture needs \[5, 3\]/],
    [gcn({ in_channels: 7 }), /"convs.0.lin.weight" has shape \[4, 3\], but the architecture needs \[4, 7\]/],
    [gcn({}, { in_channels: 6 }), /"convs.1.lin.weight" has shape \[2, 4\], but the architecture needs \[2, 6\]/],
    [
      gcn({ in_channels: 7, out_channels: 5 }),
      /"convs.0.lin.weight" has shape \[4, 3\], but the architecture needs \[5, 7\]/,
    ],
    [gcn().with(0, { layer: "SAGEConv", name: "convs.0" } as any), /needs "convs.0.lin_l.weight" .* not there/],
    [
      gcn().with(3, { layer: "GCNConv", name: "conv.1" } as any),
      /"conv.1.lin.weight".*nearest key is "convs.1.lin.weight"/,
    ],
    [gcn({ bias: false }), /does not use "convs.0.bias" of shape \[4\]/],
    [gcn().slice(0, 3), /does not use "convs.1.bias" of shape \[2\] and 1 other key/],
  ])("are named with their shapes (%#)", (steps, message) => expect(load(steps)).rejects.toThrow(message));

  it("may be left over when that is asked for", async () => {
    expect((await (await load(gcn().slice(0, 3), { strict: false })).predict(graph)).shape).toEqual([6, 4]);
  });

  it("are named when the graph has other features", async () => {
    const wide = createGraph({ ...data, x: data.x.map((row) => [...row, 1]) });
    await expect((await load(architecture)).predict(wide)).rejects.toThrow(
      /reads 3 features \("convs.0.lin.weight" has shape \[4, 3\]\), but the graph's nodes have 4/,
    );
  });

  it("are refused when they are not numbers", async () => {
    const tensors = new Map([["conv1.lin.weight", { shape: [1, 1], values: Float32Array.of(NaN) }]]);
    await expect(loadGnn(written("nan.safetensors", Buffer.concat(writeSafetensors(tensors, {}))))).rejects.toThrow(
      /"conv1.lin.weight" holds NaN/,
    );
  });

  it.each([
    [[{ layer: "GCNconv" }], /architecture\[0\]: there is no layer "GCNconv"; did you mean "GCNConv"/],
    [[{ layer: "constructor" }], /there is no layer "constructor"; write it as a function/],
    [gcn({ add_selfloops: false }), /unknown option "add_selfloops"; did you mean "add_self_loops"/],
    [gcn({ aggr: "lstm" }), /aggr must be one of/],
    [[{ activation: "rleu" }], /activation must be one of "relu"/],
    [[{ name: "conv1" }], /must have one of layer, activation/],
    [{ steps: [] }, /must be an array of steps/],
  ])("are not blamed for a faulty architecture (%#)", (steps, message) => expect(load(steps)).rejects.toThrow(message));
});

describe("a pickle", () => {
  const marker = path.join(scratch, "ran");
  const text = (value: string) => `X${String.fromCharCode(value.length)}\0\0\0${value}`;
  const calls = {
    "by name": `\x80\x02cos\nsystem\n${text(`touch ${marker}`)}\x85R.`,
    "from the stack": `\x80\x04${text("os")}${text("system")}\x93${text(`touch ${marker}`)}\x85R.`,
    "as an instance": `\x80\x02(${text(`touch ${marker}`)}ios\nsystem\n.`,
    "in the oldest protocol": `cos\nsystem\n(S'touch ${marker}'\ntR.`,
  };

  it.each(Object.entries(calls))("that calls a function %s is refused, bare or in an archive", async (_, pickle) => {
    const bytes = Buffer.from(pickle, "latin1");
    for (const content of [bytes, zipSync({ "archive/data.pkl": bytes })]) {
      await expect(loadGnn(written("bad.pt", content))).rejects.toThrow(
        /names "os.system", which is not on the allow-list/,
      );
    }
    expect(fs.existsSync(marker)).toBe(false);
  });

  it("of a whole model, or of one tensor, gets the line that saves a state dict", async () => {
    await expect(loadGnn(file("whole-model.pt"))).rejects.toThrow(
      /"torch.nn.modules.linear.Linear".*model.state_dict\(\)/,
    );
    await expect(loadGnn(file("tensor.pt"))).rejects.toThrow(/no dict of tensors.*model.state_dict\(\)/);
  });

  it("cannot ask for a huge tensor, or for values outside its storage", async () => {
    const tensor = (length: string, stride: number) => {
      const storage = `(${text("storage")}ctorch\nFloatStorage\n${text("0")}${text("cpu")}K\x01tQ`;
      const pickle = `\x80\x02}${text("w")}ctorch._utils\n_rebuild_tensor_v2\n(${storage}K\0${length}\x85K${String.fromCharCode(stride)}\x85tRs.`;
      return written(
        "view.pt",
        zipSync({ "a/data.pkl": Buffer.from(pickle, "latin1"), "a/data/0": new Uint8Array(4) }),
      );
    };
    await expect(loadGnn(tensor("J\xff\xff\xff\x7f", 0))).rejects.toThrow(LimitError);
    await expect(loadGnn(tensor("K\x02", 1))).rejects.toThrow(/"w" reaches past its stored values/);
  });
});

describe("a damaged file", () => {
  it.each([
    ["", /is empty/],
    ["version https://git-lfs.github.com/spec/v1\n", /Git LFS pointer/],
    ["<!DOCTYPE html>", /web page/],
    ['{"learner": {}}', /neither a safetensors file nor one of torch.save/],
  ])("is named for what it is (%#)", (content, message) =>
    expect(loadGnn(written("odd", content))).rejects.toThrow(message),
  );

  it.each(["checkpoint.pt", "legacy.pt", "float16.safetensors"])(
    "cut from %s is refused, and a changed one never crashes",
    async (name) => {
      const [bytes, random] = [fs.readFileSync(file(name)), createRandom(3)];
      for (let round = 0; round < 60; round++) {
        const cut = loadGnn(written("cut", bytes.subarray(0, randomBelow(random, bytes.length))), { architecture });
        await expect(cut).rejects.toThrow(InputError);
        const changed = Buffer.from(bytes);
        changed[randomBelow(random, Math.min(bytes.length, 1500))] = randomBelow(random, 256);
        await loadGnn(written("changed", changed), { architecture }).catch((error) =>
          expect(error).toBeInstanceOf(InputError),
        );
      }
    },
  );

  it("is refused past a limit", async () => {
    for (const [name, limit] of [
      ["plain.pt", "unpackedBytes"],
      ["plain.pt", "cells"],
      ["gat.safetensors", "cells"],
      ["plain.pt", "fileBytes"],
    ]) {
      await expect(loadGnn(file(name), { limits: { [limit]: 10 } })).rejects.toThrow(`raise limits.${limit}`);
    }
  });
});

describe("an ONNX model", () => {
  it("takes the graph's weights, and a mask through them", async () => {
    const gnn = await loadGnn(file("gcn.onnx"));
    expect([gnn.differentiable, gnn.level]).toEqual([false, "node"]);
    expectMatch((await gnn.predict(graph)).values, outputs.gcn, 1e-5);
    expectMatch((await gnn.predict(createGraph({ ...data, edgeWeight }))).values, outputs.weighted, 1e-5);
    expectMatch((await gnn.predict(graph, { edgeMask: edgeWeight })).values, outputs.weighted, 1e-5);
    const [a, b, c, d] = outputs.gcn;
    expectMatch((await gnn.predict(graph, { pairs: [[0, 1]] })).values, [a * c + b * d], 1e-5);
  });

  it("refuses features that are missing", async () => {
    const gappy = createGraph({ ...data, x: data.x.with(2, [0, NaN, 0]) });
    await expect((await loadGnn(file("gcn.onnx"))).predict(gappy)).rejects.toThrow(/Feature 1 of node 2 is NaN/);
  });

  it.each<any>([{ prefix: "encoder" }, { strict: false }, { backend: "wasm" }])("refuses %j", (options) =>
    expect(loadGnn(file("gcn.onnx"), options)).rejects.toThrow(/is for state dicts/),
  );

  it("says what it cannot do", async () => {
    const gnn = await loadGnn(file("gcn.onnx"));
    await expect(gnn.predict(createGraph({ ...data, x: data.x.map(() => [1]) }))).rejects.toThrow(
      /"x" must have the shape \[any, 3\], not \[6, 1\]/,
    );
    await expect(gnn.save(path.join(scratch, "onnx.safetensors"))).rejects.toThrow(/can only be called/);
  });
});
