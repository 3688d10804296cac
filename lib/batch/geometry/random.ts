// Everything here is a pure function of a key and a position, so that any stretch of an epoch can be
// produced without the ones before it.
import { checkInteger } from '../../base/index.js';
import { callForResult } from '../../nd/index.js';

const TWO_32 = 2 ** 32;
// A Feistel network over a handful of numbers reaches too few of their orders.
const TABLE_LIMIT = 1024;
const ROUNDS = 6;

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
  private readonly keys: number[];

  constructor(
    readonly length: number,
    key: number,
  ) {
    this.keys = Array.from({ length: ROUNDS }, (_, round) => randomBits(key, round));
    if (length > TABLE_LIMIT) return;
    const table = (this.table = new Uint16Array(length));
    for (let i = 1; i < length; i++) {
      const other = Math.floor(uniform(key, i) * (i + 1));
      table[i] = table[other];
      table[other] = i;
    }
  }

  /** Fills `out` with the numbers from position `first` on, or with the entries of `list` at them. */
  fill(out: Float64Array, first: number, list?: Float64Array): Float64Array {
    const { table } = this;
    if (!table) callForResult('permute', [out, first, this.length, this.keys, list ?? null]);
    else
      for (let i = 0; i < out.length; i++)
        out[i] = list ? list[table[first + i]] : table[first + i];
    return out;
  }
}
