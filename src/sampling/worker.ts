// Runs on a worker thread.
import { Piscina } from "piscina";
import { forMainThread } from "../core/pool.js";
import { takeAll, type NumberArray } from "../graph/attributes.js";
import { drawNeighbors } from "../graph/draw.js";
import type { Reader } from "./growth.js";
import type { Sample } from "./job.js";
import { throwIfStopped, type Errand } from "./runner.js";
import { runJob } from "./sample.js";

/** Holds this thread's working memory from one errand to the next. */
const owner = {};

export async function work({ plan, job, lists, attributes, stopped }: Errand): Promise<unknown> {
  const source: Reader = {
    neighbors: (request, allocate) =>
      drawNeighbors(lists.get(request.edgeType)![request.by ? "ranked" : "plain"], request, allocate),
    gather: (type, ids) => takeAll(attributes.get(type)!, ids),
  };
  try {
    return handOver(await runJob(source, plan, job, owner, () => throwIfStopped(stopped)));
  } catch (error) {
    throw forMainThread(error);
  }
}

/** Moves the sample's arrays to the main thread, without a copy. */
function handOver(sample: Sample): unknown {
  const arrays = [...sample.nodes, ...sample.edges].flatMap(({ attributes, ...part }) => [
    ...Object.values(part).filter(ArrayBuffer.isView),
    ...Object.values(attributes).map(({ values }) => values),
  ]) as NumberArray[];
  return Piscina.move({
    [Piscina.transferableSymbol]: arrays.map(({ buffer }) => buffer),
    [Piscina.valueSymbol]: sample,
  } as never);
}
