import type { MemoryError } from '../../base/index.js';
import { alignChunks, largest, regularChunks, sameChunks } from '../graph/chunks.js';
import type { Chunks } from '../graph/chunks.js';
import { bytesOf, kindOfNode } from '../graph/node.js';
import type { Program } from '../run/program.js';
import { TaskBuilder } from '../run/task-builder.js';
import { isOpaque, largestTask, storedBytes, taskCount } from './blocks.js';
import { defaultMemoryLimit, resultsTooLarge, taskTooLarge } from './memory.js';
import { PLAN_VERSION, encodeStages, jobsOf } from './plan.js';
import type { Group, Job, Plan, Stage, Temporary } from './plan.js';
import { leaderOf, schedule } from './schedule.js';
import type { Draft } from './schedule.js';
import { StagingPolicy } from './staging.js';

/** A job for a whole array. `cells` is a grid that its blocks must not cut. */
export type Output = Job & { readonly cells?: Chunks };

export interface PlanOptions {
  readonly memoryLimit?: number;
  /** The most tasks that one process runs at once. */
  readonly concurrency: number;
  /** Whether tasks run elsewhere, so that the results are not their concern and temporaries go to storage. */
  readonly remote: boolean;
}

export interface Planned {
  readonly plan: Plan;
  readonly attachments: readonly unknown[];
  /** Why it must not be run, if it does not fit in memory. */
  readonly refusal?: MemoryError;
}

/** Blocks are freed by the garbage collector, some time after their last use. */
const GARBAGE_ALLOWANCE = 1.25;
const MAX_HELD_BYTES = 512 * 2 ** 20;

type DraftJob = { -readonly [K in keyof Output]: Output[K] };
type DraftGroup = { tasks: number; jobs: DraftJob[] };

/** Puts the jobs into stages, and decides which temporaries stay in memory: the smallest, while they fit. */
function arrange(drafts: readonly Draft[], room: number) {
  const depths = [...new Set(drafts.map(({ depth }) => depth))].sort((a, b) => b - a);
  const stageAt = new Map(depths.map((depth, stage) => [depth, stage]));
  const stages = depths.map(() => ({
    groups: new Map<Draft, DraftGroup>(),
    held: 0,
    spilled: 0,
    frees: [] as number[],
  }));
  const targets = new Map<Draft, Temporary>();
  const sized = drafts
    .filter(({ target }) => !target)
    .map((draft) => ({ draft, bytes: storedBytes(draft) }));
  for (const { draft, bytes } of sized.sort((a, b) => a.bytes - b.bytes)) {
    const until = stageAt.get(draft.readUntil)!;
    const alive = stages.slice(stageAt.get(draft.depth), until + 1);
    const spill = alive.some(({ held }) => held + bytes > room);
    for (const stage of alive) stage[spill ? 'spilled' : 'held'] += bytes;
    stages[until].frees.push(targets.size);
    targets.set(draft, { kind: 'temporary', id: targets.size, spill, until });
  }
  for (const draft of drafts) {
    const { groups } = stages[stageAt.get(draft.depth)!];
    const leader = leaderOf(draft);
    if (!groups.has(leader)) groups.set(leader, { tasks: taskCount(draft), jobs: [] });
    groups.get(leader)!.jobs.push({ ...draft, target: draft.target ?? targets.get(draft)! });
  }
  return stages.map((stage) => ({ ...stage, groups: [...stage.groups.values()] }));
}

/** The most demanding of a few tasks of a group: the largest, a middle one and the last. */
function heaviestProgram(builder: TaskBuilder, stage: number, group: Group): Program {
  const tasks = new Set([largestTask(group.jobs[0]), Math.floor(group.tasks / 2), group.tasks - 1]);
  const programs = [...tasks].map((task) => builder.build(stage, group, task));
  return programs.reduce((a, b) => (b.peakBytes > a.peakBytes ? b : a));
}

function gathers({ nodes }: Program): boolean {
  return [...nodes].some((node) => node.kind === 'map' && kindOfNode(node).cost?.(node));
}

