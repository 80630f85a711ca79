// A saved model is a safetensors state dict, with what else is known of it as JSON in the metadata.
import { InputError } from "../core/errors.js";
import { writeWhole } from "../core/files.js";
import * as is from "../core/options.js";
import { checkFormatVersion } from "../core/version.js";
import { writeSafetensors } from "../tensors/files/index.js";
import { GNN_TASK_RULES, networkOf, type Gnn, type GnnParts, type GnnHistory } from "./gnn.js";
import type { Network } from "./network.js";

const [KEY, VERSION] = ["explainlab.gnn", 1];

/** `architecture` is missing where it held a function. */
export type Stored = Omit<GnnParts, "model">;

export async function saveGnn(gnn: Gnn, path: string): Promise<void> {
  is.checkValue("save: the path", path, is.isText);
  const network = networkOf("save", gnn);
  if (/\.(pt|pth|onnx|ckpt)$/i.test(path))
    throw new InputError(`${path}: a model is saved as safetensors; end the name in .safetensors.`);
  await writeWhole(path, gnnBytes(gnn, network));
}

/** The pieces of the file. */
export function gnnBytes(gnn: Gnn, { weights, isCustom }: Network): Uint8Array[] {
  const { architecture, notes, task, history } = gnn;
  const stored = { version: VERSION, architecture: isCustom ? undefined : architecture, notes, task, history };
  const tied = [...weights.ties].flatMap(([key, original]) =>
    weights.entries.has(original) ? [[key, weights.entries.get(original)!] as const] : [],
  );
  return writeSafetensors(new Map([...weights.entries, ...tied]), { format: "pt", [KEY]: JSON.stringify(stored) });
}

const isSeries = is.isArrayOf(is.isNumber());

const HISTORY_RULES: is.Rules<GnnHistory> = {
  loss: isSeries,
  // JSON writes a loss that is not finite as null.
  validationLoss: is.isArrayOf(is.either(is.isNumber(), is.isOneOf(null))),
  validationScore: isSeries,
  bestEpoch: is.isInteger(1),
};

/** Undefined for a file that was written elsewhere. */
export function readStored(path: string, metadata: Record<string, unknown>): Stored | undefined {
  if (metadata[KEY] === undefined) return undefined;
  let stored: Stored & { version?: unknown };
  try {
    stored = { ...JSON.parse(metadata[KEY] as string) };
  } catch {
    throw new InputError(
      `${path}: the model's description is not JSON; the file is damaged, so save or copy it again.`,
    );
  }
  const { version, architecture, notes = [], task, history } = stored;
  is.checkValue(`${path}: the format version`, version, is.isInteger(1));
  checkFormatVersion(`${path}: the file`, version as number, VERSION);
  is.checkValue(`${path}: notes`, notes, is.isArrayOf(is.isText));
  if (task) is.checkOptions(`${path}: task`, task, GNN_TASK_RULES);
  if (history) is.checkOptions(`${path}: history`, history, HISTORY_RULES);
  if (history)
    is.checkValue(`${path}: history.bestEpoch`, history.bestEpoch, is.isInteger(1, history.loss?.length ?? 0));
  if (history?.validationLoss) history.validationLoss = history.validationLoss.map((loss) => loss ?? NaN);
  return { architecture, notes, task, history };
}
