// One task as a list of steps, in an order that frees each value soon after it is made.
import * as nd from '../../nd/index.js';
import type { Need, Node, Step } from '../graph/node.js';
import { regionShape, regionSize } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { fuse } from './fuse.js';

/** A step with its inputs resolved. `node` and `region` are what it helps to make. */
export interface Instruction extends Need {
  step: Step;
  inputs: Instruction[];
}

/** Instructions that start together: array code as one background run, or loads side by side. */
export interface Batch {
  readonly loads: boolean;
  readonly instructions: Instruction[];
  /** All that they allocate. */
  bytes: number;
}

export interface Program {
  readonly batches: readonly Batch[];
  /** The instructions that read each value, once for each time that they do. */
  readonly readers: ReadonlyMap<Instruction, readonly Instruction[]>;
  readonly peakBytes: number;
  readonly nodes: ReadonlySet<Node>;
}

/** The step that gives a region of a node. */
export type Resolve = (node: Node, region: Region) => Step;

// These bound the time for which one batch holds the event loop, and the files open at once.
const [MAX_STEPS_IN_BATCH, MAX_LOADS_IN_BATCH] = [64, 8];

function emptyStep({ node, region }: Need): Step {
  return { needs: [], bytes: 0, run: () => nd.empty(regionShape(region), node.type) };
}

function keyOf({ node, region }: Need, scope: number): string {
  let key = `${scope} ${node.id}`;
  for (const { start, length, step } of region) key += ` ${start},${length},${step}`;
  return key;
}

/** Resolves the needs of `roots` all the way down. Equal requests become one instruction. */
function expand(roots: readonly Instruction[], resolve: Resolve): Set<Node> {
  const known = new Map<string, Instruction>();
  const scopes = new Map<string, number>();
  const nodes = new Set<Node>();
  const open = roots.map((root): [Instruction, number] => [root, 0]);
  for (let next; (next = open.pop());) {
    const [{ step, node, region, inputs }, outer] = next;
    const name = `${outer} ${step.scope}`;
    if (step.scope !== undefined && !scopes.has(name)) scopes.set(name, scopes.size + 1);
    const scope = scopes.get(name) ?? outer;
    for (const need of step.needs) {
      const key = 'node' in need ? keyOf(need, scope) : undefined;
      let input = key === undefined ? undefined : known.get(key);
      if (!input) {
        if ('node' in need) {
          const own =
            regionSize(need.region) === 0 ? emptyStep(need) : resolve(need.node, need.region);
          known.set(
            key!,
            (input = { step: own, inputs: [], node: need.node, region: need.region }),
          );
          nodes.add(need.node);
        } else input = { step: need, inputs: [], node, region };
        open.push([input, scope]);
      }
      inputs.push(input);
    }
  }
  return nodes;
}

/** Depth first, inputs before their readers. */
function postorder(
  roots: readonly Instruction[],
  inputsOf: (instruction: Instruction) => readonly Instruction[] = ({ inputs }) => inputs,
): Instruction[] {
  const order: Instruction[] = [];
  const seen = new Set<Instruction>();
  const stack = [{ instruction: undefined as Instruction | undefined, inputs: roots, next: 0 }];
  while (stack.length > 0) {
    const top = stack[stack.length - 1];
    const input = top.inputs[top.next++];
    if (!input) {
      stack.pop();
      if (top.instruction) order.push(top.instruction);
    } else if (!seen.has(input)) {
      seen.add(input);
      stack.push({ instruction: input, inputs: inputsOf(input), next: 0 });
    }
  }
  return order;
}

function readersOf(order: readonly Instruction[]): Map<Instruction, Instruction[]> {
  const readers = new Map(order.map((instruction) => [instruction, [] as Instruction[]]));
  for (const reader of order) for (const input of reader.inputs) readers.get(input)!.push(reader);
  return readers;
}

