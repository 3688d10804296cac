// A job as the task process holds it.
import { realpath } from 'node:fs/promises';
import { isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { messageOf, show } from '../../base/index.js';
import { codeOf } from '../../io/index.js';
import { TaskRunner, openFileScratch } from '../../lazy/index.js';
import type { Plan } from '../../lazy/index.js';
import { watchMemory } from '../../lazy/run/collector.js';
import { addressesIn, codeVersion } from '../job/code.js';
import { JobFolder, exists, markerOf } from '../job/folder.js';
import type { JobRecord } from '../job/folder.js';
import { unpackParcel } from '../job/parcel.js';
import { ClusterError, Refusal } from '../protocol.js';

const WATCH_MS = 250;
const SHARED = 'must be on storage that every worker sees at the same path';

/** A module that this process has imported has changed since. */
export class StaleCode extends Error {}

/** The version of each module that this process may have imported. */
const imported = new Map<string, string>();

function isInside(root: string, path: string): boolean {
  const way = relative(root, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** The real path of a module, if that is under the root. */
async function admit(module: unknown, root: string | undefined): Promise<string> {
  if (typeof module !== 'string' || !module.startsWith('file:'))
    throw new Refusal(`A worker imports only files, not ${show(module)}`);
  const path = fileURLToPath(module);
  if (root === undefined)
    throw new Refusal(
      `This worker runs no modules; start it with --root and a folder that holds ${path}`,
    );
  const real = await realpath(path).catch(() => {
    throw new Refusal(`This worker has no module ${path}`);
  });
  if (isInside(root, real)) return real;
  throw new Refusal(`The module ${path} is outside this worker's root, ${root}`);
}

async function admitModules(record: JobRecord, root: string | undefined): Promise<void> {
  const addresses = addressesIn(record);
  // All of them, since a module that is new here may share a changed import with an old one.
  for (const [path, version] of addresses.length > 0 ? imported : []) {
    if ((await codeVersion(path)) !== version) throw new StaleCode();
  }
  for (const address of addresses) {
    const path = await admit(address.module, root);
    if (!imported.has(path)) imported.set(path, await codeVersion(path));
    address.module = pathToFileURL(path).href;
  }
}

export class OpenJob {
  private readonly running = new Set<Promise<void>>();

  private constructor(
    private readonly folder: JobFolder,
    private readonly holdings: readonly string[],
    private readonly runner: TaskRunner,
    private readonly plan: Plan,
  ) {}

  static async open(path: string, root: string | undefined): Promise<OpenJob> {
    const folder = new JobFolder(path);
    const record = await folder.readRecord().catch((thrown) => {
      if (!codeOf(thrown)) throw thrown;
      throw new ClusterError(`Cannot read the job; scratch ${SHARED}: ${messageOf(thrown)}`);
    });
    const { plan, parcel, shapes, holdings } = record;
    await admitModules(record, root);
    for (const holding of holdings) {
      if (!(await exists(markerOf(holding))))
        throw new ClusterError(`Cannot find ${holding}; the output ${SHARED}`);
    }
    const runner = new TaskRunner(plan, {
      attachments: unpackParcel(parcel, await folder.getArrays()),
      scratch: await openFileScratch(folder.temporaries),
      results: (index, region, block) => folder.putResult(index, shapes[index], region, block),
      beforeAllocating: plan.memoryLimit ? watchMemory(plan.memoryLimit) : undefined,
    });
    return new OpenJob(folder, holdings, runner, plan);
  }

  /** Runs a task, and stops it if the client gives the job up. */
  async run(stage: number, task: number): Promise<void> {
    const stop = new AbortController();
    const watch = async (): Promise<void> => {
      if (await this.folder.isOver()) stop.abort(new ClusterError('The job is over'));
    };
    const timer = setInterval(watch, WATCH_MS);
    try {
      await this.withinLimit(stage, () => this.runner.run(stage, task, stop.signal));
    } finally {
      clearInterval(timer);
      // A task that outlives its job has made the folders again.
      if (await this.folder.isOver()) await this.folder.remove(this.holdings);
    }
  }

  /** The job's tasks in this process share its memory limit. */
  private async withinLimit(stage: number, start: () => Promise<void>): Promise<void> {
    const { memoryLimit, stages } = this.plan;
    const fitting = Math.max(1, Math.floor((memoryLimit ?? Infinity) / stages[stage].taskBytes));
    while (this.running.size >= fitting) await Promise.race(this.running).catch(() => {});
    const work: Promise<void> = start().finally(() => this.running.delete(work));
    this.running.add(work);
    return work;
  }
}
