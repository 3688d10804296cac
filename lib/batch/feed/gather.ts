import { call } from '../../nd/index.js';
import type { KernelArgument, NDArray } from '../../nd/index.js';
import { kernelAxes } from '../geometry/grid.js';
import type { Grid } from '../geometry/grid.js';
import type { Fetched } from './chunk-cache.js';
import type { Source } from './source.js';

/** One variable of a batch: `(value - center) * scale` goes to `out`, with `fill` for NaN. */
export interface GatherTarget {
  readonly source: Source;
  /** (sample, one axis for each of the grid's), in any layout. */
  readonly out: NDArray;
  readonly center?: number;
  readonly scale?: number;
  readonly fill?: number;
  /** Whether `out` is better written round the cache. */
  readonly streams?: boolean;
}

/** Bit i of a sample's code reverses `flipped[i]`; bit 7 then exchanges the two `swapped` axes. */
export interface Turns {
  readonly codes: Uint8Array;
  readonly flipped: readonly number[];
  readonly swapped: readonly number[];
}

/** Copies the numbered patches of every variable in one native call. */
export function gather(
  grid: Grid,
  indices: Float64Array,
  targets: readonly GatherTarget[],
  fetched: Fetched,
  turns?: Turns,
): void {
  const args: KernelArgument[] = [kernelAxes(grid), indices];
  if (turns) args.push(turns.codes, turns.flipped, turns.swapped);
  else args.push(null);
  args.push(grid.padValue ?? NaN);
  for (const { source, out, center = 0, scale = 1, fill = NaN, streams = false } of targets) {
    args.push(out, center, scale, fill, streams);
    const tiles = fetched.get(source);
    if (!tiles) args.push(null, source.whole);
    else for (const arg of [tiles.numbers, ...source.tiling, ...tiles.arrays]) args.push(arg);
  }
  call('gatherPatches', args);
}
