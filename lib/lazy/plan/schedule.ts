// Walks the graph from the outputs down, carrying what is needed of each node and by which tasks.
import { blockCounts, cutsInto } from '../graph/chunks.js';
import { kindOfNode } from '../graph/node.js';
import type { Node } from '../graph/node.js';
import { regionSize } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import type { StateParams } from '../nodes/reduction.js';
import { chunksOver, inputCounts, regionAt } from './blocks.js';
import type { Grid } from './blocks.js';
import { Demand } from './demand.js';
import { Table, reachable } from './plan.js';
import type { Job, Target } from './plan.js';
import type { Reading, StagingPolicy } from './staging.js';

/** A job and its place in time. Depth counts back from the last stage. */
export interface Draft extends Grid {
  /** Absent for a temporary. */
  readonly target?: Target;
  readonly depth: number;
  /** The depth of the last job that reads it. */
  readonly readUntil: number;
  /** Another job whose tasks should do this one's blocks too. */
  joins?: Draft;
}

/** Leaves room for the levels of a tree, so that those of all reductions start together. */
const DEPTH_STEP = 16;

/** One way in which tasks come to a node. Paths with equal keys ask for equal regions, task by task. */
interface Path {
  readonly key: number;
  readonly job: Draft;
  readonly elements: number;
}

class Use {
  readonly demand = new Demand();
  readonly paths = new Map<number, Path>();
  cut = false;
  spread = false;
  sample?: Region;
  deepest = 0;
  shallowest = Infinity;

  get times(): number {
    let elements = 0;
    for (const path of this.paths.values()) elements += path.elements;
    return elements / this.demand.size;
  }

  readAt(deepest: number, shallowest = deepest): void {
    this.deepest = Math.max(this.deepest, deepest);
    this.shallowest = Math.min(this.shallowest, shallowest);
  }
}

export function leaderOf(job: Draft): Draft {
  let leader = job;
  while (leader.joins) leader = leader.joins;
  if (leader !== job) job.joins = leader;
  return leader;
}

/** What the tasks of a job ask for, in a form that is equal for jobs that can share tasks. */
function describeTasks(job: Draft): string {
  const counts = inputCounts(job);
  if (!counts) {
    const axes = job.node.kind === 'state' ? (job.node.params as StateParams).axes : [];
    return JSON.stringify([job.depth, blockCounts(job.chunks), job.region, axes]);
  }
  const [{ region }] = kindOfNode(job.node).needs(job.node, job.region);
  return JSON.stringify([job.depth, counts, region]);
}

function firstBlock(grid: Grid): Region {
  return regionAt(
    grid,
    grid.chunks.map(() => 0),
  );
}

/** What one typical request of a node asks of each input. */
function sampleNeeds(
  node: Node,
  {
    sample,
    demand: {
      parts: [region],
    },
  }: Use,
): Map<Node, Region> {
  const request = sample ?? firstBlock({ node, region, chunks: chunksOver(node.chunks, region) });
  const needs = kindOfNode(node)
    .needs(node, request)
    .filter((need) => regionSize(need.region) > 0);
  return new Map(needs.map((need) => [need.node, need.region]));
}

class Scheduler {
  readonly jobs: Draft[] = [];
  private readonly uses = new Map<Node, Use>();
  private readonly keyOf = new Table<string>().numberOf;

  constructor(private readonly policy: StagingPolicy) {}

  /** Adds a job, whose tasks are then one more use of its node. */
  addJob(job: Draft): void {
    const { node, region } = job;
    const use = this.useOf(node);
    this.jobs.push(job);
    use.demand.add(region);
    use.readAt(job.depth);
    if (node.kind !== 'state' && cutsInto(job.chunks, chunksOver(node.chunks, region))) {
      use.cut = true;
      use.sample = firstBlock(job);
    }
    this.addPath(node, { key: this.keyOf(describeTasks(job)), job, elements: regionSize(region) });
  }

