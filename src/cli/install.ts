import path from "node:path";
import { UsageError, type Command } from "./command.js";
import { userJupyterFolder } from "./jupyter/folders.js";
import { extensionFolder, isExtensionBuilt, KERNEL, KERNEL_PROGRAM, kernelFile, register } from "./jupyter/register.js";

export const command: Command = {
  help: `Usage: explainlab install [--prefix DIR]

Registers the kernel and the widgets' extension with your own Jupyter. Run it again after moving or upgrading
explainlab or Node.

  --prefix DIR   Install under DIR/share/jupyter, such as a virtual environment, instead of for your user`,
  flags: { prefix: { type: "string" } },
  operands: [],
  async run(_, { prefix }) {
    if (prefix === "") throw new UsageError("--prefix needs a folder");
    const folder = prefix === undefined ? userJupyterFolder() : path.resolve(String(prefix), "share", "jupyter");
    await register(folder);
    console.log(`Installed the kernel "${KERNEL.name}" in ${path.dirname(kernelFile(folder))}`);
    if (isExtensionBuilt()) console.log(`Installed the extension in ${extensionFolder(folder)}`);
    console.log('Live figures also need JupyterLab 4 or Notebook 7, and: pip install "jupyterlab_widgets>=3"');
    if (prefix !== undefined) console.log(`A Jupyter from another prefix finds them with JUPYTER_PATH=${folder}`);
    if (KERNEL_PROGRAM.split(path.sep).includes("_npx")) {
      console.log("The kernel runs from npx's cache, which npm may empty; npm install -g explainlab keeps it.");
    }
  },
};
