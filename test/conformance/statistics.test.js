import { replay } from './harness/replay.js';

replay('statistics', await import('./cases/statistics.js'));
