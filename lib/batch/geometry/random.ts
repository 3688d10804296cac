// Everything here is a pure function of a key and a position, so that any stretch of an epoch can be
// produced without the ones before it.
import { checkInteger } from '../../base/index.js';

const TWO_32 = 2 ** 32;
// A Feistel network over a handful of numbers reaches too few of their orders.
const TABLE_LIMIT = 1024;
const ROUND_PAIRS = 3;

function mix(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
  bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
  return bits ^ (bits >>> 15);
}

function absorb(key: number, part: number): number {
  return mix((mix(key ^ (part >>> 0)) + Math.floor(part / TWO_32) + 0x9e3779b9) | 0);
}

/** A 32-bit key that depends on every part and on their order. */
export function keyOf(...parts: number[]): number {
  return parts.reduce(absorb, 0x6a09e667);
}

/** 32 random bits for each key and position. */
export function randomBits(key: number, position: number): number {
  return absorb(key, position) >>> 0;
}

/** A random number in [0, 1) for each key and position. */
export function uniform(key: number, position: number): number {
  return (randomBits(key, position) * 2 ** 21 + (randomBits(~key, position) >>> 11)) / 2 ** 53;
}

/** The given seed once checked, or a fresh one. */
export function checkSeed(seed: unknown): number {
  return seed === undefined ? Math.floor(Math.random() * TWO_32) : checkInteger(seed, 'seed');
}

/** A seeded order of the numbers below `length`, in constant memory. */
export class Permutation {
  private readonly table: Uint16Array | undefined;
  private readonly keys: Int32Array;
  private readonly rows: number;
  private readonly columns: number;

  constructor(
    readonly length: number,
    key: number,
  ) {
    this.keys = Int32Array.from({ length: 2 * ROUND_PAIRS }, (_, round) => absorb(key, round));
    this.columns = Math.ceil(Math.sqrt(length));
    this.rows = Math.ceil(length / this.columns);
    if (length > TABLE_LIMIT) return;
    const table = (this.table = new Uint16Array(length));
    for (let i = 1; i < length; i++) {
      const other = Math.floor(uniform(key, i) * (i + 1));
      table[i] = table[other];
      table[other] = i;
    }
  }

  /** Fills `out` with the numbers from position `first` on. */
  fill(out: Float64Array, first: number): Float64Array {
    if (this.table) out.set(this.table.subarray(first, first + out.length));
    else this.encipher(out, first);
    return out;
  }

  /**
   * Sees a number as a cell of a near-square table, and shifts its row by a hash of its column and
   * its column by a hash of its row. The few cells past `length` go round again.
   */
  private encipher(out: Float64Array, first: number): void {
    const { keys, length } = this;
    const [rows, columns] = [this.rows | 0, this.columns | 0];
    const [rowScale, columnScale] = [rows / 2 ** 31, columns / 2 ** 31];
    for (let i = 0; i < out.length; i++) {
      let value = first + i;
      let row = Math.floor(value / columns) | 0;
      let column = (value - row * columns) | 0;
      do {
        for (let round = 0; round < 2 * ROUND_PAIRS; round += 2) {
          row = (row + (((mix(column ^ keys[round]) >>> 1) * rowScale) | 0) - rows) | 0;
          row = (row + ((row >> 31) & rows)) | 0;
          column =
            (column + (((mix(row ^ keys[round + 1]) >>> 1) * columnScale) | 0) - columns) | 0;
          column = (column + ((column >> 31) & columns)) | 0;
        }
        value = row * columns + column;
      } while (value >= length);
      out[i] = value;
    }
  }
}
