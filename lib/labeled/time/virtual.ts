import { requireTimes } from '../../time/index.js';
import type { DataArray } from '../dataarray.js';
import type { Labeled } from '../labeled.js';
import { fieldOf } from './fields.js';

/**
 * The field that a name like 'time.month' stands for, as a DataArray named 'month'. Undefined if the
 * part before the last dot is not a variable of `self`.
 */
export function virtualCoord(self: Labeled, name: string): DataArray | undefined {
  const dot = typeof name === 'string' ? name.lastIndexOf('.') : -1;
  if (dot < 1) return undefined;
  const [base, field] = [name.slice(0, dot), name.slice(dot + 1)];
  const times = self.coordVariables.get(base) ?? self.dataVariables.get(base);
  if (!times) return undefined;
  requireTimes(times.type, `'${name}'`, true);
  return self.arrayOf(times.withResult(fieldOf(times.data, field)), field);
}
