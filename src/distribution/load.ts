import { bytesOf } from "../core/bytes.js";
import { count, optionName, quote, quoteList } from "../core/errors.js";
import { resolveLimits, type Limits } from "../core/limits.js";
import * as is from "../core/options.js";
import { filePath } from "../core/paths.js";
import { formatNumber } from "../core/summary.js";
import { readContent } from "../models/read/content.js";
import { refusal, type ModelFile } from "../models/read/file.js";
import { readJson } from "../models/read/json.js";
import { checkCutpoints } from "./drn/cutpoints.js";
import { Drn } from "./drn/drn.js";
import { readWeights, type Weights } from "./drn/state-dict.js";
import { FAMILIES, type Family } from "./families.js";
import { readParts } from "./format.js";
import { Glm, isGlm } from "./glm/glm.js";
import { featuresOf, type GlmParts } from "./parts.js";
import { partsOf } from "./predictor.js";
import { termCount, termNames, type Feature } from "./terms.js";
import { isNames } from "./training.js";

/** Options of `loadGlm`. */
export interface LoadGlmOptions {
  /** Raises a limit. */
  limits?: Partial<Limits>;
}

/** Options of `loadDrn`. A file that `save` wrote needs none. */
export interface LoadDrnOptions extends LoadGlmOptions {
  /** The GLM that the network refines, which names its family and columns. It must agree with any in the file. */
  baseline?: Glm;
  /** Default: those in the file, with which any given must agree. */
  cutpoints?: ArrayLike<number>;
  /** Without `baseline`, the family of the GLM in the file. */
  family?: Family;
  /** The columns that the network reads, in its order. Default: the baseline's. */
  features?: readonly string[];
  /** Where the network's keys start, if the state dict is a larger model's. */
  prefix?: string;
}

const RULES: is.Rules<LoadDrnOptions> = {
  baseline: isGlm,
  cutpoints: is.isList,
  family: is.isOneOf(...FAMILIES),
  features: isNames,
  prefix: is.isText,
  limits: is.isObject,
};

/** Two fits of one GLM differ by float32's rounding and by where each stopped: far less than these. */
const [RELATIVE_GAP, STANDARD_ERRORS] = [1e-3, 0.02];
const CUTPOINT_GAP = 1e-5;

async function open(caller: string, path: string | URL, given: Partial<Limits> | undefined): Promise<ModelFile> {
  const [name, limits] = [filePath(caller, path), resolveLimits(given)];
  return { path: name, bytes: await readContent(name, limits), options: {}, limits };
}