/** Takes the longest chain first, so that no finished value waits for it. */
function longestFirst(roots: readonly Instruction[]): Instruction[] {
  const heights = new Map<Instruction, number>();
  for (const instruction of postorder(roots)) {
    heights.set(
      instruction,
      instruction.inputs.reduce((most, input) => Math.max(most, heights.get(input)! + 1), 0),
    );
  }
  return postorder(roots, ({ inputs }) =>
    inputs.length < 2 ? inputs : inputs.toSorted((a, b) => heights.get(b)! - heights.get(a)!),
  );
}

/** Runs each instruction as soon as its inputs exist, so that outputs that share blocks keep in step. */
function eagerly(order: readonly Instruction[], readers: Program['readers']): Instruction[] {
  const waiting = new Map(order.map((instruction) => [instruction, instruction.inputs.length]));
  const result: Instruction[] = [];
  for (const leaf of order.filter(({ inputs }) => inputs.length === 0)) {
    const ready = [leaf];
    for (let next; (next = ready.pop());) {
      result.push(next);
      for (const reader of readers.get(next)!) {
        waiting.set(reader, waiting.get(reader)! - 1);
        if (waiting.get(reader) === 0) ready.push(reader);
      }
    }
  }
  return result;
}

/** Offers its place in the result to a source whose block goes there unchanged. */
function readInPlace({ step: { into }, inputs }: Instruction, readers: Program['readers']): void {
  let [block] = inputs;
  while (block.step.aliases === 'exactly' && readers.get(block)!.length === 1)
    [block] = block.inputs;
  const { load } = block.step;
  if (!into || !load || block.node.kind !== 'source' || readers.get(block)!.length > 1) return;
  block.step = { ...block.step, load: (none, signal) => load(none, signal, into) };
}

function costOf({ step }: Instruction): number {
  return step.bytes + (step.working ?? 0);
}

function toBatches(order: readonly Instruction[]): Batch[] {
  const limit = 2 * order.reduce((most, instruction) => Math.max(most, costOf(instruction)), 0);
  const batches: Batch[] = [];
  for (const instruction of order) {
    const loads = instruction.step.load !== undefined;
    const last = batches[batches.length - 1];
    const fits =
      last?.loads === loads &&
      last.bytes + costOf(instruction) <= limit &&
      last.instructions.length < (loads ? MAX_LOADS_IN_BATCH : MAX_STEPS_IN_BATCH) &&
      !(loads && instruction.inputs.some((input) => last.instructions.includes(input)));
    if (!fits) batches.push({ loads, instructions: [], bytes: 0 });
    batches[batches.length - 1].instructions.push(instruction);
    batches[batches.length - 1].bytes += costOf(instruction);
  }
  return batches;
}

/** The most memory in use at once. A view keeps its inputs alive, and a batch all that it allocates. */
function peakOf(batches: readonly Batch[], readers: Program['readers']): number {
  const left = new Map([...readers].map(([instruction, list]) => [instruction, list.length]));
  let [live, peak] = [0, 0];
  for (const { instructions, bytes } of batches) {
    peak = Math.max(peak, live + bytes);
    for (const instruction of instructions) {
      if (left.get(instruction)! > 0) live += instruction.step.bytes;
      const released = instruction.step.aliases ? [] : [...instruction.inputs];
      for (let input; (input = released.pop());) {
        left.set(input, left.get(input)! - 1);
        if (left.get(input)! > 0) continue;
        live -= input.step.bytes;
        if (input.step.aliases) for (const held of input.inputs) released.push(held);
      }
    }
  }
  return peak;
}

/** The program that runs the steps of `roots`, whose inputs are not yet resolved. */
export function buildProgram(roots: readonly Instruction[], resolve: Resolve): Program {
  const nodes = expand(roots, resolve);
  const unfused = postorder(roots);
  const unfusedReaders = readersOf(unfused);
  for (const root of roots) readInPlace(root, unfusedReaders);
  fuse(unfused, unfusedReaders);
  const order = longestFirst(roots);
  const readers = readersOf(order);
  const orders = roots.length > 1 ? [order, eagerly(order, readers)] : [order];
  return orders
    .map(toBatches)
    .map((batches) => ({ batches, readers, nodes, peakBytes: peakOf(batches, readers) }))
    .reduce((a, b) => (b.peakBytes < a.peakBytes ? b : a));
}
