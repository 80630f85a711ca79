import { afterEach, expect, it, vi } from "vitest";
import { describeProgress, runTask } from "../../src/core/progress.js";

afterEach(() => vi.restoreAllMocks());

it("gives the work's own estimate first, and then one from its pace without the preparation", async () => {
  const now = vi.spyOn(performance, "now").mockReturnValue(0);
  const heard: (number | undefined)[] = [];
  await runTask("Work", { onProgress: ({ secondsLeft }) => heard.push(secondsLeft) }, async (task) => {
    task.expect(40);
    for (const [time, fraction] of [
      [60_000, 0.25],
      [62_000, 0.5],
    ]) {
      now.mockReturnValue(time);
      await task.advance(fraction);
    }
  });
  expect(heard).toEqual([40, 30, 4, 0]);
});

it("warns a script of long work, and not of short work", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  for (const seconds of [5, 600]) await runTask("Explaining", {}, async (task) => task.expect(seconds));
  expect(warn.mock.calls).toEqual([["explainlab: Explaining: 0%, about 10 min left"]]);
});

it("does not start work that is already stopped", async () => {
  const work = vi.fn();
  await expect(runTask("Work", { signal: AbortSignal.abort("no") }, work)).rejects.toBe("no");
  expect(work).not.toHaveBeenCalled();
});

it("leaves out a time that is under a second", () => {
  expect(describeProgress({ label: "Reading", fraction: 0.999, secondsLeft: 0.2 })).toBe("Reading: 99%");
});
