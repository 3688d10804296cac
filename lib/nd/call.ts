import { setImmediate } from 'node:timers';
import {
  ArgumentError,
  DTypeError,
  IndexError,
  MemoryError,
  ShapeError,
  XbatchError,
  messageOf,
} from '../base/index.js';
import { addon } from './addon.js';
import { DTYPES, dtypeOfStorage } from './dtype.js';
import type { TypedArray } from './dtype.js';
import type { NDArray } from './ndarray.js';

/** What a kernel takes. A typed array arrives as a 1-D view, and null as an absent argument. */
export type KernelArgument = NDArray | TypedArray | number | boolean | readonly number[] | null;

// The tags that native/binding/arguments.h reads.
const [VIEW, NUMBER, LIST, ABSENT, END] = [1, 2, 3, 4, 5];

const RECENT_BUFFERS = 16;

const ERRORS: Readonly<Record<string, new (message: string) => Error>> = {
  argument: ArgumentError,
  dtype: DTypeError,
  index: IndexError,
  memory: MemoryError,
  shape: ShapeError,
};

function translate(thrown: unknown): unknown {
  const Class = ERRORS[String((thrown as { code?: unknown }).code)];
  return Class ? new Class(messageOf(thrown)) : thrown;
}

let kernelNumbers: Map<string, number> | undefined;

/**
 * Kernel calls as a flat list of numbers plus their buffers. Reading these runs no JavaScript, so
 * nothing can detach a buffer between the addon's checks and its use.
 */
class Program {
  private words = new Float64Array(256);
  private length = 0;
  private buffers: TypedArray[] = [];

  get isEmpty(): boolean {
    return this.length === 0;
  }

  add(kernel: string, args: readonly KernelArgument[]): void {
    kernelNumbers ??= new Map(addon().kernels.map((name, number) => [name, number]));
    const number = kernelNumbers.get(kernel);
    if (number === undefined) {
      throw new XbatchError(`The addon has no kernel '${kernel}'; rebuild it: npm rebuild xbatch`);
    }
    const [length, bufferCount] = [this.length, this.buffers.length];
    try {
      this.push(number);
      for (const arg of args) this.addArgument(arg);
      this.push(END);
    } catch (error) {
      [this.length, this.buffers.length] = [length, bufferCount];
      throw error;
    }
  }

  run(): number {
    const { length, buffers } = this;
    [this.length, this.buffers] = [0, []];
    try {
      return addon().run(this.words, length, buffers);
    } catch (thrown) {
      throw translate(thrown);
    }
  }

  /** A resizable buffer can give its pages back while another thread still reads them. */
  private get canShrink(): boolean {
    return this.buffers.some(({ buffer }) => 'resizable' in buffer && buffer.resizable);
  }

  runBeside(meanwhile: () => void): void {
    const { runBeside, threadCount } = addon();
    if (this.isEmpty || this.canShrink || !runBeside || threadCount() === 1) {
      meanwhile();
      return void this.run();
    }
    let isOurs = true;
    try {
      runBeside(this.words, this.length, this.buffers, () => {
        isOurs = false;
        meanwhile();
        isOurs = true;
      });
    } catch (thrown) {
      throw isOurs ? translate(thrown) : thrown;
    }
  }

  async runAsync(): Promise<void> {
    const { runAsync } = addon();
    if (this.canShrink || !runAsync) {
      this.run();
    } else {
      try {
        await runAsync(this.words, this.length, this.buffers);
      } catch (thrown) {
        throw translate(thrown);
      }
    }
    // Node delivers up to 1,000 results in a row, so a slow consumer would shut out timers and I/O.
    await new Promise((resolve) => setImmediate(resolve));
  }

  private push(word: number): void {
    if (this.length === this.words.length) {
      const grown = new Float64Array(2 * this.length);
      grown.set(this.words);
      this.words = grown;
    }
    this.words[this.length++] = word;
  }

  private addArgument(arg: KernelArgument): void {
    if (arg === null) {
      this.push(ABSENT);
    } else if (typeof arg !== 'object') {
      this.push(NUMBER);
      this.push(Number(arg));
    } else if (Array.isArray(arg)) {
      this.push(LIST);
      this.push(arg.length);
      for (const item of arg as number[]) this.push(item);
    } else if (ArrayBuffer.isView(arg)) {
      this.addView(arg, DTYPES[dtypeOfStorage(arg)!].code, [arg.length], [1], 0);
    } else {
      const { storage, dtype, shape, strides, offset } = arg as NDArray;
      if (Array.isArray(storage)) throw new DTypeError('This operation does not apply to strings');
      this.addView(storage, DTYPES[dtype].code, shape, strides, offset);
    }
  }

  /** A queue of calls uses the same few buffers over and over, and the addon pins each one listed. */
  private numberOf(buffer: TypedArray): number {
    const { buffers } = this;
    for (let i = buffers.length - 1; i >= Math.max(0, buffers.length - RECENT_BUFFERS); i--) {
      if (buffers[i] === buffer) return i;
    }
    return buffers.push(buffer) - 1;
  }

  private addView(
    buffer: TypedArray,
    code: number,
    shape: readonly number[],
    strides: readonly number[],
    offset: number,
  ): void {
    this.push(VIEW);
    this.push(this.numberOf(buffer));
    this.push(code);
    this.push(offset);
    this.push(shape.length);
    for (let axis = 0; axis < shape.length; axis++) {
      this.push(shape[axis]);
      this.push(strides[axis]);
    }
  }
}

const immediate = new Program();
let recording: Program | undefined;
let watched: KernelCall[] | undefined;

export interface KernelCall {
  readonly kernel: string;
  readonly args: readonly KernelArgument[];
}

/** Runs `work`, and lists what it passes to {@link call}. */
export function watchCalls(work: () => void): KernelCall[] {
  const calls: KernelCall[] = (watched = []);
  try {
    work();
  } finally {
    watched = undefined;
  }
  return calls;
}

/** Runs a kernel, or queues it when inside {@link offThread}. */
export function call(kernel: string, args: readonly KernelArgument[]): void {
  watched?.push({ kernel, args });
  if (recording) return recording.add(kernel, args);
  immediate.add(kernel, args);
  immediate.run();
}

/** Runs a kernel now, after any that are queued, and returns its number. */
export function callForResult(kernel: string, args: readonly KernelArgument[]): number {
  const program = recording ?? immediate;
  program.add(kernel, args);
  return program.run();
}

/** Runs the queued kernels now. Every read of an NDArray's elements from JavaScript does this. */
export function settle(): void {
  if (recording && !recording.isEmpty) recording.run();
}

/**
 * Calls the synchronous `work` at once, but runs the kernels that it calls on a background thread.
 * Resolves with its result when they have finished. Reading elements inside `work` is right but
 * runs the kernels so far on this thread. Bare typed arrays handed to a kernel have no such guard:
 * do not read or reuse them until the promise settles.
 */
export async function offThread<T>(work: () => T): Promise<T> {
  const program = new Program();
  const result = record(program, work);
  if (!program.isEmpty) await program.runAsync();
  return result;
}

/**
 * Runs the kernels that `work` calls on a background thread while this one runs `meanwhile`, which
 * must leave their outputs alone. Returns when both have finished.
 */
export function sideBySide(work: () => void, meanwhile: () => void): void {
  const program = new Program();
  record(program, work);
  program.runBeside(meanwhile);
}

function record<T>(program: Program, work: () => T): T {
  settle();
  const outer = recording;
  recording = program;
  try {
    return work();
  } finally {
    recording = outer;
  }
}
