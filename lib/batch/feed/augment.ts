import { ArgumentError, ShapeError, checkOptions, expected } from '../../base/index.js';
import { checkDims } from '../../labeled/index.js';
import type { Names } from '../../labeled/index.js';
import type { Grid, GridAxis } from '../geometry/grid.js';
import { randomBits } from '../geometry/random.js';
import type { Turns } from './gather.js';

export interface AugmentOptions {
  /** Each of these dims is reversed in half of the samples. */
  flip?: Names;
  /** Each sample is given 0 to 3 quarter turns in the plane of these two dims. */
  rotate?: readonly [string, string];
}

const SWAP_BIT = 0x80;
// A quarter turn is a flip and an exchange of axes; bits 0 and 1 flip the two dims of the plane.
const QUARTER_TURNS = [0, 2 | SWAP_BIT, 1 | 2, 1 | SWAP_BIT];

/** Seeded flips and quarter turns, the same for inputs and targets. */
export class Augmentation {
  /** The dims that may be reversed, in the order of their bits. */
  private readonly dims: readonly string[];
  private readonly walked: readonly string[];
  private readonly plane: readonly string[];
  private readonly flipBits: number;

  /** `grids` are those of all inputs and targets, numbered as the first is. */
  constructor(options: AugmentOptions, grids: readonly Grid[]) {
    const { flip = [], rotate = [] } = checkOptions(options, ['flip', 'rotate'], 'augment');
    this.walked = grids[0].dims;
    const axes = grids.flatMap((grid) => grid.axes.filter(({ role }) => role !== 'along'));
    const names = new Map(axes.map((axis) => [axis.dim, this.nameOf(axis)]));
    const read = (dims: Names, option: string): string[] => [
      ...new Set(checkDims(dims, [...names.keys()], option).map((dim) => names.get(dim)!)),
    ];
    const flipped = read(flip, 'augment.flip');
    this.plane = read(rotate, 'augment.rotate');
    if (rotate.length !== 0 && this.plane.length !== 2) {
      throw expected('two dims', 'augment.rotate', rotate);
    }
    this.dims = [...new Set([...this.plane, ...flipped])];
    if (this.dims.length > 7) throw new ArgumentError('augment takes at most 7 dims');
    this.flipBits = flipped.reduce((bits, dim) => bits | (1 << this.dims.indexOf(dim)), 0);
  }

  /** The code of each of `count` samples from position `first` of an epoch. */
  draw(key: number, first: number, count: number): Uint8Array {
    const codes = new Uint8Array(count);
    for (let i = 0; i < count; i++) {
      const bits = randomBits(key, first + i);
      codes[i] = (bits & this.flipBits) ^ (this.plane.length ? QUARTER_TURNS[bits >>> 30] : 0);
    }
    return codes;
  }

  /** Turns codes into the kernel's, for one grid. A dim that it lacks is left alone. */
  forGrid(grid: Grid): (codes: Uint8Array) => Turns {
    const axisOf = (dim: string): number =>
      grid.axes.findIndex((axis) => this.nameOf(axis) === dim && axis.role !== 'along');
    const sizes = this.plane.map((dim) => grid.axes[axisOf(dim)]?.size ?? 1);
    if (sizes[0] !== sizes[1]) {
      throw new ShapeError(
        `A quarter turn needs square windows, but '${this.plane[0]}' has ${sizes[0]} cells and '${this.plane[1]}' has ${sizes[1]}`,
      );
    }
    const swapped = sizes[0] > 1 ? this.plane.map(axisOf) : [];
    const bits = [...this.dims.keys()].filter((bit) => axisOf(this.dims[bit]) >= 0);
    const flipped = bits.map((bit) => axisOf(this.dims[bit]));
    const table = Uint8Array.from({ length: 256 }, (_, code) =>
      bits.reduce((own, bit, at) => own | (((code >> bit) & 1) << at), code & SWAP_BIT),
    );
    return (codes) => ({ codes: codes.map((code) => table[code]), flipped, swapped });
  }

  /** The dims of one grid that may be reversed or exchanged. */
  turnedDims({ axes }: Grid): string[] {
    return axes.filter((axis) => this.dims.includes(this.nameOf(axis))).map(({ dim }) => dim);
  }

  /** Windows that are paired go by the first input's name for their dim. */
  private nameOf({ slot, dim }: GridAxis): string {
    return this.walked[slot] ?? dim;
  }
}
