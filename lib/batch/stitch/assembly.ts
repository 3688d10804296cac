import { product } from '../../base/index.js';
import type { NDArray } from '../../nd/index.js';
import type { Selection } from '../geometry/selection.js';
import type { Patchable } from '../patches.js';
import { Canvas } from './canvas.js';
import type { StitchPlan } from './plan.js';

/** Collects outputs into a result. */
export interface Assembly {
  /** Whether a patch may be added more than once. */
  readonly allowsRepeats: boolean;
  /** `outputs` is from {@link StitchPlan.read}, and is used up before this returns. */
  add(indices: Float64Array, outputs: ReadonlyMap<string, NDArray>): void;
  /** Takes up an interrupted run, if there is one, and gives the patches that it still needs. */
  resume?(): Promise<Selection | undefined>;
  /** Waits for writes that have begun. */
  flush(): Promise<void>;
  /** `distinct` is the number of patches added, or -1 if any was added twice. */
  finish(distinct: number): Promise<Patchable>;
  /** Lets go of files after a failure. */
  abort(): Promise<void>;
}

/** Holds the whole result in memory. */
export class MemoryAssembly implements Assembly {
  readonly allowsRepeats = true;
  private canvases: Map<string, Canvas> | undefined;

  constructor(private readonly plan: StitchPlan) {}

  add(indices: Float64Array, outputs: ReadonlyMap<string, NDArray>): void {
    for (const [name, canvas] of this.open()) canvas.add(indices, outputs.get(name)!);
  }

  async flush(): Promise<void> {}

  async finish(distinct: number): Promise<Patchable> {
    const regular = distinct === product(this.plan.patches.grid.counts);
    const arrays = [...this.open()].map(
      ([name, canvas]) => [name, canvas.finish(regular)] as const,
    );
    this.canvases = undefined;
    return this.plan.label(new Map(arrays));
  }

  async abort(): Promise<void> {
    this.canvases = undefined;
  }

  private open(): Map<string, Canvas> {
    return (this.canvases ??= new Map(
      [...this.plan.blenders!].map(([name, blender]) => [
        name,
        new Canvas(
          blender,
          blender.layout.grid.axes.map(({ length }) => [0, length]),
        ),
      ]),
    ));
  }
}
