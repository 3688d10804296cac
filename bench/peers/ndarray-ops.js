import ops from 'ndarray-ops';
import { withOps } from '../workloads/13-backend.js';

export default { backend: (given) => withOps(ops, given) };
