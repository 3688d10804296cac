import * as nd from 'xbatch/nd';

/**
 * The least that moving a workload's bytes can take, on all threads: `read` sums them as 64-bit
 * integers, and `copy` is memmove into memory that is `fresh` or reused.
 */
export function floor({ read, copy, fresh }) {
  const source = nd.ones([Math.ceil((read ?? copy) / 8)], 'int64');
  if (read) return { run: () => source.sum() };
  const target = fresh ? undefined : source.copy();
  return { run: () => (fresh ? source.copy() : target.assign(source)) };
}
