// Where a loader's jobs run: here, or on worker threads that read the graph's own memory.
import { runInWorker } from "../core/pool.js";
import type { RankedAdjacency } from "../graph/adjacency.js";
import { sharedIds } from "../graph/arrays.js";
import { isNumeric, share, type Attributes } from "../graph/attributes.js";
import { Graph } from "../graph/graph.js";
import type { GraphSource } from "../graph/source.js";
import { gatherInto } from "./growth.js";
import { RUNNER, type HostedSource } from "./hosted.js";
import type { Job, Sample } from "./job.js";
import type { Plan } from "./plan.js";
import { runJob } from "./sample.js";

export interface Runner {
  /** How many batches should be ahead to keep it busy, if that does not follow from the threads. */
  prefetch?: number;
  run(job: Job): Promise<Sample>;
  /** Gives up all jobs, and settles when no thread is working on one. */
  stop(): Promise<void>;
}

/** What a worker is sent. Its arrays are in shared memory, so sending them copies nothing. */
export interface Errand {
  plan: Plan;
  job: Job;
  /** By edge type: its plain lists, and those in the order that the plan draws by. */
  lists: Map<string, { plain: RankedAdjacency; ranked: RankedAdjacency }>;
  attributes: Map<string, Attributes>;
  /** Not 0 once the loop has been left. */
  stopped: Int32Array;
}

export function throwIfStopped(stopped: Int32Array): void {
  if (Atomics.load(stopped, 0) !== 0) throw new DOMException("The loop was left", "AbortError");
}

export function createRunner(source: GraphSource, plan: Plan, threads: number): Runner {
  const elsewhere = (source as HostedSource)[RUNNER]?.(plan);
  if (elsewhere) return elsewhere;
  if (threads > 1 && source instanceof Graph) return threadRunner(source, plan, threads);
  const stopped = new Int32Array(1);
  return {
    run: (job) => runJob(source, plan, job, source, () => throwIfStopped(stopped)),
    stop: async () => void (stopped[0] = 1),
  };
}

function threadRunner(graph: Graph, plan: Plan, threads: number): Runner {
  const errand = { ...lend(graph, plan), stopped: sharedIds(1) };
  const running = new Set<Promise<unknown>>();
  const waiting: (() => void)[] = [];
  let free = threads;
  async function send(job: Job): Promise<Sample> {
    if (free-- <= 0) await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      throwIfStopped(errand.stopped);
      return await runInWorker<Sample>("sampling/worker.js", "work", { ...errand, job });
    } finally {
      free++;
      waiting.shift()?.();
    }
  }
  return {
    async run(job) {
      const sent = send(job);
      running.add(sent);
      const sample = await sent.finally(() => running.delete(sent));
      await gatherInto(sample, graph, plan);
      return sample;
    },
    async stop() {
      Atomics.store(errand.stopped, 0, 1);
      await Promise.allSettled(running);
    },
  };
}

/** Text cannot be shared, so the workers' plan leaves it out, to be gathered here. */
function lend(graph: Graph, plan: Plan): Omit<Errand, "job" | "stopped"> {
  const lists = plan.routes.map(({ type, by }) => {
    const set = graph.edgeSets[type];
    return [set.type, { plain: set.adjacency(plan.direction), ranked: set.adjacency(plan.direction, by) }] as const;
  });
  const attributes = [...graph.nodeSets, ...graph.edgeSets].map((set, at): [string, Attributes] => {
    const shared = plan.attributes[at].flatMap((name) => {
      const attribute = set.attributes[name];
      return isNumeric(attribute) ? [[name, share(attribute)]] : [];
    });
    return [set.type, Object.fromEntries(shared)];
  });
  return {
    plan: { ...plan, attributes: attributes.map(([, shared]) => Object.keys(shared)) },
    lists: new Map(lists),
    attributes: new Map(attributes),
  };
}
