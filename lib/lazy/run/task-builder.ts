import { ravel } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { blockAt, blockCounts, blockRegion, boundsOf } from '../graph/chunks.js';
import { bytesOf, kindOfNode } from '../graph/node.js';
import type { Node, Step } from '../graph/node.js';
import { regionShape, showRegion, within } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { assembleStep } from '../nodes/assemble.js';
import { isOpaque, regionAt, taskPosition, valueBytes } from '../plan/blocks.js';
import { holds } from '../plan/demand.js';
import type { Group, Job, Temporary } from '../plan/plan.js';
import { sinkWriters } from '../sink.js';
import { castTerm, isPlainNumber } from './formula.js';
import { buildProgram } from './program.js';
import type { Program } from './program.js';
import { extentOf } from './scratch.js';
import type { Scratch } from './scratch.js';

/** Takes a block of a result. The block is valid only until the promise settles. */
export type Deliver = (result: number, region: Region, block: NDArray) => Promise<void>;

/** Where tasks put what they make. */
export interface TaskStorage {
  readonly scratch: Scratch;
  /** Arrays to fill, or a function that sends the blocks on. */
  readonly results: readonly NDArray[] | Deliver;
}

interface Kept {
  readonly job: Job;
  readonly temporary: Temporary;
  readonly stage: number;
}

/** Whether a source has read `block` straight into `out`. */
function isInPlace(block: NDArray, out: NDArray): boolean {
  const alike = (stride: number, axis: number): boolean =>
    out.shape[axis] === 1 || stride === out.strides[axis];
  return block.storage === out.storage && block.offset === out.offset && block.strides.every(alike);
}

/** Makes the program of any task. Without storage, its programs can be measured but not run. */
export class TaskBuilder {
  private readonly kept = new Map<Node, Kept[]>();

  constructor(
    stages: readonly (readonly Job[])[],
    private readonly storage?: TaskStorage,
  ) {
    stages.forEach((jobs, stage) => {
      for (const job of jobs) {
        if (job.target.kind !== 'temporary') continue;
        const earlier = this.kept.get(job.node) ?? [];
        this.kept.set(job.node, [...earlier, { job, temporary: job.target, stage }]);
      }
    });
  }

  build(stage: number, { jobs }: Group, task: number): Program {
    const roots = jobs.map((job) => {
      const position = taskPosition(job, task);
      const region = regionAt(job, position);
      return { step: this.outputStep(job, position, region), inputs: [], node: job.node, region };
    });
    return buildProgram(roots, (node, region) => {
      for (const kept of this.kept.get(node) ?? []) {
        const alive = kept.stage < stage && stage <= kept.temporary.until;
        const step = alive && holds(kept.job.region, region) && this.readStep(kept, region);
        if (step) return step;
      }
      return kindOfNode(node).step(node, region);
    });
  }

  private outputStep({ node, chunks, target }: Job, position: number[], region: Region): Step {
    const needs = [{ node, region }];
    const bytes = valueBytes(node, region);
    const writing = (write: (arrays: NDArray[], signal?: AbortSignal) => unknown): Step => ({
      needs,
      bytes: 0,
      working: 2 * bytes,
      load: async (arrays, signal) => (await write(arrays, signal), []),
    });
    if (target.kind === 'sink') {
      const { sink, spec, attachment } = target;
      const writer = sinkWriters.get(sink);
      return writing(([block], signal) =>
        writer.write(spec as never, region, block, { signal, attachment }),
      );
    }
    if (target.kind === 'temporary') {
      // The value may be a recycled buffer, or a small view of a large one.
      const copy: Step = { needs, bytes, run: (arrays) => arrays.map((array) => array.copy()) };
      const block = ravel(position, blockCounts(chunks));
      const put = writing((arrays) => this.storage!.scratch.put(target, block, arrays));
      return { ...put, needs: [copy], working: 0 };
    }
    const results = this.storage?.results;
    if (typeof results === 'function')
      return writing(([block]) => results(target.index, region, block));
    const into = (): NDArray => nd.index(results![target.index], region);
    const run = ([block]: NDArray[]): NDArray => {
      const out = into();
      if (!isInPlace(block, out)) nd.copyInto(block, out);
      return out;
    };
    const term = isPlainNumber(node.type) ? castTerm(node.type) : undefined;
    return { needs, bytes: 0, touches: bytes, into, run, term };
  }

  private readStep({ job, temporary }: Kept, region: Region): Step | undefined {
    const { node, chunks } = job;
    const local = region.map((range, axis) => within(range, job.region[axis]));
    const get = (position: number[], bytes: number, working: number, part?: Region): Step => ({
      needs: [],
      bytes: temporary.spill ? bytes : 0,
      working: temporary.spill ? working : 0,
      load: async () =>
        this.storage!.scratch.get(temporary, ravel(position, blockCounts(chunks)), part),
    });
    if (isOpaque(node)) {
      const position = local.map(({ start }, axis) => blockAt(boundsOf(chunks[axis]), start));
      const exact = showRegion(regionAt(job, position)) === showRegion(region);
      return exact ? get(position, valueBytes(node, region), 0) : undefined;
    }
    return assembleStep(chunks, node.type, local, (position, inside) => {
      const { length } = extentOf(regionShape(blockRegion(chunks, position)), inside);
      return get(position, bytesOf(inside, node.type), length * bytesOf([], node.type), inside);
    });
  }
}
