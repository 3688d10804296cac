import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkOptions, expected, isPlainObject } from '../../base/index.js';
import type { NDArray } from '../../nd/index.js';
import type { Region } from '../graph/region.js';
import { Registry } from '../graph/registry.js';

/** A function that worker threads or other machines can import. */
export interface ModuleFunction {
  /** A file URL or a path; a relative one starts from the working directory. */
  readonly module: string | URL;
  /** 'default' if left out. */
  readonly export?: string;
}

export type Closure = (...args: never[]) => unknown;

/** A closure runs on the main thread, and a `{ module, export }` on worker threads. */
export type UserFunction<F extends Closure = Closure> = F | ModuleFunction;

/** A {@link ModuleFunction} as plans hold it, with an absolute file URL. */
export interface FunctionAddress {
  readonly module: string;
  readonly export: string;
}

/** Returns a closure as it is, and a module's function as its address. */
export function checkUserFunction(fn: UserFunction, name: string): Closure | FunctionAddress {
  if (typeof fn === 'function') return fn;
  if (!isPlainObject(fn)) throw expected('a function or { module, export }', name, fn);
  const { module, export: member = 'default' } = checkOptions(
    fn as ModuleFunction,
    ['module', 'export'],
    name,
  );
  const text = typeof module === 'string' ? module : (module as URL | undefined)?.href;
  const isUrl = typeof text === 'string' && !isAbsolute(text) && /^[a-z][a-z\d+.-]*:/i.test(text);
  if (!text || (isUrl && !text.startsWith('file:'))) {
    throw expected('a path or a file URL', `the module of ${name}`, module);
  }
  if (typeof member !== 'string') throw expected('a name', `the export of ${name}`, member);
  return { module: isUrl ? new URL(text).href : pathToFileURL(text).href, export: member };
}

export async function importFunction(address: FunctionAddress): Promise<Closure> {
  const fn = ((await import(address.module)) as Record<string, unknown>)[address.export];
  if (typeof fn === 'function') return fn as Closure;
  throw expected('a function', `the export '${address.export}' of ${address.module}`, fn);
}

/** Which block a call is for. Each list has one entry for each axis of the grid. */
export interface BlockInfo {
  /** Its number along each axis. */
  readonly position: readonly number[];
  readonly region: Region;
  /** The region with its halo, which stops at the ends of the array. The inputs cover this. */
  readonly outer: Region;
}

/** One call, as a {@link BlockCaller} gets it. */
export interface BlockCall<P> {
  /** Packed copies, which the user's function may keep or change. */
  readonly inputs: NDArray[];
  readonly params: P;
  readonly extras: unknown;
  readonly block: BlockInfo;
}

/** Wraps the blocks for a user's function, calls it, and gives one array for each output, without the halo. */
export type BlockCaller<P> = (fn: Closure, call: BlockCall<P>) => NDArray[] | Promise<NDArray[]>;

export function isPromise<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === 'function';
}

/**
 * Passes on what a function returned, at once unless it is a promise. A plain function may reuse its
 * output, so nothing may be awaited between its call and the copy, or another call could come first.
 */
export function whenReady<T, R>(
  returned: T | PromiseLike<T>,
  next: (value: T) => R | Promise<R>,
): R | Promise<R> {
  return isPromise(returned) ? Promise.resolve(returned).then(next) : next(returned);
}

export const blockCallers = new Registry<BlockCaller<never>>('block caller');

/** Names a way to call users' functions. Call it as the module loads, so that workers know it too. */
export function defineBlockCaller<P>(
  name: string,
  call: BlockCaller<P>,
): { name: string; call: BlockCaller<P> } {
  blockCallers.define(name, call);
  return { name, call };
}
