import { replay } from './harness/replay.js';

replay('windows', await import('./cases/windows.js'));
