// Files that people take for a saved model, and what to tell them.
import { bytesOf } from "../../core/bytes.js";
import type { InputError } from "../../core/errors.js";
import type { Field } from "./field.js";
import { refusal, type ModelFile } from "./file.js";

const SAVE = {
  xgboost: 'in Python, save it with model.save_model("model.json")',
  lightgbm: 'in Python, save it with booster.save_model("model.txt") (model.booster_ for a scikit-learn estimator)',
  catboost: 'in Python, save it with model.save_model("model.cbm")',
  sklearn:
    'in Python, convert it with open("model.onnx", "wb").write(skl2onnx.to_onnx(model, X[:1]).SerializeToString())',
  torch: 'in Python, export it with torch.onnx.export(model, (example,), "model.onnx")',
  keras: 'in Python, export it with model.export("model.onnx", format="onnx")',
};
const ANY = "give an XGBoost (JSON, UBJSON), LightGBM (text), CatBoost (.cbm, JSON) or ONNX file";
const OR_NETWORK = "a graph network's weights are for loadGnn, and a refinement network's for loadDrn";
const TABLE = "a table, not a model";
const TABLE_REMEDY = "give the model's file here, and this one as the data (in code, to readTable)";

/** How a file starts (as Latin-1), what it is, and the remedy. */
const SIGNS: [RegExp, string, string][] = [
  [/^version https:\/\/git-lfs/, "a Git LFS pointer, not the model itself", "fetch the model with git lfs pull"],
  [/^\s*<(!doctype html|html)/i, "a web page, not a model", "download the raw file instead"],
  [/^\s*(```|\/\/|\/\*)[^]*\n\s*(\{|tree\s)/, "a model under a comment or a Markdown fence", "remove those lines"],
  [/^\s*<[^]*<PMML/, "a PMML file, which is not read", SAVE.sklearn],
  [
    /^(booster\[0\]:|0:\[.*\] yes=|0:leaf=|bias:\s)/,
    "an XGBoost dump, which lacks the intercept and objective",
    SAVE.xgboost,
  ],
  [/^(binf|CONFIG-offset:|bs64\t)/, "XGBoost's old binary format", SAVE.xgboost],
  [/^[^]{136}[^]\0{7}(reg|binary|multi|rank|count|survival):/, "XGBoost's old binary format", SAVE.xgboost],
  [/^(task|boosting(_type)?|objective)\s*=/m, "a training configuration, not a model", SAVE.lightgbm],
  [/^PK[^]*data\.pkl/, "a PyTorch checkpoint", `${SAVE.torch}; ${OR_NETWORK}`],
  [/^[^]{4}\0{4}\{\s*"/, "a safetensors file, which holds only weights", `${SAVE.torch}; ${OR_NETWORK}`],
  [/^(\x89HDF|PK[^]*(metadata|config)\.json)/, "a Keras or HDF5 file", SAVE.keras],
  [/^(PAR1|ARROW1|\{.*\}\r?\n\{|PK[^]*(\[Content_Types\]|xl\/))/, TABLE, TABLE_REMEDY],
  [/^(PK[^ -~]{2}|[^]{257}ustar)/, "an archive", "unpack it, and give the model's file"],
  [/^(X\n\0\0\0|RD[XA]\d\n)/, "an R data file", 'in R, save the model with xgb.save(model, "model.json") or lgb.save'],
  [/^[^]{4}ORTM/, "in ONNX Runtime's own format", "give the .onnx file that it was made from"],
];

/** A pickle by its protocol, or by the compression that joblib puts around one: zlib, bzip2, xz, lzma, lz4. */
const PICKLE = /^(\x80[^ -\xff]|ccopy_reg\n|x[^ -\]_-\x9b\x9d-\xd9\xdb-\xff]|BZh\d|\xfd7zXZ|\]\0\0|[^]"M[^ -~])/;

/** The error for a file in none of the formats that are read. */
export function unknownFile(file: ModelFile): InputError {
  const head = bytesOf(file.bytes).toString("latin1", 0, 4096);
  if (head.trim() === "") return refusal(file, "the file is empty", "save or copy the model again");
  if (PICKLE.test(head)) {
    const library = /xgboost|lightgbm|catboost|sklearn|torch|keras/.exec(head)?.[0] as keyof typeof SAVE | undefined;
    const remedy = library
      ? SAVE[library]
      : 'in Python, load it and call model.save_model("model.json"), or convert it to ONNX';
    return refusal(file, "this is a Python pickle or joblib file, which only Python can load", remedy);
  }
  const sign = SIGNS.find(([pattern]) => pattern.test(head));
  if (sign) return refusal(file, `this is ${sign[1]}`, sign[2]);
  if (!head.includes("\0") && /^[^\n\r]*([,;\t|])[^\n\r]*[\n\r]+[^\n\r]*\1/.test(head.slice(0, 1000))) {
    return refusal(file, `this looks like ${TABLE}`, TABLE_REMEDY);
  }
  return refusal(file, "this is not a model in a known format", ANY);
}

/** The same for well-formed JSON. */
export function unknownJson(document: Field): InputError {
  const { file, value } = document;
  if (document.at("tree_info").exists)
    return refusal(file, "this is the output of LightGBM's dump_model", SAVE.lightgbm);
  if (document.at("modelTopology").exists) {
    return refusal(file, "this is a TensorFlow.js model", "load it with TensorFlow.js, and pass it to modelFrom");
  }
  if (document.at("format").value === "explainlab-distribution") {
    const reader = document.at("network").exists ? "loadDrn" : "loadGlm";
    return refusal(file, "this is a distributional model", `read it with ${reader}, from explainlab/distribution`);
  }
  const first: unknown = Array.isArray(value) ? value[0] : undefined;
  if (/"nodeid|"bias\\?"|yes=\d|leaf=/.test(JSON.stringify(first) ?? "")) {
    return refusal(file, "this is an XGBoost dump, which lacks the intercept and objective", SAVE.xgboost);
  }
  if (first !== undefined) return refusal(file, `this looks like ${TABLE}`, TABLE_REMEDY);
  return refusal(file, "this JSON is not a saved model", ANY);
}

export function xgboostConfiguration(file: ModelFile): InputError {
  return refusal(file, "this is the output of XGBoost's save_config, which holds no trees", SAVE.xgboost);
}
