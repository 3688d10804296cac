/**
 * `xbatch/cluster`: an executor that runs plans on BullMQ workers.
 * @module xbatch/cluster
 */
export { connect } from './client/connect.js';
export type { ClusterExecutor } from './client/connect.js';
export type { ConnectOptions } from './client/options.js';
export { ClusterError } from './protocol.js';
