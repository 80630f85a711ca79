// The entry point "explainlab/cluster".
export type { ConnectOptions, TlsOptions } from "./cluster/connection-address.js";
export { ClusterError } from "./cluster/connection-faults.js";
export { connectCluster, type Cluster } from "./cluster/index.js";
export { startCluster, type LocalCluster, type LocalClusterOptions } from "./cluster/local.js";
export { InputError, LimitError } from "./core/errors.js";
