// Where workers put a plan's outputs, and how those reach the places that the plan asked for.
// toZarr stages its chunks under a random name, which a restarted client would not find again. So
// workers write to a holding beside it, and the client renames that at the end.
import { cp, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf, makeFolder } from '../../io/index.js';
import { forEachLimited } from '../../io/files/tasks.js';
import type { SinkSpec } from '../../io/zarr/sink.js';
import { blockCounts, blockRegion } from '../../lazy/index.js';
import type { Execution, Plan } from '../../lazy/index.js';
import { jobsOf } from '../../lazy/plan/plan.js';
import type { PlanJob } from '../../lazy/plan/plan.js';
import { sinkWriters } from '../../lazy/sink.js';
import { product, unravel } from '../../base/index.js';
import { copyInto, index } from '../../nd/index.js';
import { exists } from '../job/folder.js';
import type { JobFolder } from '../job/folder.js';
import { filesBelow, isDraft } from './walk.js';

const BLOCKS_AT_ONCE = 4;

/** The folder that an atomic write is staging, if `path` is in one. */
export function stagingOf(path: string): string | undefined {
  return /^.*[\\/]\.[^\\/]*\.[\da-f]{12}\.partial(\.d)?(?=$|[\\/])/s.exec(path)?.[0];
}

async function move(from: string, to: string): Promise<void> {
  for (const draft of (await filesBelow(from)).filter(isDraft)) await rm(draft, { force: true });
  await makeFolder(dirname(to));
  await rename(from, to).catch((thrown) => {
    if (codeOf(thrown) !== 'EXDEV') throw thrown;
    return cp(from, to, { recursive: true });
  });
}

const zarrSpecOf = ({ target }: PlanJob): SinkSpec | undefined =>
  target.kind === 'sink' && target.sink === 'zarr' ? (target.spec as SinkSpec) : undefined;

/** The outputs of one execution, as seen from one job folder. */
export class Outputs {
  /** The plan as workers get it: each output is a numbered result, or a numbered folder in a holding. */
  readonly plan: Plan;
  readonly shapes: readonly (readonly number[])[];
  readonly holdings: readonly string[];
  readonly stagings: readonly string[];
  /** The arrays that are written, where they are to be once they are in place. */
  readonly changed: SinkSpec['array'][] = [];
  private readonly jobs: readonly PlanJob[];

  constructor(
    private readonly execution: Execution,
    private readonly folder: JobFolder,
  ) {
    const { plan } = execution;
    this.jobs = plan.stages.flatMap(jobsOf).filter(({ target }) => target.kind !== 'temporary');
    this.shapes = this.jobs.map(({ node }) => plan.nodes[node].shape);
    const specs = this.jobs.flatMap((job) => zarrSpecOf(job) ?? []);
    this.holdings = [...new Set(specs.map((spec) => this.holdingFor(spec)))];
    this.stagings = [...new Set(specs.flatMap((spec) => stagingOf(spec.folder) ?? []))];
    const stages = plan.stages.map((stage) => ({
      ...stage,
      groups: stage.groups.map(({ tasks, jobs }) => ({
        tasks,
        jobs: jobs.map((job) => this.redirect(job)),
      })),
    }));
    this.plan = { ...plan, stages };
  }

  /** Fills the results, and feeds the sinks that only this process can write, such as NetCDF files. */
  async collect(): Promise<void> {
    const { plan, results, attachments, signal } = this.execution;
    for (const [number, job] of this.jobs.entries()) {
      if (zarrSpecOf(job)) continue;
      const { target } = job;
      const chunks = job.chunks.map((at) => plan.axisChunks[at]);
      const counts = blockCounts(chunks);
      await forEachLimited(Array(product(counts)).keys(), BLOCKS_AT_ONCE, async (at) => {
        signal?.throwIfAborted();
        const region = blockRegion(chunks, unravel(at, counts));
        const block = await this.folder.getResult(number, this.shapes[number], region);
        if (target.kind === 'result') copyInto(block, index(results[target.index], region));
        if (target.kind !== 'sink') return;
        const context = { signal, attachment: attachments[target.attachment ?? -1] };
        await sinkWriters.get(target.sink).write(target.spec as never, region, block, context);
      });
    }
  }

  /** Moves the Zarr chunks to where toZarr expects them. */
  async release(): Promise<void> {
    for (const [number, job] of this.jobs.entries()) {
      const spec = zarrSpecOf(job);
      const held = spec && join(this.holdingFor(spec), String(number));
      if (held && (await exists(held))) await move(held, spec.folder);
    }
  }

  private holdingFor({ folder }: SinkSpec): string {
    const staging = stagingOf(folder);
    return this.folder.holdingIn(staging ? dirname(staging) : this.folder.path);
  }

  private redirect(job: PlanJob): PlanJob {
    const [number, spec] = [this.jobs.indexOf(job), zarrSpecOf(job)];
    if (number < 0) return job;
    if (!spec) return { ...job, target: { kind: 'result', index: number } };
    const holding = this.holdingFor(spec);
    let { array } = spec;
    // A new store has no chunks to read, wherever it is staged.
    const isNew = join(array.store.root, array.path) === spec.folder;
    if (isNew) array = { ...array, store: { ...array.store, root: join(holding, 'empty') } };
    else this.changed.push(array);
    const held = { ...spec, array, folder: join(holding, String(number)) };
    return { ...job, target: { kind: 'sink', sink: 'zarr', spec: held } };
  }
}
