import { expected } from './errors.js';

/** `true` draws a bar on stderr; a function is told of each step. */
export type Progress = boolean | ((state: { done: number; total: number }) => void);

/** Counts finished work for a `progress` option. */
export interface ProgressMeter {
  advance(steps?: number): void;
  /** Ends the bar's line. Call it after a failure too. */
  close(): void;
}

const WIDTH = 30;
const REDRAW_MS = 100;

function bar(label: string, done: number, total: number): string {
  const share = total === 0 ? 1 : Math.min(1, done / total);
  const filled = '#'.repeat(Math.floor(share * WIDTH)).padEnd(WIDTH, '.');
  return `${label} [${filled}] ${String(Math.floor(share * 100)).padStart(3)}% ${done}/${total}`;
}

/** Starts a meter. Off a terminal the bar is printed once, at the end, to keep logs short. */
export function startProgress(
  progress: Progress | undefined,
  total: number,
  label: string,
): ProgressMeter {
  if (!['undefined', 'boolean', 'function'].includes(typeof progress)) {
    throw expected('true, false or a function', 'progress', progress);
  }
  const live = progress === true && process.stderr.isTTY;
  let done = 0;
  let drawnAt = -Infinity;
  return {
    advance(steps = 1) {
      done += steps;
      if (typeof progress === 'function') progress({ done, total });
      else if (live && performance.now() - drawnAt >= REDRAW_MS) {
        drawnAt = performance.now();
        process.stderr.write(`\r${bar(label, done, total)}`);
      }
    },
    close() {
      if (progress === true)
        process.stderr.write(`${live ? '\r' : ''}${bar(label, done, total)}\n`);
    },
  };
}
