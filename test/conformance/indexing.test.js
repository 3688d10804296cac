import { replay } from './harness/replay.js';

replay('indexing', await import('./cases/indexing.js'));
