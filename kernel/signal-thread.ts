// A thread that hears SIGINT. process.on("SIGINT") would hear nothing while a cell blocks the event loop, but a
// script run with breakOnSigint is stopped at once, on any thread. This one does nothing but wait to be stopped.
import vm from "node:vm";
import { parentPort, workerData } from "node:worker_threads";
import { raiseInterrupt } from "./interrupts.js";

const never = new Int32Array(new SharedArrayBuffer(4));

function onEachSigint(wait: () => void): never {
  const context = vm.createContext({ wait });
  for (;;) {
    try {
      vm.runInContext("wait()", context, { breakOnSigint: true });
    } catch {
      raiseInterrupt(workerData);
      parentPort!.postMessage("interrupt");
    }
  }
}

// The outer script covers the moment in which the inner one starts again, when SIGINT would end the process.
onEachSigint(() =>
  onEachSigint(() => {
    parentPort!.postMessage("listening");
    Atomics.wait(never, 0, 0);
  }),
);
