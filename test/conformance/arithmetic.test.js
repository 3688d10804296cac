import { replay } from './harness/replay.js';

replay('arithmetic', await import('./cases/arithmetic.js'));
