// The process in which a worker's tasks run. Its parent keeps their locks, however busy this one is.
import '../../batch/remote/callers.js';
import { describeFailure } from '../protocol.js';
import { OpenJob, StaleCode } from './open-job.js';
import type { Reply, Request } from './task-process.js';

const IDLE_MS = 10_000;
const root: string | undefined = process.argv[2];
const jobs = new Map<string, { job: Promise<OpenJob>; running: number; idle?: NodeJS.Timeout }>();
// Higher layers define the operations, sources and sinks, so load the whole library.
const library = import(new URL('./index.js', import.meta.url).href);

async function run({ folder, stage, task }: Request['message']): Promise<void> {
  await library;
  const entry = jobs.get(folder) ?? { job: OpenJob.open(folder, root), running: 0 };
  const forget = (): unknown => jobs.get(folder) === entry && jobs.delete(folder);
  jobs.set(folder, entry);
  clearTimeout(entry.idle);
  entry.running++;
  entry.job.catch(forget);
  try {
    await (await entry.job).run(stage, task);
  } finally {
    if (--entry.running === 0) entry.idle = setTimeout(forget, IDLE_MS);
  }
}

process.on('message', async ({ id, message }: Request) => {
  const reply: Reply = await run(message).then(
    () => ({ id }),
    (thrown) =>
      thrown instanceof StaleCode ? { id, stale: true } : { id, failure: describeFailure(thrown) },
  );
  process.send!(reply, () => {});
});
// process.exit would wait for threads that may never end.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// Ctrl-C and service managers signal the whole group, and the parent lets running tasks finish.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
