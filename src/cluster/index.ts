import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count } from "../core/errors.js";
import { INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import { connect, type Connection, type ConnectOptions } from "./connection.js";

/** A Redis Cluster, and the workers that serve it. */
export class Cluster {
  readonly #connection: Connection;

  /** Use `connectCluster` to make one. */
  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Ends whatever is under way, and lets the process exit. What is stored stays. */
  close(): Promise<void> {
    return this.#connection.close();
  }

  #summary(): Summary {
    const shards = this.#connection.shards();
    return { title: `Redis Cluster of ${count(shards.length, "shard")}`, facts: [["Primaries", shards.join(", ")]] };
  }

  [DISPLAY](): MimeBundle {
    return summaryBundle(this.#summary());
  }

  [INSPECT](): string {
    return summaryText(this.#summary());
  }
}

/** Connects through any of the nodes named, as redis://HOST:PORT or rediss://USER:PASSWORD@HOST:PORT. */
export async function connectCluster(urls: string | readonly string[], options: ConnectOptions = {}): Promise<Cluster> {
  return new Cluster(await connect(urls, options));
}
