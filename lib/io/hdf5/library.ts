// What passes between fallback.ts and its worker.
import type { Runs } from '../files/regions.js';

export interface LibraryRequest {
  readonly path: string;
  readonly name: string;
  readonly region: Runs;
  readonly byteLength: number;
}

/** The elements, little-endian, or the reason why they cannot be read. */
export type LibraryReply = Uint8Array | string;
