import { XbatchError, messageOf } from '../../base/index.js';
import { empty, offThread } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { kindOfNode } from '../graph/node.js';
import type { Allocate, Value } from '../graph/node.js';
import { showRegion } from '../graph/region.js';
import type { BufferPool } from './buffers.js';
import type { Batch, Instruction, Program } from './program.js';

/** Below this, handing kernels to another thread takes longer than running them. */
const OFF_THREAD_FROM_BYTES = 256 * 1024;
const MAX_BUSY_MS = 4;

export interface Surroundings {
  readonly signal?: AbortSignal;
  /** Without one, values may outlive the run. */
  readonly pool?: BufferPool;
  /** Told how much a batch is about to allocate. */
  readonly beforeAllocating?: (bytes: number) => void;
}

let turn: Promise<void> | undefined;
let busySince = 0;

/** A promise to wait for, if tasks have kept the event loop from turning for too long. */
function breathe(): Promise<void> | undefined {
  if (turn) return performance.now() - busySince > MAX_BUSY_MS ? turn : undefined;
  busySince = performance.now();
  turn = new Promise((resolve) => setImmediate(() => resolve((turn = undefined))));
  return undefined;
}

/** An error that names the block. One of ours keeps its class and fields, so callers can still tell it. */
function inBlock(cause: unknown, { node, region, step }: Instruction): Error {
  const block = showRegion(step.covers ?? region);
  const message = `${messageOf(cause)} (in block ${block} of ${kindOfNode(node).label(node)})`;
  const error = new XbatchError(message, { cause });
  if (cause instanceof XbatchError)
    Object.assign(Object.setPrototypeOf(error, Object.getPrototypeOf(cause)), cause);
  return error;
}

class Evaluation {
  private readonly values = new Map<Instruction, { arrays: readonly NDArray[]; reads: number }>();

  constructor(
    private readonly program: Program,
    private readonly around: Surroundings,
  ) {}

  async run({ loads, instructions, bytes }: Batch): Promise<void> {
    const work = (): void => instructions.forEach((instruction) => this.compute(instruction));
    if (loads) {
      // Nothing may still be reading or writing once a failure is reported.
      const outcomes = await Promise.allSettled(
        instructions.map((instruction) => this.load(instruction)),
      );
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    } else if (
      instructions.reduce((sum, { step }) => sum + (step.touches ?? 0), bytes) <
      OFF_THREAD_FROM_BYTES
    ) {
      work();
    } else {
      let queued = false;
      await offThread(() => (work(), (queued = true))).catch((cause) => {
        throw queued ? inBlock(cause, instructions[instructions.length - 1]) : cause;
      });
    }
  }

  compute(instruction: Instruction): void {
    try {
      const [allocate, borrowed] = this.lend();
      this.finish(
        instruction,
        instruction.step.run!(this.inputsOf(instruction), allocate),
        borrowed,
      );
    } catch (cause) {
      throw inBlock(cause, instruction);
    }
  }

  private async load(instruction: Instruction): Promise<void> {
    const { signal } = this.around;
    try {
      const [allocate, borrowed] = this.lend();
      const value = await instruction.step.load!(this.inputsOf(instruction), signal, allocate);
      this.finish(instruction, value, borrowed);
    } catch (cause) {
      signal?.throwIfAborted();
      throw inBlock(cause, instruction);
    }
  }

  /** An allocator for one step, and the list of what it has given out. */
  private lend(): [Allocate, NDArray[]] {
    const { pool } = this.around;
    const borrowed: NDArray[] = [];
    const allocate: Allocate = (shape, type) => {
      borrowed.push(pool ? pool.allocate(shape, type) : empty(shape, type));
      return borrowed[borrowed.length - 1];
    };
    return [allocate, borrowed];
  }

  private inputsOf({ inputs }: Instruction): NDArray[] {
    return inputs.flatMap((input) => this.values.get(input)!.arrays);
  }

  private finish(instruction: Instruction, value: Value, borrowed: readonly NDArray[]): void {
    const { pool } = this.around;
    const arrays = Array.isArray(value) ? value : [value as NDArray];
    const reads = this.program.readers.get(instruction)!.length;
    pool?.keep(reads > 0 ? arrays : []);
    pool?.release(borrowed);
    if (reads > 0) this.values.set(instruction, { arrays, reads });
    for (const input of instruction.inputs) {
      const held = this.values.get(input)!;
      if (--held.reads > 0) continue;
      this.values.delete(input);
      pool?.release(held.arrays);
    }
  }
}

/** Runs a program, with its large kernels on background threads. */
export async function evaluate(program: Program, around: Surroundings): Promise<void> {
  const evaluation = new Evaluation(program, around);
  for (const batch of program.batches) {
    const pause = breathe();
    if (pause) await pause;
    around.signal?.throwIfAborted();
    around.beforeAllocating?.(batch.bytes);
    await evaluation.run(batch);
    around.pool?.trim(program.peakBytes);
  }
}

/** Runs a program that has no loads, on this thread. */
export function evaluateNow(program: Program): void {
  const evaluation = new Evaluation(program, {});
  for (const { instructions } of program.batches) {
    for (const instruction of instructions) evaluation.compute(instruction);
  }
}
