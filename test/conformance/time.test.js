import { replay } from './harness/replay.js';

replay('time', await import('./cases/time.js'));
