import { replay } from './harness/replay.js';

replay('reductions', await import('./cases/reductions.js'));
