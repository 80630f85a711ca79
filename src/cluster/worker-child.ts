// The program that `startWorker` runs. It ends when its parent lets go of it, or dies.
import { once } from "node:events";
import { defaultThreads } from "../core/pool.js";
import { connect } from "./connection.js";
import { faultOf } from "./queue/message.js";
import { loadBull } from "./queue/store.js";
import { serve } from "./worker.js";

async function main(): Promise<void> {
  const stop = new AbortController();
  process.on("disconnect", () => stop.abort());
  // A notebook's interrupt reaches the kernel's children too, and is meant for the cell.
  process.on("SIGINT", () => {});
  const [{ urls, access, threads = defaultThreads() }] = await once(process, "message");
  try {
    loadBull();
    const connection = await connect(urls, access);
    process.send!({ output: "ready" });
    await serve(connection, { threads, signal: stop.signal, log() {} });
    await connection.close();
    process.exit();
  } catch (error) {
    if (process.connected) process.send!(faultOf(error));
  }
}

void main();
