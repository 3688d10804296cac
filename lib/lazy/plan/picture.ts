import { showShape } from '../../base/index.js';
import { showType } from '../../nd/index.js';
import { largest } from '../graph/chunks.js';
import { kindOfNode } from '../graph/node.js';
import type { Node } from '../graph/node.js';
import { isOpaque, taskCount } from './blocks.js';
import { showBytes } from './memory.js';
import { decodeStages, jobsOf } from './plan.js';
import type { Job, Plan } from './plan.js';
import type { Planned } from './planner.js';

const [MAX_BOXES, MAX_INPUTS] = [300, 6];

interface Box {
  readonly lines: string[];
  readonly inputs: number[];
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function describeJob(job: Job, stage: number): string {
  const { target } = job;
  let place = target.kind === 'sink' ? target.sink : 'result';
  if (target.kind === 'temporary') place = target.spill ? 'scratch' : 'memory';
  return `stage ${stage + 1}: ${counted(taskCount(job), 'task')} to ${place}`;
}

function describeNode(node: Node): string[] {
  const label = kindOfNode(node).label(node);
  if (isOpaque(node)) return [label];
  const chunks = showShape(node.chunks.map(largest));
  return [label, `${showType(node.type)} ${showShape(node.shape)} in ${chunks}`];
}

/** What a computation would do. Making one reads and computes nothing. */
export class Explanation {
  /** The plan itself, as plain JSON. */
  readonly plan: Plan;
  readonly tasks: number;
  readonly stages: number;
  /** The projected peak in bytes, the result included. */
  readonly memory: number;
  /** Bytes of temporary files. */
  readonly scratchBytes: number;
  /** Why `compute` would refuse it; undefined if it fits in memory. */
  readonly refusal: string | undefined;
  readonly #attachments: readonly unknown[];

  /** @internal */
  constructor({ plan, attachments, refusal }: Planned) {
    this.plan = plan;
    this.tasks = plan.tasks;
    this.stages = plan.stages.length;
    this.memory = plan.memory;
    this.scratchBytes = plan.scratchBytes;
    this.refusal = refusal?.message;
    this.#attachments = attachments;
  }

  /** The task count and the projected memory, in one line. */
  toString(): string {
    const disk =
      this.scratchBytes > 0 ? ` and ${showBytes(this.scratchBytes)} of scratch files` : '';
    const work = `${counted(this.tasks, 'task')} in ${counted(this.stages, 'stage')}`;
    return `${work}, projected memory ${showBytes(this.memory)}${disk}`;
  }

  /** The graph of operations in Graphviz's language. */
  toDot(): string {
    const quote = (lines: string[]): string =>
      `"${lines.map((line) => line.replace(/["\\]/g, '\\$&').replace(/\s/g, ' ')).join('\\n')}"`;
    const statements = this.boxes().flatMap(({ lines, inputs }, id) => [
      `n${id} [label=${quote(lines)}]`,
      ...inputs.map((input) => `n${input} -> n${id}`),
    ]);
    const all = [`label=${quote([this.toString()])}`, 'node [shape=box]', ...statements];
    return `digraph plan {\n${all.map((statement) => `  ${statement};\n`).join('')}}\n`;
  }

  /** The graph of operations as a Mermaid flowchart. */
  toMermaid(): string {
    const escape = (line: string): string =>
      line.replace(/["#&<>`\n\r]/g, (sign) => `#${sign.charCodeAt(0)};`);
    const statements = this.boxes().flatMap(({ lines, inputs }, id) => [
      `n${id}["${lines.map(escape).join('<br>')}"]`,
      ...inputs.map((input) => `n${input} --> n${id}`),
    ]);
    const body = statements.map((statement) => `  ${statement}\n`).join('');
    return `---\ntitle: ${this.toString()}\n---\nflowchart TD\n${body}`;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `<xbatch plan: ${this.toString()}>`;
  }

  /** From the outputs down, cutting long lists of inputs and very large graphs short. */
  private boxes(): Box[] {
    const stages = decodeStages(this.plan, this.#attachments).map(jobsOf);
    const notes = new Map<Node, string[]>();
    stages.forEach((jobs, stage) => {
      for (const job of jobs)
        notes.set(job.node, [...(notes.get(job.node) ?? []), describeJob(job, stage)]);
    });
    const boxes: Box[] = [];
    const ids = new Map<Node, number>();
    const idOf = (node: Node): number => {
      if (!ids.has(node)) {
        ids.set(node, boxes.length);
        boxes.push({ lines: [...describeNode(node), ...(notes.get(node) ?? [])], inputs: [] });
      }
      return ids.get(node)!;
    };
    for (const { node } of stages.at(-1) ?? []) idOf(node);
    for (const [node, id] of ids) {
      const inputs = [...new Set(node.inputs)];
      const room = inputs.length > MAX_INPUTS ? MAX_INPUTS / 2 : MAX_INPUTS;
      const shown = boxes.length < MAX_BOXES ? inputs.slice(0, room) : [];
      boxes[id].inputs.push(...shown.map(idOf));
      if (shown.length === inputs.length) continue;
      const lines = [counted(inputs.length - shown.length, 'more input')];
      boxes[id].inputs.push(boxes.push({ lines, inputs: [] }) - 1);
    }
    return boxes;
  }
}
