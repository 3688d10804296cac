import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { XbatchError, messageOf } from '../base/index.js';
import type { TypedArray } from './dtype.js';

/** What native/binding/module.cc exports. */
export interface Addon {
  /** Kernel names; a call in a program starts with an index into this list. */
  readonly kernels: readonly string[];
  /** Checks and runs the calls in the first `length` words. Returns the last call's result. */
  run(program: Float64Array, length: number, buffers: readonly TypedArray[]): number;
  /** The same on a background thread. Absent where a detached buffer cannot be kept alive. */
  runAsync?(program: Float64Array, length: number, buffers: readonly TypedArray[]): Promise<number>;
  /** The same while this thread calls `meanwhile`; it returns after both. Absent with `runAsync`. */
  runBeside?(
    program: Float64Array,
    length: number,
    buffers: readonly TypedArray[],
    meanwhile: () => void,
  ): void;
  adviseHugePages(buffer: TypedArray): void;
  readonly simdTargets: readonly string[];
  /** An index into `simdTargets`. */
  simdTarget(): number;
  setSimdTarget(name: string): void;
  threadCount(): number;
  setThreadCount(count: number): void;
}

let loaded: Addon | undefined;

function load(): Addon {
  // Every bundle lies directly in dist/.
  const root = fileURLToPath(new URL('..', import.meta.url));
  try {
    return (createRequire(import.meta.url)('node-gyp-build') as (root: string) => Addon)(root);
  } catch (cause) {
    if (messageOf(cause).startsWith('XBATCH_')) throw new XbatchError(messageOf(cause));
    throw new XbatchError(
      [
        `Could not load xbatch's native addon on ${process.platform}-${process.arch}.`,
        '- Build it here: npm rebuild xbatch (needs GCC or Clang, make and Python 3).',
        '- If install scripts are switched off, allow them for xbatch, then rebuild.',
        '- If node_modules was copied from another platform, install again on this one.',
        '- If you use a bundler, mark xbatch as external.',
        `Cause: ${messageOf(cause).trim()}`,
      ].join('\n'),
      { cause },
    );
  }
}

/** The addon, loaded on first use. */
export function addon(): Addon {
  return (loaded ??= load());
}
