import { replay } from './harness/replay.js';

replay('combining', await import('./cases/combining.js'));
