import { ArgumentError, ShapeError, checkOptions, expected } from '../../base/index.js';
import { checkDims } from '../../labeled/index.js';
import type { Names } from '../../labeled/index.js';
import type { Grid } from '../geometry/grid.js';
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

/** Seeded flips and quarter turns, by dim name, so that inputs and targets get the same ones. */
export class Augmentation {
  /** The dims that may be reversed, in the order of their bits. */
  readonly dims: readonly string[];
  private readonly plane: readonly string[];
  private readonly flipBits: number;

  constructor(options: AugmentOptions, known: readonly string[]) {
    const { flip = [], rotate = [] } = checkOptions(options, ['flip', 'rotate'], 'augment');
    const flipped = checkDims(flip, known, 'augment.flip');
    this.plane = checkDims(rotate, known, 'augment.rotate');
    if (this.plane.length !== 0 && this.plane.length !== 2) {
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
      grid.axes.findIndex((axis) => axis.dim === dim && axis.role !== 'along');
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
}
