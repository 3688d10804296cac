import { replay } from './harness/replay.js';

replay('apply', await import('./cases/apply.js'));
