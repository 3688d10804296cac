import { replay } from './harness/replay.js';

replay('groupby', await import('./cases/groupby.js'));
