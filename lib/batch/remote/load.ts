import { isPlainObject } from '../../base/index.js';
import { checkUserFunction, importFunction } from '../../lazy/index.js';
import type { ModuleFunction, UserFunction } from '../../lazy/index.js';

/** Whether an argument that may also be options is a function, or names one. */
export function isUserFunction(value: unknown): value is UserFunction {
  return typeof value === 'function' || (isPlainObject(value) && 'module' in value);
}

/** A closure as it is, or a module's function once it has been imported here. */
export async function loadFunction<F>(fn: F | ModuleFunction, name: string): Promise<F> {
  const checked = checkUserFunction(fn as UserFunction, name);
  return (typeof checked === 'function' ? checked : await importFunction(checked)) as F;
}
