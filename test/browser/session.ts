// One notebook in JupyterLab, shared by the tests of a file.
import path from "node:path";
import type { Browser } from "playwright-core";
import { afterAll, afterEach, expect } from "vitest";
import { startLab, type Lab } from "../support/jupyter.js";
import { launchChromium, NotebookDriver, openPage, writeNotebook } from "./support.js";

/** Gives the function that opens a notebook and runs `setup` in it. After each test, the page must have had no fault. */
export function labSession(folder: string, { width = 1300 } = {}) {
  let lab: Lab, browser: Browser, errors: string[], outside: string[];

  afterEach(() => expect({ errors, outside }).toEqual({ errors: [], outside: [] }));

  afterAll(async () => {
    await browser?.close();
    await lab?.stop();
  });

  return async (setup: string) => {
    writeNotebook(path.join(folder, "figures.ipynb"), [setup]);
    [lab, browser] = await Promise.all([
      startLab({ folder, args: ["--", "--expose-app-in-browser"] }),
      launchChromium(),
    ]);
    const opened = await openPage(browser, lab.origin, { width, height: 1500 });
    ({ errors, outside } = opened);
    const notebook = new NotebookDriver(opened.page, lab);
    await notebook.open("figures.ipynb");
    await notebook.command("notebook:run-all-cells");
    expect((await notebook.outputs(0)).filter(({ output_type }) => output_type === "error")).toEqual([]);
    return notebook;
  };
}
