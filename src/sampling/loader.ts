// Cuts seeds into batches, epoch by epoch, and keeps a few batches ahead of the loop that uses them.
import { addAbortListener } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import { count, InputError } from "../core/errors.js";
import { checkValue, isInteger } from "../core/options.js";
import { runTask } from "../core/progress.js";
import { createRandom, shuffle } from "../core/random.js";
import { INSPECT } from "../core/summary.js";
import { allIds } from "../graph/arrays.js";
import { Graph } from "../graph/graph.js";
import { subkey } from "../graph/picks.js";
import type { GraphSource } from "../graph/source.js";
import { Ahead, bytesOfSample, type Made } from "./ahead.js";
import type { Job, Sample } from "./job.js";
import type { CommonOptions, LoaderOptions } from "./options.js";
import type { Plan } from "./plan.js";
import { createRunner, type Runner } from "./runner.js";

/** A batch's job, and how to make the batch from what the job gives. */
export interface Draft<Item> {
  job: Job;
  finish(sample: Sample): Item;
}

/** Drafts the batch of the seeds at `positions`. Its draws follow from `key`. */
export type Drafter<Item> = (positions: Int32Array, key: number) => Promise<Draft<Item>>;

/** What sets one kind of loader apart from another. */
export interface Recipe<Item> {
  source: GraphSource;
  plan: Plan;
  seedCount: number;
  /** Fetches what all batches need. It is called once. */
  prepare(): Promise<Drafter<Item>>;
}

const PREFETCH_BYTES = 2 ** 29;

type Settings = CommonOptions & LoaderOptions<never, unknown>;

/** Each pass over it is one epoch. A batch depends only on the seed, the epoch and its place in the epoch. */
export class Loader<Item> implements AsyncIterable<Item> {
  #opened: Recipe<unknown> | undefined;
  readonly #opening: Promise<unknown> | undefined;
  readonly #options: Settings;
  readonly #batchSize: number;
  #drafter: Promise<Drafter<unknown>> | undefined;
  #shuffled: { epoch: number; order: Int32Array } | undefined;
  #epochs = 0;

  /** Use `neighborLoader` and its kin to make a loader. @internal */
  constructor(recipe: Recipe<unknown> | Promise<Recipe<unknown>>, options: Settings) {
    this.#options = { ...options };
    this.#batchSize = this.#options.batchSize ?? 1024;
    if (recipe instanceof Promise) {
      this.#opening = recipe.then((opened) => (this.#opened = opened));
      // A failure is for the first pass to report, however much later that starts.
      this.#opening.catch(() => {});
    } else this.#opened = recipe;
  }