function halved({ chunks, cells }: DraftJob, axis: number): Chunks {
  const length = Math.ceil(largest(chunks[axis]) / 2);
  const cut = chunks.with(
    axis,
    chunks[axis].flatMap((size) => regularChunks(size, length)),
  );
  return cells ? alignChunks(cut, cells, Infinity) : cut;
}

/** Halves the blocks of a group for as long as that helps and its tasks are above `room`. */
function shrinkToFit(group: DraftGroup, room: number, measure: () => Program): Program {
  const use = (chunks: Chunks): Program => {
    for (const job of group.jobs) job.chunks = chunks;
    group.tasks = taskCount(group.jobs[0]);
    return measure();
  };
  let [{ chunks }] = group.jobs;
  let program = measure();
  while (program.peakBytes > room) {
    const from = { ...group.jobs[0], chunks };
    const options = chunks
      .map((_, axis) => halved(from, axis))
      .map((grid) => ({ grid, program: use(grid) }));
    const [best] = options.sort((a, b) => a.program.peakBytes - b.program.peakBytes);
    if (!best || best.program.peakBytes > 0.8 * program.peakBytes) break;
    [chunks, program] = [best.grid, best.program];
  }
  return use(chunks);
}

/** Whether we chose the blocks of a group, and not the user. */
function isOursToCut({ jobs }: DraftGroup, program: Program): boolean {
  const [first] = jobs;
  const alike = (job: DraftJob): boolean =>
    sameChunks(job.chunks, first.chunks) && sameChunks(job.cells ?? [], first.cells ?? []);
  if (!jobs.every(alike) || jobs.some(({ node }) => isOpaque(node) || node.kind === 'reduce'))
    return false;
  return jobs.every(({ node }) => !node.chunked) || gathers(program);
}

/** Turns outputs into stages of tasks, and projects their memory. It reads and computes nothing. */
export function makePlan(outputs: readonly Output[], options: PlanOptions): Planned {
  const limit = options.memoryLimit ?? defaultMemoryLimit();
  const results = outputs.filter(({ target }) => target.kind === 'result');
  const resultBytes = results.reduce(
    (sum, { node, region }) => sum + bytesOf(region, node.type),
    0,
  );
  let refusal = resultBytes >= limit ? resultsTooLarge(resultBytes, limit) : undefined;
  const reserved = options.remote ? 0 : resultBytes;
  const tempRoom = options.remote ? 0 : Math.min(MAX_HELD_BYTES, (limit - reserved) / 3);
  const arranged = arrange(schedule(outputs, new StagingPolicy(limit)), tempRoom);
  const builder = new TaskBuilder(arranged.map(jobsOf));
  let [memory, scratchBytes] = [resultBytes, 0];

  const stages = arranged.map(({ groups, frees, spilled, ...stage }, number): Stage => {
    const held = reserved + stage.held;
    const room = (limit - held) / GARBAGE_ALLOWANCE;
    let taskBytes = 1;
    for (const group of groups) {
      const measure = (): Program => heaviestProgram(builder, number, group);
      let program = measure();
      if (!refusal && program.peakBytes > room && isOursToCut(group, program)) {
        program = shrinkToFit(group, room, measure);
      }
      const task = Math.ceil(program.peakBytes * GARBAGE_ALLOWANCE);
      if (program.peakBytes > room) {
        refusal ??= taskTooLarge({
          limit,
          held,
          task,
          nodes: program.nodes,
          gathers: gathers(program),
        });
      }
      taskBytes = Math.max(taskBytes, task);
    }
    const tasks = groups.reduce((sum, group) => sum + group.tasks, 0);
    const concurrency = Math.max(
      1,
      Math.min(options.concurrency, tasks, Math.floor((limit - held) / taskBytes)),
    );
    memory = Math.max(memory, held + concurrency * taskBytes);
    scratchBytes = Math.max(scratchBytes, spilled);
    return { tasks, groups, taskBytes, concurrency, frees };
  });

  const { attachments, ...tables } = encodeStages(stages);
  const tasks = stages.reduce((sum, stage) => sum + stage.tasks, 0);
  const memoryLimit = options.memoryLimit ?? null;
  return {
    plan: { version: PLAN_VERSION, ...tables, tasks, memory, scratchBytes, memoryLimit },
    attachments,
    refusal,
  };
}
