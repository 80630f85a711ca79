import { expect, it } from "vitest";
import { scratchFolder } from "../support/index.js";
import { kernelIn, streamText } from "../support/kernel.js";

const kernel = kernelIn(scratchFolder());

it.each(["importancePlot", "waterfall"])("frees all but the latest hundred of a %s that is run again", async (plot) => {
  await kernel.run(`import * as x from "explainlab";
    require("v8").setFlagsFromString("--expose-gc");
    const shap = x.explanationFrom({ features: ["a"], values: [[1], [2]], base: 0, task: "regression" });
    function open() {
      const figure = x.${plot}(shap);
      (figure as any)[Symbol.for("explainlab.displayId")];
      return new WeakRef(figure);
    }
    const figures = Array.from({ length: 120 }, open);`);
  const { messages } = await kernel.run(`require("vm").runInNewContext("gc")();
    console.log(figures.findIndex((one) => one.deref()), figures.filter((one) => one.deref()).length);`);
  expect(streamText(messages)).toBe("20 100\n");
});
