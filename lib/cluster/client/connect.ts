import { asFileError, makeFolder } from '../../io/index.js';
import type { Execution, Executor } from '../../lazy/index.js';
import { ClusterError } from '../protocol.js';
import { loadBullMq } from '../redis.js';
import type { ConnectOptions } from './options.js';
import { runJob } from './run.js';
import { checkSettings } from './settings.js';
import { removeAbandoned } from './workspace.js';

/** Runs plans on the workers of a queue. It holds a connection only while a job runs. */
export interface ClusterExecutor extends Executor {
  /** Aborts the jobs that are running, waits for their clean-up, and refuses new ones. */
  close(): Promise<void>;
}

/** An executor that hands tasks to `xbatch worker` processes. It fails at once without Redis. */
export async function connect(options: ConnectOptions): Promise<ClusterExecutor> {
  const settings = checkSettings(options);
  await loadBullMq();
  (await settings.address.open({})).disconnect();
  await makeFolder(settings.scratch).catch((thrown) => {
    throw asFileError(settings.scratch, thrown);
  });
  await removeAbandoned(settings.scratch);
  let closed: Error | undefined;
  const running = new Map<AbortController, Promise<void>>();
  return {
    remote: true,
    async run(execution: Execution) {
      if (closed) throw closed;
      const stop = new AbortController();
      const signal = AbortSignal.any([stop.signal, execution.signal ?? []].flat());
      running.set(stop, runJob({ ...execution, signal }, settings));
      await running.get(stop)!.finally(() => running.delete(stop));
    },
    async close() {
      closed ??= new ClusterError('The executor was closed');
      for (const stop of running.keys()) stop.abort(closed);
      await Promise.allSettled(running.values());
    },
  };
}
