// A job's folder on shared storage. Its name ends in a random part, and so is never used twice.
import { access, readFile, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { ravel } from '../../base/index.js';
import { openFileScratch } from '../../lazy/index.js';
import type { Plan, Region, Temporary } from '../../lazy/index.js';
import { contiguous } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { checkVersions } from '../protocol.js';
import type { Parcel } from './parcel.js';

/** What workers need to run a job's tasks. It is written last, and removed first. */
export interface JobRecord {
  readonly protocol: number;
  readonly plan: Plan;
  readonly parcel: Parcel;
  /** The shape of each result. */
  readonly shapes: readonly (readonly number[])[];
  /** The folders in which Zarr chunks wait for the job to end. */
  readonly holdings: readonly string[];
}

/** The digest of the job, then the random part. */
export const JOB_NAME = /^xbatch-job-([\da-f]{32})-([\da-f]{12})$/;
const HOLDING_NAME = /^\.xbatch-job\.[\da-f]{12}\.partial$/;

export const exists = (path: string): Promise<boolean> =>
  access(path).then(
    () => true,
    () => false,
  );

export const removeTree = (path: string): Promise<void> =>
  rm(path, { recursive: true, force: true, maxRetries: 3 });

/** A file that tells a holding from a folder that a late task has made again. */
export const markerOf = (holding: string): string => join(holding, 'held');

const numbered = (id: number): Temporary => ({ kind: 'temporary', id, spill: true, until: 0 });

/** A block of a result goes by the number of its first element. */
const blockOf = (region: Region, shape: readonly number[]): number =>
  ravel(
    region.map(({ start }) => start),
    shape,
  );

export class JobFolder {
  readonly recordPath: string;
  /** Takes the record's place while the client moves the output away. */
  readonly closingPath: string;
  readonly logPath: string;
  readonly temporaries: string;

  constructor(readonly path: string) {
    this.recordPath = join(path, 'job.json');
    this.closingPath = join(path, 'closing.json');
    this.logPath = join(path, 'done');
    this.temporaries = join(path, 'temporaries');
  }

  get token(): string {
    return basename(this.path).slice(-12);
  }

  /** The job's holding in `parent`. Zarr readers pass over names of this form. */
  holdingIn(parent: string): string {
    return join(parent, `.xbatch-job.${this.token}.partial`);
  }

  async readRecord(path = this.recordPath): Promise<JobRecord> {
    const record = JSON.parse(await readFile(path, 'utf8')) as JobRecord;
    checkVersions({ protocol: record.protocol, plan: record.plan?.version });
    return record;
  }

  async putArrays(arrays: readonly NDArray[]): Promise<void> {
    const scratch = await openFileScratch(join(this.path, 'arrays'));
    await scratch.put(
      numbered(0),
      0,
      arrays.map((array) => contiguous(array)),
    );
  }

  async getArrays(): Promise<readonly NDArray[]> {
    return (await openFileScratch(join(this.path, 'arrays'))).get(numbered(0), 0);
  }

  async putResult(
    index: number,
    shape: readonly number[],
    region: Region,
    block: NDArray,
  ): Promise<void> {
    const scratch = await openFileScratch(join(this.path, 'results'));
    await scratch.put(numbered(index), blockOf(region, shape), [contiguous(block)]);
  }

  async getResult(index: number, shape: readonly number[], region: Region): Promise<NDArray> {
    const scratch = await openFileScratch(join(this.path, 'results'));
    return (await scratch.get(numbered(index), blockOf(region, shape)))[0];
  }

  async isOver(): Promise<boolean> {
    return !(await exists(this.recordPath)) && !(await exists(this.closingPath));
  }

  /** Removes all that the job has written, and never a folder of another name than ours. */
  async remove(holdings: readonly string[]): Promise<void> {
    if (!JOB_NAME.test(basename(this.path))) return;
    await rm(this.recordPath, { force: true });
    for (const holding of holdings) {
      if (HOLDING_NAME.test(basename(holding))) await removeTree(holding);
    }
    await removeTree(this.path);
  }
}
