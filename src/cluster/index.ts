import { DISPLAY, type MimeBundle } from "../core/display.js";
import { count } from "../core/errors.js";
import { INSPECT, summaryBundle, summaryText, type Summary } from "../core/summary.js";
import type { GraphExplanation } from "../gnn/explainers/explanation.js";
import type { Gnn } from "../gnn/gnn.js";
import type { Explanation } from "../shap/explanation.js";
import type { Table } from "../table/table.js";
import type { Graph } from "../graph/graph.js";
import type { PartitionFolder } from "../graph/partition/folder.js";
import { connect, type Connection, type ConnectOptions } from "./connection.js";
import type { NodeExplanation } from "./queue/node-explanation.js";
import type { QueuedGraphOptions } from "./queue/nodes.js";
import type { QueuedExplainOptions } from "./queue/rows.js";
import { listGraphs, openGraph, publishGraph, removeGraph } from "./graph/index.js";
import type { OpenGraphOptions, PublishedGraph, PublishOptions, RemoteGraph } from "./graph/index.js";

/** A Redis Cluster, and the workers that serve it. */
export class Cluster {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Stores a graph, or a partition folder one part at a time. The new version appears all at once or not at all. */
  publishGraph(
    name: string,
    from: Graph | PartitionFolder | string | URL,
    options?: PublishOptions,
  ): Promise<PublishedGraph> {
    return publishGraph(this.#connection, name, from, options);
  }

  /** The current version of a graph, as a source for loaders. Say `openGraph<true>` if it is heterogeneous. */
  openGraph<Hetero extends boolean = false>(name: string, options?: OpenGraphOptions): Promise<RemoteGraph<Hetero>> {
    return openGraph<Hetero>(this.#connection, name, options);
  }

  /** The names of the graphs that are published, sorted. */
  listGraphs(): Promise<string[]> {
    return listGraphs(this.#connection);
  }

  /** Deletes every version of a graph, even one that is open. Resolves to whether there was such a graph. */
  removeGraph(name: string): Promise<boolean> {
    return removeGraph(this.#connection, name);
  }

  /** What `explain` gives for the model in that file, to the last bit, computed by the cluster's workers. */
  async explain(modelPath: string | URL, table: Table, options: QueuedExplainOptions = {}): Promise<Explanation> {
    return (await import("./queue/rows.js")).explainRows(this.#connection, modelPath, table, options);
  }

  /** What `explainGraph` gives for each of `index` on its own, computed by the cluster's workers. */
  explainGraph<Hetero extends boolean>(
    model: string | URL | Gnn,
    graph: Graph<Hetero>,
    options?: QueuedGraphOptions,
  ): Promise<GraphExplanation<Hetero>[]>;
  /** The same for nodes of a published graph, of which workers fetch only what those depend on. */
  explainGraph(
    model: string | URL | Gnn,
    graph: string | RemoteGraph,
    options?: QueuedGraphOptions,
  ): Promise<NodeExplanation[]>;
  async explainGraph(
    model: string | URL | Gnn,
    graph: string | Graph | RemoteGraph,
    options: QueuedGraphOptions = {},
  ): Promise<unknown[]> {
    return (await import("./queue/nodes.js")).explainNodes(this.#connection, model, graph, options);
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