/** A safetensors file may start with a brace too, as the low byte of a length whose high bytes are zero. */
const isJson = ({ bytes }: ModelFile): boolean =>
  /^\s*[{[]/.test(bytesOf(bytes).toString("latin1", 0, 256)) && bytes[7] !== 0;

/** Reads what `glm.save` wrote; or, from what `drn.save` wrote, the baseline. */
export async function loadGlm(path: string | URL, options: LoadGlmOptions = {}): Promise<Glm> {
  is.checkOptions("loadGlm", options, { limits: is.isObject });
  const file = await open("loadGlm", path, options.limits);
  if (isJson(file)) return new Glm(readParts(readJson(file)).glm);
  throw refusal(
    file,
    file.bytes.length === 0 ? "the file is empty" : "this is not a saved GLM",
    "make one with glm.save(path)",
  );
}

/** Reads what `drn.save` wrote, or the Python package's weights: safetensors, `torch.save` or a Lightning checkpoint. */
export async function loadDrn(path: string | URL, options: LoadDrnOptions = {}): Promise<Drn> {
  is.checkOptions("loadDrn", options, RULES);
  const file = await open("loadDrn", path, options.limits);
  if (isJson(file)) return ownDrn(file, options);
  const weights = readWeights(file, options.prefix);
  const { baseline: given, features: names } = options;
  const known = given ? partsOf(given)!.glm.features : [];
  const features = names?.map((name) => known.find((own) => own.name === name) ?? { name }) ?? known;
  if (!given && !(options.family && names && weights.baseline)) {
    const otherwise = weights.baseline ? ", or family and features to use the GLM in the file" : "";
    throw refusal(
      file,
      "weights from Python name neither their family nor their columns",
      `pass baseline, a GLM from fitGlm${otherwise}`,
    );
  }
  if (termCount(features) !== weights.inputs) {
    const problem = `the network reads ${count(weights.inputs, "number")}, but ${names ? "features" : "the baseline"} gives ${termCount(features)} (${quoteList(termNames(features))})`;
    throw refusal(file, problem, "use the columns that it was trained on, encoded in the same way");
  }
  const baseline = given ?? storedGlm(file, weights, features, options.family!);
  checkBaseline(
    file,
    baseline,
    weights.baseline && { family: options.family ?? baseline.family, ...weights.baseline(baseline.family) },
  );
  const { hidden, output } = weights;
  const cutpoints = agreedCutpoints(file, weights.cutpoints, options.cutpoints, output.bias.length, baseline.family);
  return new Drn(baseline, { features, cutpoints, hidden, output });
}

function ownDrn(file: ModelFile, options: LoadDrnOptions): Drn {
  const { glm, network, history } = readParts(readJson(file));
  if (!network) throw refusal(file, "the file holds a GLM with no network", "read it with loadGlm");
  const idle = (["family", "features", "prefix"] as const).find((name) => options[name] !== undefined);
  if (idle) throw refusal(file, `${optionName(idle)} is only for weights from Python`, "leave it out");
  const { baseline = new Glm(glm) } = options;
  if (JSON.stringify(featuresOf({ glm })) !== JSON.stringify(featuresOf(partsOf(baseline)!))) {
    throw refusal(file, "the baseline reads other columns or labels than the one in the file", "leave baseline out");
  }
  checkBaseline(file, baseline, glm);
  agreedCutpoints(file, network.cutpoints, options.cutpoints, network.output.bias.length, glm.family);
  return new Drn(baseline, network, history);
}

function storedGlm(file: ModelFile, weights: Weights, features: Feature[], family: Family): Glm {
  const stored = weights.baseline!(family);
  if (!Number.isFinite(stored.intercept) || !(stored.dispersion > 0)) {
    throw refusal(file, `the baseline in the file is no ${family} distribution`, `check ${optionName("family")}`);
  }
  return new Glm({ family, features: stored.coefficients.length > 0 ? features : [], ...stored });
}

/** A network's output means nothing against another baseline, and nothing later would show the mistake. */
function checkBaseline(
  file: ModelFile,
  given: Glm,
  stored: Pick<GlmParts, "family" | "intercept" | "coefficients" | "dispersion"> | undefined,
): void {
  if (!stored) return;
  const differ = (what: string, found: unknown, wanted: unknown): Error =>
    refusal(
      file,
      `the network was trained on another baseline, whose ${what} is ${wanted} and not ${found}`,
      "fit the baseline to the same rows and columns, in the same order, or leave it out to use the one in the file",
    );
  if (given.family !== stored.family) throw differ("family", given.family, stored.family);
  if (given.terms.length !== stored.coefficients.length)
    throw differ("number of terms", given.terms.length, stored.coefficients.length);
  const compare = (what: string, found: number, wanted: number, error: number): void => {
    const allowed = Math.max(RELATIVE_GAP * Math.abs(wanted), STANDARD_ERRORS * error || 0);
    if (!(Math.abs(found - wanted) <= allowed)) throw differ(what, formatNumber(found), formatNumber(wanted));
  };
  given.terms.forEach((term, j) =>
    compare(`coefficient of ${quote(term)}`, given.coefficients[j], stored.coefficients[j], given.standardErrors[j]),
  );
  compare("intercept", given.intercept, stored.intercept, given.interceptStandardError);
  compare("dispersion", given.dispersion, stored.dispersion, 0);
}

function agreedCutpoints(
  file: ModelFile,
  stored: ArrayLike<number> | undefined,
  given: ArrayLike<number> | undefined,
  bins: number,
  family: Family,
): number[] {
  if (!given && !stored)
    throw refusal(file, "the file holds no cutpoints", "pass those that it was trained with as cutpoints");
  const cutpoints = checkCutpoints(given ? "loadDrn: cutpoints" : `${file.path}: cutpoints`, given ?? stored!, family);
  const remedy = stored ? "leave cutpoints out to use those in the file" : "pass those that it was trained with";
  if (cutpoints.length !== bins + 1) {
    throw refusal(
      file,
      `the network has ${count(bins, "bin")}, which take ${bins + 1} cutpoints and not ${cutpoints.length}`,
      remedy,
    );
  }
  const gap = CUTPOINT_GAP * Math.max(-cutpoints[0], cutpoints[bins]);
  const at = stored ? cutpoints.findIndex((cut, k) => Math.abs(cut - stored[k]) > gap) : -1;
  if (at < 0) return cutpoints;
  throw refusal(
    file,
    `the network was trained with cutpoints[${at}] at ${formatNumber(stored![at])}, not ${cutpoints[at]}`,
    remedy,
  );
}
