// Single times are worked on as bigint nanoseconds, which have no limit, and become ticks last.
import { DTypeError } from '../base/index.js';
import { NAT, elementType, showType } from '../nd/index.js';
import type { ElementType } from '../nd/index.js';

/** Nanoseconds in each unit of fixed length. */
export const NANOS = {
  day: 86_400_000_000_000n,
  hour: 3_600_000_000_000n,
  minute: 60_000_000_000n,
  second: 1_000_000_000n,
  millisecond: 1_000_000n,
  microsecond: 1000n,
  nanosecond: 1n,
} as const;
export type FixedUnit = keyof typeof NANOS;
/** Longest first. */
export const FIXED_UNITS = Object.keys(NANOS) as FixedUnit[];

const MAX_TICKS = -(NAT + 1n);

/** Division by a positive number, rounded down. */
export function floorDiv(a: bigint, b: bigint): bigint {
  return a / b - (a % b < 0n ? 1n : 0n);
}

/** Division by a positive number, rounded up. */
export function ceilDiv(a: bigint, b: bigint): bigint {
  return -floorDiv(-a, b);
}

export function nanosPerTick({ unit }: ElementType): bigint {
  return unit === 'ns' ? 1n : 1000n;
}

/** The nearest tick count that an array can hold. */
export function clampTicks(ticks: bigint): bigint {
  return ticks > MAX_TICKS ? MAX_TICKS : ticks < -MAX_TICKS ? -MAX_TICKS : ticks;
}

/** Nanoseconds as ticks of `type`, exactly. `what` stands for the value in errors. */
export function toTicks(nanos: bigint, type: ElementType, what: unknown): bigint {
  const ticks = nanos / nanosPerTick(type);
  if (ticks * nanosPerTick(type) !== nanos) {
    throw new DTypeError(`${String(what)} needs nanoseconds, which ${showType(type)} lacks`);
  }
  if (clampTicks(ticks) !== ticks) {
    throw new DTypeError(`${String(what)} is outside the range of ${showType(type)}`);
  }
  return ticks;
}

/** `HH:MM:SS`, with six or nine decimals if there is a fraction, for nanoseconds within a day. */
export function showClock(nanos: bigint): string {
  const parts = [nanos / NANOS.hour, (nanos / NANOS.minute) % 60n, (nanos / NANOS.second) % 60n];
  const clock = parts.map((part) => String(part).padStart(2, '0')).join(':');
  const fraction = String(nanos % NANOS.second).padStart(9, '0');
  return nanos % NANOS.second === 0n ? clock : `${clock}.${fraction.replace(/000$/, '')}`;
}

/** The day number of a time, and the nanoseconds past its midnight. */
export function splitDay(nanos: bigint): [day: number, clock: bigint] {
  const day = floorDiv(nanos, NANOS.day);
  return [Number(day), nanos - day * NANOS.day];
}

/** The start of the day that holds a time. */
export function midnightOf(nanos: bigint): bigint {
  return floorDiv(nanos, NANOS.day) * NANOS.day;
}

/** `type`, or its form in nanoseconds if one of the lengths is not a whole number of its ticks. */
export function typeHolding(type: ElementType, lengths: readonly unknown[]): ElementType {
  const fine = lengths.some((nanos) => typeof nanos === 'bigint' && nanos % 1000n !== 0n);
  return fine ? elementType({ ...type, unit: 'ns' }) : type;
}