  /** Call it for every node, users before their inputs. */
  visit(node: Node, height: number): void {
    const use = this.uses.get(node);
    if (!use) return;
    use.cut ||= use.paths.size > 1;
    const { demand, times, spread, sample, cut } = use;
    const reading: Reading = { demand, times, spread, sample, cut, height };
    const trees =
      node.kind === 'reduce' ? demand.parts.map((part) => this.policy.treeLevels(node, part)) : [];
    if (!trees.some(({ length }) => length > 0) && !this.policy.keeps(node, reading)) {
      return this.passDown(node, use);
    }
    this.uses.delete(node);
    const depth = use.deepest + DEPTH_STEP;
    demand.parts.forEach((region, k) => {
      const job = {
        node,
        region,
        chunks: this.policy.chunksFor(node, region),
        depth,
        readUntil: use.shallowest,
      };
      if (trees[k]?.length) this.addTree(job, trees[k]);
      else this.addJob(job);
    });
    if (this.uses.has(node)) this.passDown(node, this.uses.get(node)!);
  }

  private addTree(finish: Draft, levels: readonly Grid[]): void {
    const depthOf = (k: number): number =>
      finish.depth + (k < levels.length ? DEPTH_STEP - 1 - k : 0);
    const jobs = levels.map((level, k) => ({
      ...level,
      depth: depthOf(k),
      readUntil: depthOf(k + 1),
    }));
    this.addJob(jobs[0]);
    this.jobs.push(...jobs.slice(1), finish);
  }

  private passDown(node: Node, use: Use): void {
    const kind = kindOfNode(node);
    const [first] = use.paths.values();
    const key = use.paths.size === 1 ? first.key : this.keyOf(`meeting at ${node.id}`);
    const { times, cut } = use;
    let samples: Map<Node, Region> | undefined;
    for (const [input, elements] of this.addDemands(node, use)) {
      const access = kind.access(node, input);
      const below = this.useOf(input);
      below.readAt(use.deepest, use.shallowest);
      below.cut ||= cut || access === 'cut' || access === 'sparse';
      below.spread ||= use.spread || access === 'spread' || (access === 'broadcast' && cut);
      if (access === 'cut' || (use.sample && access !== 'sparse')) {
        below.sample ??= (samples ??= sampleNeeds(node, use)).get(input);
      }
      const step = node.kind === 'view' ? JSON.stringify([node.params, node.shape]) : node.id;
      const path = access === 'same' ? key : this.keyOf(`${key} ${step}`);
      this.addPath(input, { key: path, job: first.job, elements: elements * times });
    }
  }

  /** Passes the demand on, and gives the number of elements that it takes of each input. */
  private addDemands(node: Node, { demand }: Use): Map<Node, number> {
    const totals = new Map<Node, number>();
    for (const part of demand.parts) {
      const seen = new Set<Node>();
      for (const { node: input, region } of kindOfNode(node).needs(node, part)) {
        // An operand given twice, as in x * x, is read once.
        if (regionSize(region) === 0 || (node.kind === 'map' && seen.has(input))) continue;
        seen.add(input);
        this.useOf(input).demand.add(region);
        totals.set(input, (totals.get(input) ?? 0) + regionSize(region));
      }
    }
    return totals;
  }

  private addPath(node: Node, path: Path): void {
    const { paths } = this.useOf(node);
    const known = paths.get(path.key);
    if (!known) return void paths.set(path.key, path);
    const [a, b] = [leaderOf(known.job), leaderOf(path.job)];
    if (a !== b && node.kind !== 'memory') b.joins = a;
  }

  private useOf(node: Node): Use {
    if (!this.uses.has(node)) this.uses.set(node, new Use());
    return this.uses.get(node)!;
  }
}

/** The jobs for `outputs`, and those for the temporaries that they should share. */
export function schedule(outputs: readonly Job[], policy: StagingPolicy): Draft[] {
  const nodes = reachable(outputs.map(({ node }) => node));
  const heights = new Map<Node, number>();
  for (const node of nodes) {
    heights.set(
      node,
      node.inputs.reduce((most, input) => Math.max(most, heights.get(input)! + 1), 0),
    );
  }
  const scheduler = new Scheduler(policy);
  for (const output of outputs) scheduler.addJob({ ...output, depth: 0, readUntil: 0 });
  for (const node of nodes.reverse()) scheduler.visit(node, heights.get(node)!);
  return scheduler.jobs;
}
