import { XbatchError, show } from '../../base/index.js';
import { elementType } from '../../nd/index.js';
import type { ElementType } from '../../nd/index.js';
import type { AxisChunks, Chunks } from '../graph/chunks.js';
import type { Node } from '../graph/node.js';
import type { Region } from '../graph/region.js';

/** Changes whenever the same plan could mean something else. */
export const PLAN_VERSION = 1;

/** An array that one stage writes and later ones read. */
export interface Temporary {
  readonly kind: 'temporary';
  readonly id: number;
  /** Whether it is too large to keep in memory. */
  readonly spill: boolean;
  /** The last stage that reads it. */
  readonly until: number;
}

/** Where a job's blocks go. `A` is how an attachment is held. */
export type Target<A = unknown> =
  | Temporary
  | { readonly kind: 'result'; readonly index: number }
  | {
      readonly kind: 'sink';
      readonly sink: string;
      readonly spec: unknown;
      readonly attachment?: A;
    };

/** Computes a region of a node, with one task for each block of `chunks`. */
export interface Job {
  readonly node: Node;
  readonly region: Region;
  readonly chunks: Chunks;
  readonly target: Target;
}

/** Jobs with equally many blocks. One task does the same block of each, and so shares their work. */
export interface Group<J = Job> {
  readonly tasks: number;
  readonly jobs: readonly J[];
}

/** Tasks that may run in any order, and more than once, after all those of earlier stages. */
export interface Stage<J = Job> {
  /** They are numbered from 0, group after group. */
  readonly tasks: number;
  readonly groups: readonly Group<J>[];
  /** The projected memory of the largest task. */
  readonly taskBytes: number;
  /** How many tasks one process may run at once within the memory limit. */
  readonly concurrency: number;
  /** The temporaries that no later stage reads. */
  readonly frees: readonly number[];
}

/** Inputs, chunks and attachments are numbers in the plan's tables. */
export interface PlanNode {
  readonly kind: string;
  readonly inputs: readonly number[];
  readonly params: unknown;
  readonly shape: readonly number[];
  readonly type: ElementType;
  readonly chunks: readonly number[];
  readonly grain: readonly number[];
  readonly attachment?: number;
}

export interface PlanJob {
  readonly node: number;
  readonly region: Region;
  readonly chunks: readonly number[];
  readonly target: Target<number>;
}

/**
 * A computation as plain JSON. Its size follows the number of operations, not of tasks. What JSON
 * cannot hold is in a list of attachments beside it: NDArrays, and objects that belong to this process.
 */
export interface Plan {
  readonly version: number;
  /** Inputs come before the nodes that use them. */
  readonly nodes: readonly PlanNode[];
  /** Lists of block sizes along one axis. */
  readonly axisChunks: readonly AxisChunks[];
  readonly stages: readonly Stage<PlanJob>[];
  readonly tasks: number;
  /** The projected peak in bytes, with the results and the temporaries in memory. */
  readonly memory: number;
  /** The most that spilled temporaries take at once. */
  readonly scratchBytes: number;
  /** In bytes, if the user set one. */
  readonly memoryLimit: number | null;
}

/** Every node beneath `roots`, inputs first. */
export function reachable(roots: Iterable<Node>): Node[] {
  const found = new Set(roots);
  for (const node of found) for (const input of node.inputs) found.add(input);
  return [...found].sort((a, b) => a.id - b.id);
}

/** Gives each distinct item a number, in order of first appearance. */
export class Table<T> {
  private readonly numbers = new Map<T, number>();

  readonly numberOf = (item: T): number => {
    if (!this.numbers.has(item)) this.numbers.set(item, this.numbers.size);
    return this.numbers.get(item)!;
  };

  get items(): T[] {
    return [...this.numbers.keys()];
  }
}

export function jobsOf<J>(stage: Pick<Stage<J>, 'groups'>): J[] {
  return stage.groups.flatMap(({ jobs }) => jobs);
}

function mapJobs<A, B>(stages: readonly Stage<A>[], map: (job: A) => B): Stage<B>[] {
  return stages.map((stage) => ({
    ...stage,
    groups: stage.groups.map(({ tasks, jobs }) => ({ tasks, jobs: jobs.map(map) })),
  }));
}

/** Flattens the stages and the graph beneath them into the tables of a plan. */
export function encodeStages(
  stages: readonly Stage[],
): Pick<Plan, 'nodes' | 'axisChunks' | 'stages'> & { attachments: unknown[] } {
  const [numbers, lists, attached] = [new Table<Node>(), new Table<AxisChunks>(), new Table()];
  const attach = (item: unknown) =>
    item === undefined ? {} : { attachment: attached.numberOf(item) };
  const nodes = reachable(stages.flatMap(jobsOf).map(({ node }) => node)).map((node): PlanNode => {
    const { kind, params, shape, type } = node;
    numbers.numberOf(node);
    const [chunks, grain] = [node.chunks, node.grain].map((grid) => grid.map(lists.numberOf));
    const inputs = node.inputs.map(numbers.numberOf);
    return { kind, inputs, params, shape, type, chunks, grain, ...attach(node.attachment) };
  });
  const encoded = mapJobs(stages, ({ node, region, chunks, target }): PlanJob => ({
    node: numbers.numberOf(node),
    region,
    chunks: chunks.map(lists.numberOf),
    target:
      target.kind === 'sink'
        ? { kind: 'sink', sink: target.sink, spec: target.spec, ...attach(target.attachment) }
        : target,
  }));
  return { nodes, axisChunks: lists.items, stages: encoded, attachments: attached.items };
}

/** The inverse of {@link encodeStages}. */
export function decodeStages(plan: Plan, attachments: readonly unknown[]): Stage[] {
  if (plan?.version !== PLAN_VERSION) {
    throw new XbatchError(
      `The plan has version ${show(plan?.version)}, but this xbatch runs version ${PLAN_VERSION}`,
    );
  }
  const grid = (numbers: readonly number[]): Chunks => numbers.map((at) => plan.axisChunks[at]);
  const attached = (at: number | undefined): unknown => {
    if (at === undefined) return undefined;
    if (at in attachments) return attachments[at];
    throw new XbatchError(`The plan needs attachment ${at}, which was not given`);
  };
  const nodes: Node[] = [];
  for (const node of plan.nodes) {
    nodes.push({
      ...node,
      id: nodes.length,
      inputs: node.inputs.map((at) => nodes[at]),
      type: elementType(node.type),
      chunks: grid(node.chunks),
      grain: grid(node.grain),
      // These two only guide planning, which is over.
      chunked: true,
      costly: true,
      attachment: attached(node.attachment),
    });
  }
  return mapJobs(plan.stages, ({ node, region, chunks, target }) => ({
    node: nodes[node],
    region,
    chunks: grid(chunks),
    target:
      target.kind === 'sink' ? { ...target, attachment: attached(target.attachment) } : target,
  }));
}
