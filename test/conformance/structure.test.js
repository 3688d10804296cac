import { replay } from './harness/replay.js';

replay('structure', await import('./cases/structure.js'));
