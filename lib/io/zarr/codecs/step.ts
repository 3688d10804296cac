import type { StoredType } from '../../npy/descr.js';
import type { JsonObject } from '../metadata/json.js';

/** Where a step may put what it decodes. */
export interface Room {
  /** How many bytes must come out, where that is known. */
  readonly size: number | undefined;
  /** Memory of that size. */
  take(): Uint8Array | undefined;
}

/** A codec from bytes to bytes. It never changes its input, and may return part of it. */
export interface Step {
  decode(bytes: Uint8Array, room: Room): Promise<Uint8Array>;
  encode(bytes: Uint8Array): Promise<Uint8Array>;
  /** The size after encoding. Absent where that depends on the data. */
  encodedSize?(size: number): number;
  /** For a filter: the types of the elements that go in and that come out. */
  readonly takes?: StoredType;
  readonly gives?: StoredType;
}

/** Makes a step from its configuration and the type of the elements that reach it. */
export type StepMaker = (configuration: JsonObject, input: StoredType) => Step;
