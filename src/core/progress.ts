// Long work is polite: it shows progress, lets the event loop turn, and stops when asked.
import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { escapeMarkup, type MimeBundle } from "./display.js";
import { currentHost } from "./host.js";
import { isFunction, rule, type Rules } from "./options.js";

export interface Progress {
  /** What is being done, such as "Explaining 20,640 rows". */
  label: string;
  /** The share that is done, from 0 to 1. */
  fraction: number;
  /** An estimate of the time left, once there is something to go by. */
  secondsLeft?: number;
}

export interface TaskOptions {
  /** Stops the work, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Hears how far the work has come. In a notebook it replaces the progress bar. */
  onProgress?: (progress: Progress) => void;
}

export const TASK_RULES: Rules<TaskOptions> = {
  signal: rule("an AbortSignal", (value) => value instanceof AbortSignal),
  onProgress: isFunction,
};

export interface Task {
  /** Throws if the work should stop. Cheap enough for an outer loop. */
  check(): void;
  /** Reports the share done, lets other events run if they have waited long, and throws if the work should stop. */
  advance(fraction: number): Promise<void>;
  /** Tells the user at once how long the work is expected to take. */
  expect(seconds: number): void;
}

const TURN_MS = 25;
/** Smaller steps are reported only now and then, so that a listener is not called for every row. */
const LEAST_STEP = 0.005;
/** A script with no listener and no notebook is told of work that looks longer than this. */
const WARNING_SECONDS = 30;
const LEAST_WATCHED_MS = 1500;
const BAR_DELAY_MS = 500;
const BAR_INTERVAL_MS = 150;

/** Runs `work` with a task to report to. A notebook shows a bar if the work lasts, and removes it afterwards. */
export async function runTask<Result>(
  label: string,
  options: TaskOptions,
  work: (task: Task) => Promise<Result>,
): Promise<Result> {
  const { task, succeed, end } = startTask(label, options);
  try {
    task.check();
    const result = await work(task);
    succeed();
    return result;
  } finally {
    end();
  }
}

/** The same for work that gives its results one by one. */
export async function* runStreamingTask<Item>(
  label: string,
  options: TaskOptions,
  work: (task: Task) => AsyncIterable<Item>,
): AsyncGenerator<Item, void> {
  const { task, succeed, end } = startTask(label, options);
  try {
    task.check();
    yield* work(task);
    succeed();
  } finally {
    end();
  }
}

/** The same for work that holds the thread. `advance` reports the share done, and throws if the work should stop. */
export function runBlockingTask<Result>(
  label: string,
  options: TaskOptions,
  work: (advance: (fraction: number) => void) => Result,
): Result {
  const { task, note, succeed, end } = startTask(label, options);
  try {
    task.check();
    const result = work((fraction) => (note(fraction, performance.now()), task.check()));
    succeed();
    return result;
  } finally {
    end();
  }
}

function startTask(
  label: string,
  { signal, onProgress }: TaskOptions,
): { task: Task; note(fraction: number, now: number): void; succeed(): void; end(): void } {
  const start = performance.now();
  const bar = onProgress ? undefined : notebookBar(start);
  let [lastTurn, lastReport, done] = [start, start, 0];
  const clock = new Clock();
  const report = onProgress ?? bar?.draw;
  function note(fraction: number, now: number): void {
    const isNews = fraction > done + LEAST_STEP || (fraction > done && now - lastReport > BAR_INTERVAL_MS);
    if (isNews && fraction < 1) {
      [done, lastReport] = [fraction, now];
      report?.({ label, fraction, secondsLeft: clock.secondsLeft(fraction, now) });
    }
  }
  const task: Task = {
    check() {
      signal?.throwIfAborted();
      if (currentHost()?.interrupted()) throw new DOMException("Interrupted", "AbortError");
    },
    async advance(fraction) {
      const now = performance.now();
      note(fraction, now);
      if (now - lastTurn > TURN_MS) {
        await nextTurn();
        lastTurn = performance.now();
      }
      task.check();
    },
    expect(secondsLeft) {
      clock.expected = secondsLeft;
      const progress = { label, fraction: done, secondsLeft };
      if (report) report(progress);
      else if (secondsLeft > WARNING_SECONDS) console.warn(`explainlab: ${describeProgress(progress)}`);
    },
  };
  const succeed = (): void => onProgress?.({ label, fraction: 1, secondsLeft: 0 });
  return { task, note, succeed, end: () => bar?.remove() };
}

/** Judges the time left by the pace since the first step, as what came before that was preparation. */
class Clock {
  /** The work's own estimate, which stands until the pace has been watched for long enough. */
  expected: number | undefined;
  #first: { fraction: number; time: number } | undefined;

  secondsLeft(fraction: number, now: number): number | undefined {
    const first = (this.#first ??= { fraction, time: now });
    if (now - first.time < LEAST_WATCHED_MS) return this.expected && this.expected * (1 - fraction);
    return (((now - first.time) / 1000) * (1 - fraction)) / (fraction - first.fraction);
  }
}

/** A task whose 0 to 1 is the stretch from `from` to `to` of a larger one. */
export function subtask(task: Task, from: number, to: number): Task {
  return { ...task, advance: (fraction) => task.advance(from + fraction * (to - from)) };
}

/** "Explaining 20,640 rows: 40%, about 12 s left". */
export function describeProgress({ label, fraction, secondsLeft }: Progress): string {
  const left = secondsLeft === undefined || secondsLeft < 1 ? "" : `, about ${describeSeconds(secondsLeft)} left`;
  return `${label}: ${Math.floor(100 * fraction)}%${left}`;
}

function describeSeconds(seconds: number): string {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

function notebookBar(start: number): { draw(progress: Progress): void; remove(): void } | undefined {
  const host = currentHost();
  if (!host) return undefined;
  let id: string | undefined;
  let lastDrawn = -Infinity;
  return {
    draw(progress) {
      const now = performance.now();
      const isEstimate = progress.fraction === 0 && (progress.secondsLeft ?? 0) > 1;
      if (!isEstimate && (now - start < BAR_DELAY_MS || now - lastDrawn < BAR_INTERVAL_MS)) return;
      lastDrawn = now;
      if (id) host.updateDisplay(barBundle(progress), id);
      else host.display(barBundle(progress), (id = randomUUID()));
    },
    remove() {
      if (id) host.updateDisplay({ "text/plain": "" }, id);
    },
  };
}

function barBundle(progress: Progress): MimeBundle {
  const text = describeProgress(progress);
  const bar = `<progress value="${progress.fraction.toFixed(3)}" max="1" style="vertical-align:middle"></progress>`;
  return { "text/plain": text, "text/html": `<div class="explainlab-progress">${bar} ${escapeMarkup(text)}</div>` };
}
