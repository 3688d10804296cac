import { readFileSync } from 'node:fs';

/** The most resident memory that this process has had, in bytes. */
export function peakBytes() {
  // On Linux, maxRSS would start from the size of the process that spawned this one.
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS * 1024;
  return Number(readFileSync('/proc/self/status', 'utf8').match(/VmHWM:\s*(\d+)/)[1]) * 1024;
}
