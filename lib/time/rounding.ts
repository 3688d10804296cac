import { expected } from '../base/index.js';
import { asarray, reinterpret, ticksOf, where } from '../nd/index.js';
import type { ElementType, NDArray } from '../nd/index.js';
import { parseFrequency } from './frequency.js';
import { toTicks, typeHolding } from './ticks.js';

export type Rounding = 'floor' | 'ceil' | 'round';

/** The step for rounding to `freq`, in nanoseconds. */
export function roundingStep(freq: unknown, how: Rounding): bigint {
  const step = parseFrequency(freq);
  if (typeof step === 'bigint' && step > 0n) return step;
  throw expected("a positive step of fixed length, such as '6h' or 'D',", how, freq);
}

/** The type of times of `type` once rounded. */
export function roundedType(type: ElementType, step: bigint): ElementType {
  return 1000n % step === 0n ? type : typeHolding(type, [step]);
}

/** Moves times to whole steps from 1970. A tie goes to the even step. */
export function roundTimes(input: NDArray, nanos: bigint, how: Rounding): NDArray {
  const times = asarray(input, roundedType(input.type, nanos));
  const { unit } = times.type;
  if (unit === 'us' && nanos < 1000n) return times.copy();
  const step = toTicks(nanos, times.type, 'The step');
  const past = ticksOf(times).mod(step);
  const ahead = past.neg().mod(step);
  let move = how === 'floor' ? past.neg() : ahead;
  if (how === 'round') {
    const odd = ticksOf(times).floordiv(step).mod(2).eq(1);
    move = where(ahead.lt(past).or(ahead.eq(past).and(odd)), ahead, past.neg());
  }
  return times.add(reinterpret(move, { dtype: 'timedelta', unit }));
}