  /** Batches in an epoch. */
  get length(): number {
    return (this.#options.dropLast ? Math.floor : Math.ceil)(this.seedCount / this.#batchSize);
  }

  get seedCount(): number {
    return this.#recipe.seedCount;
  }

  get #recipe(): Recipe<unknown> {
    if (this.#opened) return this.#opened;
    throw new InputError("A loader's size is unknown until its source is open; await the source before making it.");
  }

  /** Waits for a source that was given as a promise. @internal */
  async ready(): Promise<void> {
    if (!this.#opened) await awaitPolitely(this.#options.signal, () => this.#opening!);
  }

  [Symbol.asyncIterator](): AsyncGenerator<Item, void> {
    return this.epoch(this.#epochs++);
  }

  /** The batches of one epoch, counted from 0, whichever passes came before. */
  epoch(epoch: number): AsyncGenerator<Item, void> {
    checkValue("epoch: the number", epoch, isInteger(0));
    return this.#batches(epoch, this.#options.threads ?? 1);
  }

  /** One batch of one epoch, both counted from 0, without those before it. */
  async batch(index: number = 0, epoch: number = 0): Promise<Item> {
    await this.ready();
    if (this.length === 0)
      throw new InputError("batch: the loader has no batches; give it seeds, or leave out dropLast.");
    checkValue("batch: the index", index, isInteger(0, this.length - 1));
    checkValue("batch: the epoch", epoch, isInteger(0));
    let only: Item | undefined;
    for await (const item of this.#batches(epoch, 1, index)) only = item;
    return only as Item;
  }

  async *#batches(epoch: number, threads: number, only?: number): AsyncGenerator<Item, void> {
    await this.ready();
    const [from, to] = only === undefined ? [0, this.length] : [only, only + 1];
    const { source, plan } = this.#recipe;
    const { signal, transform } = this.#options;
    const runner = createRunner(source, plan, threads);
    const isInMemory = source instanceof Graph;
    const {
      prefetch = threads === 1 && isInMemory ? 0 : Math.max(2 * threads, runner.prefetch ?? 0),
      prefetchBytes = isInMemory ? Infinity : PREFETCH_BYTES,
      concurrency = Infinity,
    } = this.#options;
    let next = from;
    const bounds = { prefetch, prefetchBytes, concurrency };
    const ahead = new Ahead(to - from, bounds, () => this.#make(runner, epoch, next++, prefetchBytes < Infinity));
    try {
      for (let index = from; index < to; index++) {
        const batch = await awaitPolitely(signal, () => ahead.next());
        yield (transform ? await transform(batch as never) : batch) as Item;
      }
    } finally {
      ahead.stop();
      await runner.stop();
    }
  }

  async #make(runner: Runner, epoch: number, index: number, isWeighed: boolean): Promise<Made<unknown>> {
    const drafter = await (this.#drafter ??= this.#recipe.prepare().catch((error) => {
      // A remote source may answer the next time.
      this.#drafter = undefined;
      throw error;
    }));
    const { job, finish } = await drafter(this.#positions(epoch, index), batchKey(this.#options, epoch, index));
    const sample = await runner.run(job);
    return { item: finish(sample), bytes: isWeighed ? bytesOfSample(sample) : 0 };
  }

  #positions(epoch: number, index: number): Int32Array {
    const start = index * this.#batchSize;
    const end = Math.min(start + this.#batchSize, this.seedCount);
    if (!this.#options.shuffle) return allIds(end - start).map((at) => start + at);
    if (this.#shuffled?.epoch !== epoch) {
      this.#shuffled = { epoch, order: shuffle(createRandom(this.#options.seed ?? 0, epoch), allIds(this.seedCount)) };
    }
    return this.#shuffled.order.slice(start, end);
  }

  [INSPECT](): string {
    if (!this.#opened) return "A loader whose source is not open yet";
    const { caller, hops } = this.#recipe.plan;
    return `${caller}: ${count(this.seedCount, "seed")}, ${count(hops, "hop")}, ${count(this.length, "batch", "batches")} an epoch`;
  }
}

/** A source, or the promise of one that `store.source()` and `cluster.openGraph(name)` give. */
export type LoaderSource<Hetero extends boolean> = GraphSource<Hetero> | Promise<GraphSource<Hetero>>;

/** A mistake in the options is thrown at once, or for a promised source by the first pass. */
export function createLoader<Hetero extends boolean, Item>(
  source: LoaderSource<Hetero>,
  options: Settings,
  recipeFor: (source: GraphSource<Hetero>) => Recipe<unknown>,
): Loader<Item> {
  return new Loader(source instanceof Promise ? source.then(recipeFor) : recipeFor(source), options);
}

function batchKey({ seed = 0 }: CommonOptions, epoch: number, index: number): number {
  return subkey(subkey(subkey(seed | 0, 0), epoch), index);
}

/** Stops on the signal or the interrupt button. The turn of the event loop also hands idle workers their next job. */
function awaitPolitely<Result>(signal: AbortSignal | undefined, work: () => Promise<Result>): Promise<Result> {
  return runTask("Sampling", { signal }, async (task) => {
    let listener: Disposable | undefined;
    const result = await new Promise<Result>((resolve, reject) => {
      listener = signal && addAbortListener(signal, () => reject(signal.reason));
      work().then(resolve, reject);
    }).finally(() => listener?.[Symbol.dispose]());
    await nextTurn();
    task.check();
    return result;
  });
}

/** All of a recipe's seeds in one batch: the first that a loader with the same seed would give. */
export function sampleOnce<Item>(recipe: Recipe<Item>, options: CommonOptions): Promise<Item> {
  const runner = createRunner(recipe.source, recipe.plan, 1);
  return awaitPolitely(options.signal, async () => {
    const drafter = await recipe.prepare();
    const { job, finish } = await drafter(allIds(recipe.seedCount), batchKey(options, 0, 0));
    return finish(await runner.run(job));
  }).finally(runner.stop);
}
