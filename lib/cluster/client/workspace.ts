// The client's side of a job's folder: making it, finding it again, and the log of finished tasks.
import { randomBytes } from 'node:crypto';
import { appendFile, mkdir, readFile, readdir, rename, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { FileError } from '../../base/index.js';
import type { Execution } from '../../lazy/index.js';
import type { NDArray } from '../../nd/index.js';
import { JOB_NAME, JobFolder, exists, markerOf, removeTree } from '../job/folder.js';
import type { JobRecord } from '../job/folder.js';
import type { Parcel } from '../job/parcel.js';
import { PROTOCOL_VERSION } from '../protocol.js';
import { Outputs, stagingOf } from './outputs.js';

const ABANDONED_AFTER_MS = 7 * 24 * 3600 * 1000;

export function recordOf({ plan, shapes, holdings }: Outputs, parcel: Parcel): JobRecord {
  return { protocol: PROTOCOL_VERSION, plan, parcel, shapes, holdings };
}

async function jobFolders(scratch: string, digest?: string): Promise<JobFolder[]> {
  const names = (await readdir(scratch)).filter((name) => JOB_NAME.test(name));
  return names
    .filter((name) => digest === undefined || name.includes(digest))
    .map((name) => new JobFolder(join(scratch, name)));
}

const stagingsPath = (folder: JobFolder): string => join(folder.path, 'stagings.json');

/** Removes what the toZarr of a killed client had begun. */
async function removeStagings(folder: JobFolder): Promise<void> {
  const paths = await readFile(stagingsPath(folder), 'utf8')
    .then(JSON.parse)
    .catch(() => []);
  for (const path of paths as string[]) if (stagingOf(path) === path) await removeTree(path);
}

async function discard(folder: JobFolder): Promise<void> {
  const record = await folder
    .readRecord()
    .catch(() => folder.readRecord(folder.closingPath))
    .catch(() => undefined);
  await removeStagings(folder);
  await folder.remove(record?.holdings ?? []);
}

/** Removes the jobs in which no task has finished for a week. Those of other users may stay. */
export async function removeAbandoned(scratch: string): Promise<void> {
  for (const folder of await jobFolders(scratch)) {
    const stats = await stat(folder.logPath)
      .catch(() => stat(folder.path))
      .catch(() => undefined);
    if (stats && Date.now() - stats.mtimeMs > ABANDONED_AFTER_MS)
      await discard(folder).catch(() => {});
  }
}

export class Workspace {
  readonly outputs: Outputs;
  /** For each stage, 1 for the tasks that have finished. */
  readonly done: readonly Uint8Array[];
  finished = 0;

  private constructor(
    readonly folder: JobFolder,
    execution: Execution,
  ) {
    this.outputs = new Outputs(execution, folder);
    this.done = execution.plan.stages.map(({ tasks }) => new Uint8Array(tasks));
  }

  /** What an earlier run of the job has left, if all of it is still there. */
  static async find(
    scratch: string,
    digest: string,
    execution: Execution,
  ): Promise<Workspace | undefined> {
    for (const folder of await jobFolders(scratch, digest)) {
      const workspace = new Workspace(folder, execution);
      if (await workspace.isIntact()) return workspace.takeUp();
      await discard(folder);
    }
    return undefined;
  }

  static async create(
    scratch: string,
    digest: string,
    execution: Execution,
    { parcel, arrays }: { parcel: Parcel; arrays: readonly NDArray[] },
  ): Promise<Workspace> {
    const name = `xbatch-job-${digest}-${randomBytes(6).toString('hex')}`;
    const workspace = new Workspace(new JobFolder(join(scratch, name)), execution);
    const { folder, outputs } = workspace;
    try {
      await folder.putArrays(arrays);
      for (const holding of outputs.holdings) {
        await mkdir(holding);
        await writeFile(markerOf(holding), '');
      }
      await writeFile(stagingsPath(folder), JSON.stringify(outputs.stagings));
      await writeFile(folder.logPath, '');
      await writeFile(`${folder.recordPath}.draft`, JSON.stringify(recordOf(outputs, parcel)));
      await rename(`${folder.recordPath}.draft`, folder.recordPath);
      return workspace;
    } catch (thrown) {
      await workspace.remove();
      throw thrown;
    }
  }

  /** Records finished tasks. The brackets show up an entry that a crash has cut short. */
  async log(stage: number, tasks: readonly number[]): Promise<void> {
    await appendFile(this.folder.logPath, tasks.map((task) => `[${stage},${task}]\n`).join(''));
    for (const task of tasks) this.mark(stage, task);
  }

  /** Hands the outputs over. From here on the job cannot be continued. */
  async finish(): Promise<void> {
    await this.outputs.collect();
    if (!(await this.isIntact()))
      throw new FileError(this.folder.path, "the job's files were removed while it ran");
    await rename(this.folder.recordPath, this.folder.closingPath);
    await this.outputs.release();
  }

  remove(): Promise<void> {
    return this.folder.remove(this.outputs.holdings);
  }

  private async isIntact(): Promise<boolean> {
    const { recordPath, logPath } = this.folder;
    const needed = [recordPath, logPath, ...this.outputs.holdings.map(markerOf)];
    return (await Promise.all(needed.map(exists))).every(Boolean);
  }

  private async takeUp(): Promise<this> {
    await removeStagings(this.folder);
    await writeFile(stagingsPath(this.folder), JSON.stringify(this.outputs.stagings));
    const log = await readFile(this.folder.logPath, 'latin1');
    for (const [, stage, task] of log.matchAll(/\[(\d+),(\d+)\]/g)) this.mark(+stage, +task);
    return this;
  }

  private mark(stage: number, task: number): void {
    if (this.done[stage]?.[task] !== 0) return;
    this.done[stage][task] = 1;
    this.finished++;
  }
}
