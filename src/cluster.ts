// The entry point "explainlab/cluster".
export type { ConnectOptions, TlsOptions } from "./cluster/connection-address.js";
export { ClusterError } from "./cluster/connection-faults.js";
export type { AnchorInputOptions, AnchorInputs, IdsOptions, OpenGraphOptions } from "./cluster/graph/index.js";
export type { PublishedGraph, PublishOptions, RankOptions, RemoteGraph } from "./cluster/graph/index.js";
export { connectCluster, type Cluster } from "./cluster/index.js";
export { startCluster, type LocalCluster, type LocalClusterOptions } from "./cluster/local.js";
export type { NodeExplanation } from "./cluster/queue/node-explanation.js";
export type { QueuedGraphOptions } from "./cluster/queue/nodes.js";
export type { QueuedExplainOptions } from "./cluster/queue/rows.js";
export { startWorker, type LocalWorker, type WorkerOptions } from "./cluster/worker-process.js";
export { InputError, LimitError } from "./core/errors.js";
