// A model is a closure, so only its outputs can tell whether it has changed. A run records a few of
// them, and the run that continues it predicts those patches again.
import { upTo } from '../../base/index.js';
import { asarray, index, reshape, take } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { keyOf, uniform } from '../geometry/random.js';

/** For some patches, a few values of each output. As text, since JSON has no NaN or Infinity. */
export type Evidence = { patch: number; values: string[][] }[];

const [VALUES_A_PATCH, FEWEST_PATCHES, ENOUGH_VALUES] = [64, 4, 64];
// As a share of an output's largest value. Another batch size or thread count changes the rounding.
const TOLERANCE = 1e-5;

/** The same scattered values of a sample's output each time, or all of them if they are few. */
function spotValues(output: NDArray, sample: number): number[] {
  const flat = reshape(index(output, [sample]), [-1]);
  const spots = upTo(VALUES_A_PATCH).map((i) => Math.floor(uniform(keyOf(0), i) * flat.size));
  return [...asarray(flat.size > VALUES_A_PATCH ? take(flat, 0, spots) : flat, 'float64').values];
}

/** How many different values there are. A patch of land that is all NaN tells no models apart. */
const variety = (evidence: Evidence): number =>
  new Set(evidence.flatMap(({ values }) => values.flat())).size;

/** Chooses the evidence as the batches of a run pass. */
export class Witness {
  private best = 0;

  /** Evidence from this batch, if it says much more than any before it. */
  observe(indices: Float64Array, outputs: readonly NDArray[]): Evidence | undefined {
    if (2 * this.best >= ENOUGH_VALUES) return undefined;
    const width = outputs[0].size / indices.length;
    const wanted = Math.max(FEWEST_PATCHES, Math.ceil(ENOUGH_VALUES / width));
    const count = Math.min(indices.length, wanted);
    const evidence = upTo(count).map((i) => {
      const sample = Math.floor((i * indices.length) / count);
      const values = outputs.map((output) => spotValues(output, sample).map(String));
      return { patch: indices[sample], values };
    });
    if (variety(evidence) < 2 * this.best) return undefined;
    this.best = variety(evidence);
    return evidence;
  }
}

/** Compares a later run's outputs with the evidence. */
export class ModelCheck {
  /** The recorded values of the patches that have not been matched yet. */
  private readonly waiting: Map<number, number[][]>;
  private readonly tolerances: number[] = [];

  constructor(evidence: Evidence) {
    this.waiting = new Map(
      evidence.map(({ patch, values }) => [patch, values.map((list) => list.map(Number))]),
    );
    for (const outputs of this.waiting.values()) {
      outputs.forEach((list, k) => {
        const sizes = list.filter(Number.isFinite).map((value) => TOLERANCE * Math.abs(value));
        this.tolerances[k] = Math.max(this.tolerances[k] ?? 0, ...sizes);
      });
    }
  }

  /** The patches that are still to be predicted again. */
  get patches(): number[] {
    return [...this.waiting.keys()];
  }

  /** Says how the batch differs from the evidence, if it does. */
  compare(indices: Float64Array, outputs: readonly NDArray[]): string | undefined {
    for (const [patch, recorded] of this.waiting) {
      const sample = indices.indexOf(patch);
      if (sample < 0) continue;
      for (const [k, before] of recorded.entries()) {
        const now = spotValues(outputs[k], sample);
        const at = before.findIndex(
          (value, i) =>
            !Object.is(value, now[i]) && !(Math.abs(value - now[i]) <= this.tolerances[k]),
        );
        if (at >= 0) return `patch ${patch} gave ${before[at]} then and ${now[at]} now`;
      }
      this.waiting.delete(patch);
    }
    return undefined;
  }
}
