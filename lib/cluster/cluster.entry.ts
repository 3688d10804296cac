export { connect } from './client/connect.js';
export type { ClusterExecutor } from './client/connect.js';
export type { ConnectOptions } from './client/options.js';
export { ClusterError } from './protocol.js';
